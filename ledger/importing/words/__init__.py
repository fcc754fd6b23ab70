"""The words that files use in many languages, which every stage needs."""
