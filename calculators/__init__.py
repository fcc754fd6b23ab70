"""Pure functions from annual parameter sets to traced figures: no clock, database or network."""
