"""Hold readings as columns, with the meters and calibrations that they belong to."""
