"""Serve the HTTP API and the pages. The service stores nothing itself, and has no private key."""
