"""Check that an opening position avoids no yearly test or cap, and drops no deficit."""

from collections.abc import Iterator, Sequence
from datetime import timedelta
from decimal import Decimal

from calculators import sources
from calculators.arithmetic import EXACT, ZERO, exceeds, pretty
from calculators.derivation import ONE_PERCENT_UP, Trial, cited
from calculators.figure import Figure
from calculators.finding import Finding, Rule
from calculators.intervals.sums import IntervalSum
from ledger.checks.input_effects import IndexedTrial
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.emission_reduction import reduction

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
CAP_USED = Rule(
    "opening-cap",
    "asks",
    "The days before an opening position exceed their share of a yearly cap, and more credits "
    "may have been issued for them than that share.",
    sources.OPENING,
    "Look up what the registry issued for {days}. If that is above their share, forfeit later "
    "days that earn the difference. Then say what it issued.",
    "note TEXT --answers opening-cap --year {year}",
)
_ONE_TONNE = Decimal(1)
_A_THOUSANDTH = Decimal("0.001")


def _is_capped(ER: Figure, year: int) -> bool:
    """Whether ER is at a cap, so that larger totals add nothing but far smaller ones lower it."""
    if not ER > 0:
        return False
    indexed = IndexedTrial(Trial(ER))
    totals = [each for key, figures in indexed.totals.items() if key[2] == year for each in figures]
    totals += (each for each in indexed.trial.nodes if isinstance(each, IntervalSum))
    more, less = (
        indexed.change_if((each, EXACT.multiply(each.value, by)) for each in totals)
        for by in (ONE_PERCENT_UP, _A_THOUSANDTH)
    )
    return more is not None and less is not None and more <= 0 and less < 0


def _unrecorded(y: AnnualSet, trial: Trial, others: Sequence[Finding]) -> Iterator[Finding]:
    """Flag an opening position inside a year whose earlier days are not fully recorded."""
    if not y.follows_opening or y.earlier_days_are_recorded:
        return
    unscaled = trial.result([(y.opening_scale, Decimal(1))])
    lowers_er = exceeds(unscaled, trial.root.value) or _is_capped(trial.root, y.year)
    fails = lowers_er or any(each.blocks and each.forfeitable for each in others)
    days = y.spelled(y.settled_days().window)
    message = (
        f"{days}, before the opening position, is not recorded in full. So yearly tests and caps "
        f"take the rest of {y.year} times {pretty(y.opening_scale.value)}, and "
        f"{'on that basis one is exceeded' if fails else 'none is exceeded'}."
    )
    finding = UNRECORDED.found(message, [y.opening_event], days=days)
    yield finding if fails else finding.as_warning()


def _settled_reductions(y: AnnualSet) -> Iterator[Figure]:
    """ER of the days before the opening position, for each year that the ledger can calculate."""
    for year in (each for each in y.timeline.crediting_years if each <= y.year):
        settled = y.years.crediting(year).settled_days()
        if settled.window and settled.has_totals() and (ER := reduction(settled).ER).known:
            yield ER


def _cap_used(y: AnnualSet, trial: Trial) -> Iterator[Finding]:
    """Flag a year whose cap may be exceeded by credits issued before the opening position.

    The later days get their share of the cap by time, whatever was issued for the earlier ones.
    """
    opening = y.state.opening
    if not (opening and y.follows_opening and y.earlier_days_are_recorded and trial.root > 0):
        return
    before = reduction(y.settled_days()).ER
    if not (_is_capped(before, y.year) and _is_capped(reduction(y.with_settled_days()).ER, y.year)):
        return
    earned = sum(max(ZERO, each.value) for each in _settled_reductions(y))
    if opening.credits - earned >= _ONE_TONNE:
        days = y.spelled(y.settled_days().window)
        message = (
            f"A yearly cap holds {days} to {pretty(before.value)} t, and the rest of {y.year} "
            f"takes what that leaves. But the opening position declares {opening.credits:,} "
            "credits, so the year's credits may exceed the cap."
        )
        yield CAP_USED.found(message, [y.opening_event], days=days, year=y.year)


def _deficit_dropped(y: AnnualSet) -> Iterator[Finding]:
    """Flag an opening position that declares a smaller deficit than the earlier readings give."""
    opening = y.state.opening
    if opening is None or [y.year] != y.timeline.years[:1]:
        return
    carried, events = ZERO, [y.opening_event]
    for ER in _settled_reductions(y):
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
    """Check a year's opening position. `others` are the year's findings of applicability."""
    yield from _unrecorded(y, trial, others)
    yield from _cap_used(y, trial)
    yield from _deficit_dropped(y)
