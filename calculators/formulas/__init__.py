"""A project's own equations: tables of formulas, checked and then worked like any calculator.

A formula is data, and is never run as Python. What it means is part of the stored format: the
language may grow, but a formula that was once accepted keeps its figures.
"""
