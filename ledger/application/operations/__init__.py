"""The methods of `Ledger`, grouped by what the user is doing."""
