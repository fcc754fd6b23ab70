"""Stage 2, table shape: where the header and the data are, and what each column holds."""
