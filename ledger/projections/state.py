"""Hold what the log says after some commit: the facts in force, the readings, the keys and the
tree."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from copy import copy
from dataclasses import dataclass, field
from datetime import date, tzinfo
from operator import attrgetter
from typing import NamedTuple, TypeVar

from calculators import units
from calculators.methodology import Methodology
from ledger.events import period
from ledger.events.base import Event
from ledger.events.claims import Statement
from ledger.events.control import ZoneOffsets
from ledger.events.equations import Equations
from ledger.events.facts import (
    Component,
    CreditingPeriod,
    Fuel,
    Import,
    Lifetime,
    Meter,
    Opening,
    Particular,
    Project,
    UnitMeaning,
    Working,
)
from ledger.events.registry import RegistryIssuance
from ledger.integrity.signed_log import CommitRecord as CommitRecord
from ledger.integrity.signed_log import SignedLog
from ledger.projections.readings.series import Key, Series
from ledger.projections.readings.stock_series import new_series
from ledger.projections.recorded_equations import over_all_days
from ledger.projections.timezones import Zone

E = TypeVar("E", bound=Event)


class ReplacedReading(NamedTuple):
    """What a reading said before it was revised or retracted."""

    key: Key
    ref: str
    value: str
    unit: str


class Correction(NamedTuple):
    """A revision or a retraction, with the time that it touches if that is limited."""

    replaces: int
    reason: str
    retracts: bool
    span: tuple[int, int] | None = None
    was: ReplacedReading | None = None
    before: bytes = b""
    """The meter, choice, value or issuance that it replaces. A change to those is reported."""


@dataclass
class StateData(SignedLog):
    """The part of a state that is plain data, which a snapshot saves as it is."""

    corrections: dict[int, Correction] = field(default_factory=dict)
    replaced: dict[int, int] = field(default_factory=dict)
    imports: dict[int, int] = field(default_factory=dict)
    """For each import event, the number of the event that ends its range."""
    version_roots: dict[tuple[int, int], bytes] = field(default_factory=dict)
    """For each statement's number and version, the root of the commit that holds it."""
    last_registry_statement: int = 0
    """The highest statement for which a registry's issuance was ever recorded."""


