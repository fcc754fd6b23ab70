"""Compare output with what the capacities in force during each reading allow."""

from collections.abc import Iterable, Iterator, Sequence
from fractions import Fraction
from typing import NamedTuple

from calculators import sources
from calculators.arithmetic import decimal_of
from calculators.derivation import cited
from calculators.figure import Figure, symbol_of
from calculators.finding import REVISE_EVENT, Finding, Rule
from ledger.checks import balances, coverage, reading_rates, wording
from ledger.checks.input_effects import InputEffects
from ledger.events.period import Period
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import common, seconds_in
from ledger.projections.years.annual import AnnualSet

OVER_CAPACITY = Rule(
    "over-capacity",
    "blocks",
    "In a reading's period or a month, output is over 125 % of what the capacities in force "
    "during it allow. A year that is over 100 % warns.",
    sources.REPORTING_CHECKS,
    "Look for a wrong unit, such as kWh entered as MWh, a meter counted twice, or a wrong "
    "capacity.",
    REVISE_EVENT,
)
_BLOCKING_RATIO = Fraction(5, 4)


class _Limit(NamedTuple):
    """One capacity, with the time for which it is in force."""

    span: Period
    figure: Figure
    per_hour: Fraction
    unit: str
    """The unit of the output, such as MWh."""
    shortest: int
    """The shortest reading to test, in seconds. A daily capacity does not limit a single hour."""


def _limit(y: AnnualSet, span: Period, capacity: Figure) -> _Limit:
    """Convert a capacity to an amount per hour. A yearly one is spread over the running months."""
    value, (unit, _, per) = Fraction(capacity.value), capacity.unit.partition("/")
    if not per:
        return _Limit(span, capacity, value, f"{unit}h", 2)
    idle = seconds_in(y.window) - seconds_in(coverage.running_months(y))
    lasts = {"h": reading_rates.HOUR, "d": reading_rates.DAY}.get(per) or seconds_in(
        [y.calendar]
    ) - idle
    shortest = {"h": 2, "d": 23 * reading_rates.HOUR}.get(per, reading_rates.BILLING_PERIOD)
    per_hour = (
        value
        * reading_rates.HOUR
        / max(lasts, reading_rates.HOUR if per == "h" else reading_rates.DAY)
    )
    return _Limit(span, capacity, per_hour, unit, shortest)


class _Capacities:
    """The capacities that limit one total in a year.

    A reading may run into the year before or after, so those years' capacities are then included.
    """

    def __init__(self, y: AnnualSet, name: str, of: str) -> None:
        self.y, self.name, self.of = y, name, of
        self.parameter = y.timeline.methodology.by_name[name]
        edges = [
            reading_rates.period_of(s, row)
            for s in y.series(name, of)
            for row in self._rows_across_year_ends(s)
        ]
        last = max([y.year, *(y.timeline.day(span.end - 1).year for span in edges)])
        first = min([y.year, *(y.timeline.day(span.start).year for span in edges)])
        years = range(first, last + 1) if self.parameter.capacity else ()
        found = [limit for year in years for limit in self._limits_in(year)]
        self.limits = [each for each in found if each.unit == found[-1].unit]
        self.unit = found[-1].unit if found else ""

    def _rows_across_year_ends(self, series: Series) -> Iterator[int]:
        for edge in self.y.calendar:
            yield from (row for row in series.near(edge, edge) if series.ends[row] > edge)

    def _limits_in(self, year: int) -> Iterator[_Limit]:
        level = self.parameter.capacity
        for part in self.y.history(year).parts:
            capacity = part.level(level, self.of if part.has(level, self.of) else "")
            if capacity.known:
                yield _limit(self.y, reading_rates.hull(part.window), capacity)

    def during(self, span: Period) -> list[_Limit]:
        return [each for each in self.limits if common([each.span], [span])]

    def allowed(self, span: Period) -> Fraction | None:
        """The most output that the capacities allow in a period.

        It is None if no capacity is recorded for the period, or if the period is too short to test.
        Time with no capacity takes the mean of the rest.
        """
        limits = self.during(span)
        if not limits or span.end - span.start < max(each.shortest for each in limits):
            return None
        times = [(each.per_hour, seconds_in(common([each.span], [span]))) for each in limits]
        mean = Fraction(sum(rate * seconds for rate, seconds in times), sum(s for _, s in times))
        return reading_rates.hours(span) * mean

    def output(self, span: Period) -> Figure | None:
        """The sum of all meters for a period, in the capacity's unit."""
        inside = self.y.history(self.y.year).during([span])
        return balances.in_unit(inside, self.name, self.of, self.unit)

    def is_within(self, span: Period) -> bool:
        """Whether a capacity is recorded, and all meters together stay within it in a period."""
        allowed = self.allowed(span)
        series = self.y.series(self.name, self.of)
        alike = all(
            r.unit == self.unit for s in series for r in reading_rates.rates(self.y, s, [span])
        )
        return (
            allowed is not None
            and alike
            and reading_rates.amount(self.y, series, [span]) <= allowed
        )


