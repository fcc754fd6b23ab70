"""Typed events and their canonical bytes."""
