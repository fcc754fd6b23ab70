"""Replay signed commits into a state, and apply the rules about what may be signed."""
