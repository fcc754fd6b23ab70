"""Calculate the figures, findings and credits of every year of a project from one state."""

from collections import defaultdict
from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property, partial

from calculators.derivation import Trial, years_of_totals
from calculators.figure import Figure, Label, lift, total
from calculators.finding import Finding
from calculators.result import Reduction
from ledger import revisions
from ledger.checks import run_all
from ledger.errors import InputError
from ledger.events import period
from ledger.issuance.credits import already_issued
from ledger.issuance.credits.carry_forward import Account, Balance, carry_forward
from ledger.issuance.years.fingerprint import YearFingerprints
from ledger.issuance.years.late_meters import directions_to_reverse
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.day_sets import ReversedDirections
from ledger.projections.years.set_owner import SetOwner
from ledger.projections.years.timeline import Timeline, WhatIf


@dataclass(frozen=True)
class CalculatedYear:
    """One year's figures, before any carry-forward."""

    _set: AnnualSet
    reduction: Reduction
    _owner: SetOwner

    @property
    def parameters(self) -> AnnualSet:
        return self._owner.hand_out(self._set)

    def lend_to(self, owner: SetOwner) -> None:
        """Let the later years of another calculation look back at this year's parameters."""
        owner.borrow(self._set, self._owner)

    @property
    def forfeited(self) -> bool:
        """Whether all of its days are given up."""
        return bool(self._set.forfeits) and self._set.kept() is None

    @cached_property
    def trial(self) -> Trial:
        return Trial(self.reduction.ER)

    @property
    def history_years(self) -> list[int]:
        """The years before crediting whose totals this ER uses."""
        first = self._set.timeline.crediting_years[0]
        return sorted(year for year in years_of_totals(self.trial.nodes) if year < first)

    @cached_property
    def findings(self) -> list[Finding]:
        """The findings of the current checks, with the blocking ones first."""
        if not self._set.window:
            return []
        return run_all.findings(self._set, self.trial, self.history_years)


@dataclass(frozen=True)
class YearResult:
    """One year's figures, findings and credits, after carry-forward."""

    year: int
    worked: CalculatedYear
    balance: Balance
    given_findings: list[Finding] | None = None
    """The findings to report in place of those of today's checks, as for an old statement."""

    @property
    def reduction(self) -> Reduction:
        return self.worked.reduction

    @property
    def findings(self) -> list[Finding]:
        return self.worked.findings if self.given_findings is None else self.given_findings

    @property
    def issuable(self) -> int:
        return self.balance.issuable

    @property
    def roots(self) -> list[Figure]:
        """The figures from which the whole of the year's derivation can be reached."""
        return [self.balance.credits, self.balance.carried_out, *self.reduction.terms.values()]


def year_in_progress_end(state: State) -> date | None:
    """Return the day at which to end the figures of a year that is still in progress.

    That is the last day that a total or a statement covers. The result is None unless the last
    total is in the year of the last commit.
    """
    last = Timeline(state).last_total()
    now = period.local(int(state.memory.commits[-1].time.timestamp()), state.tz)
    if last is None or last.year != now.year:
        return None
    return max([last, *(statement.last_day for statement in state.statements)])


def _zero_reduction(year: int) -> Reduction:
    meaning = "No day of this year is credited any more"
    BE, PE, LE, withheld, ER = (
        lift(0).named(Label(name, "tCO2e", "", year, meaning=meaning))
        for name in ("BE", "PE", "LE", "withheld", "ER")
    )
    return Reduction(BE, PE, LE, withheld, ER, {})


YearCache = dict[Hashable, tuple[Hashable, CalculatedYear]]
"""Years calculated earlier in the same replay, each with the fingerprint that it had then."""


