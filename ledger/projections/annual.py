"""The annual parameter set: totals add up, and levels are averaged by what they describe."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from typing import Any, TypeVar

from calculators.annual import Annual
from calculators.derivation import cited
from calculators.figure import Figure, Kind, Label, lift, missing, symbol_of, total, unknown
from calculators.finding import Lacking, blocking
from calculators.grid.data import GridData
from calculators.methodology import Parameter
from ledger.events import facts, period
from ledger.events.period import Period
from ledger.projections import calibration
from ledger.projections.pieces import Delay, Piece, Window, common, converted, coverage, pieces
from ledger.projections.samples import SampleSet, grouped, weighted_mean
from ledger.projections.series import Series
from ledger.projections.timeline import Timeline, in_force

T = TypeVar("T")
Flips = frozenset[tuple[str, int]]
"""The (meter, year) pairs whose late readings move against their parameter's usual direction."""


class Years:
    """The parameter sets of one timeline, under one set of calibration directions."""

    def __init__(self, timeline: Timeline, flips: Flips = frozenset()) -> None:
        self.timeline, self.flips = timeline, flips
        self.made: dict[tuple[int, Window], AnnualSet] = {}

    def _get(self, year: int, window: tuple[Period, ...]) -> "AnnualSet":
        if (year, window) not in self.made:
            self.made[year, window] = AnnualSet(self, year, window)
        return self.made[year, window]

    def crediting(self, year: int) -> "AnnualSet":
        return self._get(year, self.timeline.window(year))

    def whole(self, year: int) -> "AnnualSet":
        return self._get(year, (period.calendar_year(year, self.timeline.tz),))


