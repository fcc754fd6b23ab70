"""Replay of the log into a state, and of a state into annual parameter sets."""
