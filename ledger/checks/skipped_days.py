"""Prevent credits for days that an earlier statement skipped because they did not earn then.

Each statement gives its years to date. If a skipped day became credited, by a new or longer period
or a later lifetime, the next statement would pay for it although no statement's dates cover it.
"""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta

from calculators.finding import Finding, Rule
from ledger import revisions
from ledger.errors import Refused
from ledger.events.claims import Statement
from ledger.events.facts import CreditingPeriod, Lifetime
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.timeline import Days

SKIPPED_DAYS = Rule(
    "days-passed-over",
    "blocks",
    "A crediting period or a lifetime now includes days that a statement has skipped.",
    "CDM project standard, consecutive monitoring periods",
    "Put the dates back as they were, or give those days up.",
    "forfeit {days} --reason TEXT",
)
_DAY = timedelta(days=1)


def _within(spans: Iterable[Days], first: date, last: date) -> list[Days]:
    """The parts of these spans that lie from one day to another."""
    clipped = ((max(a, first), min(b, last)) for a, b in spans)
    return [(a, b) for a, b in clipped if a <= b]


def _without(spans: list[Days], others: Iterable[Days]) -> list[Days]:
    """These spans, less the days of the others."""
    for first, last in others:
        before, after = (date.min, first - _DAY), (last + _DAY, date.max)
        spans = [*_within(spans, *before), *_within(spans, *after)]
    return sorted(spans)


def _by_statement(state: State, spans: list[Days]) -> Iterator[tuple[Statement, list[Days]]]:
    """Group days under the first statement that ends on them or after them."""
    first, earliest = date.min, min(spans, default=(date.max,))[0]
    for statement in (each for each in state.statements if each.last_day >= earliest):
        if days := _within(spans, first, statement.last_day):
            yield statement, days
        first = statement.last_day + _DAY


def credited_so_far(state: State) -> list[Days]:
    """The days that this ledger credits, up to the last day of its latest statement."""
    if not (statements := state.statements):
        return []
    opens = state.opening.through + _DAY if state.opening else date.min
    return _within(state.credited, opens, statements[-1].last_day)


def check_commit(state: State, before: list[Days], as_of: Callable[[int], State]) -> None:
    """Refuse a commit that credits a skipped day. `before` is `credited_so_far` without it."""
    if not state.statements or state.statements[-1].computed_from >= _last_commit(state):
        return
    for statement, days in _by_statement(state, _without(credited_so_far(state), before)):
        for first, last in _without(days, as_of(statement.computed_from).credited):
            raise Refused(
                f"That would credit {first} to {last}, which statement {statement.statement} has "
                f"skipped, and such days are never issued. {_remedy(state, first, last)}"
            )


def _last_commit(state: State) -> int:
    """The number of the last commit's first event."""
    commits = state.memory.commits
    return commits[-2].size if len(commits) > 1 else 0


def _remedy(state: State, first: date, last: date) -> str:
    if last < state.statements[0].first_day and not state.opening:
        return (
            "To record them as settled elsewhere, add them with an opening position: "
            f"`tonnebook period {first} {last} --credits N --source TEXT`."
        )
    return (
        f"Leave them out: days after {state.statements[-1].last_day} can be added as a period of "
        "their own, and `tonnebook note TEXT` puts the true dates on record."
    )


def _added_since(state: State, statement: Statement) -> list[Days]:
    """The crediting periods that were added after a statement.

    A period that follows the retraction of an older event may only restore it, so it is left out.
    """
    since = statement.computed_from
    retractions = (
        number
        for number, made in state.memory.corrections.items()
        if made.retracts and not (made.span or made.before)
        if state.original(made.replaces) < since < number
    )
    until, periods = min(retractions, default=state.size), state.all(CreditingPeriod).items()
    return [(p.first_day, p.last_day) for n, p in periods if since < state.original(n) < until]


def _skipped(state: State, spans: list[Days]) -> Iterator[tuple[Statement, Days]]:
    """The days among these that a statement skipped, judged by its vintages' first and last days.

    Days that a statement of an earlier revision has already paid for are left out.
    """
    issuing = (s for s in state.statements if revisions.numbered(s.revision).issues_skipped_days)
    taken = [(v.first_day, v.last_day) for s in issuing for v in s.years]
    for statement, days in _by_statement(state, _without(spans, taken)):
        stated = [(each.first_day, each.last_day) for each in statement.years]
        covered = _without(stated, _added_since(state, statement))
        yield from ((statement, span) for span in _without(days, covered))


def findings(y: AnnualSet) -> list[Finding]:
    """Flag skipped days that are now credited, which an earlier release did not refuse."""
    state, timeline = y.state, y.timeline
    if not state.statements or not (kept := y.kept() if y.forfeits else y):
        return []
    spans = [(timeline.day(start), timeline.day(end - 1)) for start, end in kept.window]
    found = []
    for statement, (first, last) in _skipped(state, spans):
        message = (
            f"{first} to {last} is credited now, but was not when statement {statement.statement} "
            "skipped it."
        )
        periods = (*state.all(CreditingPeriod), *state.all(Lifetime))
        events = (number for number in periods if number > statement.computed_from)
        found.append(SKIPPED_DAYS.found(message, events, days=f"{first}/{last}"))
    return found
