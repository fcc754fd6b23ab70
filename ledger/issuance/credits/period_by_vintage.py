"""Calculate the figures of a statement's own period by vintage, and reconcile them to its credits.

A statement records each year to date. A vintage's own figures are its year to date through the
statement's last day, less its year to date through the day before the first, both as known at
issue. So caps and other yearly rules apply once to a year, and periods add up to it exactly.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import reduce
from itertools import dropwhile
from typing import Any, NamedTuple

from calculators.arithmetic import EXACT, ZERO, plain, pretty, reported
from ledger.events.claims import Statement, Vintage
from ledger.issuance.years.calculation import Calculation
from ledger.projections.state import State


def _sum(values: Iterable[Decimal]) -> Decimal:
    return reduce(EXACT.add, values, ZERO)


class Tonnes(NamedTuple):
    BE: Decimal = ZERO
    PE: Decimal = ZERO
    LE: Decimal = ZERO
    withheld: Decimal = ZERO
    ER: Decimal = ZERO

    @classmethod
    def stated(cls, vintage: Vintage | None) -> "Tonnes":
        return cls(*(Decimal(getattr(vintage, name)) for name in cls._fields if vintage))

    @classmethod
    def added(cls, parts: Iterable["Tonnes"]) -> "Tonnes":
        return cls(*map(_sum, zip(*parts, strict=True)))

    def less(self, other: "Tonnes") -> "Tonnes":
        return Tonnes(*map(EXACT.subtract, self, other))


@dataclass(frozen=True)
class OwnVintage:
    """The days of one year that a statement is the first to cover."""

    year: int
    days: tuple[tuple[date, date], ...]
    """The first and last day of each credited stretch."""
    to_date: Tonnes
    before: Tonnes
    """The year through the day before the statement's first."""

    @property
    def first_day(self) -> date:
        return self.days[0][0]

    @property
    def last_day(self) -> date:
        return self.days[-1][1]

    @property
    def tonnes(self) -> Tonnes:
        return self.to_date.less(self.before)


class Reconciliation(NamedTuple):
    """Signed tonnes that add up to a statement's credits."""

    ER: Decimal
    restatements: Decimal
    unclaimed: Decimal
    deficit_in: Decimal
    fraction_in: Decimal
    fractions: Decimal
    deficit_out: Decimal
    registry: Decimal = ZERO
    blocked: Decimal = ZERO
    """The tonnes that blocking findings hold back. It is 0 except in an unsigned draft."""

    @property
    def credits(self) -> Decimal:
        return _sum(self)

    @property
    def lines(self) -> list[tuple[str, Decimal]]:
        """Each step in words. The unusual ones are left out where they are zero."""
        return [(STEPS[name], t) for name, t in self.steps.items() if t or name not in _UNUSUAL]

    @property
    def steps(self) -> dict[str, Decimal]:
        """Each step by name, in order. `registry` and `blocked` are left out if they are zero."""
        every = {name: getattr(self, name) for name in STEPS}
        return {name: t for name, t in every.items() if t or name not in self._field_defaults}


STEPS = {
    "ER": "Emission reductions of this period",
    "restatements": "Restatements of earlier periods",
    "registry": "Difference between earlier claims and what the registry issued",
    "unclaimed": "Taken from, or added to, what earlier statements left unissued",
    "deficit_in": "Deficit brought in",
    "fraction_in": "Left over from the last statement in the same vintage",
    "fractions": "Fractions of a tonne, rounded down by vintage",
    "blocked": "Held back by findings that block",
    "deficit_out": "Deficit carried out",
}
_UNUSUAL = ("unclaimed", "fraction_in")


@dataclass(frozen=True)
class OwnPeriod:
    first_day: date
    last_day: date
    vintages: tuple[OwnVintage, ...]
    """It is empty for a statement that only restates."""
    reconciliation: Reconciliation
    redeclared: str = ""
    """A sentence on any change to the opening deficit since the last statement."""

    @property
    def tonnes(self) -> Tonnes:
        return Tonnes.added(vintage.tonnes for vintage in self.vintages)

    def document(self) -> dict[str, Any]:
        """The keys that a statement's JSON gains: period, vintages and reconciliation."""

        def figures(of: OwnPeriod | OwnVintage) -> dict[str, str]:
            days = {"first_day": of.first_day.isoformat(), "last_day": of.last_day.isoformat()}
            return days | {name: plain(value) for name, value in of.tonnes._asdict().items()}

        return {
            "period": figures(self),
            "vintages": [{"year": each.year, **figures(each)} for each in self.vintages],
            "reconciliation": {name: plain(t) for name, t in self.reconciliation.steps.items()},
        }


