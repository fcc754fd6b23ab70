"""Replay the commits that a store holds, and name the commit or event at which one fails."""

from collections.abc import Iterator, Sequence

from ledger.errors import NewerRelease, VerificationFailed
from ledger.integrity.commits import Fault
from ledger.projections.replaying.legacy_timezones import using_later_offsets
from ledger.projections.replaying.replay import OnStatement, Replay
from ledger.projections.state import State
from ledger.store.contract import Head, Store


def located(fault: Fault, state: State, store: Store) -> Exception:
    """Turn a fault into an error that names its commit, and its event if that is known."""
    if isinstance(fault.cause, NewerRelease) and not fault.altered:
        return fault.cause
    event, first, last = fault.event, fault.commit.start, fault.commit.stop - 1
    if fault.altered and event is None:
        event = store.first_altered(first, last + 1)
    place = f"commit {len(state.memory.commits) + 1} (events {first} to {last})"
    place = place if event is None else f"event {event}, in {place}"
    return VerificationFailed(f"Verification failed at {place}. {fault.cause}")


def advance(
    state: State, store: Store, heads: Sequence[Head], on_statement: OnStatement | None = None
) -> Iterator[Head]:
    """Replay these commits of a store on to a state, pausing after each."""
    if not heads:
        return
    try:
        with using_later_offsets(state, store):
            chunks = store.chunks(state.size, heads[-1].size)
            yield from Replay(state, on_statement).signed(chunks, heads)
    except Fault as fault:
        raise located(fault, state, store) from None


def replayed(store: Store, heads: Sequence[Head], on_statement: OnStatement | None = None) -> State:
    state = State()
    for _ in advance(state, store, heads, on_statement):
        pass
    return state
