"""Handle days that contain a change of value, choice or equations, or that follow an opening
position.

This gives `calculators.time_model` the parts of a year, and the inputs of any run of them.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Callable, Hashable
from functools import cached_property, partial
from typing import Self, cast

from msgspec import Struct
from msgspec.structs import replace

from calculators.annual import Annual, Equation
from calculators.figure import Figure, Label, lift, sum_over_time, unknown
from calculators.finding import CannotCalculate
from calculators.time_model.classify_expressions import AMOUNT, LEVEL, Forms, Input, Power
from calculators.time_model.merging import Merger, Parts
from ledger.events import period
from ledger.events.period import Period
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in
from ledger.projections.years.day_sets import DaySet

Work = Callable[[Annual], Figure]


class _SameInput(Struct, frozen=True):
    """Asks other days for an input."""

    key: Hashable
    power: Power
    work: Work
    is_measured: bool

    def __call__(self, x: Annual) -> Figure:
        return x.input(self.key, self.power, self.work, is_measured=self.is_measured)


class DaySetWithChanges(DaySet):
    @property
    def has_changes(self) -> bool:
        return len(self.parts) > 1

    @cached_property
    def versions(self) -> list[Self]:
        """All these days, under the values, choices and equations of each part in turn."""
        return [self.as_on(part.day) for part in self.parts]

    @cached_property
    def runs(self) -> dict[Parts, Self]:
        """The runs of parts that have been calculated together so far."""
        return {(at,): part for at, part in enumerate(self.parts)}

    def _run(self, parts: Parts) -> Self:
        if parts not in self.runs:
            spans = merged(span for at in parts for span in self.parts[at].extent.uncut_window)
            self.runs[parts] = self.during(spans).as_on(self.parts[parts[-1]].day)
        return self.runs[parts]

    def merger(self) -> Merger:
        return Merger(self.versions, self._run)

    def merged(self, work: Work, only: Window = ()) -> Figure:
        """Calculate `work` across the changes in these days. With `only`, return just the share
        of the parts that lie in that window."""
        parts = tuple(at for at, part in enumerate(self.parts) if common(part.window, only))
        return self.merger().merged([{"": work(each)} for each in self.versions], parts)[""]

    def version_of(self, equation: Equation[...]) -> Equation[...] | None:
        return self.methodology.own_equations.get(equation.identity)

    def input(self, key: Hashable, power: Power, work: Work, *, is_measured: bool = True) -> Figure:
        figure: Figure | None = self._cache.get(("input", key))
        if figure is None:
            for_days = _SameInput(key, power, work, is_measured)
            is_scaled = self.extent.scaled and power
            figure = self._scaled(for_days) if is_scaled else _or_unknown(work, self)
            self.inputs[figure] = Input(key, power, for_days, is_measured)
            self._cache["input", key] = figure
        return figure

    def sum_of_months(self, key: Hashable, work: Work) -> Figure:
        uncut = self.years.at(self.extent._replace(day=None, scaled=False))

        def months(days: Annual) -> Figure:
            x, terms = cast(DaySetWithChanges, days), []
            for span in self.month_spans.values():
                if inside := common([span], x.window):
                    is_whole = inside == common([span], uncut.window)
                    terms.append(
                        work(x.during([span]))
                        if is_whole
                        else uncut.during([span]).merged(work, only=inside)
                    )
            return sum_over_time(terms)

        return self.input((key, uncut.window), AMOUNT, months)

    # A component has days of its own.

    def in_component(self, name: str, work: Work, power: Power) -> Figure:
        own = self.for_component(name)
        if own is self:
            return work(self)
        if not own.window:
            return lift(0)
        days, figure = own.extent.uncut_window, work(own)
        for each in Forms(own.inputs).add(figure):
            if (given := own.inputs.get(each)) and each not in self.inputs:
                for_days = partial(_within, days, given.for_days)
                self.inputs[each] = replace(given, key=(given.key, days), for_days=for_days)
        if power or own.window == self.window:
            return figure
        share = partial(_share_within, days)
        return figure * self.input(("component share", days), LEVEL, share, is_measured=False)

    # An opening position inside the year.

    @cached_property
    def _opens(self) -> int | None:
        """The first instant that was not settled elsewhere, if this year has days before it."""
        opens = self.timeline.opens
        settled = self.timeline.days(self.year, cut=False, settled=True)
        if opens.year != self.year or not settled or not settled[0][0] < opens <= settled[-1][1]:
            return None
        return period.midnight(opens, self.timeline.tz)

    @property
    def opening_event(self) -> int:
        return (self.state.opening and self.state.holding(self.state.opening.slot)) or 0

    @property
    def follows_opening(self) -> bool:
        """Whether these are a year's days to date, and begin after an opening position in it."""
        return self._opens is not None and list(self.window) == self.timeline.window(self.year)

    def settled_days(self) -> Self:
        """The year's credited days that were settled elsewhere."""
        opens = period.midnight(self.timeline.opens, self.timeline.tz)
        credited = self.timeline.window(self.year, cut=False, settled=True)
        return self.years.over(self.year, common(credited, [Period(self.calendar.start, opens)]))

    def with_settled_days(self) -> Self:
        window, uncut_window = (
            self.timeline.window(self.year, cut=c, settled=True) for c in (True, False)
        )
        return self.years.over(self.year, window, uncut_window)

    @property
    def opening_scale(self) -> Figure:
        """The year's credited time ÷ that which follows the opening position."""

        def made() -> Figure:
            windows = (self.timeline.window(self.year, cut=False, settled=s) for s in (True, False))
            scale = lift(seconds_in(next(windows))) / seconds_in(next(windows))
            meaning = "The year's credited time ÷ the time after the opening position"
            label = Label("opening_scale", "1", "", self.year, "input", meaning=meaning)
            return Figure(scale.value, "input", label=label, events=(self.opening_event,))

        return self.years.whole(self.year).once("opening_scale", made)

    def scaled_to_the_year(self) -> Self:
        return self.years.at(self.extent._replace(scaled=True))

    def _scaled(self, amount: Work) -> Figure:
        unscaled = amount(self.years.at(self.extent._replace(scaled=False)))
        figure = unscaled * self.opening_scale
        if unscaled.label is None:
            return figure
        meaning = f"{unscaled.label.meaning}, scaled to the whole year"
        return figure.named(replace(unscaled.label, kind="step", meaning=meaning, days="scaled"))

    @property
    @abstractmethod
    def earlier_days_are_recorded(self) -> bool:
        """Whether the year's days before its opening position have their readings."""

    def calendar_year(self) -> Self:
        if self._opens is None or self.earlier_days_are_recorded:
            return self.history(self.year)
        return self.credited().scaled_to_the_year()


def _within(days: Window, work: Work, x: Annual) -> Figure:
    """Calculate a component's input for those days of `x` that lie within the component's
    `days`."""
    return work(cast(DaySetWithChanges, x).of_programme.during(days))


def _share_within(days: Window, x: Annual) -> Figure:
    y = cast(DaySetWithChanges, x)
    inside = common(y.window, days)
    meaning = "A component's time ÷ all the time calculated"
    label = Label("component_share", "1", y.spelled(inside), y.year, meaning=meaning, days=y.days)
    return (lift(seconds_in(inside)) / (seconds_in(y.window) or 1)).named(label)


def _or_unknown(work: Work, x: Annual) -> Figure:
    try:
        return work(x)
    except CannotCalculate as error:
        return unknown(error.finding)
