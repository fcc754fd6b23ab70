"""Years in parts: what must hold however a project's time is cut."""

from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from operator import attrgetter

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledger.events.facts import Choice, DefaultChoice, FixedValue
from ledger.issuance.years.calculation import Calculation
from tests.support import ALL_CASES, MemoryStore, near, open_case, power

DAY = timedelta(days=1)
FIRST, LAST = date(2020, 1, 1), date(2021, 12, 31)
DAYS = st.dates(FIRST, LAST)


def between(first, last):
    return {first + DAY * at for at in range((last - first).days + 1)}


def figures(ledger):
    """By year: BE, PE, LE, what is withheld, ER and the credits."""
    heads = attrgetter("BE", "PE", "LE", "withheld", "ER")
    return {
        r.year: [*(x.value for x in heads(r.reduction)), r.issuable] for r in ledger.calculate()
    }


@cache
def figures_of_case(case):
    return figures(open_case(case, MemoryStore()))


def say_again(ledger, event, day):
    if isinstance(event, Choice):
        ledger.choose(event.name, event.option, "Again", of=event.of, from_year=day)
    elif isinstance(event, DefaultChoice):
        ledger.default(event.parameter, event.entry, "Again", of=event.of, from_year=day)
    else:
        same = {name: getattr(event, name) for name in ("of", "uncertainty", "ex_ante")}
        ledger.value(event.parameter, event.value, event.unit, "Again", from_year=day, **same)


@pytest.mark.parametrize("case", ALL_CASES)
@settings(max_examples=3)
@given(st.data())
def test_a_change_to_the_same_value_moves_nothing(case, data):
    ledger = open_case(case, MemoryStore())
    before, state = figures_of_case(case), ledger.state()
    days = st.dates(state.periods[0].first_day + DAY, date(max(before), 12, 31))
    settled = [
        e for e in state.facts.values() if isinstance(e, Choice | DefaultChoice | FixedValue)
    ]
    dated = {e.slot[:3] for e in settled if e.since.year > 1}
    for event in (each for each in settled if each.slot[:3] not in dated):
        say_again(ledger, event, data.draw(days))
    for was, now in zip(before.values(), figures(ledger).values(), strict=True):
        assert now[-2:] == was[-2:]


@pytest.mark.parametrize("case", ALL_CASES)
@settings(max_examples=3)
@given(st.data())
def test_cutting_a_year_at_a_change_that_no_equation_uses_moves_nothing(case, data):
    ledger = open_case(case, MemoryStore())
    before, state = figures_of_case(case), ledger.state()
    year = data.draw(st.sampled_from(list(before)))
    first, last = Calculation(state).timeline.days(year)[0]
    days = data.draw(st.sets(st.dates(first + DAY, last), min_size=1, max_size=3))
    for day in days:
        ledger.declare(state.methodology.conditions[0].name, f"It holds on {day}", from_year=day)
    assert len(ledger.calculation().parameter_set(year).parts) == len(days) + 1
    for was, now in zip(before.values(), figures(ledger).values(), strict=True):
        assert [near(each, "1e-8") for each in was[:-1]] == now[:-1]


def by_the_day(end):
    """Each day gives 100 MWh."""
    data = {"EG@2020": "36600 MWh", "EG@2021": "36500 MWh"}
    data |= {f"{name}:straw@{y}": "50000 t" for name in ("BF", "B_L1") for y in (2020, 2021)}
    return power(data, where={"end": str(end)})


@settings(max_examples=20)
@given(
    settled=st.none() | st.dates(FIRST, LAST - DAY),
    end=st.dates(FIRST, LAST - 40 * DAY),
    pause=st.integers(0, 30),
    forfeits=st.lists(st.tuples(DAYS, st.integers(0, 200)), max_size=3),
    cuts=st.sets(DAYS, max_size=4),
)
def test_no_day_is_credited_twice_and_none_is_lost(settled, end, pause, forfeits, cuts):
    plant, renewed = by_the_day(end), end + (1 + pause) * DAY
    plant.crediting_period(renewed, "2027-12-31")
    plant.value("EF_grid", "0.3", "tCO2/MWh", "Renewed", from_year=renewed)
    due = between(FIRST, end) | between(renewed, LAST)
    earning = set(due)
    if settled:
        plant.opening(settled, 1, "The registry")
        due -= between(FIRST, settled)
    for first, more in forfeits:
        if (span := between(first, first + more * DAY)) & due:
            plant.forfeit(f"{first}/{max(span)}", reason="Given up")
            earning -= span
    statements = [plant.issue(cut) for cut in sorted({*cuts, LAST} & due)]
    covered = [day for s in statements for day in between(s.first_day, s.last_day) & due]
    assert sorted(covered) == sorted(due)
    assert sum(s.credits for s in statements) == sum(
        100 * Fraction("0.5" if day <= end else "0.3") for day in due & earning
    )
    assert len(plant.verify().statements) == len(statements)


def test_what_a_forfeited_span_loses_still_counts():
    data = {"EG@2020": None, "EG@2020-01/2020-06": "1000 MWh", "EG@2020-07/2020-12": "100 MWh"}
    data |= {"FC_site:coal@2020-01/2020-06": "0 t", "FC_site:coal@2020-07/2020-12": "50 t"}
    plant = power(data | {"BF:straw@2020": "1500 t", "B_L1:straw@2020": "1500 t"})
    plant.forfeit("2020-07/2020-12", reason="Coal was fired")
    assert plant.year().ER == 500 + (50 - 50 * 26 // 10)
