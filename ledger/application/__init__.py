"""The operations that every front end calls. `ledger.Ledger` is their one entrance."""
