"""Possible: a reading, or a month of readings, that stands apart from the rest of its series.

Rates are put in order, and the series is what can be reached from the median in steps of under a
factor of 5. So a plant that wanders widely raises no alarm, and slips do not hide each other.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from statistics import fmean, median

from calculators import sources
from calculators.arithmetic import counted
from calculators.finding import REVISE_EVENT, Finding, Rule
from ledger.checks import coverage, rows, wording
from ledger.checks.input_effects import InputEffects, gain
from ledger.events.period import Period
from ledger.projections.readings.pieces import merged
from ledger.projections.readings.series import Series
from ledger.projections.years.annual import AnnualSet

FAR_READING = Rule(
    "far-reading",
    "asks",
    "A reading's rate, or a month's, is over 5 times as high or as low as the rest of its series.",
    sources.REPORTING_CHECKS,
    "Check its unit, its decimal point and its period.",
    REVISE_EVENT,
)

FAR = 5
A_SLIP = 200
"""No plant moves by this factor of itself, so nothing else in the record can vouch for it."""
_FEW = 6
"""Fewer readings than this do not show what is usual, and only a slip stands out from them."""
_MANY = 1000
_WORTH_ASKING = Decimal("0.001")
"""The share of BE under which an odd hour, or an odd month of a fuel, is not asked about."""


@dataclass(frozen=True)
class _Block:
    """One reading, or a month of them."""

    period: Period
    rate: float
    """Without its sign."""
    weight: float
    """Its hours, or its count of samples."""
    event: int
    is_ticket: bool = False
    """One delivery, which may be as small as it likes."""


def _blocks(series: Series, found: Sequence[rows.Rates], sign: int) -> list[_Block]:
    return [
        _Block(
            span, sign * rate, _weight(series, span), series.numbers[row], _is_ticket(series, row)
        )
        for each in found
        for row, rate in zip(each.rows, each.values, strict=True)
        if sign * rate > 0 and (span := rows.period_of(series, row))
    ]


def _is_ticket(series: Series, row: int) -> bool:
    seconds = series.ends[row] - series.starts[row]
    marked = seconds == 1 or bool(series.tag(row).ref)
    return series.is_total and marked and seconds <= rows.DAY + rows.HOUR


def _weight(series: Series, span: Period) -> float:
    return (span.end - span.start) / rows.HOUR if series.is_total else 1


def _months(x: AnnualSet, series: Series, unit: str, sign: int) -> list[_Block]:
    year = x.history(x.year)
    return year.once(("rates", series.key, unit, sign), lambda: _by_month(year, series, unit, sign))


def _by_month(x: AnnualSet, series: Series, unit: str, sign: int) -> list[_Block]:
    found = []
    for span in x.month_spans.values():
        inside = [each for each in rows.rates(x, series, [span]) if each.unit == unit]
        count = sum(len(each) - each.zeros for each in inside)
        if count and (rate := sign * sum(each.sum for each in inside) / count) > 0:
            run = inside[0].piece.run
            weight = count * _weight(series, rows.period_of(series, run.first))
            found.append(_Block(span, rate, weight, run.numbers[0]))
    return found


def _reach(rates: Sequence[float], step: float) -> tuple[float, float]:
    """The lowest and highest of these sorted rates that steps from the median arrive at."""
    middle = (len(rates) - 1) // 2
    low = next((b for b, a in pairwise(rates[middle::-1]) if b > a * step), rates[0])
    high = next((a for a, b in pairwise(rates[middle:]) if b > a * step), rates[-1])
    return low, high


class _Series:
    """One series' readings on one basis, in a year and the year before."""

    def __init__(self, x: AnnualSet, effects: InputEffects, series: Series, unit: str) -> None:
        self.x, self.effects, self.series, self.unit = x, effects, series, unit
        self.parameter = x.timeline.methodology.by_name[series.key[0]]
        self.own, self.before = (
            [r for r in rows.rates(x, series, [each.calendar]) if r.unit == unit]
            for each in (x, x.history(x.year - 1))
        )
        self.sum = sum(each.sum for each in self.own)
        self.sign = -1 if self.sum < 0 else 1

    def _is_narrow(self) -> bool:
        """Whether all its readings lie within one step of each other, so that none is apart."""
        ends = [self.sign * rate for each in (*self.own, *self.before) for rate in each.extremes]
        return max(ends) <= FAR * min(ends)

    def _may_have_a_peak(self) -> bool:
        """A quick look, which spares a long log from being sorted."""
        if sum(map(len, self.own)) < _MANY:
            return True
        some = sorted(abs(v) for each in self.own for v in each.every(97) if v)
        top = max(abs(value) for each in self.own for value in each.extremes)
        return not some or top > FAR * some[len(some) // 2]

    def _has_a_step(self) -> bool:
        """Whether any reading is out of the median's reach. Most series have none."""
        signed = (self.sign * rate for each in (*self.own, *self.before) for rate in each.values)
        rates = sorted(rate for rate in signed if rate > 0)
        return bool(rates) and _reach(rates, FAR) != (rates[0], rates[-1])

    def far(self) -> Iterator[tuple[list[_Block], list[_Block]]]:
        """Each group that stands apart, with the usual ones. A log is judged by its months too,
        and only by them on the low side, where every plant has its idle hours."""
        if self._is_narrow():
            return
        count = sum(map(len, self.own))
        is_log = self.series.longest < rows.MONTH_OR_SO and count > 5 * 12
        if is_log:
            own, before = (
                _months(each, self.series, self.unit, self.sign)
                for each in (self.x, self.x.history(self.x.year - 1))
            )
            found = list(_apart(own, before))
            yield from found
            if any(odd[0].rate > usual[0].rate for odd, usual in found):
                return
        if self._may_have_a_peak() and self._has_a_step():
            own, before = (_blocks(self.series, r, self.sign) for r in (self.own, self.before))
            for odd, usual in _apart(own, before):
                if not is_log or odd[0].rate > usual[0].rate:
                    yield odd, usual

    def _witnessed(self, odd: list[_Block], usual: list[_Block], factor: float) -> bool:
        """Whether the rest of the record moves with it, as it does in a season or an outage."""
        x, known = self.x, self.x.timeline.methodology.by_name
        is_output = self.series.key[:2] in coverage.outputs(x, self.effects)
        others = [
            total
            for total in coverage.totals(x)
            if known[total[0]].frequency == "continuously" and total != self.series.key[:2]
        ]
        moves = {total: _moved(x, total, odd, usual) for total in others}
        told = {total: moved for total, moved in moves.items() if moved is not None}
        for total, moved in told.items():
            if (is_output or total in coverage.outputs(x)) and 1 / 2.5 < factor / moved < 2.5:
                return True
            if total in coverage.outputs(x) and not is_output and moved < factor < 1:
                return True  # a plant that is nearly idle still burns a little
            if self.parameter.of and total[1] and factor < 1 and moved > 1.5:
                return True
        return not told and 4 * len(odd) >= len(usual) + len(odd) and len(odd) > 2

    def finding(self, odd: list[_Block], usual: list[_Block]) -> Finding | None:
        typical = median(block.rate for block in usual)
        factor = median(block.rate for block in odd) / typical
        if 1 / A_SLIP < factor < A_SLIP:
            bounded = self.parameter.part_of and "invoice" not in self.parameter.part_of
            small_loads = factor < 1 and all(block.is_ticket for block in odd)
            if len(usual) < _FEW or bounded or small_loads:
                return None
            if self.series.is_total and self._witnessed(odd, usual, factor):
                return None
        whole = sum(
            b.rate * b.weight for b in (*odd, *usual) if b.period.end > self.x.calendar.start
        )
        excess = sum((block.rate - typical) * block.weight for block in odd)
        moved = self.effects.scaled(self.x, [self.series.key], Decimal(f"{1 - excess / whole:.9g}"))
        pays, tonnes = gain(moved, (excess * self.sign > 0) == self.parameter.raises_er)
        slight = tonnes is not None and tonnes < _WORTH_ASKING * self.effects.BE
        brief = all(block.period.end - block.period.start < rows.MONTH_OR_SO for block in odd)
        if slight and (brief or 1 / A_SLIP < factor < A_SLIP) and len(usual) >= 5 * 12:
            return None
        message = (
            f"{wording.series_name(self.series.key)} is {wording.times(factor)} its usual "
            f"{'rate' if self.series.is_total else 'value'} in {counted(len(odd), 'period')}: "
            f"{wording.spans(self.x, (block.period for block in odd))}."
        )
        if all(block.period.end <= self.x.calendar.start for block in usual):
            message += f" That is against {self.x.year - 1}, which may be the year that is wrong."
        topic, spans = wording.series_name(self.series.key), merged(b.period for b in odd)
        finding = FAR_READING.found(
            message,
            (block.event for block in odd),
            tonnes=tonnes,
            named=rows.named(self.x, topic, [self.series], spans),
            event=odd[0].event,
        )
        asks = pays and not (slight and 1 / A_SLIP < factor < A_SLIP)
        return finding if asks else finding.as_warning()


def _apart(own: list[_Block], before: list[_Block]) -> Iterator[tuple[list[_Block], list[_Block]]]:
    """Each group of this year's blocks that lies far from the rest, with those it is far from."""
    every = [*before, *own]
    if len(every) < 2 or not own:
        return
    low, high = _reach(sorted(block.rate for block in every), FAR)
    usual = [block for block in every if low <= block.rate <= high]
    size = median(block.rate * block.weight for block in usual)
    above = [b for b in own if b.rate > high and b.rate * b.weight > 2 * size]
    below = [b for b in own if b.rate < low and b.rate * b.weight < size / 2]
    for odd in filter(None, (above, below)):
        yield odd, usual
        # Where a slip parts a series in two, the greater part may be the one that is wrong.
        parted = max(odd[0].rate / high, low / odd[0].rate) >= A_SLIP
        if parted and 3 * len(odd) >= len(every) and all(block in own for block in usual):
            yield usual, odd


def _moved(
    x: AnnualSet, total: coverage.Total, odd: Sequence[_Block], usual: Sequence[_Block]
) -> float | None:
    """Another total's rate in the odd periods, as a multiple of that in the usual ones."""
    series = [each for each in x.series(*total) if each.longest <= 35 * rows.DAY]

    def rate(blocks: Sequence[_Block]) -> float:
        some = blocks[:: max(1, len(blocks) // 24)]
        return fmean(
            sum(abs(fmean(r.values)) for s in series for r in rows.rates(x, s, [block.period]))
            for block in some
        )

    then, now = (rate(usual), rate(odd)) if series else (0.0, 0.0)
    return (now / then or 1 / A_SLIP) if then else (float(A_SLIP) if now else None)


def has_a_scale(x: AnnualSet, name: str) -> bool:
    """Whether a multiple of it means anything, as one of a temperature or a stock does not."""
    parameter = x.timeline.methodology.by_name[name]
    if parameter.kind == "total":
        return parameter.frequency != "each invoice"
    return parameter.units[0] != "°C" and bool(parameter.weights or parameter.sampling)


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    known = x.timeline.methodology.by_name
    for name, of in sorted(key for key in x.timeline.keys if key[0] in known):
        if not has_a_scale(x, name) or x.is_ex_ante(name, of):
            continue
        for series in x.series(name, of):
            for unit in x.pieces(name, of):
                each = _Series(x, effects, series, unit)
                if each.own:
                    yield from filter(None, (each.finding(*pair) for pair in each.far()))
