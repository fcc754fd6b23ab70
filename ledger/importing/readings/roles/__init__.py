"""Stage 3, roles: whether each row is a heading, a reading, a total, a note, or doubtful."""
