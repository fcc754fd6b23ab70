"""The figure that adds a formula's results over a run of intervals, at most a month of them."""

from __future__ import annotations

from array import array
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from decimal import Context, Decimal
from fractions import Fraction
from operator import mul

from calculators.arithmetic import UNKNOWN, counted, decimal_of
from calculators.figure import Figure
from calculators.intervals import columns
from calculators.intervals.columns import NO_RESULT, ZERO_DIVISOR, Column
from calculators.intervals.interval_formula import Input, Outcome, Template
from calculators.intervals.readings_by_interval import Edges, Log, amounts

_RATIO = Context(prec=30)
"""A change of 1 % is found as 1.01, whatever the last digits of the figures are."""


def spread(figure: Figure, edges: Edges) -> Log:
    """Make a log of one long reading, from an amount known only for all the intervals together."""
    return Log([edges[0]], [edges[-1]], [1], Fraction(figure.value), source=figure)


class IntervalSum(Figure):
    """A figure that adds up a formula's result in each interval of a run.

    Its operands are its inputs over the whole run: a total's sum, a level's mean, a constant. Its
    value comes from each interval's own readings. When a trial changes an operand, all of that
    input's readings change in proportion, and every interval is calculated again.

    An interval whose result lacks a sample adds nothing. `ledger.checks.intervals` decides whether
    that is acceptable, from which way the sum moves ER.
    """

    def __init__(self, name: str, template: Template, edges: Edges, by: str) -> None:
        self.name, self.template, self.edges, self.by = name, template, edges, by
        self._columns = {leaf: each.column(edges) for leaf, each in template.leaves.items()}
        self._results_by_operands: dict[tuple[Decimal, ...], Decimal] = {}
        outcome = template.calculate(edges, self._columns)
        self._tests = outcome.tests
        result = outcome.values[template.root]
        self.branches = template.branches(outcome, self.size)
        self.unsampled: dict[Input, int] = {
            reason: mask
            for reason, mask in result.gaps.items()
            if isinstance(reason, Input) and reason.kind == "level"
        }
        """For each level, the mask of the intervals that add nothing for lack of a sample."""
        self.undefined = result.gaps.get(NO_RESULT, 0) | result.gaps.get(ZERO_DIVISOR, 0)
        """The mask of the intervals in which a step has no result."""
        self._operands = {
            leaf: each.figure
            for leaf, each in template.leaves.items()
            if each.figure and (each.figure.known or each in result.gaps)
        }
        super().__init__(_value(result), "intervals", tuple(self._operands.values()))

    @property
    def size(self) -> int:
        return len(self.edges) - 1

    def outcome(self, keep: Collection[Figure] = ()) -> Outcome:
        return self.template.calculate(self.edges, self._columns, keep, self._tests)

    def _result_with(self, changed: Mapping[Figure, Column]) -> Column:
        """Calculate the intervals again, with these values in these leaves."""
        moved = self.template.resting_on(changed)
        same = {step: test for step, test in self._tests.items() if step not in moved}
        outcome = self.template.calculate(self.edges, {**self._columns, **changed}, (), same)
        return outcome.values[self.template.root]

    def first_of(self, mask: int) -> tuple[int, int]:
        """The start and end of the first of these intervals."""
        at = columns.flags_of(mask, self.size).index(1)
        return self.edges[at], self.edges[at + 1]

    def as_log(self) -> Log:
        """Return the result of each interval as a log, for a formula that has other intervals."""
        result = self.outcome().values[self.template.root]
        known = columns.flags_of(columns.everywhere(self.size) & ~result.unknown, self.size)
        units = list(map(mul, result.units or [1] * self.size, known))
        edges = array("q", self.edges)
        return Log(edges[:-1], edges[1:], units, result.scale, source=self)

    def _scaled_column(self, leaf: Figure, old: Decimal, new: Decimal) -> Column:
        column = self._columns[leaf]
        if old and old.is_finite():
            return column.times(Fraction(_RATIO.divide(new, old)))
        if self.template.inputs[leaf].kind == "total":
            more = amounts([spread(Figure(new), self.edges)], self.edges)
        else:
            more = columns.constant(self.size, new)
        return columns.calculate("+", [column, more])

    def recalculated(self, operands: Sequence[Decimal]) -> Decimal:
        if not self.known or not all(each.is_finite() for each in operands):
            return UNKNOWN
        if (key := tuple(operands)) not in self._results_by_operands:
            pairs = zip(self._operands.items(), operands, strict=True)
            changes = ((leaf, old.value, new) for (leaf, old), new in pairs if new != old.value)
            moved = {each[0]: self._scaled_column(*each) for each in changes}
            self._results_by_operands[key] = (
                _value(self._result_with(moved)) if moved else self.value
            )
        return self._results_by_operands[key]

    def gain_from_mean(self, leaf: Figure) -> Decimal:
        """How much more the sum is for testing a level's mean in each interval, than it would be
        for testing each sample. It is 0 unless some sample gives a test another outcome."""
        template, logs = self.template, self.template.inputs[leaf].logs
        if len(logs) == 1 and logs[0].one_each(self.edges):
            return Decimal(0)
        starts = {start for log in logs for start in log.starts}
        fine = sorted({*self.edges, *(x for x in starts if self.edges[0] < x < self.edges[-1])})
        if len(fine) == len(self.edges):
            return Decimal(0)
        level_steps = [leaf, *(s for s in template.steps if s.op == "weighted" and leaf in s.args)]
        mean = self.outcome(level_steps).values[level_steps[-1]]
        of_means = Input("", "level", self, [_log_of(mean, self.edges)]).column(fine)
        given = {each: found.column(fine) for each, found in template.leaves.items()}
        gaps = given[leaf].gaps
        one, other = (
            template.calculate(fine, given | dict.fromkeys(level_steps, replace(each, gaps=gaps)))
            for each in (of_means, given[leaf])
        )
        if all(test.holds == other.tests[each].holds for each, test in one.tests.items()):
            return Decimal(0)
        return decimal_of(one.values[template.root].total() - other.values[template.root].total())

    @property
    def in_symbols(self) -> str:
        return f"Σ over each {self.by} of {self.template.text}"

    @property
    def in_numbers(self) -> str:
        """How many intervals there are, and how many took each branch."""
        notes = [
            f"{test} held in {held:,} and failed in {failed:,}"
            for test, (held, failed) in self.branches.items()
        ]
        notes += (
            f"{mask.bit_count():,} without a sample of {level.symbol} add nothing"
            for level, mask in self.unsampled.items()
        )
        return f"Σ over {counted(self.size, self.by)}" + f" ({'; '.join(notes)})" * bool(notes)


def _log_of(column: Column, edges: Edges) -> Log:
    return Log(edges[:-1], edges[1:], column.units or [1] * column.size, column.scale)


def _value(result: Column) -> Decimal:
    """Add up the results. The sum is unknown if one is, unless that only lacks a sample."""
    is_known = all(isinstance(reason, Input) and reason.kind == "level" for reason in result.gaps)
    return decimal_of(result.total()) if is_known else UNKNOWN