class State:
    def __init__(self, memory: StateData | None = None) -> None:
        self.memory = memory or StateData()
        self.facts: dict[int, Event] = {}
        """Events in force, except readings, commits and keys. A revision shows its new event."""
        self.loaded: dict[Key, Series] = {}
        self.stored: dict[Key, str] = {}
        """The name in the cache of each series that is unchanged since the last snapshot."""
        self.fetch: Callable[[Key], Series] = self.loaded.__getitem__
        self.stock_refs: dict[str, set[int]] = {}
        """For each stock that has been checked, the hashes of its refs."""
        self.zone = Zone()
        self.snapshot_size = 0
        self.from_snapshot = False
        self._slots: dict[Hashable, int] = {}
        self._by_type: dict[type[Event], dict[int, Event]] = defaultdict(dict)
        self._current: list[Statement] = []
        self._entered: CommitRecord | None = None
        self._methodology: tuple[object, Methodology] | None = None

    @property
    def size(self) -> int:
        return self.memory.tree.size

    def place(self, number: int, event: Event) -> None:
        """Put an event in force under its number."""
        self.facts[number] = self._by_type[type(event)][number] = event
        if event.slot is not None:
            self._slots[event.slot] = number
        if type(event) is Statement:
            self._current = [*self._current[: event.statement - 1], event]

    def withdraw(self, number: int) -> None:
        """Take an event out of force."""
        event = self.facts.pop(number)
        del self._by_type[type(event)][number]
        self._slots.pop(event.slot, None)

    def all(self, kind: type[E]) -> dict[int, E]:
        return self._by_type.get(kind, {})  # type: ignore[return-value]

    def kinds(self) -> list[type[Event]]:
        return list(self._by_type)

    def holding(self, slot: Hashable) -> int | None:
        """Return the number of the event in force that has this slot, if there is one."""
        return self._slots.get(slot)

    def at(self, kind: type[E], *slot: Hashable) -> E | None:
        """Return the event in force that has this slot, if it is of this kind."""
        event = self.facts.get(self._slots.get(slot, -1))
        return event if isinstance(event, kind) else None

    @property
    def project(self) -> Project:
        return self.all(Project)[0]

    @property
    def methodology(self) -> Methodology:
        made_from = self.project, tuple(self.all(Equations).items())
        if self._methodology is None or self._methodology[0] != made_from:
            self._methodology = made_from, over_all_days(*made_from)
        return self._methodology[1]

    @property
    def tz(self) -> tzinfo:
        return self.zone.tz(self.project.timezone, self.all(ZoneOffsets))

    @property
    def settled(self) -> units.Settled:
        """The unit spellings that the project defines, and its equations' words for counted
        things."""
        words = (word for each in self.all(Equations).values() for word in each.tables.unit_words)
        return (*((x.spelling, x.meaning) for x in self.all(UnitMeaning).values()), *words)

    @property
    def statements(self) -> list[Statement]:
        """The current version of each statement, in order. Only these claim anything."""
        return list(self._current)

    @property
    def all_versions(self) -> list[Statement]:
        """Every version of every statement, in the order in which they were signed."""
        return list(self.all(Statement).values())

    def versions(self, number: int) -> list[Statement]:
        """Every version of one statement, from the first."""
        found: list[Statement] = []
        while version := self.at(Statement, "statement", number, len(found) + 1):
            found.append(version)
        return found

    def is_replaced(self, statement: Statement) -> bool:
        return self.holding(("statement", statement.statement, statement.version + 1)) is not None

    def root_of(self, statement: Statement) -> bytes:
        """The root of the commit that holds this version, by which an opinion names it."""
        return self.memory.version_roots[statement.statement, statement.version]

    def set_aside(self, number: int) -> None:
        """Stop counting this statement and all later ones, whose new versions are to follow."""
        self._current = self._current[: number - 1]

    def move_up_to(self, version: Statement, later: "State") -> None:
        """Advance from just before a commit of new versions to just before one of those
        versions, as a replay does."""
        self._entered = later.commit_of(version.computed_from)
        for number, each in later.all(Statement).items():
            if self.size <= number < version.computed_from:
                self.place(number, each)
                self.memory.version_roots[each.statement, each.version] = later.root_of(each)
        self.set_aside(version.statement)

    def with_statements(self, statements: list[Statement]) -> "State":
        """A view of this state in which these are the current statements. It is only to be read."""
        view = copy(self)
        view._current = list(statements)
        return view

    def with_changes(self, series: Iterable[Series], facts: Mapping[int, Event]) -> "State":
        """A view of this state with these series, and other values in these facts. It is only to
        be read."""
        view = copy(self)
        view.loaded = self.loaded | {each.key: each for each in series}
        view.facts = {**self.facts, **facts}
        view._by_type = defaultdict(dict, self._by_type)
        for number, event in facts.items():
            view._by_type[type(event)] = view._by_type[type(event)] | {number: event}
        return view

    def issuances(self, statement: int, vintage: int | None = None) -> dict[int, RegistryIssuance]:
        """The registry's issuances for a statement, or for one vintage of it, by event number."""
        return {
            number: each
            for number, each in self.all(RegistryIssuance).items()
            if each.statement == statement and vintage in (None, each.vintage)
        }

    @property
    def periods(self) -> list[CreditingPeriod]:
        return sorted(self.all(CreditingPeriod).values(), key=attrgetter("first_day"))

    @property
    def credited(self) -> list[tuple[date, date]]:
        """The first and last day of each stretch that can earn credits."""
        end = min((each.last_day for each in self.all(Lifetime).values()), default=date.max)
        return [(p.first_day, min(p.last_day, end)) for p in self.periods if p.first_day <= end]

    @property
    def opening(self) -> Opening | None:
        return next(iter(self.all(Opening).values()), None)

    @property
    def particulars(self) -> dict[str, str]:
        """The particulars of the project as a whole, by name."""
        every = self.all(Particular).values()
        return {each.name: each.text for each in every if not (each.parameter or each.meter)}

    def workings(self, key: Key) -> list[tuple[int, Working]]:
        """Return the arithmetic that import maps applied to a series, each with its import's
        event number."""
        imports = self.all(Import).items()
        return [
            (n, w) for n, i in imports for w in i.workings if (w.parameter, w.of, w.meter) == key
        ]

    def fuel(self, name: str) -> Fuel | None:
        return self.at(Fuel, "fuel", name.casefold())

    def component(self, name: str) -> Component | None:
        return self.at(Component, "component", name.casefold())

    def meter(self, name: str) -> Meter | None:
        return self.at(Meter, "meter", name.casefold())

    def series_keys(self) -> list[Key]:
        return sorted({*self.loaded, *self.stored})

    def series(self, key: Key) -> Series | None:
        if key in self.stored and key not in self.loaded:
            self.loaded[key] = self.fetch(key)
        return self.loaded.get(key)

    def series_to_change(self, key: Key) -> Series:
        if self.series(key) is None:
            self.loaded[key] = new_series(key, self.methodology.by_name[key[0]].kind)
        self.stored.pop(key, None)
        return self.loaded[key]

    def every_series(self) -> Iterator[Series]:
        return filter(None, map(self.series, self.series_keys()))

    def commit_of(self, number: int) -> CommitRecord:
        if self._entered and number >= self.size:
            return self._entered
        commits = self.memory.commits
        return commits[bisect_right(commits, number, key=attrgetter("size"))]

    def import_of(self, number: int) -> int | None:
        ranges = self.memory.imports.items()
        return next((first for first, stop in ranges if first < number < stop), None)

    def original(self, number: int) -> int:
        """Return the number of the event with which a chain of revisions began."""
        while (made := self.memory.corrections.get(number)) and not made.retracts:
            number = made.replaces
        return number

    def label(self, start: int, end: int) -> str:
        return period.label(start, end, self.tz)

    def reading_label(self, name: str, of: str, start: int, end: int) -> str:
        return f"{name}{of and f' of {of}'} for {self.label(start, end)}"
