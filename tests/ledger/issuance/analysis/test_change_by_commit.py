import random
from datetime import date, timedelta
from itertools import pairwise
from pathlib import Path

import pytest

from ledger.api import Ledger, init
from ledger.issuance.analysis import change_by_commit
from ledger.issuance.years.calculation import Calculation
from tests.support import MemoryStore, Plant, power


def moves(made):
    return [[(m.year, m.before, m.after) for m in change.moves] for change in made.changes]


def test_only_years_that_a_commit_may_move_are_calculated(monkeypatch):
    plant, worked, work = power(), [], Calculation._calculate
    start = plant.state().size
    plant.note("Before")
    plant.grant_token("reader")
    plant.add({"EG@2023": "60 MWh", "BF:straw@2023": "100 t", "B_L1:straw@2023": "100 t"})
    plant.note("Between")
    plant.add({"EG@2023#more": "10 MWh"})
    monkeypatch.setattr(
        Calculation, "_calculate", lambda c, year: worked.append(year) or work(c, year)
    )
    assert (moves(plant.diff(start, start + 4)), worked) == ([[], []], [])
    made = plant.diff(start)
    # ER is 0.5 × EG.
    assert moves(made) == [[], [], [(2023, None, 30)], [], [(2023, 30, 35)]]
    assert [(m.year, m.tonnes) for m in made.moves] == [(2023, 35)]
    assert worked[-2:] == [2022, 2023]  # the last reading, and the year whose checks look at it


def test_commits_that_are_taken_together_move_what_they_would_one_by_one(monkeypatch):
    plant = power()
    start = plant.state().size
    note = plant.note("First")[0]
    plant.retract(note, reason="Wrong")
    plant.note("Second")
    plant.revise(plant.number("EG", "2020"), "220", reason="Misread")
    plant.note("Last")
    monkeypatch.setattr(change_by_commit, "MOST_STEPS", 3)
    made = plant.diff(start)
    assert moves(made) == [[], [(2020, 100, 110)], []]
    assert [len(change.commits) for change in made.changes] == [2, 2, 1]


METHODOLOGY = """
parameters = [
  { name = "Q", kind = "total", unit = "tCO2e" },
  { name = "a", kind = "level", unit = "1" },
  { name = "b", kind = "level", unit = "1" },
  { name = "s", kind = "level", unit = "1" },
  { name = "C", kind = "level", unit = "tCO2e" },
]
equations = [
  { name = "BE", formula = "FORMULA" },
  { name = "PE", formula = "0" },
  { name = "LE", formula = "0" },
]
[methodology]
code = "X"
"""
ADDITIVE = ("Q * a", "Q * a / b - Q * b * b", "if(a > b, Q * a, Q)")
OTHERS = (
    "min(Q * a, C * 2700)",
    "Q * a - C",
    "Q * a * s * s",
    "if(a > 2.5, max(Q - C * 900, 0), Q)",
    "if(a > 2.5, C, Q * a)",
    "years(Q * a * exp(0 - age))",
)


def with_dated_values(formula, is_late=False):
    """Returns an invented ledger, and its size before seven dated values in no order."""
    Path("m.toml").write_text(METHODOLOGY.replace("FORMULA", formula))
    Path("p.toml").write_text(
        '[project]\nname = "Invented"\nmethodology_file = "m.toml"\n'
        "crediting_start = 2022-03-10\ncrediting_end = 2029-12-31\n"
    )
    init(ledger := Ledger(MemoryStore()), "p.toml")
    chance, units = random.Random(formula), {"a": "1", "b": "1", "C": "tCO2e"}
    months = [f"{year}-{month:02}" for year in (2022, 2023) for month in range(1, 13)]
    if is_late:
        ledger.meter("m", "Q", max_error="2", calibrate_every_months=12)
        ledger.calibration("m", "2023-09-01", "1")
    Plant.add(ledger, {f"Q@{month}": f"{chance.randint(50, 400)} tCO2e" for month in months})
    Plant.add(ledger, {f"s@{month}": f"{chance.randint(1, 9)} 1" for month in months})
    for name, unit in units.items():
        ledger.value(name, "2", unit, source="Invented")
    size = ledger.state().size
    for day in chance.sample(range(730), 7):
        name, since = chance.choice("aaabC"), date(2022, 1, 1) + timedelta(day)
        ledger.value(name, str(chance.randint(1, 7) / 2), units[name], source="x", from_year=since)
    return ledger, size


@pytest.mark.parametrize(
    ("formula", "is_late"), [*((each, False) for each in ADDITIVE + OTHERS), (ADDITIVE[1], True)]
)
def test_a_dated_value_moves_what_a_whole_new_calculation_shows(monkeypatch, formula, is_late):
    monkeypatch.setattr(Ledger, "_parts", staticmethod(Plant._parts), raising=False)
    ledger, size = with_dated_values(formula, is_late)
    worked, work = [], Calculation._calculate
    with monkeypatch.context() as patch:
        patch.setattr(
            Calculation, "_calculate", lambda c, year: worked.append(year) or work(c, year)
        )
        made = ledger.diff(size)

    def figures(as_of):
        return {
            year: ledger.calculation(as_of=as_of).worked(year).reduction.ER.value
            for year in (2022, 2023)
        }

    states = [figures(size), *(figures(change.events.stop) for change in made.changes)]
    assert moves(made) == [
        [(year, old[year], new[year]) for year in old if old[year] != new[year]]
        for old, new in pairwise(states)
    ]
    assert made.moves
    if formula in ADDITIVE and not is_late:
        assert worked.count(2022) == 1
