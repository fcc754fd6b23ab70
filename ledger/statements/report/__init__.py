"""The monitoring report as blocks. `contents` gives its order; the other modules, its sections."""
