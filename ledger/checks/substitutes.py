"""Flag substitute values that are more favourable than the worst real reading.

Also report samples that are missing, and what is used in their place.
"""

from collections import defaultdict
from collections.abc import Iterator
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import partial
from typing import NamedTuple

from calculators import sources
from calculators.arithmetic import counted, decimal_of, plain
from calculators.figure import symbol_of
from calculators.finding import Finding, Rule
from ledger.checks import reading_rates, wording
from ledger.checks.input_effects import InputEffects
from ledger.events.period import Period
from ledger.projections.readings.meters import ALWAYS
from ledger.projections.readings.row_figures import Run
from ledger.projections.readings.series import Series
from ledger.projections.readings.time_windows import common
from ledger.projections.years import missing_samples
from ledger.projections.years.annual import AnnualSet

SUBSTITUTE = Rule(
    "substitute",
    "asks",
    "A substitute is more favourable than the worst comparable reading, or, for an output, is "
    "above 0. A conservative substitute only warns.",
    sources.MISSING_DATA,
    "Use the least favourable value, unless another way of filling the gap was approved.",
    "revise {event} --reason TEXT -- {value} {unit}",
)
STAND_IN = Rule(
    "stand-in",
    "warns",
    "A period lacks the sample that the methodology requires, so the least favourable sample of "
    "that year and the year before is used for it.",
    sources.MISSING_DATA,
    "Record the sample if it was taken.",
    "record {name} VALUE {unit} --of {of} --period {period}",
)
FIXED_FALLBACK = Rule(
    "fixed-fallback",
    "warns",
    "A level was measured last year, and this year falls back on a fixed value.",
    sources.MONITORING,
    "Record this year's samples if they were taken.",
    "record {name} VALUE {unit} --of {of} --period {period}",
)

_SIMILAR_LENGTH = Fraction(115, 100)
"""Readings whose lengths are within this factor, as months' are, compare as amounts too."""
_ANY_EVENT = 2**63


class _Reading(NamedTuple):
    """One reading, as a total's amount per hour or a level's value."""

    rate: Fraction
    period: Period
    unit: str
    event: int

    @property
    def hours(self) -> Fraction:
        return reading_rates.hours(self.period)


def _reading(rates: reading_rates.Rates, row: int) -> _Reading:
    series = rates.run.series
    return _Reading(
        rates.at(row), reading_rates.period_of(series, row), rates.unit, series.numbers[row]
    )


def _extreme_rows(run: Run, before_event: int) -> list[int]:
    """The lowest and highest measured row of each length, among events before `before_event`."""
    series = run.series
    has_substitutes = any(tag.substitute for tag in series.tags_in(run.first, run.stop))
    if (
        run.interval
        and not has_substitutes
        and (before_event == _ANY_EVENT or run.newest < before_event)
    ):
        return [run.first + run.values.index(value) for value in (run.lowest, run.highest)]
    by_length = defaultdict(list)
    for row, seconds in enumerate(run.seconds, run.first):
        if series.numbers[row] < before_event and not series.tag(row).substitute:
            by_length[seconds].append(row)
    value = series.values.__getitem__
    return [pick(alike, key=value) for alike in by_length.values() for pick in (min, max)]


def _extremes(x: AnnualSet, series: Series, before_event: int) -> list[_Reading]:
    """A series' lowest and highest readings. Those after the year must precede `before_event`."""
    past, later = Period(ALWAYS.start, x.calendar.end), Period(x.calendar.end, ALWAYS.end)
    found: list[_Reading] = []
    for span, limit in ((past, _ANY_EVENT), (later, before_event)):
        for each in reading_rates.rates(x, series, [span]):
            work = partial(_extreme_rows, each.run, limit)
            picked = series.once(("extremes", limit), each.run.first, each.run.stop, work)
            found += (_reading(each, row) for row in picked)
    return found


def _measured_extremes(
    x: AnnualSet, series: Series, before_event: int = _ANY_EVENT
) -> list[_Reading]:
    """The extreme readings of a series or, if it has none, of its parameter's other meters."""
    among = [series] if _extremes(x, series, _ANY_EVENT) else x.series(*series.key[:2])
    return [seen for each in among for seen in _extremes(x, each, before_event)]


def _rounded_conservatively(value: Fraction, sign: int) -> str:
    """Spell a value to seven digits, rounded away from the favourable side."""
    rounding = ROUND_CEILING if sign > 0 else ROUND_FLOOR
    return plain(Context(7, rounding).plus(decimal_of(value)))


def command_to_fill(x: AnnualSet, series: Series, gap: Period, negative: bool) -> str:
    """The command that fills a gap at the worst rate in the ledger."""
    sign, (name, of, meter) = -1 if negative else 1, series.key
    timed = [
        each for each in _measured_extremes(x, series) if each.period.end - each.period.start > 1
    ]
    worst = max(timed, key=lambda each: sign * each.rate, default=None)
    hours = reading_rates.hours(gap)
    value = (
        f"{_rounded_conservatively(worst.rate * hours, sign)} {worst.unit}"
        if worst
        else "VALUE UNIT"
    )
    options = f"{of and f' --of {of}'}{meter and f' --meter {meter}'}"
    options += f" --period {x.state.label(*gap)} --substitute REASON"
    if negative:
        return f"tonnebook record {name}{options} -- {value}"
    return f"tonnebook record {name} {value}{options}"


