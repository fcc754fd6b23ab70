"""The five laws of time inside a year, over generated timelines and against a day-by-day reference.

LAW_SEEDS=100:200 runs other seeds. HYPOTHESIS_PROFILE=fuzz runs the first hundred.
"""

import os
from contextlib import suppress
from dataclasses import replace
from datetime import date
from decimal import Decimal
from fractions import Fraction

import pytest

from ledger.issuance.credits.statement import Blocked
from tests.ledger.laws import reference
from tests.ledger.laws.formulas import Formulas, Undecided
from tests.ledger.laws.methodologies import METHODOLOGIES
from tests.ledger.laws.recording import figures, recorded
from tests.ledger.laws.timelines import (
    DAY,
    FIRST,
    LAST,
    YEARS,
    Generator,
    cut_at,
    in_force,
    without_earlier_readings,
)
from tests.support import near

FUZZ = os.environ.get("HYPOTHESIS_PROFILE") == "fuzz"
SEEDS = range(*map(int, os.environ.get("LAW_SEEDS", "0:100" if FUZZ else "0:1").split(":")))
BY_CODE = {each.code: each for each in METHODOLOGIES}
CASES = [(code, seed) for code in BY_CODE for seed in SEEDS]
CASES += [("formulas", seed) for seed in range(4 * SEEDS.start, 4 * SEEDS.stop)]
ROUNDING = Fraction("1e-8")

pytestmark = pytest.mark.parametrize(("code", "seed"), CASES)


def generated(law, code, seed, **how):
    methodology = BY_CODE.get(code) or Formulas()
    g = Generator(methodology, f"{law} {seed}", **how)
    methodology.generate(g)
    g.credited_days()
    return g, g.timeline


def calculated(timeline, through=LAST, ledger=None):
    """The product's figures, whose ER must be the reference's."""
    found = figures(ledger or recorded(timeline), through)
    for year in YEARS:
        with suppress(Undecided):
            assert found[year]["ER"] == near(reference.ER(timeline, year, through), ROUNDING)
    return found


def last_day(g, timeline):
    """A day on which a statement could end."""
    start = timeline.opening.through + DAY if timeline.opening else timeline.periods[0][0]
    while True:
        day = g.day(start)
        if day in reference.credited(timeline, day.year):
            return day


def assert_same(found, expected):
    for year in YEARS:
        assert found[year] == {name: near(v, ROUNDING) for name, v in expected[year].items()}


def test_the_same_facts_give_the_same_result(code, seed):
    g, timeline = generated("same", code, seed)
    if g.random() < 0.3:
        timeline = g.opened(timeline)
    ledger = recorded(timeline)
    expected = calculated(timeline, ledger=ledger)

    days = [g.day(), g.day()]

    def again(entries):
        day = g.choice(days)
        return entries | {day: in_force(entries, day)}

    repeated = replace(
        timeline,
        values={key: again(entries) for key, entries in timeline.values.items()},
        choices={key: again(entries) for key, entries in timeline.choices.items()},
        signed_again=days[:1],
        totals=[p for r in timeline.totals for p in cut_at(r, g.day(r.first, r.last))],
    )
    assert_same(figures(recorded(repeated)), expected)

    def findings(ledger):
        return sorted((y, f.code, f.subject, f.outcome) for y, f in ledger.check(through=LAST))

    converted = recorded(timeline, other_units=True)
    assert_same(figures(converted), expected)
    assert findings(converted) == findings(ledger)


@pytest.mark.parametrize("every_sample", [False, True])
def test_a_year_with_two_values_lies_between_the_years_with_each(code, seed, every_sample):
    g, timeline = generated("between", code, seed, every_sample=every_sample)
    key = g.choice([key for key in timeline.methodology.one_way if key not in timeline.weights])
    one = timeline.values[key][None]
    other = one * Decimal("0.999999" if every_sample else g.choice(("0.7", "0.99")))
    days = sorted({g.day() for _ in range(g.randint(2, 3))})

    def under(changes):
        return replace(timeline, values=timeline.values | {key: {None: one} | changes})

    mixed = under({day: one if n % 2 else other for n, day in enumerate(days)})
    found = figures(recorded(mixed)) if every_sample else calculated(mixed)
    ends = [figures(recorded(under({FIRST: value}))) for value in (one, other)]
    for year in YEARS:
        low, high = sorted(end[year]["ER"] for end in ends)
        assert low - ROUNDING <= found[year]["ER"] <= high + ROUNDING, key


def test_no_year_exceeds_a_cap_and_no_term_changes_its_sign(code, seed):
    g, timeline = generated("caps", code, seed)
    ledger = recorded(timeline)
    for through in (last_day(g, timeline), LAST):
        for year, found in calculated(timeline, through, ledger).items():
            names = ("PE", "LE", "withheld", *timeline.methodology.never_negative)
            assert [name for name in names if found.get(name, 0) < 0] == []
            if timeline.caps:
                days = reference.Days(timeline, reference.credited(timeline, year), through)
                assert found["ER"] <= days.cap() + ROUNDING


def issued(ledger, through):
    """Issue as an owner would, who answers what is asked."""
    try:
        return ledger.issue(through)
    except Blocked as blocked:
        for code in sorted({finding.code for _, finding in blocked.findings}):
            ledger.note("The record is right", answers=code, through=through)
    return ledger.issue(through)


def test_statements_cut_on_any_days_issue_no_more_than_one_statement(code, seed):
    g, timeline = generated("statements", code, seed)
    if g.random() < 0.3:
        timeline = g.opened(timeline)
    ledger = recorded(timeline)
    whole = sum(found["ER"] for found in figures(ledger).values())
    last_days = sorted({last_day(g, timeline) for _ in range(2)} | {LAST})
    made = [issued(ledger, day) for day in last_days]
    deficit = -Fraction(made[-1].years[-1].carried_out)
    brought_in = timeline.opening.deficit if timeline.opening else 0
    assert sum(each.credits for each in made) - deficit <= whole - brought_in + ROUNDING
    with suppress(Undecided):
        assert [each.credits for each in made] == list(reference.statements(timeline, last_days))


def test_the_days_after_an_opening_earn_no_more_than_with_the_whole_record(code, seed):
    g, timeline = generated("openings", code, seed)
    timeline = g.opened(timeline)
    opened = timeline.opening.through
    whole = recorded(replace(timeline, opening=None))
    before, ledger = figures(whole, opened), recorded(timeline)
    for through in (last_day(g, timeline), LAST):
        found, to_date = calculated(timeline, through, ledger), figures(whole, through)
        for year in YEARS:
            assert found[year]["ER"] <= to_date[year]["ER"] - before[year]["ER"] + ROUNDING


def test_without_the_earlier_readings_an_opening_is_flagged_or_earns_no_more(code, seed):
    g, timeline = generated("unrecorded", code, seed)
    timeline = g.opened(timeline)
    year, short = timeline.opening.through.year, without_earlier_readings(timeline)
    ledger = recorded(short)
    if (
        calculated(short, ledger=ledger)[year]["ER"]
        > figures(recorded(timeline))[year]["ER"] + ROUNDING
    ):
        found = ledger.check(year, through=date(year, 12, 31))
        assert "opening-unrecorded" in {finding.code for _, finding in found}
