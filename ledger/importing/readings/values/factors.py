"""Finds the meter factors that a file states, and checks the map's multiplier against them."""

import re
from collections.abc import Iterable
from contextlib import suppress
from decimal import Decimal
from itertools import chain, pairwise, permutations
from math import prod
from operator import sub

from ledger.errors import InputError
from ledger.importing.readings.shape.metadata_columns import MetadataColumns
from ledger.importing.readings.values.column_unit import ColumnUnit
from ledger.importing.tables.cells import narrow

_NUMBER = r"[0-9]{1,9}(?:[.,][0-9]{1,9}){0,2}"
_NAMED = re.compile(
    r"(?i)(?:(?<![a-z])(?:multipl(?:ying|ication) factor|multiplier|(?-i:[OE]?M\.?F\.?)"
    r"|(?:[CPV]\.?T\.?|transformer)[ -]ratio|meter(?:ing)? (?:constant|factor)|wandlerfaktor"
    r"|zählerkonstante|constante|faktor kali|hệ số nhân|multiplicador"
    r"|коэффициент трансформации)|倍率)"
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


def of_column(side: MetadataColumns, *, or_beside: bool = True) -> list[Decimal]:
    """The factors in a column's heading, a header row, the titles, or a column beside it."""
    layout, at, cells = side.layout, side.at, side.factors() * or_beside
    labels = layout.parts(0) if at and layout.parts(at) else []
    beside = [f"{name} {part}" for name in labels for part in layout.parts(at) if part[0].isdigit()]
    found = [] if layout.measure(at).scale != 1 else in_heading(layout.title(at))
    for texts in (beside, (*layout.titles, *labels), (f"MF {cell}" for cell in cells)):
        found = found or [each for text in texts for each in in_text(text)]
    return found


def is_applied(factor: Decimal, side: MetadataColumns) -> bool:
    """Whether a column is the factor times another, times its steps, or times a difference."""
    columns: dict[int, list[Decimal]] = {}
    for other in range(min(side.layout.width, 40) if side.rows else 0):
        with suppress(ArithmeticError):
            cells = [Decimal(row[other].replace(",", "").strip() or 0) for row in side.rows[:12]]
            columns |= {other: cells} if all(each.is_finite() for each in cells) else {}
    own = columns.pop(side.at, [])

    def fits(values: list[Decimal], counted: list[Decimal]) -> bool:
        pairs = zip(values, counted, strict=True)
        return any(values) and all(abs(a - b * factor) * 200 <= abs(a) for a, b in pairs)

    steps = ([b - a for a, b in pairwise(each)] for each in columns.values())
    gaps = (list(map(sub, *two)) for two in permutations(columns.values(), 2))
    return bool(own) and (
        any(fits(own, each) for each in chain(columns.values(), gaps))
        or any(fits(own[1:], each) for each in steps)
    )


def _includes(multiplier: Decimal | None, factors: Iterable[Decimal]) -> Decimal | None:
    """Find the factor that a multiplier is, perhaps with a change of unit by a power of 1000."""
    return next((f for f in factors if multiplier in [f.scaleb(n) for n in range(-9, 10, 3)]), None)


def check(unit: ColumnUnit, side: MetadataColumns, found: list[Decimal]) -> None:
    """Refuse a map that ignores a stated factor, or repeats one that the values already include.

    Weighbridges have none, so a mass or a count gets only a notice, unless the factor is in its
    own heading."""
    given, found = unit.column.multiplier, list(dict.fromkeys(found))
    if not found or 1 in (given, unit.column.scale) or not unit.is_total:
        return
    applied = [each for each in found if is_applied(each, side)]
    if (twice := _includes(given, applied)) and given != unit.ratio(unit.headed, unit.measure):
        raise InputError(
            f"The values are already {twice:f} times those of other columns, so multiplier = "
            f"{given:f} would apply the meter factor twice. Take it out of the map, or if it is "
            "right, add scale = 1."
        )
    fitting = (*found, Decimal(prod(found)))
    if applied or unit.measure.scale in fitting or _includes(given, fitting):
        return
    doubt = f"The file states a meter factor of {' and '.join(f'{n:f}' for n in found[:5])}"
    if given is None:
        doubt += f". Give multiplier = {found[0] if len(found) == 1 else '…'} in the map if this "
        doubt += "column's values must still be multiplied, or multiplier = 1 if not."
    else:
        doubt += f", but the map has multiplier = {given:f}. Correct the multiplier, or if it is "
        doubt += "right, add scale = 1."
    if unit.column.register or in_heading(side.layout.title(side.at)) or not unit.is_of("t", "1"):
        raise InputError(doubt)
    unit.pending.notice(doubt)


def check_column(unit: ColumnUnit, side: MetadataColumns) -> None:
    """Check all the factors that bear on a column. The map outranks a column of factors."""
    has_own = unit.column.multiplier or unit.column.scale is not None
    are_applied = any(is_applied(each, side) for each in of_column(side))
    in_rows = {tuple(in_text(f"MF {cell}")) for cell in side.factors()}
    is_settled = are_applied or 1 in (unit.column.multiplier, unit.column.scale)
    if len(in_rows) > 1 and unit.is_total and not is_settled:
        raise InputError(
            "The meter factor differs from row to row, so no one multiplier fits. Give each factor "
            "an entry that chooses its rows with where, or multiplier = 1 if the values include it."
        )
    check(unit, side, of_column(side, or_beside=are_applied or not has_own))
