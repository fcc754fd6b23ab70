"""Names that only the checks of revision 1 still import."""
