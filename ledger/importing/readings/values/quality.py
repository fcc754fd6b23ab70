"""Finds values that cannot be trusted: fault codes, bad flags, spikes and steps back in time."""

import re
from collections.abc import Collection, Sequence
from contextlib import suppress
from heapq import nlargest
from itertools import compress
from operator import gt, le, lt
from statistics import median, mode

from ledger.errors import InputError
from ledger.importing.readings.pending.readings import PendingReadings, ReadColumn
from ledger.importing.readings.pending.row_outcomes import Reason, Role
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.readings.vocabulary import Flag, Kind, flag
from ledger.importing.tables.cells import spelled

_CODE = (
    r"(?:-999?|-99[.,]9+|-?9[,. ]?9{3}[9,. ]*|-?999[.,]9+|-?32[,. ]?76[678]|-?3276[.,][78]"
    r"|-999[.,]25"
    r"|65[,. ]?53[456]|6553[.,]5|-?214748364[78]|429496729[45]|16777215|-?[67]999)(?:[.,]0*)?"
)
_CODE_IN_LINES = re.compile(f"\n({_CODE})\n")
_IS_CODE = re.compile(_CODE)
_OPC_GOOD, _OPC_UNSURE = 192, 64
_NEAR = 50
_LONGEST_CODE = 8
_SPIKE = 100
_RISING_BY_CHANCE = 5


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


