"""Alembic revisions of the ledger's database, shipped in the wheel."""

REVISIONS = ("0001", "0002")
"""In order. Listed here so that opening a current ledger need not import Alembic."""
