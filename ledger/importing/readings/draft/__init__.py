"""Drafts a map from a file, by the same stages that import it."""
