"""Save a state in a store's cache and load it again, so that a command need not replay the whole
log.

A snapshot is used only if its checksum holds and its tree has the root of a signed head. That
catches damage and staleness. It cannot stop someone who may write to the cache from forging one,
so `verify` and `issue` never read it.
"""

import sys
from array import array
from collections.abc import Callable, Iterator
from hashlib import sha256

import msgspec

from ledger.errors import TonnebookError
from ledger.events import codec
from ledger.log.notes import checkpoint_in, open_note
from ledger.projections.readings.block_sums import Fold, summarised
from ledger.projections.readings.series import Key, Series, Tag
from ledger.projections.readings.stock_series import StockSeries
from ledger.projections.state import State, StateData
from ledger.store.contract import Head, Store

_STATE = f"state-6-{sys.byteorder}"
"""Renamed whenever the layout of a state changes, which leaves older snapshots unused."""


class _Saved(msgspec.Struct):
    memory: StateData
    facts: list[tuple[int, bytes]]
    series: list[tuple[Key, str]]


class _SavedSeries(msgspec.Struct):
    is_total: bool
    places: int
    longest: int
    tags: list[Tag]
    starts: memoryview
    ends: memoryview
    """Only the last, if each row ends as the next starts."""
    numbers: memoryview
    kinds: memoryview
    """Empty if the series has one tag."""
    values: memoryview
    wide_values: list[str]
    """In place of `values`, if one does not fit in 64 bits."""
    blocks: dict[Fold, memoryview]
    refs: str | None
    """For a stock, the ref of each row, one on a line."""


def _bytes(column: "array[int]") -> memoryview:
    return memoryview(column).cast("B")


def _pack(series: Series) -> bytes:
    values, is_unbroken = series.values, series.ends[:-1] == series.starts[1:]
    series.blocks = summarised(values, series.numbers)
    saved = _SavedSeries(
        series.is_total,
        series.places,
        series.longest,
        series.tags,
        _bytes(series.starts),
        _bytes(series.ends[-1:] if is_unbroken else series.ends),
        _bytes(series.numbers),
        _bytes(series.kinds if len(series.tags) > 1 else array("i")),
        _bytes(values if isinstance(values, array) else array("q")),
        [] if isinstance(values, array) else list(map(str, values)),
        {name: _bytes(each) for name, each in series.blocks.items() if each},
        "\n".join(series.refs) if isinstance(series, StockSeries) else None,
    )
    return msgspec.msgpack.encode(saved)


def _unpack(key: Key, data: bytes) -> Series:
    saved = msgspec.msgpack.decode(data, type=_SavedSeries)
    series, values = Series(key, saved.is_total), array("q")
    if saved.refs is not None:
        series = StockSeries(key)
        series.refs = saved.refs.split("\n") if len(saved.starts) else []
    series.places, series.longest, series.tags = saved.places, saved.longest, saved.tags
    series.starts.frombytes(saved.starts)
    if len(saved.ends) < len(saved.starts):
        series.ends.frombytes(saved.starts[series.starts.itemsize :])
    series.ends.frombytes(saved.ends)
    series.numbers.frombytes(saved.numbers)
    series.kinds.frombytes(saved.kinds or bytes(len(series) * series.kinds.itemsize))
    values.frombytes(saved.values)
    series.values = list(map(int, saved.wide_values)) or values
    series.blocks = {name: array("q", bytes(view)) for name, view in saved.blocks.items()}
    series.settled = len(series)
    return series


def save(store: Store, state: State) -> None:
    names = dict(state.stored)

    def parts() -> Iterator[tuple[str, bytes]]:
        """The cache's entries by name: each changed series, and then the state."""
        for key in state.loaded.keys() - state.stored.keys():
            data = _pack(state.loaded[key])
            names[key] = sha256(data).hexdigest()
            yield names[key], data
        facts = [(number, codec.encode(event)) for number, event in state.facts.items()]
        data = msgspec.msgpack.encode(_Saved(state.memory, facts, list(names.items())))
        yield _STATE, sha256(data).digest() + data

    store.cache(parts(), state.stored.values())
    state.stored, state.snapshot_size = names, state.size


def load(store: Store, replayed: Callable[[int], State]) -> State | None:
    """Load the saved state if it is sound.

    `replayed` rebuilds the state at a size, in case a series has gone from the cache.
    """
    stored = store.cached(_STATE) or b""
    if sha256(stored[32:]).digest() != stored[:32]:
        return None
    try:
        saved = msgspec.msgpack.decode(stored[32:], type=_Saved)
        state = State(saved.memory)
        for number, data in saved.facts:
            state.place(number, codec.parse(data))
        signed = checkpoint_in(open_note(state.memory.note))
    except (msgspec.DecodeError, TonnebookError):
        return None
    size = state.size
    if signed.root != state.memory.tree.root or store.heads(size, 1) != [
        Head(size, state.memory.note)
    ]:
        return None

    def fetch(key: Key) -> Series:
        data = store.cached(state.stored[key]) or b""
        if sha256(data).hexdigest() == state.stored[key]:
            return _unpack(key, data)
        true = replayed(size)
        for absent in state.stored.keys() - state.loaded.keys():
            state.loaded[absent] = true.loaded.get(absent) or Series(absent, True)
        state.stored, state.snapshot_size = {}, 0
        return state.loaded[key]

    state.stored, state.fetch = dict(saved.series), fetch
    state.snapshot_size, state.from_snapshot = size, True
    return state
