"""Read a store's commits, check them against the signed tree, and append new ones."""
