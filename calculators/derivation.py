"""Reading a derivation: its nodes, its problems, its events, and what a change would do to it."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import Decimal
from functools import cached_property
from heapq import heappop, heappush

from calculators.arithmetic import EXACT
from calculators.figure import Figure, operate
from calculators.finding import Finding

ONE_PERCENT_UP = Decimal("1.01")
Use = tuple[int, int]
"""Where a figure is an operand: its user's place among the nodes, and its position there."""


def nodes(*roots: Figure) -> list[Figure]:
    """Every figure under the roots, once, each after all that it depends on."""
    seen: set[Figure] = set()
    ordered: list[Figure] = []
    stack = [(root, False) for root in reversed(roots)]
    while stack:
        figure, expanded = stack.pop()
        if expanded:
            ordered.append(figure)
        elif figure not in seen:
            seen.add(figure)
            stack.append((figure, True))
            stack.extend([(arg, False) for arg in reversed(figure.args)])
    return ordered


def problems(*roots: Figure, paragraph: str = "") -> Iterator[Finding]:
    """Why these figures are unknown, each with the nearest equation that needed the value."""
    seen: set[Figure] = set()
    stack = [(root, paragraph) for root in reversed(roots)]
    while stack:
        figure, ref = stack.pop()
        if figure.known or figure in seen:
            continue
        seen.add(figure)
        if figure.label and figure.label.ref:
            ref = figure.label.ref
        if figure.problem:
            yield replace(figure.problem, paragraph=figure.problem.paragraph or ref)
        stack.extend((arg, ref) for arg in reversed(figure.args))


def cited(*roots: Figure) -> Iterator[int]:
    """Events behind these figures: the first and the last of each stretch of readings."""
    for figure in nodes(*roots):
        yield from figure.events
        for readings in figure.readings:
            yield from (readings.numbers[0], readings.numbers[-1])


def years_of_totals(figures: Iterable[Figure]) -> set[int]:
    labels = (figure.label for figure in figures if figure.label)
    return {label.year for label in labels if label.kind == "total" and label.year}


def inputs(figure: Figure) -> list[Figure]:
    """The named figures that appear in this one's formula, in order."""
    found: dict[Figure, None] = {}
    stack = list(reversed(figure.args))
    while stack:
        arg = stack.pop()
        if arg.label:
            found[arg] = None
        else:
            stack.extend(reversed(arg.args))
    return list(found)


class Trial:
    """Works a derivation through again with some leaves changed.

    Only the figures above the changed leaves are worked out, by the same operations in the same
    order, so a result is what a fresh calculation would give, to the last digit.
    """

    def __init__(self, root: Figure) -> None:
        self.root = root
        self.nodes = nodes(root)
        self.leaves = [figure for figure in self.nodes if not figure.args]

    @cached_property
    def _uses(self) -> dict[Figure, list[Use]]:
        uses: dict[Figure, list[Use]] = {figure: [] for figure in self.nodes}
        for place, figure in enumerate(self.nodes):
            for position, arg in enumerate(figure.args):
                uses[arg].append((place, position))
        return uses

    @cached_property
    def _operands(self) -> list[list[Decimal]]:
        return [[arg.value for arg in figure.args] for figure in self.nodes]

    def result(self, changed: Iterable[tuple[Figure, Decimal]]) -> Decimal:
        """The root's value when these figures have these values."""
        waiting: list[int] = []  # a heap of places, so that operands come before their uses
        operands: dict[int, list[Decimal]] = {}

        def hand_up(figure: Figure, value: Decimal) -> None:
            for place, position in self._uses.get(figure, ()):
                if place not in operands:
                    operands[place] = self._operands[place].copy()
                    heappush(waiting, place)
                operands[place][position] = value

        given = dict(changed)
        for figure, value in given.items():
            hand_up(figure, value)
        value = given.get(self.root, self.root.value)
        while waiting:  # the root lies above everything, so it comes last
            place = heappop(waiting)
            value = operate(self.nodes[place].op, operands.pop(place))
            hand_up(self.nodes[place], value)
        return value

    def effect_of(self, leaves: Iterable[Figure], factor: Decimal = ONE_PERCENT_UP) -> Decimal:
        """How far the root moves when these leaves are 1 % higher; 0 if that is unknown."""
        after = self.result((leaf, EXACT.multiply(leaf.value, factor)) for leaf in leaves)
        moved = EXACT.subtract(after, self.root.value)
        return Decimal(0) if moved.is_nan() or moved.adjusted() < -20 else moved

    def effect(self, picks: Callable[[Figure], bool], factor: Decimal = ONE_PERCENT_UP) -> Decimal:
        """The same for the leaves that `picks` accepts. Every leaf is offered to it."""
        return self.effect_of(filter(picks, self.leaves), factor)
