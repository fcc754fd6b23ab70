"""Turn what a person types into events and what-if values."""
