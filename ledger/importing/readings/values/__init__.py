"""Stage 5, values and units: from the cells of a row to an amount in a known unit."""
