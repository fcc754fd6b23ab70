"""Generated formulas, worked in a ledger. FUZZ_EXAMPLES makes the runs longer."""

import os
from fractions import Fraction

import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from ledger.api import InputError, render
from tests.ledger.equations.projects import entry, equation, file_of, level, months, total, under
from tests.ledger.statements.test_workbook import assert_workbook_agrees
from tests.support import near

FUZZED = settings(max_examples=int(os.environ.get("FUZZ_EXAMPLES", "25")))
TABLES = total("N", "1") + total("W", "1", of="waste") + level("a", "1")
TABLES += level("k", "1", of="waste") + entry("choices", name="flare", options=["open", "shut"])
READINGS = months("N", "10 1") | {"W:food@2021": "6 1", "W:paper@2021": "2 1"}
VALUES = {"a": "0.5 1", "k:food": "0.25 1", "k:paper": "3 1"}
KNOWN = {"N": 120, "a": "0.5", "W[food]": 6, "sum(waste, W * k)": "7.5", "2": 2, "10%": "0.1"}
OPERATIONS = {
    "({} + {})": lambda x, y: x + y,
    "({} - {})": lambda x, y: x - y,
    "({} * {})": lambda x, y: x * y,
    "({} / (1 + ({})^2))": lambda x, y: x / (1 + y**2),
    "min({}, -{})": lambda x, y: min(x, -y),
    "max({}, {})": max,
    "if({0} <= {1}, 1, {1})": lambda x, y: 1 if x <= y else y,
    "if({0} > 1 and not {1} > 7, {0}, 3)": lambda x, y: x if x > 1 and not y > 7 else 3,
    'if(flare == "shut" or {0} == 2, {1}, {0})': lambda x, y: y if x == 2 else x,
}


def joined(pattern, left, right):
    return pattern.format(left[0], right[0]), Fraction(OPERATIONS[pattern](left[1], right[1]))


WITH_RESULTS = st.recursive(
    st.sampled_from([(text, Fraction(value)) for text, value in KNOWN.items()]),
    lambda inner: st.builds(joined, st.sampled_from([*OPERATIONS]), inner, inner),
    max_leaves=5,
)
WILD = st.recursive(
    st.sampled_from([*KNOWN, "0", "-1", "1e29", "1e-30", "W[glass]", "year_share", "due_share"]),
    lambda inner: st.one_of(
        st.builds("({} {} {})".format, inner, st.sampled_from("+-*/^"), inner),
        st.builds("{}({})".format, st.sampled_from(["exp", "sqrt", "-", "flare_tested"]), inner),
        st.builds("if({} < {}, {}, N)".format, inner, inner, inner),
        st.builds("years({} * exp(-age))".format, inner),
        st.builds("sum(waste, {} / k ^ W)".format, inner),
    ),
    max_leaves=6,
)


def plant_of(formula, **how):
    x = equation("x", formula, "1", **how) + equation("tonne", "1")
    return under(file_of(TABLES, x, BE="x * tonne"), READINGS, VALUES, {"flare": "open"})


@FUZZED
@given(WITH_RESULTS)
def test_a_formula_gives_what_exact_fractions_do(made):
    formula, due = made
    assert near(due) == plant_of(formula).year(2021).BE


@FUZZED
@given(WILD, st.booleans())
def test_any_formula_that_is_accepted_blocks_or_issues_and_verifies(formula, monthly):
    try:
        plant = plant_of(formula, **{"by": "month"} if monthly else {})
    except InputError:
        assume(False)
    year = plant.answer().year(2021)
    if year.blocking:
        assert year.credits == 0
        return
    assert plant.issue(2021).credits == max(0, year.ER // 1)
    assert [each.credits for each in plant.verify().statements] == [year.credits]
    for form in ("text", "json", "xlsx"):
        render(plant, 1, form, form)


@pytest.mark.libreoffice
def test_a_spreadsheet_keeps_the_meaning_where_its_own_operators_bind_otherwise():
    due = {
        "-a^2": "-0.25",
        "2^(2 * a + 2)^2": 512,
        "a^-2": 4,
        "N - (a - N)": "239.5",
        "N / (a / 2)": 480,
        "(-a)^2": "0.25",
        "sqrt(a / 2) * exp(a - a)": "0.5",
        "if(a != 0.5 or not N >= 120, 1000, 7)": 7,
        "if(0 < a <= 0.5, 11, 1000)": 11,
    }
    plant = plant_of(" + ".join(f"({formula})" for formula in due))
    assert sum(map(Fraction, due.values())) == plant.year(2021).BE
    assert_workbook_agrees(plant.answer(), 2021)
