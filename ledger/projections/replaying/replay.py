"""The one path by which events enter a state, whether they are being written or verified.

It does no I/O. For each commit, in this order:
1. The commit event is the last leaf of a tree whose size and root its note states.
2. The note is signed by the commit's author, whose key is in force.
3. The author's role allows every event in the commit.
4. Every event is canonical, and passes `event_rules`, `statement_rules` or `corrections`.
5. No reading counts twice, and nothing in the commit is about a time after its own.
6. Its time does not run backwards, unless an owner says so in a `clock` event.
A state that has seen a failure is spoiled, and must be thrown away.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import closing
from datetime import date, datetime, timedelta
from operator import attrgetter

from ledger.errors import InputError, NotAllowed, Refused, TonnebookError, VerificationFailed
from ledger.events import claims, control, facts, period
from ledger.events.base import EARLIEST, Event
from ledger.log.notes import Note, checkpoint_in, checkpoint_text, open_note, public_key
from ledger.projections import timezones
from ledger.projections.readings.series import Rows, Series
from ledger.projections.replaying import authority, corrections, event_rules, statement_rules
from ledger.projections.replaying.chunk_parsing import Content, Segment, segments
from ledger.projections.replaying.signatures import Signed, checked_ahead
from ledger.projections.replaying.workers import Workers
from ledger.projections.state import CommitRecord, State
from ledger.store.contract import Head

OnStatement = Callable[[State, claims.Statement], object]
_FIRST_TO_SEE_A_DAY = "+14:00"
_FOR_ANOTHER = "Its signature is for another ledger."


class Fault(Exception):
    """A commit that is wrong. `altered` means that its events are not the ones that were signed."""

    def __init__(
        self, cause: TonnebookError, commit: range, event: int | None = None, altered: bool = False
    ) -> None:
        self.cause, self.commit, self.event, self.altered = cause, commit, event, altered


def counted_twice(state: State, series: Series, earlier: int, later: int) -> InputError:
    old, new = sorted((earlier, later), key=series.numbers.__getitem__)
    what = state.reading_label(*series.key[:2], series.starts[new], series.ends[new])
    there = f"event {series.numbers[old]} ({state.label(series.starts[old], series.ends[old])})"
    return InputError(
        f"{what} overlaps {there}, which would count it twice. To correct that reading, use "
        f"`tonnebook revise {series.numbers[old]} VALUE`; if this is another meter or delivery, "
        "give it its own meter or ref."
    )


def _real_time(text: str) -> datetime:
    try:
        time = datetime.fromisoformat(text)
    except ValueError:
        raise InputError(f"Its time {text} is not a real one.") from None
    if not 1900 <= time.year < 2200:
        raise InputError(f"Its time {text} is outside the years 1900 to 2199.")
    return time


def _zone_is_certain(state: State) -> bool:
    return bool(state.all(control.ZoneOffsets)) or timezones.is_fixed(state.project.timezone)


class Replay:
    def __init__(self, state: State, on_statement: OnStatement | None = None) -> None:
        self.state, self._on_statement = state, on_statement
        self._begin()

    def _begin(self) -> None:
        self._first = self.state.size
        self._holders = dict(self.state.memory.holders)
        self._acts: dict[str, int] = {}
        self._touched: dict[Series, None] = {}
        self._broken: tuple[TonnebookError, int | None] | None = None
        self._reach = (EARLIEST, "")
        self._last_day: tuple[date, str] | None = None
        self._import: int | None = None
        self._statements: list[claims.Statement] = []

    def signed(self, chunks: Iterable[bytes], heads: Sequence[Head]) -> Iterator[Head]:
        """Replay commits that come with their notes, giving each head once it has passed."""
        memory, tree = self.state.memory, self.state.memory.tree
        with closing(Workers()) as workers:
            remaining = segments(tree.size, chunks, workers)
            ahead = checked_ahead(heads, memory.holders, workers)
            for head, signature in zip(heads, ahead, strict=False):
                self._close(self._take_up_to(head.size, remaining), head.note, signature)
                yield head
            if next(remaining, None):
                raise self._altered(tree.size + 1, "belongs to no signed commit", tree.size)

    def _take_up_to(self, size: int, remaining: Iterator[Segment]) -> control.Commit:
        """The events of the commit that is signed at this size. Gives the last of them."""
        tree = self.state.memory.tree
        for segment in remaining:
            commit = self._take(segment)
            if commit and tree.size == size:
                return commit
            if tree.size >= size:
                said = f"does not end with a commit event at its signed size {size}"
                raise self._altered(size, said)
            if commit:
                said = f"has no signature: it ends at size {tree.size}, and the next signed"
                raise self._altered(size, f"{said} size is {size}")
        raise self._altered(size, f"is signed up to size {size}, but the events end at {tree.size}")

    def unsigned(self, chunks: Iterable[bytes], sign: Callable[[str], str]) -> Head:
        """Replay one new commit, and have its checkpoint signed."""
        with closing(Workers()) as workers:
            commits = list(map(self._take, segments(self.state.size, chunks, workers)))
        if commits[-1] is None or 0 not in self.state.facts:
            raise self._broken[0] if self._broken else InputError("The commit has no end.")
        head = Head(self.state.size, sign(self._checkpoint()))
        self._close(commits[-1], head.note)
        return head

    def _origin(self) -> str:
        project = self.state.all(facts.Project).get(0)
        return project.origin if project else ""

    def _checkpoint(self) -> str:
        tree = self.state.memory.tree
        return checkpoint_text(self._origin(), tree.size, tree.root)

    def _altered(self, stop: int, said: str, event: int | None = None) -> Fault:
        return Fault(VerificationFailed(f"It {said}."), range(self._first, stop), event, True)

    def _take(self, segment: Segment) -> control.Commit | None:
        content, tree = segment.content, self.state.memory.tree
        commit = content if type(content) is control.Commit else None
        if self._broken is None and commit is None:
            self._place = tree.size
            try:
                self._apply(tree.size, content)
            except TonnebookError as error:
                self._broken = (error, self._place)
        for subtree in segment.subtrees:
            tree.append(subtree)
        return commit

    def _apply(self, number: int, content: Content) -> None:
        kind = type(content)  # `isinstance` is slow with pydantic's classes
        if isinstance(content, TonnebookError):
            raise content
        if (number == 0) != (kind is facts.Project):
            raise InputError("A ledger begins with its project, and has only one.")
        if number > self._first and (kind is claims.Statement) != bool(self._statements):
            raise Refused(statement_rules.ALONE)
        if isinstance(content, list):
            self._acts.setdefault(authority.READINGS, number)
            for rows in content:
                self._apply_rows(rows)
        else:
            self._apply_event(number, content)

    def _apply_rows(self, rows: Rows) -> None:
        self._place = rows.numbers[0]
        name, is_total = rows.like.parameter, event_rules.rows(self.state, rows).kind == "total"
        what = f"A period of {name} ends" if is_total else f"A sample of {name} starts"
        self._reaches(rows.reach(is_total), what)
        series = self.state.series_to_change(rows.key)
        series.add(rows)
        self._touched[series] = None

    def _reaches(self, instant: int, what: str) -> None:
        self._reach = max(self._reach, (instant, what))

    def _reaches_day(self, day: date, what: str) -> None:
        self._last_day = max(self._last_day or (day, what), (day, what))

    def _apply_event(self, number: int, event: Event) -> None:
        state = self.state
        subject = event.replacement if isinstance(event, control.Revision) else event
        if isinstance(event, control.Revision | control.Retraction):
            self._settle()
        if isinstance(event, control.Retraction):
            old = state.facts.get(event.replaces)
            if isinstance(old, control.ZoneOffsets | control.ClockReset):
                raise InputError(f"A {old.type} event cannot be retracted.")
            only_readings = corrections.retract(state, number, event)
            act = authority.READINGS if only_readings else authority.act_of_retracting(old)
            self._acts.setdefault(act, number)
            return
        self._acts.setdefault(authority.act_of(state, subject), number)
        if isinstance(event, control.Revision):
            corrections.revise(state, number, event)
        elif isinstance(event, control.KeyGrant):
            authority.grant(state.memory.holders, number, event)
        elif isinstance(event, control.KeyRevocation):
            authority.revoke(state.memory.holders, number, event)
        else:
            self._before_fact(number, event)
            event_rules.admit(state, number, event)
        if isinstance(subject, facts.Calibration):
            self._reaches_day(subject.day, "The calibration is")

    def _before_fact(self, number: int, event: Event) -> None:
        if isinstance(event, facts.Import):
            self._end_import(number)
            self._import = number
        elif isinstance(event, facts.Note) and (event.about or 0) >= number:
            raise InputError(f"There is no event {event.about} for the note to be about.")
        elif isinstance(event, claims.Statement):
            statement_rules.make_room(self.state, event, opens_commit=not self._statements)
            self._statements.append(event)
            self._reaches_day(event.last_day + timedelta(days=1), "The statement's period ends")
            if self._on_statement:
                self._on_statement(self.state, event)
        elif isinstance(event, control.ZoneOffsets):
            self._end_import(number)
            recorded = list(self.state.all(control.ZoneOffsets).values())
            timezones.check(self.state.project.timezone, recorded, event)
        elif isinstance(event, control.ClockReset):
            self._end_import(number)
        elif isinstance(event, control.Stamp):
            commits = self.state.memory.commits
            at = bisect_left(commits, event.size, key=attrgetter("size"))
            if at == len(commits) or commits[at].size != event.size:
                raise InputError(f"No signed head has the size {event.size} that is stamped.")
            _real_time(event.time)

    def _end_import(self, number: int) -> None:
        if self._import is not None:
            self.state.memory.imports[self._import] = number
            self._import = None

    def _settle(self) -> None:
        for series in self._touched:
            if clashes := series.settle():
                self._place = max(series.numbers[row] for row in clashes[0])
                raise counted_twice(self.state, series, *clashes[0])
        self._touched.clear()

    def _fault(
        self, cause: TonnebookError, event: int | None = None, *, altered: bool = False
    ) -> Fault:
        return Fault(cause, range(self._first, self.state.size), event, altered)

    def _check_tree(self, signed: str) -> Note:
        """The note, if it states this tree's size and root."""
        note, tree, origin = open_note(signed), self.state.memory.tree, self._origin()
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
        holders = self._holders if self._first else self.state.memory.holders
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

    def _check_time(self, commit: control.Commit) -> None:
        state = self.state
        at, commits = _real_time(commit.at), state.memory.commits
        if commits and commit.at < commits[-1].at and "clock" not in self._acts:
            raise Refused(f"Its time {commit.at} is before that of the commit before it.")
        if self._last_day:
            tz = state.tz if _zone_is_certain(state) else period.zone(_FIRST_TO_SEE_A_DAY)
            self._reaches(period.midnight(self._last_day[0], tz), self._last_day[1])
        instant, what = self._reach
        if instant > at.timestamp():
            when = period.local(instant, state.tz)
            raise InputError(f"{what} in the future, on {when:%Y-%m-%d %H:%M}.")

    def _check_events(self) -> None:
        if self._broken is None:
            try:
                self._settle()
            except InputError as error:
                self._broken = (error, self._place)
        if self._broken:
            raise self._fault(*self._broken)
        if self._statements:
            statement_rules.check_all_replaced(self.state)
        if not self._acts or not self.state.all(facts.CreditingPeriod):
            raise InputError("A commit holds an event, and a ledger a crediting period.")

    def _close(self, commit: control.Commit, note: str, found_good: Signed | None = None) -> None:
        state = self.state
        try:
            self._check_note(commit, note, found_good)
            self._check_events()
            self._check_time(commit)
        except TonnebookError as error:
            raise self._fault(error) from None
        self._end_import(state.size - 1)
        for each in self._statements:
            state.memory.statement_roots[each.statement] = state.memory.tree.root
            state.memory.version_roots[each.statement, each.version] = state.memory.tree.root
        state.memory.commits.append(
            CommitRecord(state.size, commit.author, commit.at, commit.message)
        )
        state.memory.note = note
        self._begin()
