"""An opening position inside a year whose cap shrinks by time. All data is invented."""

from fractions import Fraction

import pytest

from tests.ledger.equations.projects import entry, equation, file_of, months, total, under
from tests.support import near

CAP = equation("withheld", "max(0, BE - 60_000 * year_share)")
DISCOUNT = entry("deductions", name="discount", formula="5% * BE")


def joined_in_july(credits, before, after, rule=CAP):
    """`before` and `after` are the tonnes of each month. None leaves the months unrecorded."""
    readings = months("gas", f"{after} tCO2e", 7, 12)
    readings |= months("gas", f"{before} tCO2e", 1, 6) if before else {}
    plant = under(file_of(total("gas", "tCO2e"), rule, BE="gas"), readings)
    plant.opening("2021-06-30", credits, "The registry")
    return plant


@pytest.mark.parametrize(
    ("after", "rule", "blocking"),
    [(8000, CAP, {"opening-unrecorded"}), (4000, CAP, set()), (8000, DISCOUNT, set())],
    ids=["at the cap", "under the cap", "only a discount"],
)
def test_later_days_that_reach_the_cap_need_the_earlier_readings(after, rule, blocking):
    assert joined_in_july(48_000, None, after, rule).year(2021).blocking == blocking


@pytest.mark.parametrize("after", [8000, 4000])
def test_an_opening_that_declares_more_than_its_share_of_the_cap_asks(after):
    year = joined_in_july(48_000, 8000, after).year(2021)
    assert year.ER + 48_000 > 60_000
    assert year.asks == {"opening-cap"}


def test_an_opening_that_kept_to_its_share_leaves_the_rest_of_the_cap():
    year = joined_in_july(60_000 * 181 // 365, 8000, 8000).year(2021)
    assert (year.ER, year.blocking) == (near(60_000 * Fraction(184, 365), "1e-6"), set())


def test_a_year_that_stays_under_the_cap_is_not_asked_about():
    assert joined_in_july(48_000, 8000, 1900).year(2021).blocking == set()
