"""The HTTP API and pages. The service keeps nothing of its own, and holds no private key."""
