"""Read a store's state and append commits to it, safely alongside other writers.

A write is optimistic: read the head, build and check the commit, sign it, and append it only if
the head has not moved. If it has, the writer takes a turn (see `write_turns`), and starts again.
"""

import gc
import re
import tempfile
import time
from bisect import bisect_right
from collections.abc import Callable, Iterator
from contextlib import closing, suppress
from datetime import datetime
from functools import partial
from typing import IO

from ledger.application.commits import commit_time, incoming
from ledger.application.commits.checked_store import CheckedStore
from ledger.application.commits.draft import Draft
from ledger.application.commits.write_turns import WritersTurn
from ledger.checks import skipped_days
from ledger.errors import (
    HeadMoved,
    InputError,
    StorageError,
)
from ledger.events import period
from ledger.events.claims import Statement
from ledger.events.control import Stamp
from ledger.events.facts import Evidence
from ledger.integrity.commits import Fault
from ledger.integrity.evidence import check_evidence
from ledger.integrity.timestamps import check_stamps
from ledger.log.notes import Signer
from ledger.projections.replaying import snapshot
from ledger.projections.replaying.replay import Replay
from ledger.projections.replaying.stored_log import advance, replayed
from ledger.projections.state import State
from ledger.store.contract import CHUNK_BYTES, Head, Parcel, Store, already_there
from ledger.verification import verify
from ledger.verification.registry_records import check_refused_days
from ledger.verification.statement_checks import failing_at_once

AsOf = int | str | datetime | None
SNAPSHOT_EVERY = 256
_ATTEMPTS = 200
_LARGE_BYTES = 16 << 20
_STATEMENT = re.compile(r"statement:\s*([0-9]{1,9})(?:\.([0-9]{1,9}))?")


def statement_in(state: State, number: int, version: int | None = None) -> Statement:
    """Return one version of a statement, or its current version if none is named."""
    if not 1 <= number <= len(state.statements):
        count = len(state.statements)
        have = f"The last is {count}." if count else "`tonnebook issue` makes the first."
        raise InputError(f"There is no statement {number}. {have}")
    versions = state.versions(number)
    if version is not None and not 1 <= version <= len(versions):
        raise InputError(
            f"Statement {number} has no version {version}. Its current version is {len(versions)}."
        )
    return versions[(version or 0) - 1]


def named_statement(state: State, as_of: AsOf) -> Statement | None:
    """The version that `statement:3.1` names, or the current one for `statement:3`."""
    match = _STATEMENT.fullmatch(str(as_of).strip().lower())
    return statement_in(state, *(int(part) for part in match.groups() if part)) if match else None


def size_at(state: State, as_of: AsOf) -> int:
    """Return the ledger's size as of a count of events, a time, or just before a statement."""
    if statement := named_statement(state, as_of):
        as_of = statement.computed_from
    commits = state.memory.commits
    text = as_of.isoformat() if isinstance(as_of, datetime) else str(as_of).strip()
    if re.fullmatch(r"[0-9]{1,18}", text):
        if int(text) > state.size:
            raise InputError(
                f"The ledger has {state.size} events, not {text}. Write a time in full."
            )
        count = bisect_right(commits, int(text), key=lambda commit: commit.size)
    else:
        try:
            moment = datetime.fromisoformat(text) if ":" in text else None
        except ValueError:
            moment = None
        if moment and moment.tzinfo:
            limit = moment.timestamp() + (1e-6 if moment.microsecond else 1)
        else:
            limit = period.parse(text, state.tz).end
        # A wrong clock may have dated an earlier commit after a later one.
        in_time = (n for n, commit in enumerate(commits, 1) if commit.time.timestamp() < limit)
        count = max(in_time, default=0)
    return commits[count - 1].size if count else 0


def _rewound(spool: IO[bytes]) -> Iterator[bytes]:
    """Read back the events of a draft, in chunks of whole lines."""
    spool.seek(0)
    while chunk := spool.read(CHUNK_BYTES):
        yield chunk + spool.readline()


def _replay_incoming(state: State, source: Store, head: Head) -> None:
    """Replay one commit that was signed elsewhere. It is refused as a local write would be."""
    try:
        for _ in Replay(state, failing_at_once(strict=True)).signed(
            source.chunks(state.size, head.size), [head]
        ):
            pass
    except Fault as fault:
        raise fault.cause from None
    commit_time.check_arrival(state)


