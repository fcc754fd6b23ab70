"""Calculate each year's reductions, turn them into credits, and analyse what they depend on."""
