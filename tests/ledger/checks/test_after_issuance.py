"""What happens to a year after a statement has covered it is reported, with its credits."""

import pytest

from tests.calculators.test_ams_iii_as import kiln
from tests.ledger.checks.faults import POWER
from tests.ledger.checks.plants import husk, months
from tests.ledger.equations import projects as own


def equations(share):
    return own.file_of(POWER, BE="EG * EF", PE=f"EG * EF * {share}")


def half_issued():
    """Each month has a BE of 500 t, and a PE of 100 t."""
    plant = own.under(equations("0.2"), own.months("EG", "1000 MWh"), {"EF": "0.5 tCO2/MWh"})
    assert plant.issue("2021-06-30").credits == 6 * 400
    return plant


@pytest.mark.parametrize(
    ("share", "day", "tonnes"),
    [("0", None, 600), ("0", "2021-05-01", 200), ("0", "2021-07-01", 0), ("0.3", None, 0)],
)
def test_an_amendment_asks_if_it_raises_er_for_days_of_a_statement(share, day, tonnes):
    plant = half_issued()
    plant.amend(equations(share), day)
    asked = [each.tonnes for each in plant.year(2021).findings if each.blocks]
    assert asked == ([tonnes] if tonnes else [])


def test_giving_an_amendment_its_day_clears_the_question():
    plant = half_issued()
    plant.amend(equations("0"))
    plant.amend(equations("0.2"))
    plant.amend(equations("0"), "2021-07-01")
    assert plant.issue(2021).credits == 6 * 500
    plant.verify()


def test_an_answered_amendment_issues_and_verifies():
    plant = half_issued()
    plant.amend(equations("0"))
    plant.note("Approved from the start", answers="amended-backwards")
    assert plant.issue(2021).credits == 12 * 500 - 6 * 400
    plant.verify()


def test_a_reading_revised_downwards_does_not_hide_an_amendment():
    plant = half_issued()
    plant.revise(plant.number("EG", "2021-01"), "0", reason="Misread")
    plant.revise(plant.number("EG", "2021-02"), "0", reason="Misread")
    plant.amend(equations("0"))
    assert plant.year(2021).finding("amended-backwards").tonnes == 4 * 100


def test_retracting_a_stricter_amendment_asks_too():
    plant = own.under(equations("0.2"), own.months("EG", "1000 MWh"), {"EF": "0.5 tCO2/MWh"})
    plant.amend(equations("0.4"), "2021-04-01")
    plant.issue("2021-06-30")
    plant.retract(plant.equations()[-1].event, reason="Not wanted")
    assert plant.year(2021).finding("amended-backwards").tonnes == 3 * 100


def credits_in_breach(plant):
    """What `check` says, which `verify` must say too."""
    said = [each.message for _, each in plant.check() if each.code == "issued-in-breach"]
    remarks = [each for each in plant.verify().remarks if "at stake" in each]
    assert len(said) == len(remarks) and all(map(str.startswith, remarks, said))
    return said


def test_credits_of_a_year_that_later_passes_its_limit_are_named():
    """A tonne of product earns a tonne, and option 1 is for less than 20,000 t a year."""

    def half(first, last):
        flows = {"P": "2500 t", "BF:wood": "2500 t", "EC": "0 MWh"}
        return {k: v for n, said in flows.items() for k, v in months(n, said, first, last).items()}

    history = {
        f"{n}@{y}": t
        for y in (2017, 2018, 2019)
        for n, t in (("P", "30000 t"), ("FC:coal", "15000 t"))
    }
    plant = kiln(history | half(1, 6))
    assert plant.issue("2020-06-30").credits == 15_000
    assert credits_in_breach(plant) == []
    plant.add(half(7, 12))
    assert credits_in_breach(plant) == [
        "2020 now fails applicability (option-1-limit), which puts at stake 15,000 credits claimed "
        "for it by statement 1."
    ]
    plant.forfeit(2020, reason="Over the limit")
    assert (credits_in_breach(plant), plant.over_issued().tonnes) == ([], 15_000)


def test_credits_of_a_year_whose_condition_is_declared_breached_are_named():
    plant = husk()
    plant.issue("2020-06-30")
    plant.issue(2020)
    plant.declare("storage", "Stored for two years", holds=False, from_year=2020)
    (said,) = credits_in_breach(plant)
    assert "9,600 credits claimed for it by statements 1, 2" in said
