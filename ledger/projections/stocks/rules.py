"""Refuse a ref that enters service twice without leaving, and a removal of what is not in service.

A ref is one device or batch in the whole stock, whichever component or model it is of. Neither
rule depends on the stock's lifetime, which an amendment may change.
"""

from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from itertools import chain

from calculators.figure import symbol_of
from ledger.errors import InputError
from ledger.projections.readings.series import Rows, all_compared
from ledger.projections.readings.stock_series import StockSeries
from ledger.projections.state import State
from ledger.projections.stocks.history import Conflict, History, Row


def series_of(state: State, name: str) -> list[StockSeries]:
    found = (state.series(key) for key in state.series_keys() if key[0] == name)
    return [each for each in found if isinstance(each, StockSeries)]


def history_of(state: State, name: str, added: Sequence[StockSeries] = ()) -> History:
    """A stock's history, not yet followed. `added` are readings that the ledger does not hold."""
    parameter, settled = state.methodology.by_name[name], state.settled
    series = [*series_of(state, name), *added]
    return History(series, lambda unit: parameter.conversion(unit, settled).factor, state.tz)


def _add_hashes(known: set[int], refs: Sequence[str]) -> bool:
    """Add the hashes of these refs. Returns whether each was new."""
    named, before = list(filter(None, all_compared(refs))), len(known)
    known.update(map(hash, named))
    return len(known) == before + len(named)


def conflicts(history: History, hashes: set[int]) -> list[Conflict]:
    """What cannot be true in a stock's readings. The hashes of its refs are added to `hashes`."""
    are_new = [_add_hashes(hashes, series.refs) for series in history.series]
    if all(are_new) and not any(series.has_removals for series in history.series):
        return []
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
    return all(rows.lowest >= 0 and _add_hashes(known, rows.refs) for rows in batches)


def check_commit(state: State, added: Sequence[Rows], has_corrections: bool) -> None:
    """Check the stocks that a commit may have changed. New refs alone need no look at old rows."""
    for name in (each.name for each in state.methodology.stocks):
        batches = [rows for rows in added if rows.like.parameter == name]
        known = None if has_corrections else state.stock_refs.get(name)
        if not (batches or has_corrections) or (known and _only_new_devices(known, batches)):
            continue
        state.stock_refs[name] = set()
        for conflict in conflicts(history_of(state, name), state.stock_refs[name])[:1]:
            said = explained(state, conflict, lambda row: f"event {row.series.numbers[row.at]}")
            raise InputError(said)
