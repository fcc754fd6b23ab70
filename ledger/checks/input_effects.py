"""Find which way each input moves ER, and by how much, by recalculating a year's derivation.

The year is recalculated as it is credited, with its yearly rules, forfeits and opening position.
Each part of it is also recalculated alone and before any forfeit. That shows on which days an input
counts. It also keeps forfeited days checked, since their losses still count.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, reduce

from calculators import result
from calculators.arithmetic import EXACT, ZERO, decimal_of
from calculators.derivation import ONE_PERCENT_UP, Trial
from calculators.figure import Figure
from ledger.projections.readings.row_figures import Run
from ledger.projections.readings.series import Key
from ledger.projections.readings.time_windows import Window, merged
from ledger.projections.years import components
from ledger.projections.years.annual import AnnualSet

Input = tuple[str, str, int]
"""A parameter, what it is of, and the year."""
_NEGLIGIBLE = Decimal("1e-6")
_THOUSANDFOLD = Decimal(1000)


class IndexedTrial:
    """A `Trial` with its figures indexed by the total, fixed value or series that they hold."""

    def __init__(self, trial: Trial) -> None:
        self.trial = trial
        self.totals: dict[Input, list[Figure]] = defaultdict(list)
        self.equations: set[Input] = set()
        self.has_deposits = False
        self.fixed: dict[int, list[Figure]] = defaultdict(list)
        """By event, the figures that hold a fixed value in the methodology's unit."""
        self.runs: dict[Key, list[tuple[Run, Figure]]] = defaultdict(list)
        for figure in trial.nodes:
            label = figure.label
            self.has_deposits |= bool(label and (label.name, label.kind) == ("deposit", "step"))
            if label and label.kind == "total":
                self.totals[label.name, label.of, label.year or 0].append(figure)
            elif label and label.kind == "equation":
                self.equations.add((label.name, label.of, label.year or 0))
            elif label and label.kind in ("fixed", "default") and figure.events:
                self.fixed[figure.events[0]].append(figure)
            for run in figure.readings:
                if isinstance(run, Run):
                    self.runs[run.key].append((run, figure))

    def change_if(self, changed: Iterable[tuple[Figure, Decimal]]) -> Decimal | None:
        """How much the result would change if these figures had these values. None if unknown."""
        change = EXACT.subtract(self.trial.result(changed), self.trial.root.value)
        if change.is_nan():
            return None
        return change if change.copy_abs() > _NEGLIGIBLE else ZERO

    def change_if_scaled(self, total: Input, factor: Decimal) -> Decimal | None:
        """How much the result would change if a total were multiplied by `factor`.

        A total of 0 becomes `factor` − 1, so that its effect still shows.
        """
        step = EXACT.subtract(factor, 1)
        return self.change_if(
            (each, EXACT.fma(each.value.copy_abs() or 1, step, each.value))
            for each in self.totals.get(total, ())
        )


