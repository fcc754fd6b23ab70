"""Stage 4, periods: from the cells that date a row to the time that it covers."""
