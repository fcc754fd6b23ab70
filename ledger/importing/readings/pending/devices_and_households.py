"""Checks new readings against the rules for devices and households, and names their lines."""

from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.tables import limits
from ledger.projections.readings import repeated_households
from ledger.projections.readings.series import Series
from ledger.projections.readings.stock_series import StockSeries
from ledger.projections.stocks import rules
from ledger.projections.stocks.history import Conflict, Row


def _refuse(pending: PendingReadings, conflict: Conflict) -> None:
    new = next((row for row in conflict if row and pending.owns(row.series)), None)
    file, line = pending.place(new.series.numbers[new.at]) if new else (pending.file, 0)
    why = rules.explained(pending.state, conflict, lambda row: pending.origin(row.series, row.at))
    pending.problems.add(file, line, "", why)


def is_named_entry(series: Series, row: int) -> bool:
    return isinstance(series, StockSeries) and bool(series.refs[row]) and series.values[row] > 0


def refuse_second_entry(pending: PendingReadings, series: Series, first: int, second: int) -> None:
    """One list that names a device twice on one day may have mistyped another's number."""
    assert isinstance(series, StockSeries)
    _refuse(pending, Conflict(Row(series, second, 0, 0, 0), Row(series, first, 0, 0, 0)))


def _report_unnamed(pending: PendingReadings, new: list[StockSeries]) -> None:
    """Point out the entries that lack a ref, in a list whose other rows have one."""
    if not any(any(series.refs) for series in new):
        return
    message = (
        "This entry has no ref, though others do. It is counted, and no check can tell whether "
        "it repeats another. Give it its serial number, or leave it out with --skip LINE."
    )
    for series in (each for each in new if not all(each.refs)):
        for ref, value, index in zip(series.refs, series.values, series.numbers, strict=True):
            if value > 0 and not ref:
                pending.notice_of(index, message)


def _check_households(pending: PendingReadings, name: str, new: list[Series]) -> None:
    recorded = repeated_households.recorded(pending.state, name)
    for repeat in repeated_households.repeats(pending.state, [*recorded, *new]):
        if pending.owns(repeat.second.series):
            message = (
                f"{repeat.described(pending.state)}: here and in {pending.origin(*repeat.first)}. "
                "Keep one answer for each household, and pass over the other with --skip LINE."
            )
            pending.problem_of(repeat.second.number, message)


def check(pending: PendingReadings) -> None:
    """Report what could not be true once the new readings were in the ledger."""
    for name in sorted({key[0] for key, series in pending.series.items() if series}):
        new = [series for key, series in pending.series.items() if key[0] == name and series]
        if pending.parameter(name).survey:
            _check_households(pending, name, new)
        if stocks := [each for each in new if isinstance(each, StockSeries)]:
            _report_unnamed(pending, stocks)
            history = rules.history_of(pending.state, name, stocks)
            for conflict in rules.conflicts(history)[: limits.PROBLEMS]:
                _refuse(pending, conflict)
