"""Calculate each year's emission reductions from a state."""
