"""A formula for one interval, with its inputs left open, and its calculation on columns.

A template is a graph of figures that have no value. Each leaf is a number or stands for an `Input`.
Beside the operations of figures, it may use these:

| Operation | Operands | Gives |
|---|---|---|
| `>` | Two values | A test |
| `missing` | An input | A test: the interval has no reading of it |
| `and`, `or`, `not` | Tests | A test |
| `if` | A test and two values | A value |
| `weighted` | A level, its sum weighted by a total, and that total | The weighted mean |
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cached_property
from typing import Literal

from calculators.arithmetic import UNKNOWN
from calculators.derivation import nodes
from calculators.figure import Figure
from calculators.intervals import columns
from calculators.intervals.columns import Column, Truth
from calculators.intervals.readings_by_interval import Edges, Log, amounts, means


def step(op: str, *args: Figure) -> Figure:
    """One operation of a template."""
    return Figure(UNKNOWN, op, args)


@dataclass(frozen=True, eq=False)
class Input:
    """A constant, a total or a level that a template reads."""

    symbol: str
    kind: Literal["constant", "total", "level"]
    figure: Figure | None
    """Its value over all the intervals. None for a level that has no sample in any."""
    logs: Sequence[Log] = ()

    def column(self, edges: Edges) -> Column:
        """The input's value in each interval. A gap in it gives this input as its reason."""
        size = len(edges) - 1
        if self.figure is None or not self.figure.known:
            return Column(size, Fraction(0), gaps={self: columns.everywhere(size)})
        if self.kind == "constant":
            return columns.constant(size, self.figure.value)
        if self.kind == "total":
            return amounts(self.logs, edges)
        found = means(self.logs, edges)
        return replace(found, gaps={self: found.unknown} if found.gaps else {})

    def lacking(self, edges: Edges, column: Column) -> int:
        """The mask of the intervals for which nothing is recorded. A total is 0 in those."""
        return column.unknown or (means(self.logs, edges).unknown if self.kind == "total" else 0)


@dataclass(frozen=True)
class Outcome:
    values: Mapping[Figure, Column]
    """The result, and whatever else was asked for."""
    tests: Mapping[Figure, Truth]


@dataclass(frozen=True, eq=False)
class Template:
    root: Figure
    inputs: Mapping[Figure, Input]
    text: str = ""
    """The formula as it was written, with the equations that it takes in."""
    test_texts: Mapping[Figure, str] = field(default_factory=dict)
    """For each `if`, its test as it was written."""
    names: Mapping[Figure, str] = field(default_factory=dict)
    """The steps that are equations of their own."""
    has_fixed_amount: bool = False
    """Whether it adds a term of levels alone, which is the same however short an interval is."""

    @cached_property
    def steps(self) -> list[Figure]:
        """The template's steps, each after its operands."""
        return nodes(self.root)

    @cached_property
    def leaves(self) -> dict[Figure, Input]:
        """The inputs that the result depends on."""
        return {each: self.inputs[each] for each in self.steps if each in self.inputs}

    @cached_property
    def tested(self) -> dict[Figure, Input]:
        """The levels and constants that the formula uses in a comparison."""
        below = nodes(*(each for each in self.steps if each.op == ">"))
        return {
            x: self.inputs[x] for x in below if x in self.inputs and self.inputs[x].kind != "total"
        }

    def resting_on(self, leaves: Collection[Figure]) -> set[Figure]:
        """These leaves, and every step that depends on one of them."""
        found = set(leaves)
        for each in self.steps:
            if not found.isdisjoint(each.args):
                found.add(each)
        return found

    def calculate(
        self,
        edges: Edges,
        given: Mapping[Figure, Column],
        keep: Collection[Figure] = (),
        known_tests: Mapping[Figure, Truth] | None = None,
    ) -> Outcome:
        """Calculate the template in each interval, and return the result and the steps in `keep`.

        `given` has a column for each leaf, and for any step whose result is to be replaced. The
        tests in `known_tests` are not repeated.
        """
        size = len(edges) - 1
        values: dict[Figure, Column] = {}
        tests = dict(known_tests or {})
        uses = Counter(arg for each in self.steps for arg in each.args)
        for each in self.steps:
            args = each.args
            if each in given:
                values[each] = given[each]
            elif each in tests:
                pass
            elif each.known:
                values[each] = columns.constant(size, each.value)
            elif each.op == "missing":
                lacking = self.inputs[args[0]].lacking(edges, values[args[0]])
                tests[each] = Truth(size, lacking, columns.everywhere(size) & ~lacking)
            elif each.op == ">":
                tests[each] = columns.above(values[args[0]], values[args[1]])
            elif each.op == "not":
                tests[each] = tests[args[0]].negated()
            elif each.op in ("and", "or"):
                join = columns.both if each.op == "and" else columns.either
                tests[each] = join(tests[args[0]], tests[args[1]])
            elif each.op == "if":
                values[each] = columns.choose(tests[args[0]], values[args[1]], values[args[2]])
            elif each.op == "weighted":
                values[each] = _weighted(*(values[arg] for arg in args))
            else:
                values[each] = columns.calculate(each.op, [values[arg] for arg in args])
            for arg in args:  # a column is dropped after its last use, to spare memory
                uses[arg] -= 1
                if not uses[arg] and arg not in keep:
                    values.pop(arg, None)
        return Outcome(values, tests)

    def branches(self, outcome: Outcome, size: int) -> dict[str, tuple[int, int]]:
        """For each `if`, in how many of the intervals that reach it its test held and failed."""
        reached, counts = {self.root: columns.everywhere(size)}, {}
        for each in reversed(self.steps):
            masks = [reached[each]] * len(each.args)
            if each.op == "if":
                test = outcome.tests[each.args[0]]
                masks[1:] = reached[each] & test.holds, reached[each] & test.fails
                if each in self.test_texts:
                    counts[each] = masks[1].bit_count(), masks[2].bit_count()
            for arg, mask in zip(each.args, masks, strict=True):
                reached[arg] = reached.get(arg, 0) | mask
        return {text: counts[each] for each, text in self.test_texts.items() if each in counts}


def _weighted(plain: Column, product: Column, weight: Column) -> Column:
    """Calculate a weighted mean in each interval. An interval in which the total is 0 takes the
    plain mean."""
    has_weight = columns.above(weight, Column(weight.size, Fraction(0)))
    return columns.choose(has_weight, columns.calculate("/", [product, weight]), plain)
