"""Flag a running count, such as `years(installed)`, that credits devices before their service."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from calculators import sources
from calculators.arithmetic import EXACT, ZERO, decimal_of, pretty
from calculators.derivation import Trial
from calculators.figure import TO_DATE, Figure, symbol_of
from calculators.finding import Finding, Rule
from ledger.checks.input_effects import IndexedTrial, InputEffects
from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings.row_figures import Run
from ledger.projections.readings.time_windows import common, seconds_in
from ledger.projections.years.annual import AnnualSet

PAID_EARLY = Rule(
    "counted-before-service",
    "asks",
    "A running count, such as `years(installed)`, earns for the whole period, although some "
    "of what it counts was added after the period began.",
    sources.MONITORING_PLAN,
    'Declare a stock (kind = "stock"), which counts each device from its own day, use it in place '
    "of the running count, and amend the file.",
    "plan FILE --reason TEXT",
)
_NEGLIGIBLE = Decimal("0.001")


def _share_in_service(x: AnnualSet, run: Run) -> Fraction:
    """The share of these days for which a stock would count the readings, weighted by value."""
    whole = seconds_in(x.window)
    if not run.total or run.series.ends[run.stop - 1] + run.series.longest <= x.window[0].start:
        return Fraction(1)
    counted = 0
    pairs = zip(run.series.ends[run.first : run.stop], run.values, strict=True)
    for (end, value), rows in Counter(pairs).items():
        enters = period.midnight(x.timeline.day(end - 1), x.timeline.tz)
        seconds = seconds_in(common(x.window, [Period(enters, x.calendar.end)]))
        counted += rows * value * (seconds if value > 0 else whole)
    return Fraction(counted, run.total * whole)


def _mean_in_service(x: AnnualSet, count: Figure) -> tuple[Decimal, list[Run]]:
    """Recalculate a running count as a stock's mean. Also return the readings that lower it."""
    trial, changed, late = Trial(count), [], []
    for leaf in trial.leaves:
        run = leaf.readings[0] if len(leaf.readings) == 1 else None
        if (
            isinstance(run, Run)
            and run.series.is_total
            and (share := _share_in_service(x, run)) != 1
        ):
            changed.append((leaf, EXACT.multiply(leaf.value, decimal_of(share))))
            late.append(run)
    return trial.result(changed), late


def _running_counts(part: AnnualSet, indexed: IndexedTrial) -> Iterator[tuple[AnnualSet, Figure]]:
    """Each running count that ER rests on, with the days that it was calculated for."""
    counts = {figure for figure in indexed.trial.nodes if figure.op == TO_DATE and figure.known}
    components = map(part.for_component, part.timeline.components) if counts else ()
    for days in dict.fromkeys((*components, part)) if counts else ():
        for x in (*days.by_month(), days):
            for figure in [each for each in x.inputs if each in counts]:
                counts.remove(figure)
                yield x, figure


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    tonnes: dict[str, Decimal] = defaultdict(Decimal)
    newest: dict[str, int] = defaultdict(int)
    for part, indexed in effects.parts.items():
        for x, count in _running_counts(part, indexed):
            mean, late = _mean_in_service(x, count)
            if late and (change := indexed.change_if([(count, mean)]) or ZERO) < 0:
                symbol = symbol_of(*late[0].key[:2])
                tonnes[symbol] = EXACT.subtract(tonnes[symbol], change)
                newest[symbol] = max(newest[symbol], *(run.newest for run in late))
    for symbol, amount in tonnes.items():
        if amount > _NEGLIGIBLE:
            message = (
                f"A running count of {symbol} earns {pretty(amount)} tCO2e in {y.year} for time "
                "before what it counts was in service."
            )
            named = {symbol: newest[symbol]}
            yield PAID_EARLY.found(message, [newest[symbol]], tonnes=amount, named=named)
