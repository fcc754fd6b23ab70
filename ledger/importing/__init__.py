"""Reading the files that plants have: project files, logs, maps and grid data."""
