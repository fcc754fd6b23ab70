"""What a verifier does with a statement: sample it, compare figures with it, and report."""
