"""The project's own files: project.toml, its templates, and grid data."""
