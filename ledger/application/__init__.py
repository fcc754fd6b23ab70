"""The operations that every front end calls, all through `ledger.Ledger`."""
