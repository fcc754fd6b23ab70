"""The signed ledger. `ledger.api` gathers the public names."""
