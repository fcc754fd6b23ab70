"""Estimate a level from a survey, judge its precision, and give the value to use.

A simple random sample is a survey with one stratum. With several, the mean is weighted by their
populations, and the degrees of freedom are the answers less the strata.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from msgspec.structs import replace

from calculators.annual import Samples
from calculators.derivation import cited
from calculators.figure import (
    Figure,
    Label,
    apply,
    if_above,
    lift,
    maximum,
    minimum,
    symbol_of,
    total,
    unknown,
)
from calculators.finding import Rule
from calculators.methodology import Parameter
from calculators.surveys.design import Design
from calculators.surveys.student import student_t

USED = "survey_value"
"""The name of the step that chooses between a survey's mean and its bound."""
SAMPLING_PLAN = "The design document's sampling plan"
RECORD_ANSWER = "record {name} VALUE UNIT --of {of} --period {period} --ref HOUSEHOLD"
ONE_SAMPLE = Rule(
    "survey-one-sample",
    "blocks",
    "A survey, or one of its strata, has a single answer, which gives no confidence interval.",
    SAMPLING_PLAN,
    "Record each household's answer, and not their mean.",
    RECORD_ANSWER,
)


@dataclass(frozen=True)
class Stratum:
    of: str
    answers: Samples
    population: Figure | None


@dataclass(frozen=True)
class Estimate:
    """One survey of a level, or of all its subjects together if it is stratified."""

    parameter: Parameter
    design: Design
    strata: Sequence[Stratum]
    year: int
    period: str
    """The days that it describes, as a command would take them."""
    direction: Callable[[str], Figure]
    """For a name, +1 or −1: the way that lowers ER."""

    @property
    def symbol(self) -> str:
        return symbol_of(self.parameter.name, "" if self.design.stratified else self.strata[0].of)

    @property
    def title(self) -> str:
        return f"the survey of {self.symbol} for {self.period}"

    @property
    def count(self) -> int:
        return sum(each.answers.count for each in self.strata)

    def _label(self, name: str, meaning: str, of: str | None = None, unit: str = "") -> Label:
        symbol = self.symbol if of is None else symbol_of(self.parameter.name, of)
        days = "" if self.period == str(self.year) else self.period
        unit = unit or self.parameter.units[0]
        return Label(name, unit, symbol, self.year, meaning=meaning, days=days)

    @cached_property
    def means(self) -> dict[str, Figure]:
        """Each stratum's plain mean."""
        return {
            each.of: each.answers.plain_mean().named(
                self._label("sample_mean", f"Mean of {each.answers.count:,} answers", each.of)
            )
            for each in self.strata
        }

    def _standard_error(self, stratum: Stratum) -> Figure:
        of, n, N = stratum.of, stratum.answers.count, stratum.population
        if n == 1:
            name, events = self.parameter.name, cited(stratum.answers.plain_mean())
            message = f"The survey of {symbol_of(name, of)} for {self.period} has only one answer."
            return unknown(ONE_SAMPLE.found(message, events, name=name, of=of, period=self.period))
        meaning = "Standard deviation of the answers"
        deviation = stratum.answers.deviation().named(self._label("deviation", meaning, of))
        # A population that is smaller than its sample is wrong, so it earns no correction.
        unsampled = 1 if N is None or n > N else 1 - n / N
        error = deviation * apply("sqrt", lift(unsampled) / n)
        return error.named(self._label("standard_error", "Standard error of the mean", of))

    @cached_property
    def standard_errors(self) -> dict[str, Figure]:
        return {each.of: self._standard_error(each) for each in self.strata}

    @cached_property
    def population(self) -> Figure | None:
        sizes = [each.population for each in self.strata if each.population]
        if len(sizes) < 2:
            return sizes[0] if sizes else None
        return total(sizes).named(self._label("population", "Of all the strata", unit="1"))

    def _weighted(self, figures: dict[str, Figure]) -> list[Figure]:
        assert self.population
        sizes = ((each.of, each.population) for each in self.strata if each.population)
        return [figures[of] * size / self.population for of, size in sizes]

    @cached_property
    def mean(self) -> Figure:
        if len(self.strata) == 1:
            return self.means[self.strata[0].of]
        label = self._label("sample_mean", "Mean of the strata, weighted by population")
        return total(self._weighted(self.means)).named(label)

    @cached_property
    def standard_error(self) -> Figure:
        if len(self.strata) == 1:
            return self.standard_errors[self.strata[0].of]
        squares = (apply("^", each, 2) for each in self._weighted(self.standard_errors))
        label = self._label("standard_error", "Standard error of the weighted mean")
        return apply("sqrt", total(squares)).named(label)

    @property
    def degrees_of_freedom(self) -> int:
        return self.count - len(self.strata)

    @cached_property
    def margin(self) -> Figure:
        """Half the width of the confidence interval."""
        confidence, df = self.design.confidence, max(1, self.degrees_of_freedom)
        meaning = f"Student's t, two-sided at {confidence} %, with {df:,} degrees of freedom"
        t = student_t(confidence, df).named(self._label("t", meaning, unit="1"))
        meaning = "Half the width of the confidence interval"
        return (t * self.standard_error).named(self._label("margin", meaning))

    @cached_property
    def precision(self) -> Figure:
        """The margin in percent of the mean. A mean of 0 is taken as barely above it."""
        relative = self.margin / maximum(apply("abs", self.mean), "0.000000001") * 100
        meaning = f"The margin as a share of the mean, which may be {self.design.precision} %"
        return relative.named(self._label("precision", meaning, unit="%"))

    @cached_property
    def required(self) -> Figure:
        return lift(self.design.precision)

    @property
    def misses(self) -> bool:
        return self.precision > self.required

    def _bound(self, of: str) -> Figure:
        mean, margin = self.means[of], self.margin
        if len(self.strata) > 1:
            margin = apply("abs", mean) * self.precision / 100
        name = f"{symbol_of(self.parameter.name, of)} of {self.period}"
        bound = mean + self.direction(name) * margin
        if self.parameter.low is not None:
            bound = maximum(bound, self.parameter.low)
        if self.parameter.high is not None:
            bound = minimum(bound, self.parameter.high)
        meaning = "The end of the confidence interval that lowers ER"
        return bound.named(self._label("bound", meaning, of))

    @cached_property
    def used(self) -> dict[str, Figure]:
        """For each stratum, its mean if the precision is met, and otherwise its bound."""
        target = self.design.target
        meaning = (
            f"The bound, since the survey misses {target}"
            if self.misses
            else f"The mean, since the survey meets {target}"
        )
        label = self._label(USED, meaning if self.precision.known else "")
        return {
            of: if_above(self.precision, self.required, self._bound(of), mean).named(
                replace(label, of=symbol_of(self.parameter.name, of))
            )
            for of, mean in self.means.items()
        }
