"""Check that an opening position dodges no yearly test, and drops no deficit."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal

from calculators import sources
from calculators.arithmetic import EXACT, ZERO, exceeds, pretty
from calculators.derivation import Trial, cited
from calculators.finding import Finding, Rule
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.reduction import reduction

UNRECORDED = Rule(
    "opening-unrecorded",
    "blocks",
    "An opening position lies inside a year whose earlier days are not recorded, and the later "
    "days, scaled to the whole year, fail a yearly test or pass a cap. If they do not, it warns.",
    sources.OPENING,
    "Record the readings of {days}, even those that are 0. They earn nothing here.",
    "import FILE",
)
DEFICIT_DROPPED = Rule(
    "opening-deficit",
    "asks",
    "An opening position declares a smaller deficit than the ledger's own readings give.",
    sources.OPENING,
    "Declare the deficit with `opening --deficit`, or say how it was made good elsewhere.",
    "note TEXT --answers opening-deficit --year {year}",
)
_ONE_TONNE = Decimal(1)


def _unrecorded(y: AnnualSet, trial: Trial, others: Sequence[Finding]) -> Iterator[Finding]:
    if not y.follows_opening or y.earlier_days_are_recorded:
        return
    unscaled = trial.result([(y.opening_scale, Decimal(1))])
    costs = exceeds(unscaled, trial.root.value)
    fails = costs or any(each.blocks and each.forfeitable for each in others)
    days = y.spelled(y.settled_days().window)
    message = (
        f"{days}, before the opening position, is not recorded in full. So yearly tests and caps "
        f"take the rest of {y.year} times {pretty(y.opening_scale.value)}, and "
        f"{'on that basis one is exceeded' if fails else 'none is exceeded'}."
    )
    finding = UNRECORDED.found(message, [y.opening_event], days=days)
    yield finding if fails else finding.as_warning()


def _deficit_dropped(y: AnnualSet) -> Iterator[Finding]:
    """Carry deficits through the settled days, for the years that the ledger can calculate."""
    opening, timeline = y.state.opening, y.timeline
    if opening is None or [y.year] != timeline.years[:1]:
        return
    carried, events = ZERO, [y.opening_event]
    for year in (each for each in timeline.crediting_years if each <= opening.through.year):
        settled = y.years.crediting(year).settled_days()
        if settled.window and settled.has_totals() and (ER := reduction(settled).ER).known:
            carried = min(ZERO, EXACT.add(carried, ER.value))
            events += cited(ER) if carried else ()
    deficit, declared = carried.copy_abs(), Decimal(opening.deficit or 0)
    if (dropped := EXACT.subtract(deficit, declared)) >= _ONE_TONNE:
        message = (
            f"The readings before {opening.through + timedelta(days=1)} leave a deficit of "
            f"{pretty(deficit)} t, but the opening position declares {pretty(declared)} t."
        )
        named = {"deficit": max(events)}
        yield DEFICIT_DROPPED.found(message, events, tonnes=dropped, named=named, year=y.year)


def findings(y: AnnualSet, trial: Trial, others: Sequence[Finding]) -> Iterator[Finding]:
    """`others` are the year's findings of applicability."""
    yield from _unrecorded(y, trial, others)
    yield from _deficit_dropped(y)
