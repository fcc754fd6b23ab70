"""Finds values that cannot be trusted: fault codes, bad flags, spikes and steps back in time."""

import re
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from heapq import nlargest
from itertools import compress, repeat
from operator import gt, le, lt, sub
from statistics import median, mode
from typing import TypeVar

from ledger.events import period
from ledger.importing.readings.pending.readings import Dated, PendingReadings, ReadColumn, Value
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.tables.cells import Line, Row, spelled
from ledger.importing.words.vocabulary import (
    Flag,
    flag,
    is_cumulative,
    may_head_counter,
    plans_among,
)

_CODE = (
    r"(?:-999?|-99[.,]9+|-?9[,. ]?9{3}[9,. ]*|-?999[.,]9+|-?32[,. ]?76[678]|-?3276[.,][78]"
    r"|-999[.,]25"
    r"|65[,. ]?53[456]|6553[.,]5|-?214748364[78]|429496729[45]|16777215|-?[67]999)(?:[.,]0*)?"
)
_CODE_IN_LINES = re.compile(f"\n({_CODE})(?=\n)")
_IS_CODE = re.compile(_CODE)
_OPC_GOOD, _OPC_UNSURE = 192, 64
_NEAR = 50
_LONGEST_CODE = 8
_SPIKE, _MOST_SPIKES = 100, 100
_LEAP = 330 * 86_400
_RISING_BY_CHANCE, _RISING_AS_A_COUNTER = 5, 20
AnyRow = TypeVar("AnyRow", Line, Dated)


def is_code(cell: str) -> bool:
    """Whether loggers write this number when they have none."""
    return bool(_IS_CODE.fullmatch(cell.strip()))


def _how_far(code: float, others: Sequence[float]) -> tuple[bool, bool]:
    """Whether it is far outside the others, and whether it is outside them at all."""
    sizes = [abs(each) for each in others if each]
    usual, most = (median(sizes), max(sizes)) if sizes else (0, 0)
    if -99 < code < 999:  # such as 9.999
        return False, False
    is_far = len(sizes) > 1 and abs(code) > max(10 * usual, 3 * most)
    return is_far or (code < 0 <= min(others, default=-1)), abs(code) > 1.5 * most


def fault_codes_in(cells: Iterable[str]) -> set[str]:
    return set(_CODE_IN_LINES.findall("\n".join(("", *cells, ""))))


