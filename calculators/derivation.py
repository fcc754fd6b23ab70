"""Walk a figure's derivation, and recalculate it with some inputs changed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from decimal import Context, Decimal, Rounded, localcontext
from functools import cached_property, reduce
from heapq import heappop, heappush
from itertools import accumulate

from calculators.arithmetic import EXACT, UNKNOWN, ZERO
from calculators.figure import Figure
from calculators.finding import Finding

ONE_PERCENT_UP = Decimal("1.01")
Use = tuple[int, int]
"""One use of a figure: the index of the node that uses it, and its position as an operand."""
Changes = dict[int, Decimal]
"""One figure's changed operands, by position."""
_MOST_TERMS_TO_ADD_AGAIN = 8
_UNROUNDED = Context(prec=EXACT.prec, Emin=EXACT.Emin, Emax=EXACT.Emax, traps=[Rounded])


def nodes(*roots: Figure) -> list[Figure]:
    """List every figure under the roots once, each after the figures that it depends on."""
    seen: set[Figure] = set()
    ordered: list[Figure] = []
    path: list[Figure] = []
    waiting = [iter(roots)]  # the roots, and then the remaining operands of each figure in `path`
    while waiting:
        for figure in waiting[-1]:
            if figure in seen:
                continue
            seen.add(figure)
            if figure.args:
                path.append(figure)
                waiting.append(iter(figure.args))
                break
            ordered.append(figure)
        else:
            waiting.pop()
            if path:
                ordered.append(path.pop())
    return ordered


def problems(*roots: Figure, paragraph: str = "") -> Iterator[Finding]:
    """Yield the findings that make these figures unknown. Each cites the nearest equation that
    needed the value."""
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
    """Yield the events behind these figures. A run of readings gives only its first and last."""
    for figure in nodes(*roots):
        yield from figure.events
        for readings in figure.readings:
            yield from (readings.numbers[0], readings.numbers[-1])


def years_of_totals(figures: Iterable[Figure]) -> set[int]:
    labels = (figure.label for figure in figures if figure.label)
    return {label.year for label in labels if label.kind == "total" and label.year}


def inputs(figure: Figure) -> list[Figure]:
    """List the named figures that appear in this one's formula, in order."""
    found: dict[Figure, None] = {}
    stack = list(reversed(figure.args))
    while stack:
        arg = stack.pop()
        if arg.label:
            found[arg] = None
        else:
            stack.extend(reversed(arg.args))
    return list(found)


class _WideSum:
    """A sum of many terms that can be recalculated quickly when a few of them change."""

    def __init__(self, terms: list[Decimal]) -> None:
        self.terms = terms
        self._running: list[Decimal] = []
        try:
            self._size = reduce(_UNROUNDED.add, map(Decimal.copy_abs, terms))
            self._value = reduce(_UNROUNDED.add, terms)
        except Rounded:
            self._size = self._value = UNKNOWN

    def _adjusted(self, changed: Changes) -> tuple[Decimal, Decimal]:
        """Return the new sum and a bound on its partial sums, or unknown if one might be
        rounded."""
        value, size = self._value, self._size
        try:
            for position, term in changed.items():
                size = _UNROUNDED.add(size, term.copy_abs())
                value = _UNROUNDED.add(_UNROUNDED.subtract(value, self.terms[position]), term)
        except Rounded:
            return UNKNOWN, UNKNOWN
        return value, size

    def result(self, changed: Changes) -> Decimal:
        value, _ = self._adjusted(changed)
        if value.is_finite():
            return value
        # Rounding depends on the order, so add again from the first changed term.
        first = min(changed)
        rest = self.terms[first:]
        for position, term in changed.items():
            rest[position - first] = term
        with localcontext(EXACT):
            self._running = self._running or list(accumulate(self.terms, initial=ZERO))
            return sum(rest, self._running[first])

    def keep(self, changed: Changes) -> None:
        self._value, self._size = self._adjusted(changed)
        self._running = []
        for position, term in changed.items():
            self.terms[position] = term


class Trial:
    """Recalculate a derivation with some leaves changed.

    Only the figures that depend on the changed leaves are recalculated. The result is what a fresh
    calculation would give, to the last digit.
    """

    def __init__(self, root: Figure) -> None:
        self.root = root
        self.nodes = nodes(root)
        self.leaves = [figure for figure in self.nodes if not figure.args]
        self._changed_values: dict[Figure, Decimal] = {}
        self._sums: dict[Figure, _WideSum] = {}

    @cached_property
    def _uses(self) -> dict[Figure, list[Use]]:
        uses: dict[Figure, list[Use]] = {figure: [] for figure in self.nodes}
        for place, figure in enumerate(self.nodes):
            for position, arg in enumerate(figure.args):
                uses[arg].append((place, position))
        return uses

    def _operands(self, figure: Figure) -> list[Decimal]:
        return [self._changed_values.get(arg, arg.value) for arg in figure.args]

    def _operate(self, figure: Figure, changed: Changes) -> Decimal:
        if figure.op == "+" and len(figure.args) > _MOST_TERMS_TO_ADD_AGAIN:
            if figure not in self._sums:
                self._sums[figure] = _WideSum(self._operands(figure))
            return self._sums[figure].result(changed)
        operands = self._operands(figure)
        for position, value in changed.items():
            operands[position] = value
        return figure.recalculated(operands)

    def _recalculate(self, values: dict[Figure, Decimal]) -> dict[int, Changes]:
        """Recalculate every figure that depends on `values`, and add it to them. Return each
        one's changed operands, by its index in `nodes`."""
        waiting: list[int] = []  # a heap of places, so that operands come before their uses
        changes: dict[int, Changes] = {}

        def queue_users(figure: Figure) -> None:
            for place, position in self._uses.get(figure, ()):
                if place not in changes:
                    changes[place] = {}
                    heappush(waiting, place)
                changes[place][position] = values[figure]

        for figure in values:
            queue_users(figure)
        while waiting:
            figure = self.nodes[place := heappop(waiting)]
            values[figure] = self._operate(figure, changes[place])
            queue_users(figure)
        return changes

    def result(self, changed: Iterable[tuple[Figure, Decimal]]) -> Decimal:
        """Return the root's value when these leaves have these values."""
        self._recalculate(values := dict(changed))
        return values.get(self.root, self._changed_values.get(self.root, self.root.value))

    def keep(self, changed: Iterable[tuple[Figure, Decimal]]) -> None:
        """Let these leaves have these values in every later result of this trial."""
        for place, changes in self._recalculate(values := dict(changed)).items():
            if wide := self._sums.get(self.nodes[place]):
                wide.keep(changes)
        self._changed_values |= values

    def effect_of(self, leaves: Iterable[Figure], factor: Decimal = ONE_PERCENT_UP) -> Decimal:
        """Return how far the root moves when these leaves are multiplied by `factor`, or 0 if
        that is unknown."""
        after = self.result((leaf, EXACT.multiply(leaf.value, factor)) for leaf in leaves)
        moved = EXACT.subtract(after, self.root.value)
        return Decimal(0) if moved.is_nan() or moved.adjusted() < -20 else moved

    def effect(self, picks: Callable[[Figure], bool], factor: Decimal = ONE_PERCENT_UP) -> Decimal:
        """Return `effect_of` the leaves for which `picks` is true."""
        return self.effect_of(filter(picks, self.leaves), factor)
