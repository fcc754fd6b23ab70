"""Turn yearly emission reductions into credits and statements."""