class InputEffects:
    """Measure the effect of each input on a year's ER, by changing one input at a time."""

    def __init__(self, y: AnnualSet, year_trial: Trial | None = None) -> None:
        """`year_trial` is a trial of the year's ER, if the caller has already made one."""
        self.y, self._year_trial = y, year_trial

    @cached_property
    def _is_one_part(self) -> bool:
        """Whether the year as it is credited is simply its one part."""
        y = self.y
        return len(y.parts) == 1 and not (y.forfeits or y.follows_opening or components.forfeits(y))

    @cached_property
    def reductions(self) -> dict[AnnualSet, result.Reduction]:
        return {part: result.without_terms(part.methodology, part) for part in self.y.parts}

    @cached_property
    def parts(self) -> dict[AnnualSet, IndexedTrial]:
        if self._year_trial and self._is_one_part:
            return {self.y: IndexedTrial(self._year_trial)}
        return {part: IndexedTrial(Trial(each.ER)) for part, each in self.reductions.items()}

    @cached_property
    def _year(self) -> IndexedTrial | None:
        """The year as it is credited, where that is not simply its one part."""
        trial = self._year_trial
        return IndexedTrial(trial) if trial and not self._is_one_part else None

    @cached_property
    def _BE_of_parts(self) -> list[Figure]:
        return [part.methodology.BE(part) for part in self.y.parts]

    @cached_property
    def _baselines(self) -> list[IndexedTrial]:
        return [IndexedTrial(Trial(BE)) for BE in self._BE_of_parts]

    @cached_property
    def BE(self) -> Decimal:
        """The year's baseline emissions, without a sign, or 0 while they are unknown."""
        return reduce(EXACT.add, (x.value.copy_abs() for x in self._BE_of_parts if x.known), ZERO)

    @property
    def counts_decay(self) -> bool:
        """Whether BE counts the decay of waste, so that one year's totals earn in later years."""
        return any(indexed.has_deposits for indexed in self.parts.values())

    def uses(self, x: AnnualSet, name: str, of: str) -> bool:
        """Whether ER depends on a total of `x`, which is this year or one of its history."""
        total = name, of, x.year
        return any(
            total
            in (indexed.equations if (name, of) in part.methodology.derived else indexed.totals)
            for part, indexed in self.parts.items()
        )

    def raises_baseline(self, x: AnnualSet, name: str, of: str) -> bool:
        """Whether more of a total raises BE."""
        changes = (
            indexed.change_if_scaled((name, of, x.year), ONE_PERCENT_UP)
            for indexed in self._baselines
        )
        return any(change and change > 0 for change in changes)

    def _more_lowers_er(
        self, indexed: IndexedTrial, x: AnnualSet, name: str, of: str, by: Decimal
    ) -> bool:
        """Whether more of a total lowers ER. If that is unknown, its declared direction decides."""
        parameter, total = x.timeline.methodology.by_name[name], (name, of, x.year)
        declared = not (parameter.raises_er or parameter.frequency == "each invoice")
        if total not in indexed.totals:
            # Equations skip a fuel that has no readings above 0, so its other fuels decide.
            idle = bool(parameter.of) and not any(a > 0 for a in x.amounts(name, of).values())
            others = any(each[0] == name and each[2] == x.year for each in indexed.totals)
            return declared and idle and (others or x is self.y)
        changes = [indexed.change_if_scaled(total, factor) for factor in (ONE_PERCENT_UP, by)]
        if not any(changes):
            changes = [indexed.change_if_scaled(total, _THOUSANDFOLD)]
        return any(declared if change is None else change < 0 for change in changes)

    def time_lowering_er(
        self, x: AnnualSet, name: str, of: str, by: Decimal = ONE_PERCENT_UP
    ) -> Window:
        """The time in which a little more of a total, or `by` times it, would lower ER."""
        in_year = self._year is not None and self._more_lowers_er(self._year, x, name, of, by)
        parts = [
            part
            for part, indexed in self.parts.items()
            if (in_year and (name, of, x.year) in indexed.totals)
            or self._more_lowers_er(indexed, x, name, of, by)
        ]
        if x is not self.y:
            return x.window if parts else []
        return merged(span for part in parts for span in part.window)

    def _change_in_er(self, change_in: Callable[[IndexedTrial], Decimal | None]) -> Decimal | None:
        """The change in the year's credited ER or, if that is 0, the sum of its parts' changes."""
        if self._year and (change := change_in(self._year)):
            return change
        changes = [change_in(indexed) for indexed in self.parts.values()]
        return None if None in changes else reduce(EXACT.add, filter(None, changes), ZERO)

    def change_if_scaled(
        self, x: AnnualSet, keys: Iterable[Key], factor: Decimal | Fraction
    ) -> Decimal | None:
        """How much ER would change if these series' readings in `x` were scaled by `factor`."""
        keys, (start, end) = list(keys), x.calendar
        by = decimal_of(factor) if isinstance(factor, Fraction) else factor

        def leaves(indexed: IndexedTrial) -> set[Figure]:
            return {
                leaf
                for key in keys
                for run, leaf in indexed.runs.get(key, ())
                if run.series.starts[run.first] < end and start < run.series.ends[run.stop - 1]
            }

        def change_in(indexed: IndexedTrial) -> Decimal | None:
            return indexed.change_if((f, EXACT.multiply(f.value, by)) for f in leaves(indexed))

        change = self._change_in_er(change_in)
        if change and change > 0 and factor < 1 and self._may_earn_later(x, keys):
            return min(change, sum(filter(None, map(change_in, self._baselines)), ZERO) or change)
        return change

    def _may_earn_later(self, x: AnnualSet, keys: Iterable[Key]) -> bool:
        """Whether these totals may earn in later years what they cost in this one.

        Waste that is burned instead of left to decay does so, and a project's own totals may.
        """
        known = x.timeline.methodology.by_name
        undeclared = (
            known[name].kind == "total" and known[name].output is None for name, *_ in keys
        )
        return x.year == self.y.year and (all(undeclared) or self.counts_decay)

    def change_if_fixed_at(self, event: int, unit: str, value: Decimal) -> Decimal | None:
        """How much ER would change if an event had fixed `value`, in the methodology's `unit`."""
        return self._change_in_er(
            lambda indexed: indexed.change_if(
                (each, value) for each in indexed.fixed.get(event, ()) if each.unit == unit
            )
        )

    def uses_fixed_value(self, part: AnnualSet, event: int) -> bool:
        """Whether a part's ER uses the value that this event fixed."""
        return event in self.parts[part].fixed


def raises_er_by(change: Decimal | None, otherwise: bool) -> tuple[bool, Decimal | None]:
    """Whether a suspected fault raises ER, and about how many tonnes it affects.

    `change` is how much ER would change if the fault were corrected. If that is None, the caller's
    `otherwise` decides, which is usually the parameter's declared direction.
    """
    return (otherwise, None) if change is None else (change < 0, change.copy_abs())
