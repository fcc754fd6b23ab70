"""Compare each level with its plausible range, and with the value that is prescribed."""

from collections import Counter
from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

from calculators import sources
from calculators.arithmetic import EXACT, counted, decimal_of, plain
from calculators.figure import Figure, symbol_of
from calculators.finding import REVISE_EVENT, Finding, Rule
from calculators.methodology import Parameter
from calculators.plausible_ranges import Range
from calculators.tools.balances import IMPLAUSIBLE_VALUE
from ledger.checks import reading_rates, wording
from ledger.checks.input_effects import InputEffects, raises_er_by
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
    "A value is more favourable than the one that the methodology prescribes.",
    "The methodology's own paragraph",
    "Use the methodology's value, unless another was approved.",
    "revise {event} {value} {unit} --reason TEXT",
)


def _likely_values(value: Decimal, usual: Range) -> list[Decimal]:
    """The values that may have been meant by an implausible one.

    That is the nearer end of the range, and the value in another unit if that lies in the range.
    """
    nearest = min(max(value, Decimal(usual.low)), Decimal(usual.high))
    rescaled = (EXACT.scaleb(value, places) for places in (3, -3, 2, -2))
    return [nearest, *filter(usual.holds, filter(None, rescaled))][:2]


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

    @cached_property
    def values(self) -> dict[int, Decimal]:
        """The level's values by event. A derived level has no event, and is listed under 0."""
        if not self.sampled:
            return {next(iter(self.figure.events), 0): self.figure.value}
        found: dict[int, Decimal] = {}
        for series in self.x.series(self.parameter.name, self.of):
            for each in reading_rates.rates(self.x, series, [self.x.calendar]):
                if each.unit == self.unit:
                    stored = each.run.values  # a long log has few distinct values
                    decimals = {x: decimal_of(each.rate_of(x, 1)) for x in set(stored)}
                    found.update(
                        zip(each.run.numbers, map(decimals.__getitem__, stored), strict=True)
                    )
        return found

    def change_in_er(self, instead: dict[int, Decimal]) -> Decimal | None:
        """How much ER would change if these events had these values."""
        if not self.sampled:
            ((event, value),) = instead.items()
            return self.effects.change_if_fixed_at(event, self.unit, value) if event else None
        values = self.values
        counts = (Counter(each.values()).items() for each in (values, values | instead))
        now, then = (sum(Fraction(value) * n for value, n in each) for each in counts)
        keys = [series.key for series in self.x.series(self.parameter.name, self.of)]
        if not now:
            return None
        return self.effects.change_if_scaled(self.x, keys, Fraction(then, now))

    def described(self, suspect: dict[int, Decimal]) -> str:
        """Name the first of these values, and count the others."""
        first = wording.level(next(iter(suspect.values())), self.unit)
        more = f", with {counted(len(suspect) - 1, 'more sample')}," if len(suspect) > 1 else ""
        return f"{self.symbol} of {first}{more}"


def _impossible(level: _Level) -> Iterator[Finding]:
    limit = level.parameter.impossible
    if limit and any(each >= limit for each in level.extremes()):
        suspect = {event: value for event, value in level.values.items() if value >= Decimal(limit)}
        if suspect:
            bound = wording.level(Decimal(limit), level.unit)
            message = f"{level.described(suspect)} is impossible: it must be under {bound}."
            yield IMPOSSIBLE_VALUE.found(message, filter(None, suspect), event=next(iter(suspect)))


def _implausible(level: _Level) -> Iterator[Finding]:
    fuel = level.x.fuels.get(level.of)
    usual = level.parameter.plausible_range(level.unit, fuel.kind if fuel else "", level.of)
    if usual is None or all(each.value and usual.holds(each.value) for each in level.extremes()):
        return
    low, high = Decimal(usual.low), Decimal(usual.high)
    unusual = {value for value in set(level.values.values()) if not usual.holds(value)}
    outside = {event: value for event, value in level.values.items() if value in unusual}
    for too_high in (False, True):
        suspect = {event: value for event, value in outside.items() if (value > high) == too_high}
        if not suspect:
            continue
        tries = (
            {e: _likely_values(v, usual)[pick] for e, v in suspect.items()} for pick in (-1, 0)
        )
        changes = [change for each in tries if (change := level.change_in_er(each)) is not None]
        raises, tonnes = raises_er_by(
            min(changes, default=None), too_high == level.parameter.raises_er
        )
        message = (
            f"{level.described(suspect)} lies outside the usual "
            f"{wording.level(low, level.unit)} to {wording.level(high, level.unit)}."
        )
        finding = IMPLAUSIBLE_VALUE.found(
            message, filter(None, suspect), tonnes=tonnes, event=next(iter(suspect)) or "EVENT"
        )
        yield finding if raises else finding.as_warning()


def _beyond_text(level: _Level) -> Iterator[Finding]:
    """Flag a level that is more favourable than the value that the methodology prescribes."""
    if not level.parameter.prescribed or level.unit != level.parameter.units[0]:
        return
    prescribed, paragraph = Decimal(level.parameter.prescribed[0]), level.parameter.prescribed[1]
    if level.figure.known and level.figure.value != prescribed:
        values = level.values
        raises, tonnes = raises_er_by(level.change_in_er(dict.fromkeys(values, prescribed)), False)
        if raises:
            message = (
                f"{level.symbol} of {wording.amount(level.figure.value, level.unit)} is more "
                f"favourable than the prescribed {wording.amount(prescribed, level.unit)}."
            )
            fields = wording.Fields(
                event=next(iter(values)), value=plain(prescribed), unit=level.unit
            )
            yield BEYOND_TEXT.found(message, values, basis=paragraph, tonnes=tonnes, **fields)


def findings(x: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for parameter in x.timeline.methodology.parameters:
        for of in x.subjects(parameter.name) if parameter.kind == "level" else ():
            sampled = x.samples(parameter.name, of).count
            for part in [x] if sampled else x.parts:
                level = _Level(part, effects, parameter, of)
                for check in (_impossible, _implausible, _beyond_text):
                    yield from check(level)
