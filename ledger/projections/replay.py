"""The one path by which events enter a state, whether they are being written or verified.

It does no I/O. For each commit, in this order:
1. The commit event is the last leaf of a tree whose size and root its note states.
2. The note is signed by the commit's author, whose key is in force.
3. The author's role allows every event in the commit.
4. Every event is canonical, and passes `rules` or `corrections`.
5. No reading counts twice, and nothing in the commit is about a time after its own.
6. Its time does not run backwards, unless an owner says so in a `clock` event.
A state that has seen a failure is spoiled, and must be thrown away.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, timedelta
from operator import attrgetter

from ledger.errors import InputError, NotAllowed, Refused, TonnebookError, VerificationFailed
from ledger.events import claims, control, facts, period
from ledger.events.base import EARLIEST, Event
from ledger.log.notes import Checkpoint, checkpoint_in, open_note, public_key
from ledger.projections import authority, corrections, rules, zones
from ledger.projections.digest import Segment, segments
from ledger.projections.series import Rows, Series
from ledger.projections.state import CommitRecord, State
from ledger.store.contract import Head

OnStatement = Callable[[State, claims.Statement], object]
_FIRST_TO_SEE_A_DAY = "+14:00"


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
    return bool(state.all(control.ZoneOffsets)) or zones.is_fixed(state.project.timezone)


def in_its_zone(check: OnStatement, state: State, statement: claims.Statement) -> None:
    """Check a statement against the state before it, which may have no offsets yet."""
    if _zone_is_certain(state):
        check(state, statement)
    else:
        state.zone.presuming(state.project.timezone, lambda: check(state, statement))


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

    def signed(self, chunks: Iterable[bytes], heads: Iterable[Head]) -> Iterator[Head]:
        """Replay commits that come with their notes, giving each head once it has passed."""
        remaining = iter(heads)
        head = next(remaining, None)
        for segment in segments(self.state.size, chunks):
            if head is None:
                raise self._altered(segment.first + 1, "belongs to no signed commit", segment.first)
            commit = self._take(segment)
            if commit and self.state.size < head.size:
                said = f"has no signature: it ends at size {self.state.size}, and the next signed"
                raise self._altered(head.size, f"{said} size is {head.size}")
            if self.state.size >= head.size:
                if not commit or self.state.size > head.size:
                    said = f"does not end with a commit event at its signed size {head.size}"
                    raise self._altered(head.size, said)
                self._close(commit, head.note)
                yield head
                head = next(remaining, None)
        if head is not None:
            said = f"is signed up to size {head.size}, but the events end at {self.state.size}"
            raise self._altered(head.size, said)

    def unsigned(self, chunks: Iterable[bytes], sign: Callable[[str], str]) -> Head:
        """Replay one new commit, and have its checkpoint signed."""
        commits = [self._take(segment) for segment in segments(self.state.size, chunks)]
        if commits[-1] is None or 0 not in self.state.facts:
            raise self._broken[0] if self._broken else InputError("The commit has no end.")
        head = Head(self.state.size, sign(self._checkpoint().text))
        self._close(commits[-1], head.note)
        return head

    def _checkpoint(self) -> Checkpoint:
        project = self.state.all(facts.Project).get(0)
        return Checkpoint(
            project.origin if project else "", self.state.size, self.state.memory.tree.root
        )

    def _altered(self, stop: int, said: str, event: int | None = None) -> Fault:
        return Fault(VerificationFailed(f"It {said}."), range(self._first, stop), event, True)

    def _take(self, segment: Segment) -> control.Commit | None:
        content = segment.content
        if self._broken is None and not isinstance(content, control.Commit):
            self._place = segment.first
            try:
                self._apply(segment.first, content)
            except TonnebookError as error:
                self._broken = (error, self._place)
        for subtree in segment.subtrees:
            self.state.memory.tree.append(subtree)
        return content if isinstance(content, control.Commit) else None

    def _apply(self, number: int, content: Event | list[Rows] | TonnebookError) -> None:
        if isinstance(content, TonnebookError):
            raise content
        if (number == 0) != isinstance(content, facts.Project):
            raise InputError("A ledger begins with its project, and has only one.")
        if "statement" in self._acts or (
            number > self._first and isinstance(content, claims.Statement)
        ):
            raise Refused("A statement must be alone in its commit.")
        if isinstance(content, list):
            self._acts.setdefault(authority.READINGS, number)
            for rows in content:
                self._place = rows.numbers[0]
                self._reach_rows(rows)
                series = self.state.series_to_change(rows.key)
                series.add(rows)
                self._touched[series] = None
        else:
            self._apply_event(number, content)

    def _reach_rows(self, rows: Rows) -> None:
        name, is_total = rows.like.parameter, rules.rows(self.state, rows).kind == "total"
        what = f"A period of {name} ends" if is_total else f"A sample of {name} starts"
        self._reaches(rows.reach(is_total), what)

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
            rules.admit(state, number, event)
        if isinstance(subject, facts.Calibration):
            self._reaches_day(subject.day, "The calibration is")

    def _before_fact(self, number: int, event: Event) -> None:
        if isinstance(event, facts.Import):
            self._end_import(number)
            self._import = number
        elif isinstance(event, facts.Note) and (event.about or 0) >= number:
            raise InputError(f"There is no event {event.about} for the note to be about.")
        elif isinstance(event, claims.Statement):
            self._reaches_day(event.last_day + timedelta(days=1), "The statement's period ends")
            if self._on_statement:
                in_its_zone(self._on_statement, self.state, event)
        elif isinstance(event, control.ZoneOffsets):
            self._end_import(number)
            recorded = list(self.state.all(control.ZoneOffsets).values())
            zones.check(self.state.project.timezone, recorded, event)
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

    @contextmanager
    def _blaming(self, event: int | None = None, altered: bool = False) -> Iterator[None]:
        try:
            yield
        except TonnebookError as error:
            raise Fault(error, range(self._first, self.state.size), event, altered) from None

    def _check_note(self, commit: control.Commit, signed: str) -> None:
        with self._blaming():
            note = open_note(signed)
            stated, actual = checkpoint_in(note), self._checkpoint()
        with self._blaming(altered=True):
            if (stated.size, stated.root) != (actual.size, actual.root):
                other = actual.origin and stated.origin != actual.origin
                raise VerificationFailed(
                    "Its signature is for another ledger."
                    if other
                    else "Its events do not hash to the root that was signed: one was edited, "
                    "added, removed or moved."
                )
        if self._broken and not self._first:
            return  # the first commit names its keys, and may have broken before it did
        with self._blaming():
            if stated.origin != actual.origin:
                raise VerificationFailed("Its signature is for another ledger.")
            holders = self._holders if self._first else self.state.memory.holders
            holder = authority.active(holders, commit.author)
            if not public_key(holder.key).signed(note):
                raise NotAllowed(f"It is not signed by the key granted to '{commit.author}'.")
            authority.check_role(commit.author, holder, self._acts)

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

    def _close(self, commit: control.Commit, note: str) -> None:
        state = self.state
        self._check_note(commit, note)
        if self._broken is None:
            try:
                self._settle()
            except InputError as error:
                self._broken = (error, self._place)
        if self._broken:
            with self._blaming(self._broken[1]):
                raise self._broken[0]
        with self._blaming():
            if not self._acts or not state.all(facts.CreditingPeriod):
                raise InputError("A commit holds an event, and a ledger a crediting period.")
            self._check_time(commit)
        self._end_import(state.size - 1)
        if "statement" in self._acts:
            state.memory.statement_roots[len(state.statements)] = state.memory.tree.root
        state.memory.commits.append(
            CommitRecord(state.size, commit.author, commit.at, commit.message)
        )
        state.memory.note = note
        self._begin()
