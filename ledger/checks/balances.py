"""Compare totals that should balance: parts with their whole, and clearances with the fuel."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from calculators import sources
from calculators.arithmetic import EXACT
from calculators.derivation import cited, nodes
from calculators.figure import Figure, symbol_of, total
from calculators.finding import REVISE_EVENT, Finding, Rule
from ledger.checks import reading_rates, wording
from ledger.checks.input_effects import InputEffects
from ledger.events.period import Period
from ledger.projections.readings import row_figures
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import Window, common, merged
from ledger.projections.years.annual import AnnualSet

GAS_BALANCE = Rule(
    "gas-balance",
    "asks",
    "In some month the parts of a flow, such as the gas burned, add up to over 2 % more than "
    "the whole.",
    sources.REPORTING_CHECKS,
    "Find the meter that is wrong, and correct its readings.",
    REVISE_EVENT,
)
INVOICE_MISMATCH = Rule(
    "invoice-mismatch",
    "asks",
    "In some month the meter and the invoices are over 2 % apart.",
    sources.REPORTING_CHECKS,
    "Correct whichever is wrong. If both are right, claim the less favourable figure.",
    REVISE_EVENT,
)
OVER_CLEARED = Rule(
    "over-cleared",
    "asks",
    "More biomass is cleared of leakage than twice what was fired.",
    sources.REPORTING_CHECKS,
    "Check the units of both, and that no readings of the fuel are missing.",
    REVISE_EVENT,
)

_TOLERANCE = Decimal("0.02")
_CLEARED_AT_MOST = 2


def in_unit(x: AnnualSet, name: str, of: str, unit: str) -> Figure | None:
    """A total in one unit, or None if its readings cannot all be converted to that unit."""
    parameter, parts = x.timeline.methodology.by_name[name], []
    for given, amount in x.amounts(name, of).items():
        if given != unit and amount.value:
            if not parameter.rebase:
                return None
            whole = x.whole
            amount *= parameter.rebase(whole, name, of, given)
            amount /= parameter.rebase(whole, name, of, unit)
        parts.append(amount)
    added = total(parts)
    return added if added.known else None


def shared_periods(x: AnnualSet, series: Sequence[Series]) -> list[Period]:
    """Cut the year into months, joining months where a long reading runs across their edge.

    A reading of 0 joins nothing, since it is as true of each month as of its whole period.
    """
    long = [
        span
        for each in series
        if each.longest > 2 * reading_rates.DAY
        for row in reading_rates.rows_in(each, x.window)
        if each.values[row]
        and (span := reading_rates.period_of(each, row)).end - span.start > 2 * reading_rates.DAY
    ]
    edges = {edge for span in x.month_spans.values() for edge in span}
    edges |= {
        edge
        for span in long
        if span.end - span.start >= reading_rates.BILLING_PERIOD
        for edge in span
    }
    weeks = [span for span in long if span.end - span.start < reading_rates.BILLING_PERIOD]
    edges = {next((end for start, end in weeks if start < e < end), e) for e in edges}
    cuts = {edge for edge in edges if not any(start < edge < end for start, end in long)}
    return [Period(*pair) for pair in pairwise(sorted(cuts | set(x.calendar)))]


def _recorded_time(x: AnnualSet, name: str, of: str) -> Window:
    """The time for which a total has readings. An invoice dated on one day covers its month."""
    if (name, of) in x.methodology.derived:
        return x.window
    series = x.series(name, of)
    found = merged(span for each in series for span in row_figures.coverage(each, x.window))
    dated = all(each.longest <= reading_rates.DAY + reading_rates.HOUR for each in series)
    if dated and not x.timeline.methodology.by_name[name].continuous:
        return common(merged(m for m in x.month_spans.values() if common([m], found)), x.window)
    return found


def source_series(x: AnnualSet, name: str, of: str) -> list[Series]:
    """A total's own series or, if a plan derives it, those of the totals that it comes from."""
    labels = (figure.label for figure in nodes(*x.amounts(name, of).values()))
    totals = {(each.name, each.of) for each in labels if each and each.kind == "total"}
    return [each for total in sorted(totals) for each in x.series(*total)]


