"""Apply commits to a state. Every event enters a state this way, whether it is being written or
verified.

It does no I/O. `ledger.integrity.commits` checks each commit's hashes, signature, role and order in
time. This adds the rules about what a commit may say:
1. Every event passes `event_rules`, `statement_rules` or `corrections`.
2. No reading counts twice, and nothing in the commit is about a time after its own.
3. No device enters a stock twice, and none leaves that is not in service.
4. No household answers twice in one survey.
A state that has seen a failure is spoiled, and must be thrown away.
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from datetime import date, datetime, timedelta
from operator import attrgetter

from ledger.errors import InputError, Refused, TonnebookError
from ledger.events import claims, control, facts, period
from ledger.events.base import EARLIEST, Event
from ledger.integrity import authority
from ledger.integrity.commits import Segment, SignedCommits, real_time
from ledger.integrity.workers import Workers
from ledger.projections import timezones
from ledger.projections.readings.series import Rows, Series
from ledger.projections.replaying import corrections, event_rules, statement_rules, survey_rules
from ledger.projections.replaying.chunk_parsing import Content, segments
from ledger.projections.state import State
from ledger.projections.stocks import rules as stock_rules

OnStatement = Callable[[State, claims.Statement], object]
_EARLIEST_ZONE = "+14:00"


def counted_twice(state: State, series: Series, earlier: int, later: int) -> InputError:
    old, new = sorted((earlier, later), key=series.numbers.__getitem__)
    what = state.reading_label(*series.key[:2], series.starts[new], series.ends[new])
    there = f"event {series.numbers[old]} ({state.label(series.starts[old], series.ends[old])})"
    return InputError(
        f"{what} overlaps {there}, which would count it twice. To correct that reading, use "
        f"`tonnebook revise {series.numbers[old]} VALUE`; if this is another meter or delivery, "
        "give it its own meter or ref."
    )


def _zone_is_certain(state: State) -> bool:
    return bool(state.all(control.ZoneOffsets)) or timezones.is_fixed(state.project.timezone)


class Replay(SignedCommits[Content]):
    def __init__(self, state: State, on_statement: OnStatement | None = None) -> None:
        self.state, self._on_statement = state, on_statement
        super().__init__(state.memory)

    def _begin(self) -> None:
        super()._begin()
        self._touched: dict[Series, None] = {}
        self._stock_rows: list[Rows] = []
        self._has_corrections = False
        self._surveyed: set[str] = set()
        self._latest_time = (EARLIEST, "")
        self._last_day: tuple[date, str] | None = None
        self._import: int | None = None
        self._statements: list[claims.Statement] = []

    def _segments(self, chunks: Iterable[bytes], workers: Workers) -> Iterator[Segment[Content]]:
        return segments(self.state.size, chunks, workers)

    def _origin(self) -> str:
        project = self.state.all(facts.Project).get(0)
        return project.origin if project else ""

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
        name, kind = rows.like.parameter, event_rules.rows(self.state, rows).kind
        what = f"A sample of {name}" if kind == "level" else f"A period of {name}"
        is_total = kind == "total"
        self._note_time(rows.latest_time(is_total), f"{what} {'ends' if is_total else 'starts'}")
        if kind == "stock":
            self._stock_rows.append(rows)
        elif kind == "level" and self.state.methodology.by_name[name].survey:
            self._surveyed.add(name)
        series = self.state.series_to_change(rows.key)
        series.add(rows)
        self._touched[series] = None

    def _note_time(self, instant: int, what: str) -> None:
        self._latest_time = max(self._latest_time, (instant, what))

    def _note_day(self, day: date, what: str) -> None:
        self._last_day = max(self._last_day or (day, what), (day, what))

    def _apply_event(self, number: int, event: Event) -> None:
        state = self.state
        subject = event.replacement if isinstance(event, control.Revision) else event
        if isinstance(event, control.Revision | control.Retraction):
            self._settle()
            self._has_corrections = True
        if isinstance(event, control.Retraction):
            old = state.facts.get(event.replaces)
            if isinstance(old, control.ZoneOffsets | control.ClockReset):
                raise InputError(f"A {old.type} event cannot be retracted.")
            only_readings = corrections.retract(state, number, event)
            act = authority.READINGS if only_readings else authority.act_of_retracting(old)
            self._acts.setdefault(act, number)
            return
        act = authority.act_of(subject, has_offsets=bool(state.all(control.ZoneOffsets)))
        self._acts.setdefault(act, number)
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
            self._note_day(subject.day, "The calibration is")

    def _before_fact(self, number: int, event: Event) -> None:
        if isinstance(event, facts.Import):
            self._end_import(number)
            self._import = number
        elif isinstance(event, facts.Note) and (event.about or 0) >= number:
            raise InputError(f"There is no event {event.about} for the note to be about.")
        elif isinstance(event, claims.Statement):
            statement_rules.make_room(self.state, event, opens_commit=not self._statements)
            self._statements.append(event)
            self._note_day(event.last_day + timedelta(days=1), "The statement's period ends")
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
            real_time(event.time)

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

    def _check_time(self, at: datetime) -> None:
        state = self.state
        if self._last_day:
            tz = state.tz if _zone_is_certain(state) else period.zone(_EARLIEST_ZONE)
            self._note_time(period.midnight(self._last_day[0], tz), self._last_day[1])
        instant, what = self._latest_time
        if instant > at.timestamp():
            when = period.local(instant, state.tz)
            raise InputError(f"{what} in the future, on {when:%Y-%m-%d %H:%M}.")

    def _check_events(self) -> None:
        if self._stock_rows or self._has_corrections:
            stock_rules.check_commit(self.state, self._stock_rows, self._has_corrections)
        survey_rules.check_households(self.state, sorted(self._surveyed), self._first)
        if self._statements:
            statement_rules.check_all_replaced(self.state)
        if not self._acts or not self.state.all(facts.CreditingPeriod):
            raise InputError("A commit holds an event, and a ledger a crediting period.")

    def _accepted(self) -> None:
        state = self.state
        self._end_import(state.size - 1)
        for each in self._statements:
            state.memory.version_roots[each.statement, each.version] = state.memory.tree.root
