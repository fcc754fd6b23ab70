"""Prepare results for display. The commands and the pages share these."""
