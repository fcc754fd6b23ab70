"""The monitoring report as blocks. `assembly` gives its order; the other modules, its sections."""
