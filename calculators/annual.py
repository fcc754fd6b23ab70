"""Define the interface through which a calculator reads a year, and the `equation` decorator."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from functools import wraps
from typing import Any, Concatenate, Generic, ParamSpec, Protocol, TypeVar, cast

from calculators import sources
from calculators.deposits import Counting, DecayStep, Deposits
from calculators.figure import Figure, Label, Operand, lift, unknown
from calculators.finding import CannotCalculate, Rule, choose_command
from calculators.grid.data import GridData
from calculators.intervals.readings_by_interval import Edges, Log, Logged
from calculators.time_model.classify_expressions import Input, Power

MISSING_CHOICE = Rule(
    "missing-choice",
    "blocks",
    "An equation or a condition needs a choice that has not been made.",
    sources.WHERE_NEEDED,
    "Make it as the design document does. The `methodology` command lists the options.",
    "choose {name} OPTION --of {of} --reason TEXT",
)
HOURLY_GENERATION = Rule(
    "hourly-generation",
    "blocks",
    "The dispatch method needs generation by the hour, and a reading is longer.",
    "AM0013 annex I, step 1",
    "Replace those readings with hourly ones, or choose another method.",
    choose_command("om_method"),
)

Replacements = Mapping[Callable[..., Any], Callable[..., Any]]
P = ParamSpec("P")
R = TypeVar("R")
FOSSIL = ("fossil", "rdf")
BIOMASS = ("biomass", "plantation", "charcoal", "biogas")


@dataclass(frozen=True)
class Fuel:
    name: str
    kind: str
    baseline: str
    moisture: str
    event: int


class Samples(Protocol):
    """The calendar year's samples of one level, in the methodology's unit."""

    @property
    def count(self) -> int: ...

    def extremes(self) -> tuple[Figure, Figure]:
        """The lowest and the highest sample."""

    def plain_mean(self) -> Figure: ...

    def deviation(self) -> Figure:
        """The sample standard deviation."""

    def count_in(self, first_month: int, last_month: int) -> int: ...


class Annual(ABC):
    """One year's totals, levels and choices. Asking for an absent value gives an unknown figure."""

    year: int
    days: str
    """The label of these days if they are only some of the year's credited days, or else empty."""
    fuels: Mapping[str, Fuel]
    instead: Replacements
    """Under an earlier revision, the equations and functions to use in place of today's."""

    def __init__(self) -> None:
        self.memo: dict[object, Figure] = {}
        self.consulted: list[int] = []
        self.inputs: dict[Figure, Input] = {}
        """The figures returned so far whose values depend on which days are calculated."""

    @property
    @abstractmethod
    def has_changes(self) -> bool:
        """Whether a value, a choice or an equation changes inside these days."""

    @abstractmethod
    def merged(self, work: Callable[[Annual], Figure]) -> Figure:
        """Calculate an expression over days with changes, as `time_model` describes."""

    @abstractmethod
    def input(
        self,
        key: Hashable,
        power: Power,
        work: Callable[[Annual], Figure],
        *,
        is_measured: bool = True,
    ) -> Figure:
        """Register an amount or a level that `work` can calculate for any days without a change.
        Use it for anything that reads the ledger other than through `total`, `amounts` and
        `level`."""

    @abstractmethod
    def sum_of_months(self, key: Hashable, work: Callable[[Annual], Figure]) -> Figure:
        """Add what `work` gives for each month. A change inside a month does not cut it."""

    @abstractmethod
    def version_of(self, equation: Equation[...]) -> Equation[...] | None:
        """Return the version of a project's own equation that is in force on these days."""

    @abstractmethod
    def calendar_year(self) -> Annual:
        """Return the calendar year that a yearly test is made on.

        If the year has an opening position and the days before it are not recorded, this is the
        rest of the year, scaled up to a whole year.
        """

    @property
    @abstractmethod
    def grid(self) -> GridData: ...

    @property
    @abstractmethod
    def share(self) -> Figure:
        """The part of the calendar year that counts."""

    @property
    @abstractmethod
    def due_share(self) -> Figure:
        """The share of an annual deduction that is due. It is `share`, but ignores where a
        statement ends."""

    @property
    @abstractmethod
    def hours(self) -> Figure: ...

    @property
    @abstractmethod
    def months(self) -> Sequence[int]:
        """The numbers, from 1 to 12, of the months that lie wholly within these days."""

    @property
    @abstractmethod
    def period_starts(self) -> Sequence[int]:
        """The first year of each crediting period so far; the last is this year's period."""

    @abstractmethod
    def amounts(self, name: str, of: str = "") -> Mapping[str, Figure]:
        """Return a total by unit, since mass and volume do not add. It is empty if there are no
        readings."""

    @abstractmethod
    def total(self, name: str, of: str = "") -> Figure: ...

    @abstractmethod
    def level(self, name: str, of: str = "") -> Figure: ...

    @abstractmethod
    def stock(self, name: str, of: str = "", age: int | None = None) -> Figure:
        """The mean number in service over these days, of one age group or of all."""

    @abstractmethod
    def age_groups(self, name: str) -> list[int]:
        """The ages, in whole years, that a stock's devices have in the days being calculated."""

    @abstractmethod
    def components(self) -> list[str] | None:
        """List the components that count on any day being calculated, and any that has records
        but is not declared. Return None if the ledger declares no component."""

    @abstractmethod
    def for_component(self, name: str, *, earning: bool = False) -> Annual:
        """Return the days on which a component counts. With `earning`, leave out its forfeited
        days."""

    @abstractmethod
    def in_component(self, name: str, work: Callable[[Annual], Figure], power: Power) -> Figure:
        """Calculate `work` over a component's own days. If `power` is that of a level, the
        result is a mean over all these days, in which the days outside the component count as 0."""

    @abstractmethod
    def between_components(self) -> list[Annual]:
        """Split these days wherever a component starts or stops counting."""

    @abstractmethod
    def for_all_parts(self, key: Hashable, work: Callable[[], R]) -> R:
        """Cache the result of `work`, and share it among parts of the year with the same values
        in force."""

    @abstractmethod
    def is_recorded(self, name: str) -> bool:
        """Whether the year has a parameter for any subject at all."""

    @abstractmethod
    def every(self, name: str, of: str = "") -> list[Figure]:
        """Return a level's fixed value and its lowest and highest samples, whether or not they
        are used."""

    @abstractmethod
    def has(self, name: str, of: str = "") -> bool: ...

    @abstractmethod
    def recorded(self, name: str, of: str = "") -> list[int]:
        """Return the events that record a parameter directly on days for which a plan derives
        it."""

    @abstractmethod
    def subjects(self, name: str) -> list[str]:
        """List the fuels, routes or other things for which this year has the parameter, in
        sorted order."""

    @abstractmethod
    def overlap(self, name: str, other: str) -> bool:
        """Whether readings of two totals cover some of the same time."""

    @abstractmethod
    def samples(self, name: str, of: str = "") -> Samples: ...

    @abstractmethod
    def batches(self, name: str, unit: str, *levels: tuple[str, str]) -> list[tuple[Figure, ...]]:
        """Split a total's readings in `unit` wherever the levels' samples change, as (amount,
        *levels)."""

    @abstractmethod
    def hourly(self, name: str, starts: Sequence[int]) -> list[tuple[int, Figure]]:
        """Return a total for each hour that begins at one of `starts`. A reading that lies
        outside those hours is listed under its own start."""

    @abstractmethod
    def chosen(self, name: str, of: str = "") -> tuple[str, int] | None:
        """Return the option in force and its event number, or None if the choice has not been
        made."""

    @abstractmethod
    def since(self, event: int) -> str:
        """Return the year or day from which a choice or fixed value holds, or "" if it always
        has."""

    @abstractmethod
    def history(self, year: int) -> Annual:
        """Return a whole calendar year, whatever the crediting period."""

    @abstractmethod
    def earlier(self) -> list[Annual]:
        """Return the crediting years before this one, including those before an opening
        position."""

    @abstractmethod
    def credited(self) -> Annual:
        """Return all of this year's credited days, ignoring statements, changes and forfeits."""

    @abstractmethod
    def same_days(self, year: int) -> Annual | None:
        """Return the days of `due_share` in another year. Return None if they are the whole
        year, or if that year is recorded only as a whole."""

    @abstractmethod
    def kept(self, **options: str) -> Annual | None:
        """Return the days that are not forfeited and on which these choices hold, or None if
        there are none."""

    @abstractmethod
    def monthly(self) -> list[Annual]:
        """Split these days by month. A total that the year has is 0 in a month without readings."""

    @abstractmethod
    def unbroken_months(self) -> list[Annual]:
        """Split these days by month, and again at any gap inside a month."""

    @abstractmethod
    def edges(self, by: str) -> Edges:
        """Return the boundaries of the minutes, hours or days in one of the `unbroken_months`."""

    @abstractmethod
    def logged(self, name: str, of: str = "") -> Logged | None:
        """Return a parameter's readings in these days, or None if the year does not take it from
        readings."""

    @abstractmethod
    def stock_log(self, name: str, of: str, age: int | None) -> Log:
        """Return a stock's number in service, for each run of days on which it does not change."""

    @abstractmethod
    def derivation(self, name: str, of: str = "") -> Equation[[Annual]] | None:
        """Return the equation by which a monitoring plan derives a parameter, if there is one."""

    @abstractmethod
    def spelled_time(self, start: int, seconds: int) -> str:
        """Format an interval in the project's local time, for a message."""

    @abstractmethod
    def decay_steps(self, counting: Counting) -> list[DecayStep]:
        """Split these days at the start of each year or month over which decay is counted."""

    @abstractmethod
    def to_date(self, counting: Counting, *, monthly: bool) -> list[Deposits]:
        """Return the deposits of all credited days so far. They end with the days being
        calculated or, if `monthly`, with this month."""

    @abstractmethod
    def at_period_start(self) -> Annual:
        """Return the first year of this crediting period, under the values and choices of its
        first day."""

    def choice(self, name: str, of: str = "") -> str:
        """Return the option in force. If the choice has not been made, raise the finding that
        says so."""
        found = self.chosen(name, of)
        if found is None:
            message = f"The choice '{name}'{of and f' for {of}'} has not been made."
            raise CannotCalculate(
                MISSING_CHOICE.found(message, basis="", subject=name, name=name, of=of)
            )
        self.consulted.append(found[1])
        return found[0]

    def option(self, name: str, of: str = "") -> str | None:
        """Return the option in force, or None if the choice has not been made."""
        return self.choice(name, of) if self.chosen(name, of) else None

    def chosen_since(self, name: str) -> str:
        return self.since(found[1]) if (found := self.chosen(name)) else ""

    def choice_events(self, *names: str) -> list[int]:
        return [found[1] for name in names if (found := self.chosen(name))]