class AnnualSet(Annual):
    def __init__(self, years: Years, year: int, window: Window) -> None:
        super().__init__()
        self.years, self.timeline, self.year, self.window = years, years.timeline, year, window
        self.state, self.fuels = self.timeline.state, self.timeline.fuels
        self.calendar = period.calendar_year(year, self.timeline.tz)
        self._worked: dict[tuple[object, ...], Any] = {}

    def _once(self, key: tuple[object, ...], work: Callable[[], T]) -> T:
        if key not in self._worked:
            self._worked[key] = work()
        return self._worked[key]  # type: ignore[no-any-return]

    @property
    def grid(self) -> GridData:
        return self.timeline.grid

    @cached_property
    def hours(self) -> Figure:
        return lift(sum(end - start for start, end in self.window)) / 3600

    @cached_property
    def share(self) -> Figure:
        whole = lift(self.calendar.end - self.calendar.start) / 3600
        label = Label(
            "year_share", "1", "", self.year, meaning="Hours that count ÷ hours in the year"
        )
        return (lift(self.hours.value) / whole.value).named(label)

    @cached_property
    def months(self) -> Sequence[int]:
        spans = {m: period.months(self.year, m, m, self.timeline.tz) for m in range(1, 13)}
        return [month for month, span in spans.items() if common([span], self.window) == [span]]

    @property
    def period_starts(self) -> Sequence[int]:
        starts = [each.first_day.year for each in self.state.periods]
        return starts[: max(1, bisect_right(starts, self.year))]

    def _label(self, parameter: Parameter, of: str, unit: str, kind: Kind) -> Label:
        return Label(parameter.name, unit, of, self.year, kind, "", parameter.meaning)

    def _delays(self, parameter: Parameter, name: str) -> list[Delay]:
        meter = self.state.meter(name)
        if meter is None:
            return []
        up = parameter.raises_er == ((name, self.year) in self.years.flips)
        label = Label("direction", "1", name, self.year, meaning="The way that lowers ER")
        direction = Figure(Decimal(1 if up else -1), "direction", label=label)
        return calibration.delays(self.state, meter, self.year, direction)

    def split(self, series: Series, window: Window, *, adjust: bool = True) -> list[Piece]:
        name, _, meter = series.key
        parameter = self.timeline.methodology.by_name[name]
        return pieces(
            series,
            window,
            lambda unit: parameter.conversion(unit, self.timeline.settled),
            self.state.label,
            self._delays(parameter, meter) if adjust else (),
        )

    def series(self, name: str, of: str) -> list[Series]:
        known = name in self.timeline.methodology.by_name
        return list(
            filter(
                None,
                map(self.state.series, self.timeline.keys.get((name, of), ()) if known else ()),
            )
        )

    def pieces(self, name: str, of: str = "") -> dict[str, list[Piece]]:
        """By unit. A total's are those in the window, and a level's those in the calendar year."""

        def work() -> dict[str, list[Piece]]:
            by_unit = defaultdict(list)
            for series in self.series(name, of):
                for piece in self.split(
                    series, self.window if series.is_total else [self.calendar]
                ):
                    by_unit[piece.conversion.unit].append(piece)
            return dict(sorted(by_unit.items(), reverse=True))

        return self._once(("pieces", name, of), work)

    def _supposed(self, name: str, of: str) -> Figure | None:
        supposed = self.timeline.supposed
        if (name, of) not in supposed.values or supposed.year not in (None, self.year):
            return None
        parameter = self.timeline.methodology.by_name[name]
        if parameter.kind == "total" and self.year not in self.timeline.years:
            return None
        value, unit = supposed.values[name, of]
        conversion = parameter.conversion(unit, self.timeline.settled)
        figure = converted(lift(value), conversion) * (self.hours if conversion.rate else 1)
        recorded = self._recorded_level(name, of).label if parameter.kind == "level" else None
        label = replace(self._label(parameter, of, conversion.unit, "input"), meaning="What-if")
        return Figure(
            figure.value,
            "input",
            label=replace(label, uncertainty=recorded.uncertainty if recorded else None),
        )

    def amounts(self, name: str, of: str = "") -> Mapping[str, Figure]:
        def work() -> dict[str, Figure]:
            if supposed := self._supposed(name, of):
                return {supposed.unit: supposed}
            return {
                unit: total(piece.amount() for piece in found).named(
                    self._label(self.timeline.methodology.by_name[name], of, unit, "total")
                )
                for unit, found in self.pieces(name, of).items()
            }

        return self._once(("amounts", name, of), work)

    def _mixed(self, name: str, of: str) -> Figure:
        found = self.pieces(name, of)
        message = f"{symbol_of(name, of)} is recorded in both {' and '.join(found)} in {self.year}."
        events = (each[0].run.numbers[0] for each in found.values())
        return unknown(blocking("mixed-basis", "", message, "Revise them to one basis.", events))

    def total(self, name: str, of: str = "") -> Figure:
        amounts = self.amounts(name, of)
        if len(amounts) > 1:
            return self._mixed(name, of)
        for amount in amounts.values():
            return amount
        command = f"record {name} VALUE UNIT --period P{of and f' --of {of}'}"
        return missing(
            name, of, self.year, f"Import it, or run `tonnebook {command}`, even if it is 0."
        )

    def setting(self, name: str, of: str = "") -> tuple[int, facts.Setting] | None:
        return in_force(self.timeline.settings.get((name, of), ()), self.year)

    def is_ex_ante(self, name: str, of: str = "") -> bool:
        found = self.setting(name, of)
        return found is not None and getattr(found[1], "ex_ante", False)

    def samples(self, name: str, of: str = "") -> SampleSet:
        def work() -> SampleSet:
            found = {} if self.is_ex_ante(name, of) else self.pieces(name, of)
            unit = next(iter(found), "")
            label = Label(name, unit, of, self.year)
            return SampleSet(found.get(unit, []), label, self.timeline.tz)

        return self._once(("samples", name, of), work)

    def _fixed(self, parameter: Parameter, number: int, setting: facts.Setting) -> Figure:
        conversion = parameter.conversion(setting.unit, self.timeline.settled)
        entry = setting.entry if isinstance(setting, facts.DefaultChoice) else ""
        label = self._label(parameter, setting.of, conversion.unit, "default" if entry else "fixed")
        label = replace(
            label, uncertainty=Decimal(setting.uncertainty) if setting.uncertainty else None
        )
        same = conversion.factor == 1 and not conversion.offset
        given = replace(
            label, unit=label.unit if same else setting.unit, meaning=entry or label.meaning
        )
        leaf = Figure(Decimal(setting.value), "input", label=given, events=(number,))
        return leaf if same else converted(leaf, conversion).named(label, (number,))

    def _weights(
        self, parameter: Parameter, of: str
    ) -> list[tuple[Sequence[Piece], Figure | None]]:
        totals = [(of, "") if name == "{of}" else (name, of) for name in parameter.weights]
        found = [
            (name, subject, unit, each)
            for name, subject in totals
            for unit, each in self.pieces(name, subject).items()
            if unit in (parameter.weight_units or (unit,))
        ]
        mixed = len({unit for _, _, unit, _ in found}) > 1 and not parameter.weight_units
        weights: list[tuple[Sequence[Piece], Figure | None]] = []
        for name, subject, unit, each in found:
            rebase = self.timeline.methodology.by_name[name].rebase
            weights.append((each, rebase(self, name, subject, unit) if mixed and rebase else None))
        return weights

    def _recorded_level(self, name: str, of: str) -> Figure:
        parameter = self.timeline.methodology.by_name[name]
        samples = self.samples(name, of)
        if samples.count:
            if len(self.pieces(name, of)) > 1:
                return self._mixed(name, of)
            label = self._label(parameter, of, samples.label.unit, "level")
            mean = weighted_mean(samples, self._weights(parameter, of))
            return mean.named(replace(label, uncertainty=samples.uncertainty))
        if found := self.setting(name, of):
            return self._fixed(parameter, *found)
        remedy = (
            f"Record a sample, fix it with `tonnebook value {name} VALUE UNIT"
            f"{of and f' --of {of}'} --source TEXT`, or see `tonnebook defaults {name}`."
        )
        return missing(name, of, self.year, remedy, parameter.units[0])

    def level(self, name: str, of: str = "") -> Figure:
        return self._once(
            ("level", name, of), lambda: self._supposed(name, of) or self._recorded_level(name, of)
        )

    def has(self, name: str, of: str = "") -> bool:
        return bool(self.pieces(name, of) or self.setting(name, of) or self._supposed(name, of))

    def subjects(self, name: str) -> list[str]:
        def work() -> list[str]:
            named = (*self.timeline.keys, *self.timeline.settings, *self.timeline.supposed.values)
            return sorted({of for each, of in named if each == name and self.has(name, of)})

        return self._once(("subjects", name), work)

    def overlap(self, name: str, other: str) -> bool:
        return any(
            common(coverage(one, self.window), coverage(two, self.window))
            for one in self.series(name, "")
            for two in self.series(other, "")
        )

    def batches(self, name: str, unit: str, *levels: tuple[str, str]) -> list[tuple[Figure, ...]]:
        sampled = [key for key in levels if self.samples(*key).count and not self._supposed(*key)]
        if not sampled or self._supposed(name, ""):
            return [(self.amounts(name)[unit], *(self.level(*key) for key in levels))]
        groups, _ = grouped(self.pieces(name)[unit], [self.samples(*key) for key in sampled])
        label = Label(name, unit, "", self.year, "step", "", "Readings with the same samples")
        found = []
        for chosen, amount in groups.items():
            means = {k: self.samples(*k).mean(s) for k, s in zip(sampled, chosen, strict=True)}
            found.append((amount.named(label), *(means.get(k) or self.level(*k) for k in levels)))
        return found

    def hourly(self, name: str, starts: Sequence[int]) -> list[tuple[int, Figure]]:
        if not self.has(name):
            return [(starts[0] if starts else 0, self.total(name))]
        by_hour = defaultdict(list)
        for piece in (piece for each in self.pieces(name).values() for piece in each):
            series = piece.run.series
            for row in range(piece.run.first, piece.run.stop):
                start, end = series.starts[row], series.ends[row]
                hour = starts[max(0, bisect_right(starts, start) - 1)] if starts else start
                if series.values[row] and end - start > 3600:
                    message = f"The dispatch method needs {name} by the hour, or finer."
                    remedy = "Import hourly readings, or choose another om_method."
                    events = cited(piece.amount(row))
                    raise Lacking(blocking("hourly-generation", "", message, remedy, events))
                if series.values[row]:
                    inside = hour <= start and end <= hour + 3600
                    by_hour[hour if inside else start].append(piece.amount(row))
        return [(hour, total(amounts)) for hour, amounts in sorted(by_hour.items())]

    def chosen(self, name: str, of: str = "") -> tuple[str, int] | None:
        choices = self.state.all(facts.Choice).items()
        found = in_force(((n, c) for n, c in choices if (c.name, c.of) == (name, of)), self.year)
        if option := self.timeline.supposed.options.get((name, of)):
            return option, found[0] if found else 0
        return (found[1].option, found[0]) if found else None

    def history(self, year: int) -> "AnnualSet":
        return self.years.whole(year)

    def earlier(self) -> list[Annual]:
        return [self.years.crediting(year) for year in self.timeline.years if year < self.year]

    def parameters(self) -> list[Figure]:
        """Every total and level that the year has, in the methodology's order."""
        found: list[Figure] = []
        for parameter in self.timeline.methodology.parameters:
            for of in self.subjects(parameter.name):
                if parameter.kind == "total":
                    found += self.amounts(parameter.name, of).values()
                elif (level := self.level(parameter.name, of)).known:
                    found.append(level)
        return found
