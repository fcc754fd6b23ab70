"""Refuse a ref that enters service twice without leaving, and a removal of what is not in service.

A ref is one device or batch in the whole stock, whichever component or model it is of. Neither
rule depends on the stock's lifetime, which an amendment may change.
"""

from array import array
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from calculators.figure import symbol_of
from ledger.errors import InputError
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Rows, all_compared
from ledger.projections.readings.stock_series import StockSeries, hashes_of
from ledger.projections.state import State
from ledger.projections.stocks.history import Conflict, History, Row


def series_of(state: State, name: str) -> list[StockSeries]:
    found = (state.series(key) for key in state.series_keys() if key[0] == name)
    return [each for each in found if isinstance(each, StockSeries)]


def history_of(state: State, name: str, added: Sequence[StockSeries] = ()) -> History:
    """Return a stock's history, before `follow`. `added` are readings not yet in the ledger."""
    parameter, settled = state.methodology.by_name[name], state.settled
    series = [*series_of(state, name), *added]
    return History(series, lambda unit: parameter.conversion(unit, settled).factor, state.tz)


def _hashes(history: History) -> "array[int]":
    return array("q", b"".join(series.ref_hashes.tobytes() for series in history.series))


def conflicts(history: History) -> list[Conflict]:
    """Find a stock's refs that enter twice, and its removals of what is not in service."""
    if numpy_columns.are_distinct(_hashes(history)):
        has_removals = any(series.has_removals for series in history.series)
        return history.follow().conflicts if has_removals else []
    counts = Counter(chain.from_iterable(all_compared(series.refs) for series in history.series))
    return history.follow(ref for ref, rows in counts.items() if rows > 1).conflicts


def explained(state: State, conflict: Conflict, place: Callable[[Row], str]) -> str:
    """Say what is wrong. `place` names a row, as an event or as a line of a file."""

    def described(row: Row) -> str:
        when = state.label(row.series.starts[row.at], row.series.ends[row.at])
        return f"{place(row)} ({when}{row.of and f', {row.of}'})"

    row, ref = conflict.row, conflict.row.series.refs[conflict.row.at]
    name = row.series.key[0]
    if conflict.earlier:
        return (
            f"The ref '{ref}' enters {name} twice without leaving, in "
            f"{described(conflict.earlier)} and in {described(row)}, which would count it twice. "
            "If it left service in between, record that with a negative value. If these are two "
            "devices or batches, give each its own ref."
        )
    what = f"the ref '{ref}'" if ref else f"{row.series.value(row.at).copy_abs():f}"
    return (
        f"In {described(row)}, {what} is taken out of {symbol_of(name, row.of)}, which is more "
        "than is in service then. Record the entry first, or correct the removal's ref, day or "
        "number."
    )


def _only_new_devices(known: set[int], batches: Iterable[Rows]) -> bool:
    """Whether these rows only enter refs that are not `known`, to which they are added."""
    for rows in batches:
        hashes, before = hashes_of(rows.refs or [rows.like.ref] * len(rows.starts)), len(known)
        known.update(hashes)
        if rows.lowest < 0 or len(known) < before + len(hashes):
            return False
    return True


def check_commit(state: State, added: Sequence[Rows], has_corrections: bool) -> None:
    """Check the stocks that a commit may have changed.

    From its second check on, a state keeps a stock's refs, so that a commit of new refs alone needs
    no look at old rows. One large import does not pay for that.
    """
    for name in (each.name for each in state.methodology.stocks):
        batches = [rows for rows in added if rows.like.parameter == name]
        known = state.stock_refs.get(name)
        if not has_corrections and (not batches or (known and _only_new_devices(known, batches))):
            continue
        for conflict in conflicts(history := history_of(state, name))[:1]:
            message = explained(state, conflict, lambda row: f"event {row.series.numbers[row.at]}")
            raise InputError(message)
        state.stock_refs[name] = set() if known is None else set(_hashes(history))
