"""Student's t, against its closed forms and printed tables."""

from decimal import Context, Decimal, localcontext

import pytest

from calculators.surveys.student import t_value


def t(confidence, df):
    return t_value(Decimal(confidence), Decimal(df))


@pytest.mark.parametrize("confidence", ["50", "80", "90", "95", "99", "99.99"])
def test_two_degrees_of_freedom_have_a_closed_form(confidence):
    with localcontext(Context(prec=50)):
        p = Decimal(confidence) / 100
        assert abs(t(confidence, 2) / (p * (2 / (1 - p * p)).sqrt()) - 1) < Decimal("1e-28")


def test_one_degree_of_freedom_is_a_tangent():
    assert t(50, 1) == 1  # tan(π/4)
    with localcontext(Context(prec=50)):
        assert abs(t(75, 1) - 1 - Decimal(2).sqrt()) < Decimal("1e-28")  # tan(3π/8)


@pytest.mark.parametrize(
    ("confidence", "df", "printed"),
    [(90, 5, "2.015"), (95, 3, "3.182"), (95, 30, "2.042"), (99, 10, "3.169"), (95, 120, "1.980")],
)
def test_it_matches_the_printed_table(confidence, df, printed):
    assert f"{t(confidence, df):.3f}" == printed


def test_a_large_sample_has_nearly_the_normal_value():
    z = Decimal("1.6448536269514722")  # the first correction is (z³ + z) ÷ 4 df
    assert abs(t(90, 20_000) - z - (z**3 + z) / 80_000) < Decimal("1e-8")


def test_the_callers_precision_changes_no_digit():
    with localcontext(Context(prec=3)):
        found = t_value.__wrapped__(Decimal(90), Decimal(7))
    assert found == t(90, 7)
