"""Draw up the next statement from a state."""

from collections.abc import Iterator
from datetime import date, timedelta
from decimal import Decimal
from functools import partial

from calculators.arithmetic import plain, pretty, reported
from calculators.derivation import nodes, years_of_totals
from calculators.figure import Figure
from calculators.finding import EVENTS_NAMED, Finding
from ledger.errors import Refused
from ledger.events import claims, period
from ledger.events.facts import CreditingPeriod, Lifetime
from ledger.issuance.credits.already_issued import ER_of_days
from ledger.issuance.years.calculation import Calculation, YearCache, YearResult
from ledger.projections.state import State

_DAY = timedelta(days=1)
_MOST_CREDITS = 2**53 - 1
"""The largest whole number that canonical JSON holds exactly."""


class Blocked(Refused):
    """Raised when findings prevent a statement. `findings` holds pairs of a year and a finding."""

    def __init__(self, findings: list[tuple[int, Finding]], days: tuple[date, date]) -> None:
        lines = [
            f"  {y} {f.code}: {f.message} ({f.paragraph}) {f.remedy}" for y, f in findings[:12]
        ]
        super().__init__(
            "\n".join(["No statement can be made while these findings block:", *lines])
        )
        self.findings, self.days = findings, days


def _period(state: State, through: date) -> tuple[date, date]:
    """Return the next statement's first and last day. It runs from the day after the last
    statement to the last credited day up to `through`."""
    ends = [min(last, through) for first, last in state.credited if first <= through]
    if not ends:
        raise Refused(f"No day up to {through} is in a crediting period.")
    if not state.statements:
        settled = state.opening.through if state.opening else date.min
        if ends[-1] <= settled:
            raise Refused(f"The opening position settles the time through {settled}.")
        starts = (max(first, settled + _DAY) for first, last in state.credited if last > settled)
        return next(starts), ends[-1]
    before = state.statements[-1]
    if ends[-1] <= before.last_day:
        raise Refused(
            f"Statement {before.statement} already covers the time through {before.last_day}, "
            f"and no credited day lies between that and {through}. After corrections, "
            f"`tonnebook issue --replace {before.statement} --reason TEXT` signs a new version."
        )
    return before.last_day + _DAY, ends[-1]


def _empty_period(state: State) -> tuple[date, date]:
    """Return the empty period of a statement that only restates, which ends before it starts."""
    if not state.statements:
        raise Refused("There is no statement to restate. `tonnebook issue --through` makes one.")
    return state.statements[-1].last_day + _DAY, state.statements[-1].last_day


def stated(finding: Finding) -> claims.StatedFinding:
    return claims.StatedFinding(
        **{n: getattr(finding, n) for n in claims.StatedFinding.model_fields}
    )


def signed_findings(statement: claims.Statement) -> dict[int, list[Finding]]:
    """The findings that a statement lists, by year."""
    return {v.year: [Finding(**dict(each)) for each in v.findings] for v in statement.years}


def _redated(calculation: Calculation, before: claims.Vintage, since: int) -> set[int]:
    """Return the events numbered `since` or later that moved a vintage's first or last credited
    day."""
    state, days = calculation.state, calculation.timeline.days(before.year)
    same = days and (days[0][0], days[-1][1]) == (before.first_day, before.last_day)
    if same or not calculation.revision.names_date_changes:
        return set()
    periods = state.all(CreditingPeriod)
    near = [n for n, p in periods.items() if p.first_day.year <= before.year <= p.last_day.year]
    return {number for number in (*(near or periods), *state.all(Lifetime)) if number >= since}


def _causes(
    state: State, ER: Figure, year: int, since: int, redated: set[int]
) -> Iterator[claims.Cause]:
    """Yield the causes of a restatement: events numbered `since` or later that this ER uses, or
    that corrected something which it used."""
    figures = nodes(ER)
    newer = {event for figure in figures for event in figure.events if event >= since}
    runs = (run.numbers for figure in figures for run in figure.readings)
    newer.update(n for numbers in runs if max(numbers) >= since for n in numbers if n >= since)
    newer |= redated
    spans = [period.calendar_year(each, state.tz) for each in years_of_totals(figures) | {year}]
    corrections = state.memory.corrections
    for number, made in corrections.items():
        touches = made.span is None or any(
            made.span[0] < end and start < made.span[1] for start, end in spans
        )
        if number >= since and touches and (made.retracts or not newer):
            newer.add(number)
    for number in sorted(newer, key=lambda n: (n not in corrections, n))[:EVENTS_NAMED]:
        reason = corrections[number].reason if number in corrections else ""
        reason = reason or getattr(state.facts.get(number), "reason", "")
        yield claims.Cause(event=number, reason=reason or state.commit_of(number).message)


def _restatement(calculation: Calculation, year: int) -> claims.Restatement | None:
    state = calculation.state
    earlier = ((s, v) for s in reversed(state.statements) for v in s.years if v.year == year)
    if (last := next(earlier, None)) is None:
        return None
    statement, before = last
    days = calculation.timeline.days(year)
    if days and days[-1][1] > statement.last_day:
        calculation = Calculation(state, statement.last_day, calculation.revision.number)
    ER = calculation.worked(year).reduction.ER
    if not ER.known or ER.value == Decimal(before.ER):
        return None
    since = statement.computed_from
    return claims.Restatement(
        statement=statement.statement,
        ER_before=before.ER,
        ER_now=plain(ER.value),
        causes=tuple(_causes(state, ER, year, since, _redated(calculation, before, since))),
    )