class Calculation:
    """Calculates years from one state, each when it is first needed.

    The checks run only under the latest revision, and only if no `findings` are given.
    """

    def __init__(
        self,
        state: State,
        through: date | None = None,
        revision: int | None = None,
        what_if: WhatIf | None = None,
        *,
        kept: YearCache | None = None,
        findings: Mapping[int, list[Finding]] | None = None,
    ) -> None:
        self.state, self.through = state, through
        self.revision = revisions.numbered(revision)
        self.methodology = state.methodology
        self.timeline = Timeline(state, self.methodology, through, what_if)
        self._findings = findings if self.revision is revisions.LATEST else findings or {}
        self._sets = self._new_sets()
        self._worked: dict[int, CalculatedYear] = {}
        self._cache, self._fingerprints = kept, YearFingerprints(self.timeline)
        self._what_if = what_if
        self._to_date: dict[tuple[int, date], Figure] = {}

    def _new_sets(self) -> SetOwner:
        return SetOwner(self.timeline, self.revision.annual_set, self.revision.superseded_equations)

    def _with_directions(
        self, reversed_directions: ReversedDirections, year: int
    ) -> CalculatedYear:
        y = self._sets.years(reversed_directions).crediting(year)
        reduction = self.revision.year_reduction(y) if y.window else _zero_reduction(year)
        return CalculatedYear(y, reduction, self._sets)

    def _calculate(self, year: int) -> CalculatedYear:
        first = self._with_directions(frozenset(), year)
        reversed_directions = directions_to_reverse(first.trial)
        return self._with_directions(reversed_directions, year) if reversed_directions else first

    def _from_cache(self, year: int, kept: YearCache) -> CalculatedYear:
        mark = self.revision.number, self._fingerprints.of(year)
        if year not in kept or kept[year][0] != mark:
            kept[year] = mark, self._calculate(year)
        kept[year][1].lend_to(self._sets)
        return kept[year][1]

    def worked(self, year: int) -> CalculatedYear:
        if year not in self._worked:
            kept = self._cache
            self._worked[year] = (
                self._calculate(year) if kept is None else self._from_cache(year, kept)
            )
        return self._worked[year]

    def parameter_set(self, year: int) -> AnnualSet:
        """Return the parameter set of a crediting year's credited days, or of the whole of any
        other year."""
        if year in self.timeline.years:
            return self.worked(year).parameters
        if not 1900 <= year <= 2198:
            raise InputError(f"{year} is not a year between 1900 and 2198.")
        sets = self._new_sets()
        return sets.hand_out(sets.years(frozenset()).whole(year))

    def span(self, year: int, first_day: date, last_day: date) -> AnnualSet:
        """Return the parameter set of a year's days from `first_day` to `last_day`."""
        return self.parameter_set(year).during([period.days(first_day, last_day, self.state.tz)])

    def _ER_through(self, year: int, day: date) -> Figure:
        cut = Calculation(self.state, day, self.revision.number, self._what_if)
        if not (days := cut.timeline.days(year)):
            return lift(0)
        if days == self.timeline.days(year):
            return self.worked(year).reduction.ER
        kept = {} if self._cache is None else self._cache
        mark = self.revision.number, cut._fingerprints.of(year)
        if (year, day) not in kept or kept[year, day][0] != mark:
            kept[year, day] = mark, cut.worked(year)
        return kept[year, day][1].reduction.ER

    def ER_to_date(self, year: int, day: date) -> Figure:
        """Calculate a year's ER through any day, as a statement that ended on that day would
        give it now."""
        if (year, day) not in self._to_date:
            self._to_date[year, day] = self._ER_through(year, day)
        return self._to_date[year, day]

    @cached_property
    def _claims(self) -> dict[int, list[already_issued.Claim]]:
        """The current statements' claims, by year."""
        found = defaultdict(list)
        for claim in already_issued.claims_of(self.state):
            found[claim.vintage.year].append(claim)
        return found

    def findings(self, year: int) -> list[Finding]:
        given = self._given_findings(year)
        return self.worked(year).findings if given is None else given

    def _given_findings(self, year: int) -> list[Finding] | None:
        return None if self._findings is None else self._findings.get(year, [])

    def account(self, year: int, closed: bool = False) -> Account:
        claims = self._claims.get(year, [])
        issued = [already_issued.claimed(each) for each in claims if each.claimed]
        to_date = partial(self.ER_to_date, year)
        taken = partial(already_issued.taken_as_issued, claims, to_date, self.revision.number)
        days = self.timeline.days(year, cut=False)
        covered = self.state.statements[-1].last_day if self.state.statements else date.min
        worked = self.worked(year)
        return Account(
            year,
            worked.reduction.ER,
            total(issued).named(Label("issued", "tCO2e", "", year, meaning="Claimed before")),
            closed=closed or not days or covered >= days[-1][1],
            blocked=any(finding.blocks for finding in self.findings(year)),
            taken_as_issued=taken if any(each.records for each in claims) else None,
        )

    @property
    def opening_deficit(self) -> Figure:
        """The deficit that the opening position declares, as a negative number, or else zero."""
        opening = self.state.opening
        if opening is None or not opening.deficit:
            return lift(0)
        label = Label(
            "opening_deficit", "tCO2e", kind="input", meaning="As declared", declared=True
        )
        events = (self.state.holding(opening.slot) or 0,)
        return -Figure(Decimal(opening.deficit), "input", label=label, events=events)

    def years(self, until: int | None = None, *, closed: bool = False) -> list[YearResult]:
        """Calculate each year from the start of crediting to `until`, or else to the last year with
        a total.

        If `closed`, no year issues anything, as in a statement that only restates.
        """
        stated = {v.year for statement in self.state.statements[-1:] for v in statement.years}
        if until is None:
            last = self.timeline.last_total()
            until = max([last.year if last else 0, *stated])
        listed = sorted(year for year in stated.union(self.timeline.years) if year <= until)
        balances = carry_forward(
            (self.account(year, closed) for year in listed), self.opening_deficit
        )
        return [
            YearResult(y, self.worked(y), b, self._given_findings(y))
            for y, b in zip(listed, balances, strict=True)
        ]

    def year(self, year: int) -> YearResult:
        found = self.years(year)
        if not found or found[-1].year != year:
            spans = ", ".join(f"{first} to {last}" for first, last in self.state.credited)
            cut = f", and figures here run through {self.through}" if self.through else ""
            if year in self.timeline.crediting_years and year < self.timeline.opens.year:
                raise InputError(f"{year} was settled elsewhere, as the opening position says.")
            raise InputError(f"{year} is not credited. Crediting runs {spans or 'on no day'}{cut}.")
        return found[-1]
