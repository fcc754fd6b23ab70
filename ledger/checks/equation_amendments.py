"""Report amendments of a project's own equations, and ask about any that raise stated ER."""

from collections.abc import Iterator
from datetime import date

from calculators import sources
from calculators.figure import Figure, total
from calculators.finding import Finding, Rule
from calculators.methodology import Methodology
from ledger.checks import wording
from ledger.events import codec, period
from ledger.events.claims import Statement
from ledger.events.equations import Equations
from ledger.projections import project_methodology
from ledger.projections.project_methodology import NOUNS, Numbered
from ledger.projections.readings.time_windows import Window, merged
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.day_sets import Years
from ledger.projections.years.emission_reduction import with_changes
from ledger.projections.years.timeline import Timeline

AMENDED = Rule(
    "equations-amended",
    "warns",
    "The project's own equations change in this year, or were replaced after the ledger opened.",
    sources.CHANGES,
    "A verifier will want to see the approval.",
    "note TEXT --answers equations-amended --evidence FILE",
)
AMENDED_BACKWARDS = Rule(
    "amended-backwards",
    "asks",
    "An amendment of the project's own equations, or its retraction, raises ER for days that a "
    "statement already covers.",
    sources.CHANGES,
    "If it holds only from a later day, record the earlier equations again with `plan`, and then "
    "the amendment with `--from DAY`. If it was approved for those days too, an owner says so.",
    "note TEXT --answers amended-backwards",
)


class _StatedTimeline(Timeline):
    """A timeline of today's record, with the equations that an earlier statement used."""

    def __init__(self, today: Timeline, equations: Numbered) -> None:
        super().__init__(today.state, today.methodology, today.through, today.what_if)
        self._equations = equations
        days = (event.since for _, event in equations)
        self.changes = sorted({*today.changes, *(d for d in days if (d.month, d.day) != (1, 1))})

    def methodology_on(self, day: date) -> Methodology:
        return project_methodology.in_force(self.state, day, self._equations)


def _replaced_equations(state: State) -> dict[int, tuple[int, Equations]]:
    """Map each event that revised or retracted equations to the old event and its number."""
    earlier = (
        (number, correction.replaces, codec.parse(correction.before))
        for number, correction in state.memory.corrections.items()
        if b'"type":"equations"' in correction.before
    )
    return {n: (old, event) for n, old, event in earlier if isinstance(event, Equations)}


def _ER_under(part: AnnualSet, timeline: Timeline) -> Figure:
    """Calculate ER for a part's days under another timeline's equations."""
    same = Years(timeline, AnnualSet, part.years.reversed_directions).at(part.extent)
    return with_changes(same).ER


def _raised_after_statement(
    y: AnnualSet, statement: Statement, replaced: dict[int, tuple[int, Equations]]
) -> Iterator[Finding]:
    """Flag amendments made after a statement that raise ER for the days that it covers."""
    state, signed = y.state, statement.computed_from
    recorded = state.all(Equations)
    later = {n: event for n, event in recorded.items() if n > signed}
    later |= {n: event for n, (old, event) in replaced.items() if old < signed < n}
    events = sorted(n for n, event in later.items() if event.since <= statement.last_day)
    if not events or statement.first_day > statement.last_day:
        return
    in_force_then = [(n, event) for n, event in recorded.items() if n < signed]
    in_force_then += (pair for n, pair in replaced.items() if pair[0] < signed < n)
    stated = _StatedTimeline(y.timeline, tuple(sorted(in_force_then, key=lambda pair: pair[0])))
    days = [period.days(statement.first_day, statement.last_day, state.tz)]
    rises: dict[Window, Figure] = {}
    covered = y.during(days)
    for part in dict.fromkeys((*covered.parts, covered)) if covered.window else ():
        if part is covered and rises:
            break  # the days together are tried only for a yearly rule, such as a higher cap
        now = _ER_under(part, y.timeline)
        if now.known and not (rise := now - _ER_under(part, stated)) <= 0:
            rises[part.window] = rise
    if rises:
        tonnes, time = total(rises.values()), merged(span for each in rises for span in each)
        yield AMENDED_BACKWARDS.found(
            f"The equations were changed after statement {statement.statement}, and "
            f"{'now give' if tonnes.known else 'may give'} more for {wording.spans(y, time)}, "
            "which it covers.",
            events,
            tonnes=tonnes.value if tonnes.known else None,
        )


def findings(y: AnnualSet) -> Iterator[Finding]:
    for part in y.parts:
        for number, event in project_methodology.holding(y.state, part.day):
            if event.reason and (event.since.year == y.year or event.since == date.min):
                when = "from the start" if event.since == date.min else f"from {event.since}"
                yield AMENDED.found(f"The {NOUNS[event.kind]} is amended {when}.", [number])
    replaced = _replaced_equations(y.state)
    for statement in y.state.all_versions if replaced or y.state.all(Equations) else ():
        yield from _raised_after_statement(y, statement, replaced)
