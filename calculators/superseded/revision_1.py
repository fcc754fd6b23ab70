"""Revision 1 of each calculator, which release 1.0.0 shipped."""

from dataclasses import replace

from calculators.methodology import Methodology

CODES = ("ACM0006", "AM0013", "AM0036", "AMS-III.AS")


def of(today: Methodology) -> Methodology:
    return replace(today, revision=1)
