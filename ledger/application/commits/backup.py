"""Copy a ledger into a SQLite file, while other writers may be using it."""

from collections.abc import Iterator
from contextlib import closing
from functools import partial
from itertools import islice
from pathlib import Path

from ledger import files
from ledger.application.commits.checked_store import CheckedStore
from ledger.errors import HeadMoved, InputError, VerificationFailed
from ledger.events.facts import Evidence
from ledger.integrity.evidence import check_evidence
from ledger.projections.replaying.stored_log import replayed
from ledger.projections.state import State
from ledger.store.contract import Head, Parcel, Store
from ledger.store.sqlite import SqliteStore
from ledger.verification.verify import no_ledger

_LINES_PER_CHUNK = 8192


def _chunks(store: CheckedStore, start: int, stop: int) -> Iterator[bytes]:
    lines = store.lines(start, stop)
    while batch := list(islice(lines, _LINES_PER_CHUNK)):
        yield b"\n".join([*batch, b""])


def _commits_already_there(target: SqliteStore, heads: list[Head]) -> list[Head]:
    """Return the heads of an earlier backup of this ledger. Refuse any other existing file."""
    if files.is_companion(target.path) or (
        target.path.exists() and not files.is_database(target.path)
    ):
        raise InputError(f"{target.name} is not a backup, and is not overwritten. Name a new file.")
    there = target.heads()
    if there != heads[: len(there)]:
        raise InputError(
            f"{target.name} has commits that this ledger does not, so it is left as it is. Name a "
            "new file."
        )
    return there


def _check_copy(target: Store, heads: list[Head]) -> State:
    stored = target.evidence_hashes()
    try:
        state = replayed(target, heads)
        check_evidence(target, state.all(Evidence).items(), stored)
    except VerificationFailed as failure:
        raise VerificationFailed(
            f"The backup {target.name} is damaged. {failure} Back up to a new file."
        ) from None
    return state


def back_up(source: Store, path: Path) -> int:
    """Write a new backup, or add to an earlier one the commits it lacks. Returns its size.

    The source is replayed first, so a damaged ledger cannot spoil a good backup. The backup is
    read back and replayed too. Statements are not recomputed.
    """
    if not (heads := source.heads()):
        raise no_ledger(source)
    if files.inode(path) and files.inode(path) == files.inode(source.name):
        raise InputError(f"{path} is the ledger itself. Name another file for its backup.")
    with closing(SqliteStore(path)) as target:
        there = _commits_already_there(target, heads)
        state = replayed(source, heads)
        checked, first = CheckedStore(source, lambda size: state), there[-1].size if there else 0
        named = {
            each.sha256: partial(checked.file, each)
            for number, each in state.all(Evidence).items()
            if number >= first and not each.hash_only
        }
        events = partial(_chunks, checked, first, state.size)
        try:
            if new := heads[len(there) :]:
                target.append(Parcel(first, new, events, named, is_copy=True))
        except HeadMoved:
            raise InputError(f"Something else is writing to {path}. Try again.") from None
        target.add_names_written_under(source.names_written_under())
        return _check_copy(target, target.heads()).size
