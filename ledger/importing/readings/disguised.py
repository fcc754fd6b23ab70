"""Totals that have no label and a date of their own, and so look just like readings."""

from bisect import bisect_left
from collections.abc import Collection, Iterator, Sequence
from datetime import tzinfo
from operator import le

from ledger.importing.readings.pending.readings import PendingReadings, Strand
from ledger.importing.readings.roles.classifier import SKIP_OR_KEEP
from ledger.importing.readings.roles.sums import Sums, month_of, size_of

_DAY = 86_400


def _sum_at_an_end(values: Sequence[int], starts: Sequence[int], closes: bool) -> Iterator[int]:
    """One of four can be the others' sum by chance, so its date must then stand out as well."""
    if (count := len(values) - values.count(0)) < 4:
        return
    whole, usual = sum(values), abs(starts[2] - starts[1])
    for at, beside in ((0, 1), (len(values) - 1, -2)):
        is_apart = abs(starts[at] - starts[beside]) > 2 * usual or (closes and at > 0)
        if (count > 4 or is_apart) and values[at] * 2 == whole != 0:
            yield at


def _sums_of_months(strand: Strand, tz: tzinfo) -> Iterator[int]:
    starts, at = strand.starts, 0
    is_daily = (starts[-1] - starts[0]) * 2 > len(starts) * _DAY
    if not (is_daily and all(map(le, starts, starts[1:]))):
        return
    while at < len(starts):
        end = month_of(starts[at], tz).end
        stop = bisect_left(starts, end, at)
        closes = stop < len(starts) and end - starts[stop - 1] <= _DAY
        yield from (at + n for n in _sum_at_an_end(strand.values[at:stop], starts[at:stop], closes))
        at = stop


def check_rows(stage: PendingReadings, strand: Strand, keep: Collection[int]) -> None:
    """The first or last row of a column, or of one of its months, may be the sum of the rest."""
    found = dict.fromkeys(_sums_of_months(strand, stage.tz), "the others of its month")
    found |= dict.fromkeys(_sum_at_an_end(strand.values, strand.starts, False), "all the others")
    for at, others in found.items():
        if (line := strand.lines[at]) not in keep:
            said = f"This value is the sum of {others}. {SKIP_OR_KEEP.format(line)}"
            stage.problems.add(stage.file, line, "", said)


def _sums_up(stage: PendingReadings, strand: Strand, sums: Sums) -> bool:
    size, summed = size_of(strand.like.unit, stage.settled) / 10**strand.places, 0
    for start, value in zip(strand.starts, strand.values, strict=True):
        month = sums.of_month(start)
        if value and (month.rows < 3 or month.amount != 2 * value * size):
            return False
        summed += (month.rows - 1) * bool(value)
    return summed > 2


def check_sheets(stage: PendingReadings, sheets: range, entry: str, keep: Collection[int]) -> None:
    """A sheet may have the layout of the others, and hold only their monthly sums."""
    strands = [(at, each) for at in sheets for each in stage.strands(entry, at)]
    if not strands or not stage.is_total(strands[0][1].like.parameter):
        return
    sums = Sums([each for _, each in strands], stage.tz, stage.settled)
    for at, strand in strands:
        if (line := strand.lines[0]) not in keep and _sums_up(stage, strand, sums):
            stage.problems.add(
                stage.files[at],
                line,
                "",
                "Each value of this sheet is the sum of a month of the other sheets. Name only "
                "those with --sheet (in a map: sheets). If these are readings too, give "
                f"--keep {line} (in a map: keep).",
            )
