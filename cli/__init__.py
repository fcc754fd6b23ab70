"""The `tonnebook` command: parse, call the application, print.

The ledger is imported inside the commands that need it, so that `--help` stays quick.
"""
