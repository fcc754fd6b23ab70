from ledger.issuance.analysis import difference
from ledger.issuance.years.calculation import Calculation
from tests.support import power


def moves(made):
    return [[(m.year, m.before, m.after) for m in change.moves] for change in made.changes]


def test_only_years_that_a_commit_may_move_are_calculated(monkeypatch):
    plant, worked, work = power(), [], Calculation._work
    start = plant.state().size
    plant.note("Before")
    plant.grant_token("reader")
    plant.add({"EG@2023": "60 MWh", "BF:straw@2023": "100 t", "B_L1:straw@2023": "100 t"})
    plant.note("Between")
    plant.add({"EG@2023#more": "10 MWh"})
    monkeypatch.setattr(Calculation, "_work", lambda c, year: worked.append(year) or work(c, year))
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
    monkeypatch.setattr(difference, "MOST_STEPS", 3)
    made = plant.diff(start)
    assert moves(made) == [[], [(2020, 100, 110)], []]
    assert [len(change.commits) for change in made.changes] == [2, 2, 1]