def figures_of(result: YearResult) -> dict[str, Figure]:
    r, b = result.reduction, result.balance
    return {
        "BE": r.BE,
        "PE": r.PE,
        "LE": r.LE,
        "withheld": r.withheld,
        "ER": r.ER,
        "carried_in": b.carried_in,
        "carried_out": b.carried_out,
    }


def terms_of(result: YearResult) -> dict[str, str]:
    """Format a year's terms for a statement, leaving out those that are zero or unknown."""
    terms = result.reduction.terms.items()
    return {name: reported(term.value) for name, term in terms if term.known and term.value}


def taken_as_issued(result: YearResult) -> str | None:
    """Return what carry-forward took as already issued, or None if it equals what was claimed."""
    taken = result.balance.taken_as_issued.value
    return None if taken == result.balance.issued.value else reported(taken)


def _vintage(calculation: Calculation, result: YearResult, serial: int) -> claims.Vintage:
    year, credits = result.year, result.issuable
    days = calculation.timeline.days(year) or [(date(year, 1, 1), date(year, 12, 31))]
    return claims.Vintage(
        year=year,
        first_day=days[0][0],
        last_day=days[-1][1],
        **{name: reported(figure.value) for name, figure in figures_of(result).items()},
        terms=terms_of(result),
        issued=int(result.balance.issued.value),
        issuable=credits,
        unclaimed=result.balance.unclaimed,
        findings=tuple(map(stated, result.findings)),
        serials=claims.Serials(first=serial, last=serial + credits - 1) if credits else None,
        restated=_restatement(calculation, year),
        taken_as_issued=taken_as_issued(result),
    )


def _check_size(results: list[YearResult], serial: int) -> None:
    """Refuse credits or serial numbers that are too large to store."""
    for result in results:
        serial += result.issuable
        if max(serial - 1, result.balance.unclaimed) > _MOST_CREDITS:
            raise Refused(
                f"{result.year} comes to {pretty(result.reduction.ER.value)} t, and a ledger holds "
                f"at most {_MOST_CREDITS:,} credits in all. A value or its unit is far too large: "
                f"`tonnebook explain {result.year}` leads to it."
            )


def next_statement(
    state: State,
    through: date,
    revision: int | None = None,
    *,
    restates: bool = False,
    kept: YearCache | None = None,
    figures_only: bool = False,
    reason: str = "",
    draft: bool = False,
) -> claims.Statement:
    """Draw up the statement through a day. It is refused if a finding blocks.

    One that `restates` covers no new day, whatever `through` is, and issues nothing. With
    `figures_only`, no check runs, and the statement has no findings. A `reason` is for a version
    that replaces another. A `draft` is drawn up though findings block, if it can be calculated.
    """
    first_day, last_day = _empty_period(state) if restates else _period(state, through)
    calculation = Calculation(
        state, last_day, revision, kept=kept, findings={} if figures_only else None
    )
    results = calculation.years(last_day.year, closed=restates)
    blocking = [(r.year, finding) for r in results for finding in r.findings if finding.blocks]
    unknown = [result.year for result in results if not result.reduction.ER.known]
    if blocking and (unknown or not draft):
        raise Blocked(blocking, (first_day, last_day))
    if unknown:
        raise Refused(f"The emission reductions of {unknown[0]} cannot be calculated.")
    serial = 1 + sum(each.credits for each in state.statements)
    _check_size(results, serial)
    vintages, number = [], len(state.statements) + 1
    for result in results:
        vintages.append(_vintage(calculation, result, serial))
        serial += result.issuable
    return claims.Statement(
        statement=number,
        version=len(state.versions(number)) + 1,
        reason=reason,
        first_day=first_day,
        last_day=last_day,
        # New versions of several statements follow one another in a single commit.
        computed_from=max(
            [state.size, *(each.computed_from + 1 for each in state.statements[-1:])]
        ),
        methodology=calculation.methodology.code,
        revision=calculation.revision.number,
        credits=sum(result.issuable for result in results),
        years=tuple(vintages),
        restates=restates,
    )


def ER_when_signed(
    signed: State, statement: claims.Statement, year: int, first: date, last: date
) -> Figure:
    """Calculate the ER of some of a statement's days from `signed`, the state that it was
    computed from."""
    calculation = Calculation(signed, statement.last_day, statement.revision)
    return ER_of_days(partial(calculation.ER_to_date, year), first, last)


def restatement(state: State, *, draft: bool = False) -> claims.Statement:
    """Draw up a statement that only restates. It is refused if no figure has changed."""
    made = next_statement(state, date.max, restates=True, draft=draft)
    before = state.statements[-1]
    moved = made.years[-1].carried_out != before.years[-1].carried_out
    if not moved and not any(vintage.restated for vintage in made.years):
        raise Refused(f"No figure has changed since statement {before.statement}.")
    return made
