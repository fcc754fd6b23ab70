"""Possible: each level against its plausible range, and against the text's own value."""

from collections.abc import Iterator
from decimal import Decimal

from calculators import sources
from calculators.arithmetic import EXACT, counted, plain
from calculators.figure import Figure, symbol_of
from calculators.finding import REVISE_EVENT, Finding, Rule
from calculators.methodology import Parameter
from calculators.plausible_ranges import Range
from calculators.tools.balances import IMPLAUSIBLE_VALUE
from ledger.checks import rows, wording
from ledger.checks.input_effects import InputEffects, gain
from ledger.projections.years.annual import AnnualSet

IMPOSSIBLE_VALUE = Rule(
    "impossible-value",
    "blocks",
    "A level has a value that cannot be, such as a moisture of 100 %.",
    sources.REPORTING_CHECKS,
    "Correct it.",
    REVISE_EVENT,
)
BEYOND_TEXT = Rule(
    "beyond-text",
    "asks",
    "A value is more favourable than the one that the text prescribes.",
    "The methodology's own paragraph",
    "Use the text's value, unless another was approved.",
    "revise {event} {value} {unit} --reason TEXT",
)

_A_SLIP = Decimal(1000)


def _put_right(value: Decimal, usual: Range) -> list[Decimal]:
    """What it may have been meant to be: the nearer end of the range, or it without a slip."""
    nearest = min(max(value, Decimal(usual.low)), Decimal(usual.high))
    slips = (value * _A_SLIP, value / _A_SLIP, value * 100, value / 100)
    return [nearest, *filter(usual.holds, filter(None, slips))][:2]


class _Level:
    """A level as one part of a year takes it: from samples, or from one fixed value."""

    def __init__(self, x: AnnualSet, effects: InputEffects, parameter: Parameter, of: str) -> None:
        self.x, self.effects, self.parameter, self.of = x, effects, parameter, of
        self.figure = x.level(parameter.name, of)
        self.symbol, self.unit = symbol_of(parameter.name, of), self.figure.unit
        self.sampled = bool(self.figure.label and self.figure.label.kind == "level")

    def extremes(self) -> list[Figure]:
        if self.sampled:
            return list(self.x.samples(self.parameter.name, self.of).extremes())
        return [self.figure] if self.figure.known else []

    def values(self) -> dict[int, Decimal]:
        """By event. For a derived level, which has none, its figure is under 0."""
        if not self.sampled:
            return {next(iter(self.figure.events), 0): self.figure.value}
        found: dict[int, Decimal] = {}
        for series in self.x.series(self.parameter.name, self.of):
            for each in rows.rates(self.x, series, [self.x.calendar]):
                if each.unit == self.unit:
                    values = (Decimal(f"{value:.12g}") for value in each.values)
                    found |= dict(zip(each.piece.run.numbers, values, strict=True))
        return found

    def moved(self, instead: dict[int, Decimal]) -> Decimal | None:
        """How far ER would move if these events had these values."""
        if not self.sampled:
            ((event, value),) = instead.items()
            return self.effects.fixed_at(event, self.unit, value) if event else None
        values = self.values()
        now, then = (sum(each.values()) for each in (values, values | instead))
        keys = [series.key for series in self.x.series(self.parameter.name, self.of)]
        if not now:
            return None
        return self.effects.scaled(self.x, keys, EXACT.divide(then, now))

    def said(self, odd: dict[int, Decimal]) -> str:
        first = wording.level(next(iter(odd.values())), self.unit)
        more = f", with {counted(len(odd) - 1, 'more sample')}," if len(odd) > 1 else ""
        return f"{self.symbol} of {first}{more}"


def _impossible(level: _Level) -> Iterator[Finding]:
    limit = level.parameter.impossible
    if limit and any(each >= limit for each in level.extremes()):
        odd = {event: value for event, value in level.values().items() if value >= Decimal(limit)}
        if odd:
            bound = wording.level(Decimal(limit), level.unit)
            message = f"{level.said(odd)} is impossible: it must be under {bound}."
            yield IMPOSSIBLE_VALUE.found(message, filter(None, odd), event=next(iter(odd)))


def _implausible(level: _Level) -> Iterator[Finding]:
    fuel = level.x.fuels.get(level.of)
    usual = level.parameter.plausible_range(level.unit, fuel.kind if fuel else "", level.of)
    if usual is None or all(each.value and usual.holds(each.value) for each in level.extremes()):
        return
    low, high = Decimal(usual.low), Decimal(usual.high)
    outside = {event: value for event, value in level.values().items() if not usual.holds(value)}
    for too_high in (False, True):
        odd = {event: value for event, value in outside.items() if (value > high) == too_high}
        if not odd:
            continue
        tries = ({e: _put_right(v, usual)[pick] for e, v in odd.items()} for pick in (-1, 0))
        moves = [moved for each in tries if (moved := level.moved(each)) is not None]
        pays, tonnes = gain(min(moves, default=None), too_high == level.parameter.raises_er)
        message = (
            f"{level.said(odd)} lies outside the usual {wording.level(low, level.unit)} to "
            f"{wording.level(high, level.unit)}."
        )
        finding = IMPLAUSIBLE_VALUE.found(
            message, filter(None, odd), tonnes=tonnes, event=next(iter(odd)) or "EVENT"
        )
        yield finding if pays else finding.as_warning()


def _beyond_text(level: _Level) -> Iterator[Finding]:
    if not level.parameter.prescribed or level.unit != level.parameter.units[0]:
        return
    text, paragraph = Decimal(level.parameter.prescribed[0]), level.parameter.prescribed[1]
    if level.figure.known and level.figure.value != text:
        values = level.values()
        pays, tonnes = gain(level.moved(dict.fromkeys(values, text)), False)
        if pays:
            message = (
                f"{level.symbol} of {wording.amount(level.figure.value, level.unit)} is more "
                f"favourable than the text's {wording.amount(text, level.unit)}."
            )
            fields = wording.Fields(event=next(iter(values)), value=plain(text), unit=level.unit)
            yield BEYOND_TEXT.found(message, values, basis=paragraph, tonnes=tonnes, **fields)


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for parameter in x.timeline.methodology.parameters:
        for of in x.subjects(parameter.name) if parameter.kind == "level" else ():
            sampled = x.samples(parameter.name, of).count
            for part in [x] if sampled else x.parts:
                level = _Level(part, effects, parameter, of)
                for check in (_impossible, _implausible, _beyond_text):
                    yield from check(level)
