"""Flag entries into a stock that look like duplicates, or whose size looks mistyped.

A ref that is entered twice is refused when it is recorded. These checks find the duplicates that
have no ref in common.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import accumulate

from calculators import sources
from calculators.figure import symbol_of
from calculators.finding import REVISE_EVENT, Finding, Rule
from calculators.methodology import Parameter
from ledger.checks import reading_rates, wording
from ledger.projections.stocks.history import History, Row
from ledger.projections.stocks.rules import history_of
from ledger.projections.years.annual import AnnualSet

REPEATED = Rule(
    "stock-repeated",
    "asks",
    "An entry into a stock is the sum of others in its period, or has the same size and period as "
    "another, and that size is not a round number.",
    sources.QA_QC,
    "If it counts the same devices again, retract it.",
    "retract {event} --reason TEXT",
)
FAR_LARGER = Rule(
    "stock-outlier",
    "asks",
    "An entry into a stock is over 200 times the size of its usual entry.",
    sources.QA_QC,
    "Revise it if its number or its unit is wrong.",
    REVISE_EVENT,
)
_SMALLEST_BATCH = 10
_TIMES_THE_USUAL = 200
_FEWEST_ENTRIES = 12
"""A stock needs this many entries before their median is taken as the usual size."""


def _batches(y: AnnualSet, history: History) -> list[Row]:
    """The entries of ten or more devices that begin in this year, or before the first year."""
    is_first = y.year == y.timeline.years[0]
    found: list[Row] = []
    for series in history.series:
        first = 0 if is_first else bisect_left(series.starts, y.calendar.start)
        stop = bisect_left(series.starts, y.window[-1].end)
        if first < stop and series.fold("max", first, stop) > 10**series.places:
            many = (at for at in range(first, stop) if series.values[at] > 10**series.places)
            found += (history.row(series, at) for at in many)
    return [row for row in found if row.size >= _SMALLEST_BATCH * history.denominator]


def _event_of(row: Row) -> int:
    return row.series.numbers[row.at]


def _entry_text(y: AnnualSet, stock: Parameter, history: History, row: Row) -> str:
    amount = wording.amount(Fraction(row.size, history.denominator), stock.units[0])
    when = y.state.label(*reading_rates.period_of(row.series, row.at))
    return f"The entry of {amount} into {symbol_of(stock.name, row.of)} for {when}"


def _usual_size(history: History) -> int | None:
    """The median of all the stock's entries."""
    sizes = sorted(history.sizes().items())
    count = sum(entries for _, entries in sizes)
    if count < _FEWEST_ENTRIES:
        return None
    return sizes[bisect_left(list(accumulate(entries for _, entries in sizes)), count / 2)][0]


def _others_within(history: History, batch: Row) -> Iterator[Row]:
    """The other readings of the same subject whose periods lie within a batch's own."""
    span = reading_rates.period_of(batch.series, batch.at)
    for series in (each for each in history.series if each.key[1] == batch.of):
        for at in series.near(*span):
            is_inside = span.start <= series.starts[at] and series.ends[at] <= span.end
            if is_inside and (series, at) != batch[:2]:
                yield history.row(series, at)


def _likely_sums(history: History, batches: Sequence[Row]) -> Iterator[Row]:
    """Find batches that equal the sum of others in their period, with or without removals.

    A batch of one day that has a ref is never taken for a sum.
    """
    for batch in (row for row in batches if row.first < row.last or not row.series.refs[row.at]):
        others = [row.size for row in _others_within(history, batch)]
        if len(others) > 1 and batch.size in (sum(others), sum(x for x in others if x > 0)):
            yield batch


def _likely_copies(history: History, batches: Sequence[Row]) -> Iterator[Row]:
    """Find batches with the same subject, period and size as an earlier one.

    Multiples of five or twelve are left out, since devices are packed in such numbers.
    """
    alike: dict[tuple[str, int, int, int], list[Row]] = defaultdict(list)
    for row in batches:
        if all(row.size % (pack * history.denominator) for pack in (5, 12)):
            alike[row.of, row.first, row.last, row.size].append(row)
    for same in alike.values():
        is_usual = len(same) > 2 and sum(row.size == same[0].size for row in batches) > len(same)
        yield from () if is_usual else sorted(same, key=_event_of)[1:]


def _stock_findings(y: AnnualSet, stock: Parameter) -> Iterator[Finding]:
    history = history_of(y.state, stock.name)
    if not (batches := _batches(y, history)):
        return
    usual = _usual_size(history)
    kinds = (
        (REPEATED, _likely_sums(history, batches), "is the sum of the other entries of that time"),
        (REPEATED, _likely_copies(history, batches), "is the same as another"),
        (
            FAR_LARGER,
            (row for row in batches if usual and row.size > _TIMES_THE_USUAL * usual),
            f"is over {_TIMES_THE_USUAL} times the usual one",
        ),
    )
    for rule, picked, what in kinds:
        if found := sorted(picked, key=_event_of):
            more = f" So are {len(found) - 1:,} more." * (len(found) > 1)
            message = f"{_entry_text(y, stock, history, found[0])} {what}.{more}"
            yield rule.found(message, map(_event_of, found), event=_event_of(found[0]))


def findings(y: AnnualSet) -> Iterator[Finding]:
    for stock in y.timeline.methodology.stocks:
        for finding in _stock_findings(y, stock):
            yield finding if stock.raises_er else finding.as_warning()
