"""Holds the entries and removals of an import against a stock's rules, naming the file's lines."""

from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.tables import limits
from ledger.projections.readings.series import Series
from ledger.projections.readings.stock_series import StockSeries
from ledger.projections.stocks import rules
from ledger.projections.stocks.history import Conflict, Row


def _refuse(pending: PendingReadings, conflict: Conflict) -> None:
    def is_new(row: Row) -> bool:
        return pending.series.get(row.series.key) is row.series

    def place(row: Row) -> str:
        if not is_new(row):
            return f"event {row.series.numbers[row.at]}"
        file, line = pending.place(row.series.numbers[row.at])
        return f"line {line}" + f" of {file}" * (len(pending.files) > 1)

    new = next((row for row in conflict if row and is_new(row)), None)
    file, line = pending.place(new.series.numbers[new.at]) if new else (pending.file, 0)
    pending.problems.add(file, line, "", rules.explained(pending.state, conflict, place))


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
                file, line = pending.place(index)
                pending.notice(message, [line], file)


def check(pending: PendingReadings) -> None:
    """Report what could not be true once the new readings were in the ledger."""
    new = [each for each in pending.series.values() if isinstance(each, StockSeries) and each]
    for name in sorted({each.key[0] for each in new}):
        own = [each for each in new if each.key[0] == name]
        _report_unnamed(pending, own)
        history = rules.history_of(pending.state, name, own)
        for conflict in rules.conflicts(history)[: limits.PROBLEMS]:
            _refuse(pending, conflict)
