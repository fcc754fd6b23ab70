"""A plant's own layout, read through a map."""