def replaceable(
    function: Callable[Concatenate[Annual, P], R],
) -> Callable[Concatenate[Annual, P], R]:
    """Let an earlier revision substitute its own version of a function, as it can for any
    equation."""

    @wraps(function)
    def wrapper(y: Annual, /, *args: P.args, **kwargs: P.kwargs) -> R:
        chosen: Callable[..., R] = y.instead.get(wrapper, function)
        return chosen(y, *args, **kwargs)

    return wrapper


class Equation(Generic[P]):
    """A function of a year that gives a named figure, calculated once for that year."""

    identity: Hashable = None
    """For a project's own equation: what it has in common with its amended versions."""

    def __init__(self, function: Callable[P, Operand], ref: str, unit: str, declared: bool) -> None:
        self.function: Callable[P, Operand] = function
        self.name = function.__name__
        self.ref = ref
        self.unit = unit
        self.declared = declared
        self.meaning = (function.__doc__ or "").strip().partition("\n")[0].removesuffix(".")

    def __call__(self, *args: P.args, **kwargs: P.kwargs) -> Figure:
        y: Annual = args[0]  # type: ignore[assignment]
        subscripts = args[1:]
        if self in y.instead:
            earlier: Figure = y.instead[self](y, *subscripts)
            return earlier
        if self.identity and (amended := y.version_of(self)) and amended is not self:
            return amended(y, *subscripts)
        if known := y.memo.get(key := (self, *subscripts)):
            return known
        if y.has_changes:
            call = cast("Callable[..., Figure]", self)
            y.memo[key] = y.merged(lambda x: call(x, *subscripts))
        else:
            outer, y.consulted = y.consulted, []
            try:
                figure = lift(self.function(*args, **kwargs))
            except CannotCalculate as error:
                figure = unknown(error.finding)
            finally:
                consulted, y.consulted = y.consulted, outer
            choices = tuple(dict.fromkeys(consulted)) if consulted else ()
            of = ", ".join(map(str, subscripts)) if subscripts else ""
            label = Label(
                self.name, self.unit, of, y.year, "equation", self.ref, self.meaning, None,
                self.declared, y.days,
            )  # fmt: skip
            y.memo[key] = figure.named(label, choices)
        return y.memo[key]


def equation(
    ref: str, unit: str = "tCO2e", *, declared: bool = False
) -> Callable[[Callable[P, Operand]], Equation[P]]:
    """Name a function's result after the function. Its docstring's first line is its meaning."""
    return lambda function: Equation(function, ref, unit, declared)
