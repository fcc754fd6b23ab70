"""The Merkle tree, signed notes and keys. Nothing here knows of SQL or of carbon."""
