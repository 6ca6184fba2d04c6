"""Published counts and the ledger; README.md gives their sources."""
