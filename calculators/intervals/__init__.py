"""Equations that are calculated for each minute, hour or day, and then added.

A year has 525,600 minutes, so they get no figure each. `readings_by_interval` shares readings out
among the intervals, `columns` does the arithmetic on all of them at once, and `sums` presents a
month of them as one figure of the derivation.
"""
