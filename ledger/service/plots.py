"""Chart a year's readings, meter by meter."""

import calendar
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction

from calculators.arithmetic import decimal_of
from calculators.figure import total
from ledger.checks import coverage
from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings import calibration
from ledger.projections.readings.series import Key, Series
from ledger.projections.readings.stock_series import StockSeries
from ledger.projections.readings.time_windows import common
from ledger.projections.years import stocks
from ledger.projections.years.annual import AnnualSet
from ledger.statements.chart import series_chart

_MOST_BARS = 400


@dataclass(frozen=True)
class Plot:
    key: Key
    chart: str
    count: int
    gaps: list[str]
    late: list[str]


def _points(y: AnnualSet, series: Series) -> Iterator[tuple[Period, Decimal]]:
    """The bars of a chart, one for each reading. A total is drawn as its amount per day.

    There is one bar for each day instead if the readings are many, or are totals at instants.
    """
    found = y.split(series, [y.calendar], adjust=False)
    if sum(len(piece.run) for piece in found) <= _MOST_BARS and not (
        series.is_total and series.longest == 1
    ):
        for piece in found:
            for row in range(piece.run.first, piece.run.stop):
                span = Period(series.starts[row], series.ends[row])
                inside = min(span.end, y.calendar.end) - max(span.start, y.calendar.start)
                yield (
                    span,
                    (
                        piece.amount(row) * 86400 / inside if series.is_total else piece.amount(row)
                    ).value,
                )
        return
    for count in range(365 + calendar.isleap(y.year)):
        day = date(y.year, 1, 1) + timedelta(days=count)
        span = period.days(day, day, y.state.tz)
        if parts := y.split(series, [span], adjust=False):
            rows = 1 if series.is_total else sum(len(piece.run) for piece in parts)
            yield span, (total(piece.amount() for piece in parts) / rows).value


def plots(y: AnnualSet) -> Iterator[Plot]:
    """A chart for each series that has readings or gaps in the year, and for each stock."""
    state = y.state
    months = [(calendar.month_abbr[m], period.months(y.year, m, m, state.tz)) for m in range(1, 13)]
    for (name, of), keys in y.timeline.stock_keys.items():
        group, unit = stocks.group(y, name, of), y.timeline.methodology.by_name[name].units[0]
        bars = [
            (x.period, decimal_of(Fraction(x.size, group.devices.denominator)))
            for x in group.runs()
        ]
        if any(size for _, size in bars):
            chart = series_chart(f"{unit} in service".removeprefix("1 "), bars, months, [], [])
            yield Plot(keys[0], chart, sum(map(len, group.readings)), [], [])
    for series in (each for each in state.every_series() if not isinstance(each, StockSeries)):
        found, gaps = y.split(series, [y.calendar], adjust=False), coverage.gaps(y, series.key)
        if not found and not gaps:
            continue
        meter = state.meter(series.key[2])
        delays = calibration.lateness(state, meter) if meter else []
        late = common([each.period for each in delays], [y.calendar])
        units = " or ".join(sorted({piece.conversion.unit for piece in found} - {"1"}))
        legend = (f"{units or 'count'} a day" if series.is_total else units) or "fraction"
        yield Plot(
            series.key,
            series_chart(legend, list(_points(y, series)), months, gaps, late),
            sum(len(piece.run) for piece in found),
            *([state.label(*span) for span in spans] for spans in (gaps, late)),
        )
