"""Days that statements passed over while they were not credited. None of them is ever issued.

Each statement gives its years to date. So if such a day became credited, by a period that is added
or stretched or a lifetime that is lifted, the next one would pay for it as a restatement, although
no statement's dates cover it.
"""

from collections.abc import Callable, Iterable, Iterator
from datetime import date, timedelta

from calculators.finding import Finding
from calculators.findings.equations import PASSED_OVER
from ledger import revisions
from ledger.errors import Refused
from ledger.events.claims import Statement
from ledger.events.facts import CreditingPeriod, Lifetime
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.timeline import Days

_DAY = timedelta(days=1)


def _within(spans: Iterable[Days], first: date, last: date) -> list[Days]:
    clipped = ((max(a, first), min(b, last)) for a, b in spans)
    return [(a, b) for a, b in clipped if a <= b]


def _without(spans: list[Days], others: Iterable[Days]) -> list[Days]:
    for first, last in others:
        before, after = (date.min, first - _DAY), (last + _DAY, date.max)
        spans = [*_within(spans, *before), *_within(spans, *after)]
    return sorted(spans)


def _shared_out(state: State, spans: list[Days]) -> Iterator[tuple[Statement, list[Days]]]:
    """These days, each with the first statement that ends on it or after it."""
    first, earliest = date.min, min(spans, default=(date.max,))[0]
    for statement in (each for each in state.statements if each.last_day >= earliest):
        if days := _within(spans, first, statement.last_day):
            yield statement, days
        first = statement.last_day + _DAY


def counted(state: State) -> list[Days]:
    """The days that this ledger credits, as far as its statements have come."""
    if not (statements := state.statements):
        return []
    opens = state.opening.through + _DAY if state.opening else date.min
    return _within(state.credited, opens, statements[-1].last_day)


def check_commit(state: State, before: list[Days], as_of: Callable[[int], State]) -> None:
    """Refuses a commit that credits such a day. `before` is what was `counted` without it."""
    if not state.statements or state.statements[-1].computed_from >= _last_commit(state):
        return
    for statement, days in _shared_out(state, _without(counted(state), before)):
        for first, last in _without(days, as_of(statement.computed_from).credited):
            raise Refused(
                f"That would credit {first} to {last}, which statement {statement.statement} has "
                f"passed over, and such days are never issued. {_remedy(state, first, last)}"
            )


def _last_commit(state: State) -> int:
    """The number of its first event."""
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
    """The periods that are new since a statement. One that follows a retraction of some older fact
    may only be a period put back, so it is not among them."""
    since = statement.computed_from
    retractions = (
        number
        for number, made in state.memory.corrections.items()
        if made.retracts and not (made.span or made.before)
        if state.original(made.replaces) < since < number
    )
    until, periods = min(retractions, default=state.size), state.all(CreditingPeriod).items()
    return [(p.first_day, p.last_day) for n, p in periods if since < state.original(n) < until]


def _passed_over(state: State, spans: list[Days]) -> Iterator[tuple[Statement, Days]]:
    """As far as statements tell, which record each vintage's first and last day. What revision 1
    has already taken in stays in."""
    issuing = (s for s in state.statements if revisions.numbered(s.revision).issues_skipped_days)
    taken = [(v.first_day, v.last_day) for s in issuing for v in s.years]
    for statement, days in _shared_out(state, _without(spans, taken)):
        stated = [(each.first_day, each.last_day) for each in statement.years]
        covered = _without(stated, _added_since(state, statement))
        yield from ((statement, span) for span in _without(days, covered))


def findings(y: AnnualSet) -> list[Finding]:
    """For a ledger that holds such days all the same, as an earlier release let it."""
    state, timeline = y.state, y.timeline
    if not state.statements or not (kept := y.kept() if y.forfeits else y):
        return []
    spans = [(timeline.day(start), timeline.day(end - 1)) for start, end in kept.window]
    found = []
    for statement, (first, last) in _passed_over(state, spans):
        message = (
            f"{first} to {last} is credited now, but was not when statement {statement.statement} "
            "passed over it."
        )
        dating = (*state.all(CreditingPeriod), *state.all(Lifetime))
        events = (number for number in dating if number > statement.computed_from)
        found.append(PASSED_OVER.found(message, events, days=f"{first}/{last}"))
    return found
