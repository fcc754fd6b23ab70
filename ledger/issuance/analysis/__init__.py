"""Work out which events and inputs moved the figures, and by how much."""
