"""Replay the log into a state, and read a state as annual parameter sets."""
