"""Build the annual parameter set: add up totals, and average levels by the totals that they
describe."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from operator import methodcaller, mul
from typing import Self, cast

from msgspec.structs import replace

from calculators.annual import HOURLY_GENERATION, Annual
from calculators.deposits import Counting, DecayStep, Deposits
from calculators.derivation import cited
from calculators.figure import (
    MIXED_BASIS,
    Figure,
    Kind,
    Label,
    lift,
    missing,
    no_level,
    no_total,
    symbol_of,
    total,
    unknown,
)
from calculators.finding import CannotCalculate
from calculators.intervals.readings_by_interval import Edges, Log, Logged
from calculators.methodology import Parameter, Term
from calculators.time_model.classify_expressions import AMOUNT, LEVEL
from ledger.events.period import Period
from ledger.projections.readings.row_figures import Piece, converted
from ledger.projections.years import (
    decay_periods,
    interval_readings,
    missing_samples,
    stocks,
    surveys,
    time_weighted_means,
)
from ledger.projections.years.recorded_days import RecordedDays
from ledger.projections.years.samples import SampleSet, grouped, weighted_mean

_NEARLY_A_YEAR = 360 * 86400


class AnnualSet(RecordedDays):
    def _what_if_value(self, name: str, of: str) -> Figure | None:
        what_if = self.timeline.what_if
        if (name, of) not in what_if.values or what_if.year not in (None, self.year):
            return None
        parameter = self.timeline.methodology.by_name[name]
        if parameter.kind == "total" and self.year not in self.timeline.years:
            return None
        value, unit = what_if.values[name, of]
        conversion = parameter.conversion(unit, self.timeline.settled)
        figure = converted(lift(value), conversion) * (self.hours if conversion.rate else 1)
        if parameter.kind == "total" and not conversion.rate and self.whole is not self:
            figure = figure * self.hours / self.whole.hours
        recorded = self._recorded_level(name, of).label if parameter.kind == "level" else None
        label = replace(self._label(parameter, of, conversion.unit, "input"), meaning="What-if")
        return Figure(
            figure.value,
            "input",
            label=replace(label, uncertainty=recorded.uncertainty if recorded else None),
        )

    def derivation(self, name: str, of: str = "") -> Term | None:
        return None if self._what_if_value(name, of) else self.methodology.derived.get((name, of))

    def logged(self, name: str, of: str = "") -> Logged | None:
        def work() -> Logged | None:
            is_total = self.timeline.methodology.by_name[name].kind == "total"
            is_read = self.whole.pieces(name, of) if is_total else self.samples(name, of).count
            is_replaced = self._what_if_value(name, of) or self.derivation(name, of)
            is_log = is_read and not is_replaced and not self.is_surveyed(name, of)
            return interval_readings.logged(self, name, of) if is_log else None

        return self.once(("logged", name, of), work)

    def edges(self, by: str) -> Edges:
        return self.once(("edges", by), lambda: interval_readings.edges(self, self.window[0], by))

    def _derived(self, name: str, of: str) -> Figure | None:
        equation = self.methodology.derived.get((name, of))
        if equation and self.has_changes:  # a plan that starts in the year leaves earlier readings
            is_total = self.timeline.methodology.by_name[name].kind == "total"
            return self.once(
                ("derived", name, of),
                lambda: self.merged(lambda x: (x.total if is_total else x.level)(name, of)),
            )
        return equation(self) if equation else None

    def _amount(self, name: str, of: str, unit: str) -> Figure:
        if what_if := self._what_if_value(name, of):
            return what_if
        label = self._label(self.timeline.methodology.by_name[name], of, unit, "total")
        return total(each.amount() for each in self.pieces(name, of).get(unit, ())).named(label)

    def amounts(self, name: str, of: str = "") -> Mapping[str, Figure]:
        def work() -> dict[str, Figure]:
            what_if = self._what_if_value(name, of)
            if not what_if and (derived := self._derived(name, of)):
                return {derived.unit: derived}
            units = [what_if.unit] if what_if else self.pieces(name, of)
            return {
                unit: self.input((name, of, unit), AMOUNT, methodcaller("_amount", name, of, unit))
                for unit in units or self.whole.pieces(name, of)
            }

        return self.once(("amounts", name, of), work)

    def _mixed_basis(self, name: str, of: str) -> Figure:
        found = self.whole.pieces(name, of)
        bases = " and ".join(found) or "of its bases"
        message = f"{symbol_of(name, of)} is recorded in both {bases} in {self.year}."
        events = (each[0].run.numbers[0] for each in found.values())
        return unknown(MIXED_BASIS.found(message, events, basis=""))

    def total(self, name: str, of: str = "") -> Figure:
        amounts = self.amounts(name, of)
        if len(amounts) > 1:
            return self._mixed_basis(name, of)
        for amount in amounts.values():
            return amount
        return no_total(name, of, self.year)

    def _weights(
        self, parameter: Parameter, of: str
    ) -> list[tuple[Sequence[Piece], Figure | None]]:
        """The readings that weigh a level, each with its factor to one basis where they differ."""
        found = [
            (name, subject, unit, each)
            for name, subject in self.described_by(parameter, of)
            for unit, each in self.pieces(name, subject).items()
            if unit in (parameter.weight_units or (unit,))
        ]
        mixed = len({unit for _, _, unit, _ in found}) > 1 and not parameter.weight_units
        weights: list[tuple[Sequence[Piece], Figure | None]] = []
        for name, subject, unit, each in found:
            rebase = self.timeline.methodology.by_name[name].rebase
            weights.append((each, rebase(self, name, subject, unit) if mixed and rebase else None))
        return weights

    def describing(self, name: str, of: str) -> SampleSet:
        """Return the samples, with a substitute for each span that lacks a sample which the
        methodology requires."""
        return self.once(
            ("describing", name, of), lambda: missing_samples.completed(self, name, of)
        )

    def is_averaged_by_time(self, parameter: Parameter, samples: SampleSet) -> bool:
        return bool(self.window) and time_weighted_means.is_by_time(parameter, samples)

    def _mean(self, parameter: Parameter, of: str, samples: SampleSet) -> Figure:
        if self.is_averaged_by_time(parameter, samples):
            return time_weighted_means.mean_by_time(self, parameter, of, samples)
        by_month = [
            (month.window[0], month.total(*key))
            for key in self.described_by(parameter, of)
            if key in self.methodology.derived
            for month in self.by_month()
        ]
        if not parameter.weights and len(self.by_month()) == 1 < len(self.whole.by_month()):
            return samples.mean(samples.select(*self.window[0])[0])
        return weighted_mean(samples, self._weights(parameter, of), by_month)

    def is_surveyed(self, name: str, of: str) -> bool:
        if not self.timeline.methodology.by_name[name].survey:
            return False
        has_design = any(surveys.design_of(part, name) for part in self.parts)
        return has_design and self.samples(name, of).count > 0

    def survey_answers(self, name: str, of: str) -> dict[Period, SampleSet]:
        return surveys.answers(self, name, of)

    def _surveyed(self, parameter: Parameter, of: str) -> Figure | None:
        """Return the level that surveys give, or None if the days lie outside every survey and
        so take the fixed value."""
        name, first = parameter.name, self.parts[0]
        if any(
            (surveys.in_force(part, name, of), part.setting(name, of))
            != (surveys.in_force(first, name, of), first.setting(name, of))
            for part in self.parts[1:]
        ):
            return self._across_parts(parameter, of, "level")
        found = surveys.level(self, name, of)
        label = self._label(parameter, of, parameter.units[0], "level")
        return found and found.named(replace(label, uncertainty=self.samples(name, of).uncertainty))

    def _across_parts(self, parameter: Parameter, of: str, kind: Kind = "step") -> Figure:
        """Average the values of successive parts, weighted by the totals that they describe, or
        else by time."""
        levels = [part.level(parameter.name, of) for part in self.parts]
        weights = [
            total(p.amount() for each, _ in part._weights(parameter, of) for p in each)
            for part in self.parts
        ]
        weights = weights if total(weights) > 0 else [part.hours for part in self.parts]
        mean = total(map(mul, levels, weights)) / total(weights)
        if len({level.unit for level in levels if level.known}) > 1:
            return self._mixed_basis(parameter.name, of)
        stated = [level.label.uncertainty for level in levels if level.label]
        label = self._label(parameter, of, levels[-1].unit, kind)
        uncertainty = None if None in stated else max(each or Decimal(0) for each in stated)
        return mean.named(replace(label, uncertainty=uncertainty))

    def _recorded_level(self, name: str, of: str) -> Figure:
        parameter = self.timeline.methodology.by_name.get(name)
        if parameter is None:
            return missing(name, of, self.year, "This methodology has no such parameter.")
        samples = self.samples(name, of)
        if derived := self._derived(name, of):
            return derived
        if self.is_surveyed(name, of):
            if surveyed := self._surveyed(parameter, of):
                return surveyed
        elif samples.count:
            if len(self.pieces(name, of)) > 1:
                return self._mixed_basis(name, of)
            label = self._label(parameter, of, samples.label.unit, "level")
            mean = self._mean(parameter, of, self.describing(name, of))
            return mean.named(
                replace(label, uncertainty=time_weighted_means.uncertainty(mean, samples))
            )
        if self.parts[1:] and len({part.setting(name, of) for part in self.parts}) > 1:
            return self._across_parts(parameter, of)
        return self.fixed_level(name, of) or no_level(
            name, of, self.year, parameter.units[0], surveys.remedy_if_missing(parameter)
        )

    def _level(self, name: str, of: str) -> Figure:
        return self._what_if_value(name, of) or self._recorded_level(name, of)

    def level(self, name: str, of: str = "") -> Figure:
        known: Figure | None = self._cache.get(("input", (name, of)))
        if known:
            return known
        if (name, of) in self.timeline.stock_keys:
            return self.stock(name, of)
        if self.derivation(name, of):
            return self._recorded_level(name, of)
        is_measured = self.samples(name, of).count > 0 and not surveys.design_of(self, name)
        return self.input(
            (name, of), LEVEL, methodcaller("_level", name, of), is_measured=is_measured
        )

    def stock(self, name: str, of: str = "", age: int | None = None) -> Figure:
        def mean(x: Annual) -> Figure:
            return stocks.mean_in_service(cast(AnnualSet, x), name, of, age)

        return self.input((name, of, age, stocks.lifetime(self, name)), LEVEL, mean)

    def stock_log(self, name: str, of: str, age: int | None) -> Log:
        return stocks.as_log(self, name, of, age)

    def age_groups(self, name: str) -> list[int]:
        return stocks.age_groups(self.of_programme, name)

    def every(self, name: str, of: str = "") -> list[Figure]:
        if what_if := self._what_if_value(name, of) or self._derived(name, of):
            return [what_if]
        parameter, tz = self.timeline.methodology.by_name[name], self.timeline.tz
        fixed = filter(None, (part.setting(name, of) for part in self.parts))
        found = [self._fixed(parameter, *each) for each in fixed]
        for unit, each in self.pieces(name, of).items():
            found += SampleSet(each, Label(name, unit, of, self.year), tz).extremes()
        return found

    def recorded(self, name: str, of: str = "") -> list[int]:
        parts = (part for part in self.parts if (name, of) in part.methodology.derived)
        runs = (p.run for part in parts for each in part.pieces(name, of).values() for p in each)
        fixed = self.setting(name, of)
        return [*(number for run in runs for number in run.numbers), *(fixed[:1] if fixed else ())]

    def is_recorded(self, name: str) -> bool:
        return bool(self.of_programme.subjects(name))

    def has(self, name: str, of: str = "") -> bool:
        if keys := self.timeline.stock_keys.get((name, of)):
            return any(map(self.state.series, keys))
        recorded = self.whole.pieces(name, of) or self.setting(name, of)
        return bool(
            recorded or (name, of) in self.methodology.derived or self._what_if_value(name, of)
        )

    def subjects(self, name: str) -> list[str]:
        if (found := self._subjects.get(name)) is None:
            named = self.for_all_parts(("named subjects",), self._named_subjects).get(name, ())
            found = self._subjects[name] = sorted(of for of in named if self.has(name, of))
        return found

    @cached_property
    def _subjects(self) -> dict[str, list[str]]:
        return self.for_all_parts(("subjects",), dict)

    def _named_subjects(self) -> dict[str, set[str]]:
        """Map each parameter to the subjects that it has in any year."""
        timeline, found = self.timeline, defaultdict(set)
        recorded = (*timeline.keys, *timeline.stock_keys, *timeline.settings)
        for name, of in (*recorded, *timeline.what_if.values, *self.methodology.derived):
            found[name].add(of)
        return found

    def batches(self, name: str, unit: str, *levels: tuple[str, str]) -> list[tuple[Figure, ...]]:
        sampled = [
            key for key in levels if self.samples(*key).count and not self._what_if_value(*key)
        ]
        if not sampled or self._what_if_value(name, "") or unit not in self.pieces(name):
            return [(self.amounts(name)[unit], *(self.level(*key) for key in levels))]
        groups, _ = grouped(self.pieces(name)[unit], [self.samples(*key) for key in sampled])
        label = Label(name, unit, "", self.year, "step", "", "Readings with the same samples")
        found = []
        for chosen, amount in groups.items():
            means = {k: self.samples(*k).mean(s) for k, s in zip(sampled, chosen, strict=True)}
            found.append((amount.named(label), *(means.get(k) or self.level(*k) for k in levels)))
        return found

    def hourly(self, name: str, starts: Sequence[int]) -> list[tuple[int, Figure]]:
        """Return a total by the hour, as pairs of the hour's start and its figure."""
        if not self.has(name):
            return [(starts[0] if starts else 0, self.total(name))]
        if (name, "") in self.methodology.derived:
            hours = (self.during([Period(start, start + 3600)]) for start in starts)
            return [(x.window[0].start, x.total(name)) for x in hours if x.window]
        by_hour = defaultdict(list)
        for piece in (piece for each in self.pieces(name).values() for piece in each):
            series = piece.run.series
            for row in range(piece.run.first, piece.run.stop):
                start, end = series.starts[row], series.ends[row]
                hour = starts[max(0, bisect_right(starts, start) - 1)] if starts else start
                if series.values[row] and end - start > 3600:
                    message = f"The dispatch method needs {name} by the hour, or finer."
                    events, since = cited(piece.amount(row)), self.chosen_since("om_method")
                    raise CannotCalculate(HOURLY_GENERATION.found(message, events, since=since))
                if series.values[row]:
                    inside = hour <= start and end <= hour + 3600
                    by_hour[hour if inside else start].append(piece.amount(row))
        return [(hour, total(amounts)) for hour, amounts in sorted(by_hour.items())]

    def decay_steps(self, counting: Counting) -> list[DecayStep]:
        return decay_periods.decay_steps(self, counting) if self.window else []

    def to_date(self, counting: Counting, *, monthly: bool) -> list[Deposits]:
        return decay_periods.to_date(self, counting, monthly=monthly) if self.window else []

    def same_days(self, year: int) -> Self | None:
        past = self.history(year)
        runs = (
            p.run for key in self._totals() for each in past.pieces(*key).values() for p in each
        )
        finer = any(min(run.seconds) < _NEARLY_A_YEAR for run in runs)
        return past.during(self.same_days_in(year)) if finer and self.due_share < 1 else None

    def parameters(self) -> list[Figure]:
        """Every total, level and stock that the year has, in the methodology's order.

        A fixed value that changes inside the year is listed for each part.
        """
        found: list[Figure] = []
        for parameter in self.timeline.methodology.parameters:
            for of in self.subjects(parameter.name):
                if parameter.kind == "total":
                    found += self.amounts(parameter.name, of).values()
                    continue
                level = self.level(parameter.name, of)
                changes = level.label and level.label.kind == "step"
                levels = (
                    [part.level(parameter.name, of) for part in self.parts] if changes else [level]
                )
                found += (each for each in levels if each.known)
        return found
