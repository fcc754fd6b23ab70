"""Where a ledger's bytes are kept: SQLite, PostgreSQL, a bundle or a server. No rule lives here."""
