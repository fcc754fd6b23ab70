"""Verify a ledger: its integrity, its statements' figures, and a review under today's rules."""
