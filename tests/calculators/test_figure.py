import decimal
from decimal import Decimal

import pytest

from calculators.arithmetic import plain, pretty
from calculators.derivation import problems
from calculators.figure import Label, lift, missing
from calculators.formula_text import in_numbers, in_symbols
from tests.support import power


def test_arithmetic_ignores_the_callers_context():
    plant = power(
        {"EG@2020": "123456.789 MWh", "BF:straw@2020": "100000 t", "B_L1:straw@2020": "100000 t"}
    )
    with decimal.localcontext(prec=3, rounding=decimal.ROUND_UP, traps=[decimal.Inexact]):
        assert plant.issue(2020).years[0].ER == "61728.3945"


@pytest.mark.parametrize(("EG", "ER"), [("0.000000001", "0"), ("0.000000003", "0.000000002")])
def test_er_is_rounded_half_to_even_at_nine_places(EG, ER):
    assert plain(power({"EG@2020": f"{EG} MWh"}).year().result.reduction.ER.value) == ER


def test_a_formula_keeps_its_brackets():
    a, b = lift(8).named(Label("a")), lift(2).named(Label("b"))
    figure = a / (b * b) - (a - b)
    assert (in_symbols(figure), in_numbers(figure)) == (
        "a ÷ (b × b) − (a − b)",
        "8 ÷ (2 × 2) − (8 − 2)",
    )


def test_zero_needs_no_factor_but_does_not_hide_a_division_by_zero():
    assert (lift(0) * missing("NCV", "", 2020, "")).value == 0
    assert [each.code for each in problems(lift(0) * (lift(5) / 0))] == ["zero-divisor"]


def test_a_third_times_three_is_not_below_one():
    assert lift(1) / 3 * 3 >= 1


def test_people_see_no_long_tails():
    assert [pretty(Decimal(x)) for x in ("1234567.891234", "0.000041100001", "-0.0")] == [
        "1,234,567.891",
        "0.0000411",
        "0",
    ]
