"""Rules that are yet to move beside their checks."""
