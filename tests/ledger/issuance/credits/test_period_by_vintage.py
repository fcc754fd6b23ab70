from datetime import date, timedelta
from decimal import Decimal

from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.issuance.credits.period_by_vintage import Tonnes, own_period
from tests.support import near, power, yielding


def issued(plant, through):
    statement = plant.answer().issue(through)
    own = own_period(plant.state(statement.computed_from), statement)
    assert own.reconciliation.credits == statement.credits
    return own


def steps(own):
    return {name: value for name, value in own.reconciliation._asdict().items() if value}


def test_a_period_from_june_holds_none_of_januarys_tonnes():
    plant = yielding(366, 365)  # a tonne a day
    issued(plant, "2020-05-31")
    own = issued(plant, "2021-02-28")
    assert [(v.year, str(v.first_day), str(v.last_day), v.tonnes.ER) for v in own.vintages] == [
        (2020, "2020-06-01", "2020-12-31", 214),
        (2021, "2021-01-01", "2021-02-28", 59),
    ]
    assert own.document()["period"] == {
        "first_day": "2020-06-01",
        "last_day": "2021-02-28",
        "BE": "273",
        "PE": "0",
        "LE": "0",
        "withheld": "0",
        "ER": "273",
    }


def test_a_deficit_is_carried_out_of_one_statement_and_into_the_next():
    plant = yielding(-30, "100.25")
    assert steps(issued(plant, 2020)) == {"ER": -30, "deficit_out": 30}
    assert steps(issued(plant, 2021)) == {"ER": 100.25, "deficit_in": -30, "fractions": -0.25}


def test_a_fall_in_a_closed_year_is_a_restatement_and_a_rise_stays_unclaimed():
    plant = yielding(100, 100, 100)
    issued(plant, 2020)
    plant.revise(plant.number("EG", "2020"), "160", reason="Misread")  # 100 t falls to 80
    assert steps(issued(plant, 2021)) == {"ER": 100, "restatements": -20}
    plant.revise(plant.number("EG", "2021"), "230", reason="Misread")  # 100 t rises to 115
    assert steps(issued(plant, 2022)) == {"ER": 100, "restatements": 15, "unclaimed": -15}


def test_a_fraction_waits_for_the_rest_of_its_vintage():
    plant = yielding(183)  # half a tonne a day
    assert steps(issued(plant, "2020-01-31")) == {"ER": 15.5, "fractions": -0.5}
    assert steps(issued(plant, 2020)) == {"ER": 167.5, "fraction_in": 0.5}


def test_earlier_days_left_with_no_reading_stand_as_they_were_stated():
    plant = power({"EG@2020": None, "EG@2020-01": "20 MWh", "EG@2020-02": "60 MWh"})
    issued(plant, "2020-01-31")
    plant.retract(plant.number("EG", "2020-01"), reason="Another plant's")
    assert steps(issued(plant, "2020-02-29")) == {"ER": 30 - 10}


AMOUNTS = st.lists(st.decimals(-300, 900, places=2), min_size=3, max_size=3)
CUTS = st.sets(st.integers(0, 1094), max_size=4).map(
    lambda days: [date(2020, 1, 1) + timedelta(days=n) for n in sorted(days | {1095})]
)


def burning(amounts):
    """Coal makes project emissions, and straw that is not shown to be surplus makes leakage."""
    data = {}
    for year, MWh in enumerate(amounts, 2020):
        data |= {
            f"EG@{year}": f"{MWh} MWh",
            f"BF:straw@{year}": "1000 t",
            f"B_L1:straw@{year}": "993 t",
            f"FC:coal@{year}": "7 t",
        }
    return power(data)


@settings(max_examples=25)
@given(AMOUNTS, CUTS)
def test_periods_add_up_to_the_years_however_statements_are_cut(amounts, cuts):
    plant = burning(amounts)
    vintages = [vintage for day in cuts for vintage in issued(plant, day).vintages]
    assert sum((v.last_day - v.first_day).days + 1 for v in vintages) == 366 + 365 + 365
    for year, MWh in enumerate(amounts, 2020):
        added = Tonnes.added(v.tonnes for v in vintages if v.year == year)
        BE, PE, LE = MWh / 2, Decimal("18.2"), Decimal("9.1")  # 7 t × 26 × 0.1; 7 t × 13 × 0.1
        assert tuple(map(near, (BE, PE, LE, 0, BE - PE - LE))) == added


@settings(max_examples=25)
@given(AMOUNTS, CUTS, st.data())
def test_the_reconciliation_leads_to_the_credits_whatever_is_corrected(amounts, cuts, data):
    plant, deficit, earned = burning(amounts), 0, 0
    for day in cuts:
        step = issued(plant, day).reconciliation
        earned += step.ER + step.restatements
        assert step.deficit_in == -deficit and -3 < step.fractions <= 0 <= step.fraction_in < 1
        assert earned == sum(Decimal(v.ER) for v in plant.state().statements[-1].years)
        deficit, year = step.deficit_out, data.draw(st.integers(2020, 2022))
        amounts[year - 2020] += data.draw(st.integers(-200, 200).filter(bool))
        plant.revise(plant.number("EG", str(year)), str(amounts[year - 2020]), reason="Misread")