def _capacities_of(y: AnnualSet, name: str, of: str) -> _Capacities:
    return y.once(("capacities", name, of), lambda: _Capacities(y, name, of))


def is_within(y: AnnualSet, total: coverage.Total, spans: Iterable[Period]) -> bool:
    """Whether a capacity is recorded for a total, and it stays within that in all these periods."""
    years = ((y.history(y.timeline.day(span.end - 1).year), span) for span in spans)
    return all(
        _capacities_of(y if x.year == y.year else x, *total).is_within(span) for x, span in years
    )


class _Excess(NamedTuple):
    span: Period
    output: Fraction
    allowed: Fraction
    event: int


def _readings_over(capacities: _Capacities) -> Iterator[_Excess]:
    """Find the readings that exceed the capacity. A ticket is tested only as part of its month,
    since what it delivers was made over a longer time."""
    y, least = capacities.y, min(each.per_hour for each in capacities.limits)
    for series in y.series(capacities.name, capacities.of):
        for each in reading_rates.rates(y, series, y.window):
            if each.unit != capacities.unit or each.extremes[1] <= _BLOCKING_RATIO * least:
                continue
            for row in each.rows:
                span = reading_rates.period_of(series, row)
                if series.tag(row).ref and span.end - span.start < reading_rates.BILLING_PERIOD:
                    continue
                if (rate := each.at(row)) <= _BLOCKING_RATIO * least:
                    continue
                output, allowed = rate * reading_rates.hours(span), capacities.allowed(span)
                if allowed is not None and output > _BLOCKING_RATIO * allowed:
                    yield _Excess(span, output, allowed, series.numbers[row])


def _months_over(capacities: _Capacities) -> Iterator[_Excess]:
    """Find the months, or longer shared periods, in which all meters together exceed capacity."""
    y = capacities.y
    for span in balances.shared_periods(
        y, balances.source_series(y, capacities.name, capacities.of)
    ):
        allowed = capacities.allowed(span) if common([span], y.window) else None
        output = capacities.output(span) if allowed is not None else None
        if output and allowed is not None and output > decimal_of(_BLOCKING_RATIO * allowed):
            yield _Excess(span, Fraction(output.value), allowed, max(cited(output), default=0))


def _capacity_text(limits: Sequence[_Limit]) -> str:
    figures = dict.fromkeys(wording.amount(e.figure.value, e.figure.unit) for e in limits)
    return f"the capacity of {' and then '.join(figures)}"


def _excess_finding(
    capacities: _Capacities, effects: InputEffects, over: Sequence[_Excess]
) -> Finding:
    """Report the periods in which a total is above 125 % of its capacity."""
    y, name, of = capacities.y, capacities.name, capacities.of
    worst = max(over, key=lambda each: each.output / (each.allowed or 1))
    limits, whole = capacities.during(worst.span), balances.in_unit(y, name, of, capacities.unit)
    excess = sum(each.output - each.allowed for each in over)
    share = (
        max(1 - excess / Fraction(whole.value), reading_rates.ZERO_AMOUNT)
        if whole and whole > 0
        else 1
    )
    change = effects.change_if_scaled(y, (each.key for each in y.series(name, of)), Fraction(share))
    reached = (
        f"{round(100 * worst.output / worst.allowed):,} % of" if worst.allowed else "more than"
    )
    message = (
        f"{symbol_of(name, of)} reaches {reached} {_capacity_text(limits)}, "
        f"in {wording.spans(y, sorted({each.span for each in over}))}."
    )
    events = [*(n for each in limits for n in each.figure.events), *(each.event for each in over)]
    tonnes = change.copy_abs() if change else None
    finding = OVER_CAPACITY.found(message, events, tonnes=tonnes, event=worst.event)
    matters = capacities.parameter.output is not False or effects.uses(y, name, of)
    return finding if matters else finding.as_warning()


def _year_over(capacities: _Capacities) -> Iterator[Finding]:
    """Warn if the year's total is above 100 % of what its capacities allow."""
    y, name, of, unit = capacities.y, capacities.name, capacities.of, capacities.unit
    whole, span = balances.in_unit(y, name, of, unit), reading_rates.hull(y.window)
    allowed = capacities.allowed(span)
    if whole and allowed is not None and whole > decimal_of(allowed):
        limits = capacities.during(span)
        message = (
            f"{symbol_of(name, of)} is {wording.amount(whole.value, unit)}, but "
            f"{_capacity_text(limits)} allows only {wording.amount(allowed, unit)}."
        )
        events = [*(number for each in limits for number in each.figure.events), *cited(whole)]
        advice = "Look for a meter counted twice, or explain it in a note."
        yield OVER_CAPACITY.advice(message, advice, events)


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for parameter in y.methodology.parameters:
        for of in y.subjects(parameter.name) if parameter.capacity else ():
            capacities = _capacities_of(y, parameter.name, of)
            if not capacities.limits:
                continue
            if over := list(_readings_over(capacities)) or list(_months_over(capacities)):
                yield _excess_finding(capacities, effects, over)
            else:
                yield from _year_over(capacities)
