"""Stage 6, readings: held in memory and compared with the ledger before they are recorded."""