class Journal:
    def __init__(self, store: Store) -> None:
        self.store = CheckedStore(store, self._state_of)
        self._state: State | None = None

    def _state_of(self, size: int) -> State:
        return self._state if self._state and self._state.size >= size else self._latest_state()

    def _replayed(self, size: int) -> State:
        return replayed(self.store, [head for head in self.store.heads() if head.size <= size])

    def _latest_state(self) -> State:
        """The latest state: the one in memory or in the cache, plus any later commits."""
        state, self._state = self._state, None
        heads = self.store.heads(state.size) if state and state.size else []
        if state is None or heads[:1] != [Head(state.size, state.memory.note)]:
            exists = self.store.heads(0, 1)
            state = (snapshot.load(self.store, self._replayed) if exists else None) or State()
            heads = self.store.heads(state.size) if exists else []
        for _ in advance(state, self.store, [head for head in heads if head.size > state.size]):
            pass
        if state.size:
            self.store.verified(Head(state.size, state.memory.note))
        self._state = state
        return state

    def state(self, as_of: AsOf = None) -> State:
        state = self._latest_state()
        if not state.size:
            raise verify.no_ledger(self.store)
        if self.store.caches_on_read:
            self._save(state)
        size = state.size if as_of is None else size_at(state, as_of)
        if not size:
            raise InputError(f"The ledger's first commit had not been made as of {as_of}.")
        then = state if size == state.size else replayed(self.store, self.store.heads_to(size))
        if statement := named_statement(state, as_of):
            then.move_up_to(statement, state)
        return then

    def checked_state(self) -> State:
        """Replay the whole log without the cache, and recompute every statement."""
        self._state = None
        return verify.checked_state(self.store)[0]

    def _save(self, state: State, *, always: bool = False) -> None:
        """Save a snapshot of the state, if enough has changed since the last."""
        retracted = any(
            number >= state.snapshot_size and made.retracts
            for number, made in state.memory.corrections.items()
        )
        due = state.size - state.snapshot_size >= SNAPSHOT_EVERY or (
            retracted and state.snapshot_size
        )
        if always:
            snapshot.save(self.store, state)
        elif due:
            with suppress(StorageError, OSError):  # a cache that cannot be written costs only time
                snapshot.save(self.store, state)

    def rebuild_cache(self) -> None:
        self._save(self.checked_state(), always=True)

    def _append(self, draft: Draft, signer: Signer, turn: str = "") -> range:
        state, first = draft.state, draft.state.size
        last_events, counted = (
            commit_time.closing_events(draft, signer),
            skipped_days.credited_so_far(state),
        )
        draft.add(*last_events)
        with tempfile.SpooledTemporaryFile(4 << 20) as spool:
            while draft.parts:
                for chunk in draft.parts.pop(0):
                    spool.write(chunk)
            if spool.tell() > _LARGE_BYTES:
                gc.collect()  # frees what the commit was built from, before its replay needs room
            self._state = None
            try:
                head = Replay(state).unsigned(_rewound(spool), signer.sign)
            except Fault as fault:
                raise fault.cause from None
            skipped_days.check_commit(state, counted, self._replayed)
            self.store.append(Parcel(first, [head], partial(_rewound, spool), draft.files, turn))
        self._appended(state, head)
        return range(first, head.size - len(last_events))

    def _appended(self, state: State, head: Head) -> None:
        self._state = state
        self.store.verified(head)
        self._save(state)

    def commit(
        self,
        build: Callable[[Draft], None],
        signer: Callable[[State], Signer],
        *,
        checked: bool = False,
    ) -> range:
        """Build, sign and append a commit.

        Returns the numbers of the events that `build` added, which is empty if it added none.
        With `checked`, the state comes from a full replay and never from the cache.
        """
        with closing(WritersTurn(self.store)) as turn:
            for _ in range(_ATTEMPTS):
                started = time.monotonic()
                draft = Draft(self.checked_state() if checked else self.state())
                build(draft)
                if not draft.parts:
                    return range(0)
                author = signer(draft.state)
                earlier = commit_time.commit_before(draft, author)
                try:
                    events = self._append(earlier or draft, author, turn.id)
                except HeadMoved:
                    turn.take(draft.state.project.origin, author, time.monotonic() - started)
                    continue
                turn.used()
                if not earlier:
                    return events
        raise StorageError("Other writers kept committing first. Nothing was recorded; try again.")

    def begin(self, draft: Draft, signer: Signer) -> range:
        """Make the first commit of a new ledger."""
        try:
            return self._append(draft, signer)
        except HeadMoved:
            raise already_there(self.store.name) from None

    def receive(self, source: Store, first: int = 0, turn: str = "") -> Head:
        """Append commits that were signed elsewhere, after every check that a local write has."""
        state = self._latest_state()
        heads = source.heads(0, 2 if state.size or first else None)
        if state.size != first:
            replay = self.store.heads(heads[-1].size, 1) == heads[-1:]
            raise HeadMoved(
                "That commit is already recorded."
                if replay
                else f"The ledger has {state.size} events, not {first}."
            )
        if first and len(heads) > 1:
            raise InputError("An open ledger takes one commit at a time.")
        if first:
            incoming.check_signed(state, source, heads[0])
            if state.from_snapshot and b'"type":"statement"' in next(
                source.lines(first, first + 1), b""
            ):
                state = self.checked_state()
        self._state = None
        if first:
            counted = skipped_days.credited_so_far(state)
            _replay_incoming(state, source, heads[0])
            skipped_days.check_commit(state, counted, self._replayed)
        else:  # a backup is restored whatever its dates, which an owner can then set back
            state = replayed(source, heads, failing_at_once())
        check_refused_days(state, self.store if first else source, first)
        named = [(n, x) for n, x in state.all(Evidence).items() if n >= first and not x.hash_only]
        check_evidence(source, named, source.evidence_hashes())
        for number, stamp in state.all(Stamp).items():
            if number >= first:
                check_stamps({number: stamp}, self.store.heads(stamp.size, 1) if first else heads)
        files = {each.sha256: partial(source.evidence, each.sha256) for _, each in named}
        events = partial(source.chunks, first, heads[-1].size)
        self.store.append(Parcel(first, heads, events, files, turn))
        self._appended(state, heads[-1])
        return heads[-1]
