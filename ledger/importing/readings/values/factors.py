"""Finds the meter factors that a file states, and checks the map's multiplier against them."""

import re
from collections.abc import Iterable, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise, permutations
from math import prod

from ledger.errors import InputError
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values.column_unit import ColumnUnit
from ledger.importing.tables.cells import Row, narrow

_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]{1,9}){0,2}"
_NAMED = re.compile(
    r"(?i)(?:(?<![a-z])(?:multipl(?:ying|ication) factor|multiplier|(?-i:[OE]?M\.?F\.?)"
    r"|(?:[CPV]\.?T\.?|transformer)[ -]ratio|meter(?:ing)? (?:constant|factor)|wandlerfaktor"
    r"|zählerkonstante|faktor kali|hệ số nhân|multiplicador|коэффициент трансформации)|倍率)"
    rf"[\s:=)(]*(?:(?:is|of|[x×])\s*)?({_NUMBER})(?:\s*k?[AV]?\s*[/:]\s*({_NUMBER}))?"
    r"(?![0-9]|[.,/-][0-9]|\s*(?:imp|rev|puls|r/|i/))"
)
_AFTER_UNIT = re.compile(rf"(?:[)\]]\s*[(\[]?|[(\[])\s*[x×*]\s*({_NUMBER})\s*[)\]]?$")


def _value(text: str) -> Decimal:
    grouped = re.fullmatch(r"[1-9][0-9]{0,2}(,[0-9]{3})+(\.[0-9]+)?", text)
    with suppress(ArithmeticError):
        return Decimal(text.replace(",", "" if grouped else "."))
    return Decimal(re.sub("[.,]", "", text))


def in_text(text: str) -> list[Decimal]:
    """Read "Multiplying factor: 40" or "CT ratio 200/5". Pulses per kWh are no such factor."""
    ratios = _NAMED.findall(narrow(text)[:500])
    found = [_value(above) / (_value(below or "1") or 1) for above, below in ratios]
    return [each for each in found if each not in (0, 1)]


def in_heading(heading: str) -> list[Decimal]:
    """Read a factor as `in_text` does, or one that follows the unit: "Reading (kWh) x 40"."""
    after = map(_value, _AFTER_UNIT.findall(narrow(heading)[:200]))
    return in_text(heading) or [each for each in after if each not in (0, 1)]


def of_column(layout: Layout, at: int, cells: Sequence[str] = ()) -> list[Decimal]:
    """The factors in a column's heading, a header row, the titles, or the `cells` beside it."""
    labels = layout.parts(0) if at and layout.parts(at) else []
    beside = [f"{name} {part}" for name in labels for part in layout.parts(at) if part[0].isdigit()]
    found = [] if layout.measure(at).scale != 1 else in_heading(layout.title(at))
    for texts in (beside, (*layout.titles, *labels), (f"MF {cell}" for cell in cells)):
        found = found or [each for text in texts for each in in_text(text)]
    return found


def are_applied(factor: Decimal, rows: Sequence[Row], at: int) -> bool:
    """Whether a column is the factor times another, times its steps, or times a difference."""
    columns: dict[int, list[Decimal]] = {}
    for other in range(min(len(rows[0]), 40) if rows else 0):
        with suppress(ArithmeticError):
            cells = [Decimal(row[other].replace(",", "").strip() or 0) for row in rows[:12]]
            columns |= {other: cells} if all(each.is_finite() for each in cells) else {}
    own = columns.pop(at, [])

    def fits(values: list[Decimal], counted: list[Decimal]) -> bool:
        pairs = zip(values, counted, strict=True)
        return any(values) and all(abs(a - b * factor) * 200 <= abs(a) for a, b in pairs)

    return bool(own) and (
        any(fits(own, each) for each in columns.values())
        or any(fits(own[1:], [b - a for a, b in pairwise(each)]) for each in columns.values())
        or any(
            fits(own, [a - b for a, b in zip(*two, strict=True)])
            for two in permutations(columns.values(), 2)
        )
    )


def _includes(multiplier: Decimal, factors: Iterable[Decimal]) -> Decimal | None:
    """Find the factor that a multiplier is, perhaps with a change of unit by a power of 1000."""
    powers = range(-9, 10, 3)
    return next((each for each in factors if multiplier in map(each.scaleb, powers)), None)


def check_not_applied_again(unit: ColumnUnit, applied: Sequence[Decimal]) -> None:
    """Refuse a multiplier that repeats a meter factor which the values already include."""
    given, to_unit = unit.column.multiplier, unit.ratio(unit.headed, unit.measure)
    if given is None or given in (1, to_unit) or unit.column.scale == 1:
        return
    if twice := _includes(given, applied):
        raise InputError(
            f"The values are already {twice:f} times those of other columns, so multiplier = "
            f"{given:f} would apply the meter factor twice. Take it out of the map, or if it is "
            "right, add scale = 1."
        )


def unsettled(unit: ColumnUnit, found: Sequence[Decimal]) -> str:
    """Say what the map must still settle about the factors that a file states, if anything."""
    given, whole = unit.column.multiplier, Decimal(prod(found))
    if given == 1 or unit.column.scale == 1 or unit.measure.scale in (*found, whole):
        return ""
    states = f"The file states a meter factor of {' and '.join(f'{n:f}' for n in found[:5])}"
    if given is None:
        return (
            f"{states}. Give multiplier = {whole if len(found) == 1 else '…'} in the map if this "
            "column's values must still be multiplied, or multiplier = 1 if not."
        )
    if _includes(given, (*found, whole)):
        return ""
    return (
        f"{states}, but the map has multiplier = {given:f}. Correct the multiplier, or if it is "
        "right, add scale = 1."
    )