def _worst_rate(x: AnnualSet, series: Series, substitute: _Reading, sign: int) -> Fraction | None:
    """The rate that a substitute has to reach, where `sign` is the direction that lowers ER.

    A reading that is later than the substitute's year, and was recorded after it, does not count.
    """
    before_event = x.state.commit_of(substitute.event).size
    others = [
        each for each in _measured_extremes(x, series, before_event) if each.unit == substitute.unit
    ]
    if series.is_total and sign < 0:
        others.append(substitute._replace(rate=reading_rates.ZERO_AMOUNT))
    if not others:
        return None
    rate = max(sign * each.rate for each in others)
    if series.is_total and all(
        1 / _SIMILAR_LENGTH < each.hours / substitute.hours < _SIMILAR_LENGTH for each in others
    ):
        rate = min(rate, max(sign * each.rate * each.hours for each in others) / substitute.hours)
    return sign * rate


def _direction_that_lowers(
    x: AnnualSet, effects: InputEffects, series: Series, own: _Reading
) -> int:
    """+1 if a higher reading lowers ER, −1 if a lower one does, and 0 if ER does not use it."""
    name, of, _ = series.key
    if series.is_total:
        if common([own.period], effects.time_lowering_er(x, name, of)):
            return 1
        return -1 if effects.uses(x, name, of) else 0
    change = effects.change_if_scaled(x, [series.key], Decimal("1.01"))
    if change is None:
        return -1 if x.timeline.methodology.by_name[name].raises_er else 1
    return (change < 0) - (change > 0)


def _substitutes(x: AnnualSet, effects: InputEffects, series: Series) -> Iterator[Finding]:
    window = list(x.window) if series.is_total else [x.calendar]
    found = [
        _reading(each, row)
        for each in reading_rates.rates(x, series, window)
        if any(tag.substitute for tag in series.tags_in(each.run.first, each.run.stop))
        for row in each.rows
        if series.tag(row).substitute
    ]
    favourable = []
    for own in found:
        sign = _direction_that_lowers(x, effects, series, own)
        worst = _worst_rate(x, series, own, sign) if sign else None
        if worst is not None and sign * (worst - own.rate) > 0:
            favourable.append(
                (own, _rounded_conservatively(worst * (own.hours if series.is_total else 1), sign))
            )
    symbol = wording.series_name(series.key)
    if favourable:
        first, value = favourable[0]
        message = (
            f"{symbol} has {counted(len(favourable), 'substitute')} more favourable than the "
            f"least favourable value: {wording.spans(x, (own.period for own, _ in favourable))}. "
            f"For the first, that value is {value} {first.unit}."
        )
        yield SUBSTITUTE.found(
            message,
            (own.event for own, _ in favourable),
            event=first.event,
            value=value,
            unit=first.unit,
        )
    elif found:
        message = f"{symbol} has {counted(len(found), 'substitute')} in place of measurements."
        events = (own.event for own in found)
        advice = "A verifier will want to see why each was needed."
        yield SUBSTITUTE.advice(message, advice, events)


def _unsampled(x: AnnualSet, effects: InputEffects, name: str, of: str) -> Iterator[Finding]:
    """Report periods that lack a required sample, and a year that lacks all samples."""
    symbol, fields = symbol_of(name, of), wording.Fields(name=name, of=of)
    if lacking := missing_samples.lacking(x, name, of):
        used = missing_samples.least_favourable(x, name, of)
        message = (
            f"{symbol} has no sample for {wording.spans(x, lacking, 12)}. "
            f"The least favourable sample, {wording.level(used.value, used.unit)}, is used instead."
        )
        when = x.state.label(*lacking[0])
        yield STAND_IN.found(message, unit=used.unit, period=when, **fields)
    setting, before = x.setting(name, of), x.history(x.year - 1)
    unsampled = before.samples(name, of).count and not x.samples(name, of).count
    falls_back = setting and any(
        effects.uses_fixed_value(part, setting[0]) for part in effects.parts
    )
    if setting and unsampled and falls_back and not x.is_ex_ante(name, of):
        message = f"{symbol} was measured in {before.year}, but {x.year} uses a fixed value."
        unit = before.samples(name, of).label.unit
        yield FIXED_FALLBACK.found(message, setting[:1], unit=unit, period=x.year, **fields)


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    known = x.timeline.methodology.by_name
    for name, of in sorted(key for key in x.timeline.keys if key[0] in known):
        for series in x.series(name, of):
            if any(tag.substitute for tag in series.tags):
                yield from _substitutes(x, effects, series)
        if known[name].kind == "level":
            yield from _unsampled(x, effects, name, of)