def fault_codes(
    pending: PendingReadings,
    lines: Sequence[int],
    cells: Sequence[str],
    numbers: Numbers,
    keep: Collection[int],
    before: Sequence[str] = (),
) -> set[int]:
    """Find fault codes that lie far outside the values round them, and those `before`.

    A code that is only somewhat outside them is read, with a notice."""
    if not _CODE_IN_LINES.search("\n".join(("", *cells, ""))):
        return set()

    def values(cell: str) -> list[float]:
        with suppress(InputError):
            return [float(found[0])] if (found := numbers.read(cell)) else []
        return []

    coded = set(_CODE_IN_LINES.findall("\n\n".join(("", *cells, ""))))
    known = [value for cell in before if not is_code(cell) for value in values(cell)]
    found: set[int] = set()
    judged: dict[tuple[str, int], tuple[bool, bool]] = {}
    for at in compress(range(len(cells)), map(coded.__contains__, cells)):
        if (key := (cells[at], at // _NEAR)) not in judged:
            near = cells[max(key[1] - 1, 0) * _NEAR : (key[1] + 2) * _NEAR]
            others = known + [v for cell in near if cell not in coded for v in values(cell)]
            judged[key] = _how_far(sum(values(cells[at])), others)
        is_far, is_odd = (False, False) if lines[at] in keep else judged[key]
        if is_far:
            found.add(at)
        elif is_odd:
            pending.notice(
                f"{cells[at].strip()} was read as a value, but loggers also write it for a "
                "fault. If it is one, name it with --missing (in a map: missing).",
                [lines[at]],
            )
    pending.pass_over(Reason.FAULT, (lines[at] for at in found))
    for at in found:
        pending.notice(
            f"{cells[at].strip()} is a fault code, far from the other values, so it was not read. "
            "If it is a true value, give --keep LINE (in a map: keep).",
            [lines[at]],
        )
    return found


class Quality:
    """A column in which the file says how good each row is."""

    def __init__(
        self,
        pending: PendingReadings,
        at: int,
        heading: str,
        sample: Sequence[str],
        is_mapped: bool,
    ) -> None:
        self._pending, self.at, self._heading, self._is_mapped = pending, at, heading, is_mapped
        self._is_opc, self._usual = str(_OPC_GOOD) in sample, mode(sample or [""])

    def _flag(self, cell: str) -> Flag:
        """The usual code of a column is good, unless it is known to be something else."""
        if self._is_opc and re.fullmatch("[0-9]{1,3}", cell):
            doubtful = Flag.BAD if int(cell) < _OPC_UNSURE else Flag.UNSURE
            return doubtful if int(cell) < _OPC_GOOD else Flag.GOOD
        found = flag(cell[:100], self._heading)
        is_good = cell == self._usual or len(cell) > _LONGEST_CODE
        return Flag.GOOD if found is Flag.UNKNOWN and is_good else found

    def doubts(self, cells: Sequence[str]) -> list[str]:
        return [text for text in dict.fromkeys(cells) if self._flag(text) is not Flag.GOOD]

    def bad(
        self, lines: Sequence[int], cells: Sequence[str], keep: Collection[int], adds: Sequence[str]
    ) -> set[int]:
        """Return the places of bad rows, and refuse an unknown code on a row that raises a total.

        `adds` has what each row adds to a total, and is empty for a level."""
        bad, pending = set[int](), self._pending
        for text in self.doubts(cells):
            places = [at for at, cell in enumerate(cells) if cell == text and lines[at] not in keep]
            found, says = self._flag(text), f"The column '{self._heading[:40]}' says {text[:40]}"
            doubtful = [lines[at] for at in places if adds and is_above_zero(adds[at])]
            if found is Flag.UNKNOWN and doubtful:
                why = f"{says}, which is not a known code"
                listed = spelled(doubtful, 40).partition(" ")[2].replace(" ", "")
                keys = f"If it marks a bad value, give --skip {listed}; if not, --keep {listed}."
                where = f'where = {{ "{self._heading}" = ["{self._usual}"] }}'
                keys += f" In a map, list the good codes: {where}." * self._is_mapped
                pending.problem(doubtful[0], "", f"{why}. {keys}")
                for line in doubtful:
                    pending.account.judged[pending.file, line] = Role.DOUBTFUL, why
            done = "the row was not read" if found is Flag.BAD else "the row was read all the same"
            pending.notice(f"{says}, and {done}.", (lines[at] for at in places))
            bad.update(places if found is Flag.BAD else ())
        pending.pass_over(Reason.FLAGGED, (lines[at] for at in bad))
        return bad


def is_above_zero(cell: str) -> bool:
    return any(letter.isdecimal() and int(letter) for letter in cell)


def check_order(pending: PendingReadings, lines: Sequence[int], starts: Sequence[int]) -> None:
    """Tell of a few times that step against the order of the rest, forwards or backwards."""
    later = starts[1:]
    if all(map(le, starts, later)):
        return
    back, forth = sum(map(gt, starts, later)), sum(map(lt, starts, later))
    if 0 < min(back, forth) <= 1 + len(starts) // 10:
        pending.notice(
            "The time steps backwards here. Check for a mistyped date, or a clock that was reset.",
            compress(lines[1:], map(gt if back <= forth else lt, starts, later)),
        )


def check_spike(pending: PendingReadings, column: ReadColumn, keep: Collection[int]) -> None:
    """Tell of a spike that may be an unknown fault code."""
    most, second, _, fourth = [*nlargest(4, column.values), 0, 0, 0, 0][:4]
    if fourth > 0 and most > _SPIKE * second:
        pending.notice(
            f"This value is over {_SPIKE} times any other, and was read. If it is a fault, give "
            "--skip LINE (in a map: skip).",
            {column.lines[column.values.index(most)]} - set(keep),
        )


def check_rising(pending: PendingReadings, column: ReadColumn, place: str, heading: str) -> None:
    """Find a counter that is read as amounts, which would count each step many times over.

    Rising values are refused under a counter's heading. Under another they get a notice."""
    values, name = column.values, column.template.parameter
    if Kind.COUNTER.heads(heading):
        values = [value for _, value in sorted(zip(column.starts, values, strict=True)) if value]
        falls = sum(map(gt, values, values[1:]))  # a few may be resets or new meters
        if len(set(values)) > 2 + 10 * falls:
            message = (
                "The heading and the rising values suggest a counter. Give register = true in the "
                f"map if it is one, or register = false if each value is an amount of {name}."
            )
            pending.problem(0, place, message)
    elif all(map(le, values, values[1:])) and len(set(values)) > _RISING_BY_CHANCE:
        pending.notice(
            f"The values of {name} never fall, and each was read as an amount. If they are a "
            "counter's, the map needs register = true.",
            column.lines[:1],
        )
