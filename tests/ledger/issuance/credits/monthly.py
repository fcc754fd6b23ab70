"""An invented project whose ER is simply what is recorded: Q less P, month by month."""

from decimal import Decimal
from pathlib import Path

from ledger.api import Ledger, init
from tests.support import MemoryStore, Plant

METHODOLOGY = """
parameters = [
  { name = "Q", kind = "total", unit = "tCO2e" },
  { name = "P", kind = "total", unit = "tCO2e" },
]
equations = [
  { name = "BE", formula = "Q" },
  { name = "PE", formula = "P" },
  { name = "LE", formula = "0" },
]
[methodology]
code = "X"
"""
PE = 1000
"""Every month's P, so that a month's ER may be as low as -1,000."""


def months(year, first=1, last=12, each=100):
    return {f"{year}-{month:02}": each for month in range(first, last + 1)}


class Monthly(Plant):
    def __init__(self, ER=(), *, start="2023-01-01", location=None, more=""):
        Ledger.__init__(self, location or MemoryStore())
        Path("methodology.toml").write_text(METHODOLOGY)
        Path("project.toml").write_text(
            '[project]\nname = "Invented"\nmethodology_file = "methodology.toml"\n'
            f"crediting_start = {start}\ncrediting_end = 2029-12-31\n{more}"
        )
        init(self, "project.toml")
        self.earn(dict(ER))

    def earn(self, ER):
        readings = {f"Q@{when}": f"{Decimal(t) + PE} tCO2e" for when, t in ER.items()}
        self.add(readings | {f"P@{when}": f"{PE} tCO2e" for when in ER})

    def correct(self, when, ER):
        return self.revise(self.number("Q", when), str(Decimal(ER) + PE), reason="Misread")

    def claim(self, through):
        """The credits of the next statement, after the owner has answered every question."""
        return self.answer().issue(through).credits

    def replace(self, number, through=None, reason="CAR-1"):
        made = self.answer().replace_statement(number, reason=reason, through=through)
        return [each.credits for each in made]