def without_fault_codes(
    pending: PendingReadings, values: list[Value], numbers: Numbers, before: Sequence[str] = ()
) -> list[Value]:
    """Pass over fault codes that lie far outside the values round them, and the cells `before`.

    A code that is only somewhat outside them is read, with a notice."""
    if not (codes := fault_codes_in(cells := [text for _, _, text, _ in values])):
        return values

    @cache
    def how_far(code: str, stretch: int) -> tuple[bool, bool]:
        near = (*before, *cells[max(stretch - 1, 0) * _NEAR : (stretch + 2) * _NEAR])
        found = (numbers.value(cell) for cell in near if not is_code(cell))
        others = [float(each) for each in found if each is not None]
        return _how_far(float(numbers.value(code) or 0), others)

    good = []
    for at, (line, _, cell, _) in enumerate(values):
        may_be = cell in codes and line not in pending.keep
        is_far, is_odd = how_far(cell, at // _NEAR) if may_be else (False, False)
        if is_far:
            pending.pass_over(Reason.FAULT, [line])
            pending.notice(
                f"{cell.strip()} is a fault code, far from the other values, so it was not read. "
                "If it is a true value, give --keep LINE (in a map: keep).",
                [line],
            )
            continue
        good.append(values[at])
        if is_odd:
            pending.notice(
                f"{cell.strip()} was read as a value, but loggers also write it for a fault. If it "
                "is one, name it with --missing (in a map: missing).",
                [line],
            )
    return good


class Quality:
    """A column in which the file says how good each row is."""

    def __init__(
        self, pending: PendingReadings, at: int, heading: str, rows: Sequence[Row], is_mapped: bool
    ) -> None:
        self._pending, self._at, self._heading, self._is_mapped = pending, at, heading, is_mapped
        sample = [row[at] for row in rows]
        self._is_opc, self._usual = str(_OPC_GOOD) in sample, mode(sample or [""])
        self._seen = set(sample)

    def _flag(self, cell: str) -> Flag:
        """The usual code of a column is good, unless it is known to be something else."""
        if self._is_opc and re.fullmatch("[0-9]{1,3}", cell):
            doubtful = Flag.BAD if int(cell) < _OPC_UNSURE else Flag.UNSURE
            return doubtful if int(cell) < _OPC_GOOD else Flag.GOOD
        found = flag(cell[:100], self._heading)
        is_good = cell == self._usual or len(cell) > _LONGEST_CODE
        return Flag.GOOD if found is Flag.UNKNOWN and is_good else found

    def good_rows(self, rows: list[AnyRow], raises_total: Callable[[Row], bool]) -> list[AnyRow]:
        """Pass over the bad rows, and refuse an unknown code on a row that would raise a total."""
        bad, pending, column = set[int](), self._pending, self._at
        texts = dict.fromkeys(each[1][column] for each in rows)
        plans = plans_among(self._seen.union(texts))
        for text in texts:
            if (found := Flag.BAD if text in plans else self._flag(text)) is Flag.GOOD:
                continue
            own = {e[0]: e[1] for e in rows if e[1][column] == text and e[0] not in pending.keep}
            says = f"The column '{self._heading[:40]}' says {text[:40]}"
            if found is Flag.UNKNOWN and (lines := [n for n in own if raises_total(own[n])]):
                listed = spelled(lines, 40).partition(" ")[2].replace(" ", "")
                keys = f"If it marks a bad value, give --skip {listed}; if not, --keep {listed}."
                where = f'where = {{ "{self._heading}" = ["{self._usual}"] }}'
                keys += f" In a map, list the good codes: {where}." * self._is_mapped
                pending.doubt(lines, f"{says}, which is not a known code", keys)
            done = "the row was read all the same"
            if found is Flag.BAD:
                done = "the row was not read. If its value is true, give --keep LINE"
            pending.notice(f"{says}, and {done}.", own)
            bad.update(own if found is Flag.BAD else ())
        pending.pass_over(Reason.FLAGGED, sorted(bad))
        return [each for each in rows if each[0] not in bad] if bad else rows


def is_above_zero(cell: str) -> bool:
    return any(letter.isdecimal() and int(letter) for letter in cell)


def check_order(pending: PendingReadings, lines: Sequence[int], starts: Sequence[int]) -> None:
    """Tell of a few times that step against the order of the rest, or leap by nearly a year."""
    later = starts[1:]
    if len(starts) > 3 and abs(starts[-1] - starts[0]) > _LEAP > 30 * abs(starts[2] - starts[1]):
        leaps = compress(lines[1:], map(gt, map(sub, later, starts), repeat(_LEAP)))
        pending.notice("The time leaps by nearly a year or more here. Check the years.", leaps)
    if all(map(le, starts, later)):
        return
    back, forth = sum(map(gt, starts, later)), sum(map(lt, starts, later))
    if 0 < min(back, forth) <= 1 + len(starts) // 10:
        pending.notice(
            "The time steps backwards here. Check for a mistyped date, or a clock that was reset.",
            compress(lines[1:], map(gt if back <= forth else lt, starts, later)),
        )


def check_days_apart(pending: PendingReadings, column: ReadColumn) -> None:
    """Tell of a daily log whose dates are all the same day of different months."""
    first = [period.day_of(each, pending.tz) for each in column.starts[:40]]
    if len(set(first)) > 3 and len({each.day for each in first}) == 1:
        pending.notice(
            "The dates are a month apart, and each was read as one day. Check span, and the "
            "order of day and month."
        )


def check_spike(pending: PendingReadings, column: ReadColumn) -> None:
    """Tell of a few values far above all others, which may be fault codes or in another unit."""
    top = [each for each in nlargest(3 * _MOST_SPIKES, column.values) if each > 0]
    cuts = range(1, min(len(top) // 3, len(top) - 3) + 1)
    if count := next((n for n in cuts if top[n - 1] > _SPIKE * top[n]), 0):
        high = compress(column.lines, (each > top[count] for each in column.values))
        message = (
            f"This value is over {_SPIKE} times any other, and was read. Check its unit. If it "
            "is a fault, give --skip LINE (in a map: skip)."
        )
        pending.notice(message, set(high) - pending.keep)


def check_rising(pending: PendingReadings, column: ReadColumn, place: str, heading: str) -> None:
    """Find a counter that is read as amounts, which would count each step many times over.

    Rising values are refused under a counter's heading, or if many of them rise by uneven steps.
    A few, or a straight line, may be a plant that is starting up, and get a notice."""
    values, name = column.values, column.template.parameter
    if may_head_counter(heading):
        values = [value for _, value in sorted(zip(column.starts, values, strict=True)) if value]
        falls = sum(map(gt, values, values[1:]))  # a few may be resets or new meters
        rises = sum(map(lt, values, values[1:]))
        is_counter = len(set(values)) > 2 + 10 * falls
        is_counter |= is_cumulative(heading) and rises > 2 * falls
    elif all(map(le, values, values[1:])) and len(set(values)) > _RISING_BY_CHANCE:
        are_uneven = len(set(map(sub, values[1:], values))) > _RISING_BY_CHANCE
        if not (is_counter := are_uneven and len(set(values)) >= _RISING_AS_A_COUNTER):
            pending.notice(
                f"The values of {name} never fall, and each was read as an amount. If they are a "
                "counter's, the map needs register = true.",
                column.lines[:1],
            )
    else:
        return
    if is_counter:
        message = (
            "The rising values suggest a counter. Give register = true in the map if it is one, "
            f"or register = false if each value is an amount of {name}."
        )
        pending.problem(0, place, message)
