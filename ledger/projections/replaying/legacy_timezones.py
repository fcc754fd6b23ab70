"""Replay a ledger of release 1.0.0 with the time-zone offsets recorded later in its log.

That release recorded no offsets. Using the later ones keeps its statements independent of the time-
zone data on this machine.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

from ledger.errors import TonnebookError
from ledger.events import codec
from ledger.events.control import Offsets, ZoneOffsets
from ledger.integrity.commits import Fault
from ledger.projections import timezones
from ledger.projections.replaying.replay import Replay
from ledger.projections.state import State
from ledger.store.contract import Store

_MARK = b'"type":"zone"'


def _all_as_installed(state: State, store: Store) -> bool:
    """Whether every later `zone` event matches this machine's data. It only scans the bytes."""
    heads, name = store.heads(state.size + 1), state.project.timezone
    for chunk in store.chunks(state.size, heads[-1].size) if heads else ():
        for line in chunk.split(b"\n") if _MARK in chunk else ():
            event = codec.parse(line) if _MARK in line else None
            if isinstance(event, ZoneOffsets) and event.offsets != timezones.installed(name):
                return False
    return True


def _signed_tables(store: Store) -> list[Offsets]:
    """Return the offsets in force after each `zone` event, newest first. Stop at a bad commit."""
    state, heads, tables = State(), store.heads(), {}
    with suppress(Fault):  # the replay that asked reports it, if it gets that far
        for _ in Replay(state).signed(store.chunks(0, heads[-1].size), heads):
            recorded = state.all(ZoneOffsets)
            if recorded and len(recorded) not in tables:
                tables[len(recorded)] = timezones.in_force(recorded.values())
    return list(reversed(tables.values()))


@contextmanager
def using_later_offsets(state: State, store: Store) -> Iterator[None]:
    """Let the state's zone use later offsets from this store while the state is replayed."""

    def later_tables() -> list[Offsets]:
        with suppress(TonnebookError):
            return [] if _all_as_installed(state, store) else _signed_tables(store)
        return []

    state.zone.later_offsets = later_tables
    try:
        yield
        state.tz  # noqa: B018 (settled now, while the store is open)
    finally:
        state.zone.later_offsets = list
