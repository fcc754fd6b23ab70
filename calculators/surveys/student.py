"""Student's t, in decimal arithmetic, so that every machine gives the same digits.

The chance that |T| is at most t is the regularised incomplete beta function I(x; 1/2, df/2), with
x = t² / (df + t²). It is summed from its hypergeometric series, and inverted by Newton's method.
"""

from decimal import Context, Decimal, localcontext
from functools import lru_cache

from calculators.arithmetic import EXACT, UNKNOWN
from calculators.figure import OPERATIONS, Figure, Operand, apply

_PI = Decimal("3.14159265358979323846264338327950288419716939937510582097494")
_HALF = Decimal("0.5")
_LAST_TERM, _LAST_STEP = Decimal("1e-55"), Decimal("1e-40")
_KEPT = Context(prec=30)


def _beta(df: int) -> Decimal:
    """B(1/2, df/2), built up from one or two degrees of freedom."""
    value = _PI if df % 2 else Decimal(2)
    for each in range(2 - df % 2, df, 2):
        value = value * each / (each + 1)
    return value


def _series(a: Decimal, b: Decimal, x: Decimal) -> Decimal:
    """2F1(a + b, 1; a + 1; x) / a. All its terms are positive."""
    term, added, k = Decimal(1), Decimal(1), 0
    while term > added * _LAST_TERM:
        term *= (a + b + k) / (a + 1 + k) * x
        added, k = added + term, k + 1
    return added / a


def _chance_and_slope(t: Decimal, df: int, beta: Decimal) -> tuple[Decimal, Decimal]:
    """The chance that |T| is at most t, and its derivative."""
    x, half_df = t * t / (df + t * t), df * _HALF
    tail = (half_df * (1 - x).ln()).exp() / beta
    slope = 2 * tail / (df + t * t).sqrt()
    if x <= _HALF:
        return x.sqrt() * tail * _series(_HALF, half_df, x), slope
    return 1 - x.sqrt() * tail * _series(half_df, _HALF, 1 - x), slope


@lru_cache(maxsize=1024)
def t_value(confidence: Decimal, df: Decimal) -> Decimal:
    """The t, to 30 digits, within ± which T lies with this confidence in percent."""
    if df < 1 or not 0 < confidence < 100:
        return UNKNOWN
    with localcontext(EXACT):
        # The chance is concave in t, so steps from 0 rise to the root and never pass it.
        t, step, beta = Decimal(0), Decimal(1), _beta(int(df))
        while step > _LAST_STEP * t:
            chance, slope = _chance_and_slope(t, int(df), beta)
            step = (confidence / 100 - chance) / slope
            t += step
    return _KEPT.plus(t)


OPERATIONS["student_t"] = t_value


def student_t(confidence: Operand, df: Operand) -> Figure:
    """`t_value` as a step of a derivation."""
    return apply("student_t", confidence, df)
