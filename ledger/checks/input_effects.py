"""Find which way each input moves ER, and by how much, by trying it in a year's derivation.

The year is tried as it is credited, with its yearly rules, forfeits and opening position. Each part
of it is also tried alone and before any forfeit. That tells on which days an input counts, and it
keeps forfeited days checked, since what they lose still counts.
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


class Indexed:
    """A trial whose figures can be found by the input that they stand for."""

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

    def moved(self, changed: Iterable[tuple[Figure, Decimal]]) -> Decimal | None:
        """How far the root moves, or None if that cannot be told."""
        moved = EXACT.subtract(self.trial.result(changed), self.trial.root.value)
        if moved.is_nan():
            return None
        return moved if moved.copy_abs() > _NEGLIGIBLE else ZERO

    def more_of(self, total: Input, factor: Decimal) -> Decimal | None:
        """How far the root moves with `factor` times a total. A total of 0 becomes `factor` − 1."""
        step = EXACT.subtract(factor, 1)
        return self.moved(
            (each, EXACT.fma(each.value.copy_abs() or 1, step, each.value))
            for each in self.totals.get(total, ())
        )


class InputEffects:
    """Tries a year's ER with one input changed at a time."""

    def __init__(self, y: AnnualSet, known: Trial | None = None) -> None:
        """`known` is a trial of the year's ER, which saves making one."""
        self.y = y
        self.reductions = {part: result.reduction(part.methodology, part) for part in y.parts}
        withholds = y.forfeits or y.follows_opening or components.forfeits(y)
        whole = known if len(y.parts) == 1 and not withholds else None
        self.parts = {
            part: Indexed(whole or Trial(made.ER)) for part, made in self.reductions.items()
        }
        self._year = Indexed(known) if known and not whole else None
        """The year as it is credited, where that is not simply its one part."""

    @cached_property
    def _baselines(self) -> list[Indexed]:
        return [Indexed(Trial(made.BE)) for made in self.reductions.values()]

    @cached_property
    def BE(self) -> Decimal:
        """The year's baseline emissions, without a sign, or 0 while they are unknown."""
        known = (made.BE.value.copy_abs() for made in self.reductions.values() if made.BE.known)
        return reduce(EXACT.add, known, ZERO)

    @property
    def counts_decay(self) -> bool:
        """Whether BE counts the decay of waste, so that one year's totals earn in later years."""
        return any(tried.has_deposits for tried in self.parts.values())

    def uses(self, x: AnnualSet, name: str, of: str) -> bool:
        """Whether ER rests on a total of `x`, which is this year or one of its history."""
        total = name, of, x.year
        return any(
            total in (tried.equations if (name, of) in part.methodology.derived else tried.totals)
            for part, tried in self.parts.items()
        )

    def raises_baseline(self, x: AnnualSet, name: str, of: str) -> bool:
        """Whether more of a total raises BE."""
        moves = (tried.more_of((name, of, x.year), ONE_PERCENT_UP) for tried in self._baselines)
        return any(moved and moved > 0 for moved in moves)

    def _lowers_in(self, tried: Indexed, x: AnnualSet, name: str, of: str, by: Decimal) -> bool:
        parameter, total = x.timeline.methodology.by_name[name], (name, of, x.year)
        declared = not (parameter.raises_er or parameter.frequency == "each invoice")
        if total not in tried.totals:
            # Equations skip a fuel that has no readings above 0, so its other fuels decide.
            idle = bool(parameter.of) and not any(a > 0 for a in x.amounts(name, of).values())
            others = any(each[0] == name and each[2] == x.year for each in tried.totals)
            return declared and idle and (others or x is self.y)
        moves = [tried.more_of(total, factor) for factor in (ONE_PERCENT_UP, by)]
        if not any(moves):
            moves = [tried.more_of(total, _THOUSANDFOLD)]
        return any(declared if moved is None else moved < 0 for moved in moves)

    def lowering(self, x: AnnualSet, name: str, of: str, by: Decimal = ONE_PERCENT_UP) -> Window:
        """The time in which a little more of a total, or `by` times it, would lower ER."""
        in_year = self._year is not None and self._lowers_in(self._year, x, name, of, by)
        parts = [
            part
            for part, tried in self.parts.items()
            if (in_year and (name, of, x.year) in tried.totals)
            or self._lowers_in(tried, x, name, of, by)
        ]
        if x is not self.y:
            return x.window if parts else []
        return merged(span for part in parts for span in part.window)

    def _added(self, trying: Callable[[Indexed], Decimal | None]) -> Decimal | None:
        """How far the year as credited moves or, if it does not, the sum of its parts' moves."""
        if self._year and (moved := trying(self._year)):
            return moved
        moves = [trying(tried) for tried in self.parts.values()]
        return None if None in moves else reduce(EXACT.add, filter(None, moves), ZERO)

    def scaled(
        self, x: AnnualSet, keys: Iterable[Key], factor: Decimal | Fraction
    ) -> Decimal | None:
        """How far ER moves if the readings that these series have in `x` are `factor` times."""
        keys, (start, end) = list(keys), x.calendar
        by = decimal_of(factor) if isinstance(factor, Fraction) else factor

        def leaves(tried: Indexed) -> set[Figure]:
            return {
                leaf
                for key in keys
                for run, leaf in tried.runs.get(key, ())
                if run.series.starts[run.first] < end and start < run.series.ends[run.stop - 1]
            }

        def trying(tried: Indexed) -> Decimal | None:
            return tried.moved((f, EXACT.multiply(f.value, by)) for f in leaves(tried))

        moved = self._added(trying)
        if moved and moved > 0 and factor < 1 and self._may_earn_later(x, keys):
            return min(moved, sum(filter(None, map(trying, self._baselines)), ZERO) or moved)
        return moved

    def _may_earn_later(self, x: AnnualSet, keys: Iterable[Key]) -> bool:
        """Whether these totals may earn in later years what they cost in this one.

        Waste that is burned instead of left to decay does so, and a project's own totals may.
        """
        known = x.timeline.methodology.by_name
        undeclared = (
            known[name].kind == "total" and known[name].output is None for name, *_ in keys
        )
        return x.year == self.y.year and (all(undeclared) or self.counts_decay)

    def fixed_at(self, event: int, unit: str, value: Decimal) -> Decimal | None:
        """How far ER moves if a fixed value is another, given in the methodology's `unit`."""
        return self._added(
            lambda tried: tried.moved(
                (each, value) for each in tried.fixed.get(event, ()) if each.unit == unit
            )
        )

    def rests_on(self, part: AnnualSet, event: int) -> bool:
        """Whether a part's ER uses this fixed value."""
        return event in self.parts[part].fixed


def gain(moved: Decimal | None, otherwise: bool) -> tuple[bool, Decimal | None]:
    """Whether the record as it stands raises ER, and about how many tonnes that affects.

    `moved` is how far ER would move if the record were put right. Where that cannot be told, the
    parameter's declared direction decides, which the caller gives as `otherwise`.
    """
    return (otherwise, None) if moved is None else (moved < 0, moved.copy_abs())
