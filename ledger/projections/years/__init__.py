"""Read a state as annual parameter sets, which the calculators take as input."""
