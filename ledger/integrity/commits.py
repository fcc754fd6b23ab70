"""Check that each commit of a log is what was signed, by a key that was allowed to sign it.

There is no I/O here. For each commit, in this order:
1. The commit event is the last leaf of a tree whose size and root its note states.
2. The note is signed by the commit's author, whose key is in force.
3. The author's role allows every event in the commit.
4. Its time does not run backwards, unless an owner says so in a `clock` event.

A subclass reads the events, and says which acts each commit holds. `projections.replaying.replay`
is that subclass, so a log is checked and read in one pass.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from dataclasses import dataclass
from datetime import datetime
from typing import Generic, TypeVar, cast

from ledger.errors import InputError, NotAllowed, Refused, TonnebookError, VerificationFailed
from ledger.events import control
from ledger.integrity import authority
from ledger.integrity.signatures import Signed, checked_ahead
from ledger.integrity.signed_log import CommitRecord, SignedLog
from ledger.integrity.workers import Workers
from ledger.log.merkle import Subtree
from ledger.log.notes import Note, checkpoint_in, checkpoint_text, open_note, public_key
from ledger.store.contract import Head

C = TypeVar("C")
_FOR_ANOTHER = "Its signature is for another ledger."


@dataclass(slots=True)
class Segment(Generic[C]):
    """Consecutive events, with their hashes and their parsed content."""

    subtrees: list[Subtree]
    content: C


class Fault(Exception):
    """A commit that is wrong. `altered` means that its events are not the ones that were signed."""

    def __init__(
        self, cause: TonnebookError, commit: range, event: int | None = None, altered: bool = False
    ) -> None:
        self.cause, self.commit, self.event, self.altered = cause, commit, event, altered


def real_time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"Its time {text} is not a real one.") from None
    if not 1900 <= time.year < 2200:
        raise InputError(f"Its time {text} is outside the years 1900 to 2199.")
    return time


class SignedCommits(ABC, Generic[C]):
    def __init__(self, log: SignedLog) -> None:
        self.log = log
        self._begin()

    def _begin(self) -> None:
        """Get ready for the next commit."""
        self._first = self._place = self.log.tree.size
        self._holders = dict(self.log.holders)
        self._acts: dict[str, int] = {}
        """Each kind of act in the commit, with its first event. Roles are held against these."""
        self._broken: tuple[TonnebookError, int | None] | None = None
        """The first event that was refused. It is reported once the signature is known good."""

    @abstractmethod
    def _segments(self, chunks: Iterable[bytes], workers: Workers) -> Iterator[Segment[C]]:
        """Hash and parse the events that follow the log."""

    @abstractmethod
    def _origin(self) -> str:
        """The ledger's unique name. It is empty until the first event has been read."""

    @abstractmethod
    def _apply(self, number: int, content: C) -> None:
        """Read the events that start at this number, and note their acts."""

    @abstractmethod
    def _settle(self) -> None:
        """Finish reading the commit's events."""

    @abstractmethod
    def _check_events(self) -> None:
        """Check the commit's events as a whole."""

    @abstractmethod
    def _check_time(self, at: datetime) -> None:
        """Check the commit's events against its time."""

    @abstractmethod
    def _accepted(self) -> None:
        """Note that the commit has passed."""

    def signed(self, chunks: Iterable[bytes], heads: Sequence[Head]) -> Iterator[Head]:
        """Replay commits that come with their notes, giving each head once it has passed."""
        tree = self.log.tree
        with closing(Workers()) as workers:
            remaining = self._segments(chunks, workers)
            ahead = checked_ahead(heads, self.log.holders, workers)
            for head, signature in zip(heads, ahead, strict=False):
                self._close(self._take_up_to(head.size, remaining), head.note, signature)
                yield head
            if next(remaining, None):
                raise self._altered(tree.size + 1, "belongs to no signed commit", tree.size)

    def _take_up_to(self, size: int, remaining: Iterator[Segment[C]]) -> control.Commit:
        """Apply the events of the commit that is signed at this size, and return the last of
        them."""
        tree = self.log.tree
        for segment in remaining:
            commit = self._take(segment)
            if commit and tree.size == size:
                return commit
            if tree.size >= size:
                problem = f"does not end with a commit event at its signed size {size}"
                raise self._altered(size, problem)
            if commit:
                problem = f"has no signature: it ends at size {tree.size}, and the next signed"
                raise self._altered(size, f"{problem} size is {size}")
        raise self._altered(size, f"is signed up to size {size}, but the events end at {tree.size}")

    def unsigned(self, chunks: Iterable[bytes], sign: Callable[[str], str]) -> Head:
        """Replay one new commit, and have its checkpoint signed."""
        with closing(Workers()) as workers:
            commits = list(map(self._take, self._segments(chunks, workers)))
        if commits[-1] is None or not self._origin():
            raise self._broken[0] if self._broken else InputError("The commit has no end.")
        head = Head(self.log.tree.size, sign(self._checkpoint()))
        self._close(commits[-1], head.note)
        return head

    def _checkpoint(self) -> str:
        tree = self.log.tree
        return checkpoint_text(self._origin(), tree.size, tree.root)

    def _altered(self, stop: int, problem: str, event: int | None = None) -> Fault:
        return Fault(VerificationFailed(f"It {problem}."), range(self._first, stop), event, True)

    def _take(self, segment: Segment[C]) -> control.Commit | None:
        content, tree = segment.content, self.log.tree
        commit = cast(control.Commit, content) if type(content) is control.Commit else None
        if self._broken is None and commit is None:
            self._place = tree.size
            try:
                self._apply(tree.size, content)
            except TonnebookError as error:
                self._broken = (error, self._place)
        for subtree in segment.subtrees:
            tree.append(subtree)
        return commit

    def _fault(
        self, cause: TonnebookError, event: int | None = None, *, altered: bool = False
    ) -> Fault:
        return Fault(cause, range(self._first, self.log.tree.size), event, altered)

    def _check_tree(self, signed: str) -> Note:
        """Check that a signed note states this tree's size and root, and return it parsed."""
        note, tree, origin = open_note(signed), self.log.tree, self._origin()
        stated = checkpoint_in(note)
        if (stated.size, stated.root) != (tree.size, tree.root):
            cause = VerificationFailed(
                _FOR_ANOTHER
                if origin and stated.origin != origin
                else "Its events do not hash to the root that was signed: one was edited, "
                "added, removed or moved."
            )
            raise self._fault(cause, altered=True)
        return note

    def _check_note(self, commit: control.Commit, signed: str, found_good: Signed | None) -> None:
        holders = self._holders if self._first else self.log.holders
        holder = holders.get(commit.author)
        if not holder or found_good != (holder.key, self._checkpoint()):
            note = self._check_tree(signed)
            if self._broken and not self._first:
                return  # the first commit names its keys, and may have broken before it did
            if checkpoint_in(note).origin != self._origin():
                raise VerificationFailed(_FOR_ANOTHER)
            if not public_key(authority.active(holders, commit.author).key).signed(note):
                raise NotAllowed(f"It is not signed by the key granted to '{commit.author}'.")
        authority.check_role(commit.author, authority.active(holders, commit.author), self._acts)

    def _check_refusals(self) -> None:
        if self._broken is None:
            try:
                self._settle()
            except InputError as error:
                self._broken = (error, self._place)
        if self._broken:
            raise self._fault(*self._broken)

    def _check_order(self, commit: control.Commit) -> datetime:
        at, commits = real_time(commit.at), self.log.commits
        if commits and commit.at < commits[-1].at and "clock" not in self._acts:
            raise Refused(f"Its time {commit.at} is before that of the commit before it.")
        return at

    def _close(self, commit: control.Commit, note: str, found_good: Signed | None = None) -> None:
        try:
            self._check_note(commit, note, found_good)
            self._check_refusals()
            self._check_events()
            self._check_time(self._check_order(commit))
        except TonnebookError as error:
            raise self._fault(error) from None
        self._accepted()
        log = self.log
        log.commits.append(CommitRecord(log.tree.size, commit.author, commit.at, commit.message))
        log.note = note
        self._begin()