def _parts_against_whole(
    x: AnnualSet, effects: InputEffects, whole: str, of: str, parts: list[str]
) -> Iterator[Finding]:
    """Flag the periods in which parts exceed their whole, or output and invoices differ."""
    known = x.timeline.methodology.by_name
    invoiced = any(known[name].frequency == "each invoice" for name in (whole, *parts))
    series = [each for name in (whole, *parts) for each in source_series(x, name, of)]
    unit, recorded = next(iter(x.amounts(whole, of))), _recorded_time(x, whole, of)
    over: dict[Period, tuple[Figure, Figure]] = {}
    under, largest = {}, {}
    for span in shared_periods(x, series):
        if not (window := common([span], recorded)):
            continue
        inside = x.during(window)
        whole_amount, *found = (in_unit(inside, name, of, unit) for name in (whole, *parts))
        if whole_amount is not None and None not in found:
            added, allowed = (
                total(filter(None, found)),
                EXACT.multiply(whole_amount.value.copy_abs(), _TOLERANCE),
            )
            largest[span] = max(filter(None, found), key=lambda each: each.value, default=added)
            if added - whole_amount > allowed:
                over[span] = added, whole_amount
            elif whole_amount - added > allowed and added > 0 and invoiced:
                under[span] = added, whole_amount
    rule = INVOICE_MISMATCH if invoiced else GAS_BALANCE
    parts_text = " + ".join(symbol_of(name, of) for name in parts if x.has(name, of))
    for mismatches, word in ((over, "more"), (under, "less")):
        if not mismatches:
            continue
        added, whole_amount = next(iter(mismatches.values()))
        message = (
            f"{parts_text} is over 2 % {word} than {symbol_of(whole, of)} in "
            f"{wording.spans(x, mismatches, 12)}. The first has "
            f"{wording.amount(added.value, unit)} against "
            f"{wording.amount(whole_amount.value, unit)}."
        )
        events = [event for pair in mismatches.values() for event in cited(*pair)]
        finding = rule.found(
            message,
            events,
            named=reading_rates.answer_topics(x, whole, series, merged(mismatches)),
            tonnes=_tonnes_in_excess(x, effects, parts, of, unit, list(mismatches.values())),
            event=max(cited(largest[next(iter(mismatches))]), default="EVENT"),
        )
        counts = any(effects.uses(x, name, of) for name in (whole, *parts))
        yield finding if mismatches is over and counts else finding.as_warning()


def _tonnes_in_excess(
    x: AnnualSet,
    effects: InputEffects,
    parts: list[str],
    of: str,
    unit: str,
    pairs: list[tuple[Figure, Figure]],
) -> Decimal | None:
    """The tonnes by which ER would change if the parts were scaled to match the whole."""
    claimed = total(filter(None, (in_unit(x, name, of, unit) for name in parts)))
    if not claimed > 0:
        return None
    factor = (1 - total(added - whole for added, whole in pairs) / claimed).value
    change = effects.change_if_scaled(
        x, (each.key for name in parts for each in x.series(name, of)), factor
    )
    return change.copy_abs() if change else None


def _over_cleared(x: AnnualSet, fired: str, of: str, names: list[str]) -> Iterator[Finding]:
    """Flag a year in which over twice as much of a fuel is cleared of leakage as was fired."""
    year = x.history(x.year)
    unit = next(iter(year.amounts(fired, of)))
    burned, *found = (in_unit(year, name, of, unit) for name in (fired, *names))
    cleared = total(filter(None, found))
    if burned and burned > 0 and cleared > burned * _CLEARED_AT_MOST:
        message = (
            f"{wording.amount(cleared.value, unit)} of {of} are cleared of leakage, but only "
            f"{wording.amount(burned.value, unit)} were fired."
        )
        series = [each for name in names for each in x.series(name, of)]
        yield OVER_CLEARED.found(
            message,
            cited(cleared, burned),
            named={symbol_of(fired, of): reading_rates.newest(series, [x.calendar])},
            event=max(cited(cleared), default="EVENT"),
        )


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    parts_of, cleared = defaultdict(list), defaultdict(list)
    for parameter in x.methodology.parameters:
        parts_of[parameter.part_of].append(parameter.name)
        cleared[parameter.clears].append(parameter.name)
    for whole, parts in parts_of.items():
        for of in x.subjects(whole) if whole else ():
            yield from _parts_against_whole(x, effects, whole, of, parts)
    for fired, names in cleared.items():
        for of in x.subjects(fired) if fired else ():
            yield from _over_cleared(x, fired, of, names)