def _to_date(calculation: Calculation, year: int, stated: Vintage | None) -> Tonnes:
    """Calculate a year's figures to date. If corrections have made that impossible, use the
    stated ones."""
    reduction = calculation.worked(year).reduction
    figures = [getattr(reduction, name) for name in Tonnes._fields]
    if not all(figure.known for figure in figures):
        return Tonnes.stated(stated)
    return Tonnes(*(Decimal(reported(figure.value)) for figure in figures))


def left_over(vintages: Iterable[Vintage]) -> Decimal:
    """Add up the tonnes of these years that are neither issued nor carried forward. They are
    fractions of a tonne, and rises in closed years."""
    return _sum(
        EXACT.subtract(
            EXACT.add(Decimal(v.carried_in), Decimal(v.ER)),
            EXACT.add(Decimal(v.carried_out), EXACT.add(v.already_issued, v.issuable)),
        )
        for v in vintages
    )


def registry_difference(vintages: Iterable[Vintage]) -> Decimal:
    """Return the credits that earlier statements claimed for these years, less those taken as
    issued."""
    return _sum(EXACT.subtract(v.issued, v.already_issued) for v in vintages)


def blocked_years(vintages: Iterable[Vintage]) -> set[int]:
    """Return the first year in which a finding blocks, and all later years."""
    rest = dropwhile(lambda v: all(f.severity != "blocking" for f in v.findings), vintages)
    return {v.year for v in rest}


def _reconciliation(
    now: tuple[Vintage, ...], then: tuple[Vintage, ...], own: tuple[OwnVintage, ...]
) -> Reconciliation:
    """Reconcile a statement's own ER to its credits. `now` holds its vintages, and `then` those
    of the statement before, if there is one."""
    years, ER = {each.year for each in own}, _sum(each.tonnes.ER for each in own)

    def earned(vintages: tuple[Vintage, ...]) -> Decimal:
        """Add up the ER since the ledger began, including the opening deficit."""
        return _sum(Decimal(each) for each in (vintages[0].carried_in, *(v.ER for v in vintages)))

    deficit_in = Decimal(then[-1].carried_out if then else now[0].carried_in)
    earlier, blocked = EXACT.subtract(earned(now), ER), years & blocked_years(now)
    return Reconciliation(
        ER=ER,
        restatements=EXACT.subtract(earlier, earned(then) if then else deficit_in),
        unclaimed=EXACT.subtract(
            left_over(v for v in then if v.year not in years),
            left_over(v for v in now if v.year not in years),
        ),
        deficit_in=deficit_in,
        fraction_in=left_over(v for v in then if v.year in years),
        fractions=EXACT.minus(left_over(v for v in now if v.year in years - blocked)),
        deficit_out=EXACT.minus(Decimal(now[-1].carried_out)),
        registry=EXACT.subtract(registry_difference(now), registry_difference(then)),
        blocked=EXACT.minus(left_over(v for v in now if v.year in blocked)),
    )


def _opening_deficit_remark(
    state: State, now: tuple[Vintage, ...], then: tuple[Vintage, ...]
) -> str:
    if not then or not state.opening or then[0].carried_in == now[0].carried_in:
        return ""
    was, owed = (pretty(Decimal(each[0].carried_in).copy_abs()) for each in (then, now))
    event = state.holding(state.opening.slot) or 0
    made = state.memory.corrections.get(event)
    reason = made.reason if made else state.opening.source
    return f"The opening deficit is restated from {was} to {owed} t by event {event} ({reason})."


def own_period(state: State, statement: Statement) -> OwnPeriod:
    """Calculate a statement's own figures from `state`, the state that it was computed from."""
    first, last = statement.first_day, statement.last_day
    then = state.statements[statement.statement - 2].years if statement.statement > 1 else ()
    stated = {vintage.year: vintage for vintage in then}
    timeline = Calculation(state, last, statement.revision).timeline
    before = Calculation(state, first - timedelta(days=1), statement.revision)
    own = tuple(
        OwnVintage(v.year, days, Tonnes.stated(v), _to_date(before, v.year, stated.get(v.year)))
        for v in statement.years
        if (days := tuple((max(a, first), b) for a, b in timeline.days(v.year) if b >= first))
    )
    steps = _reconciliation(statement.years, then, own)
    return OwnPeriod(first, last, own, steps, _opening_deficit_remark(state, statement.years, then))
