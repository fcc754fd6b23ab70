"""Find the yearly rules that several parts of a year have in common.

Where only values change, every part has the same rules in the same places. After an amendment or
a changed choice, two rules are the same if any of these holds:

1. They are in the same equation and have the same shape.
2. They are the same operation at the same place in the same equation.
3. They have the same shape, although the equation has another name.
4. They are as in 2, but what multiplies them has been renamed, or what they are compared with
   has changed.

A rule that matches none applies to its own part alone.
"""

from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Sequence
from dataclasses import dataclass, field

from msgspec import Struct
from msgspec.structs import replace

from calculators.figure import Figure
from calculators.time_model.classify_expressions import COMPARISONS, SUMS, Forms, operation


@dataclass(eq=False)
class SharedRule:
    figures: dict[int, Figure] = field(default_factory=dict)
    """The rule in each part that has it, by the part's position in the year."""
    operands: dict[int, tuple[Figure, ...]] = field(default_factory=dict)
    """Its operands in each part, in one order."""


class _Found(Struct, frozen=True):
    figure: Figure
    equation: Hashable
    path: tuple[Hashable, ...]
    """What is done to the rule's result on the way to the equation's, apart from adding."""
    path_by_unit: tuple[Hashable, ...]
    """The same, where a named figure goes by its unit alone."""


class Shapes:
    """Number expressions so that those which are written alike get the same number."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = {}
        self._known: dict[Figure, int] = {}
        self._by_unit: dict[Figure, int] = {}

    def number(self, description: Hashable) -> int:
        return self._numbers.setdefault(description, len(self._numbers))

    def __getitem__(self, figure: Figure) -> int:
        return self._known[figure]

    def by_unit(self, figure: Figure) -> int:
        """A number that stays the same if the names in the expression change."""
        return self._by_unit[figure]

    def add(self, figure: Figure, operands: Sequence[Figure]) -> None:
        """Number a figure whose operands are already numbered. A named one is known by its name."""
        if label := figure.label:
            description: Hashable = label.name, label.of, label.year
            by_unit: Hashable = "unit", label.unit
        elif operands:
            op = operation(figure)[0]
            description = op, *map(self._known.__getitem__, operands)
            by_unit = op, *map(self._by_unit.__getitem__, operands)
        else:
            description = by_unit = str(figure.value)
        self._known[figure], self._by_unit[figure] = self.number(description), self.number(by_unit)


class SharedRules:
    def __init__(self, parts: Sequence[Forms], shapes: Shapes) -> None:
        self._parts, self._shapes = parts, shapes
        self._seen: list[set[Figure]] = [set() for _ in parts]
        self._rules: dict[Figure, SharedRule] = {}

    def __getitem__(self, figure: Figure) -> SharedRule:
        return self._rules[figure]

    def add(self, roots: Sequence[Sequence[Figure]]) -> None:
        """Match the rules under each part's roots. Those of an earlier call stay as they are."""
        keys: tuple[Callable[[int, _Found], Hashable], ...] = (
            lambda part, found: (found.equation, self._shapes[found.figure]),
            lambda part, found: (found.equation, found.path, self._pattern(part, found.figure)),
            lambda part, found: self._shapes[found.figure],
            lambda part, found: (found.equation, found.path_by_unit),
        )
        known: list[dict[Hashable, dict[SharedRule, None]]] = [defaultdict(dict) for _ in keys]
        for part, own_roots in enumerate(roots):
            every = list(self._unseen_rules(part, own_roots))
            for key, rules in zip(keys, known, strict=True):
                for found in (each for each in every if each.figure not in self._rules):
                    for rule in rules.get(key(part, found), ()):
                        if self._join(rule, part, found.figure):
                            break
            for found in every:
                if found.figure not in self._rules:
                    self._join(SharedRule(), part, found.figure)
                for key, rules in zip(keys, known, strict=True):
                    rules[key(part, found)][self._rules[found.figure]] = None

    def _unseen_rules(self, part: int, roots: Sequence[Figure]) -> Iterator[_Found]:
        forms, seen = self._parts[part], self._seen[part]
        stack = [_Found(root, None, (), ()) for root in reversed(roots) if forms[root].has_rules]
        while stack:
            found = stack.pop()
            figure = found.figure
            if figure in seen:
                continue
            seen.add(figure)
            if forms[figure].is_yearly:
                yield found
            if label := figure.label:
                found = _Found(figure, (label.name, label.of, label.unit), (), ())
            operands = forms.operands(figure)
            below = [at for at, each in enumerate(operands) if forms[each].has_rules]
            stack += (self._step(found, operands, at) for at in reversed(below))

    def _step(self, above: _Found, operands: Sequence[Figure], at: int) -> _Found:
        """Extend a path down to one operand.

        A sum keeps its terms' unit, so it is left out of the path. Any other step is recorded.
        """
        op, others = operation(above.figure)[0], [*operands[:at], *operands[at + 1 :]]
        if op in SUMS:
            return replace(above, figure=operands[at])
        if op in COMPARISONS:  # these keep the unit too, whatever their other operands are
            by_unit: Hashable = op, at if op == "if>" else None
        else:
            by_unit = op, *map(self._shapes.by_unit, others)
        return _Found(
            operands[at],
            above.equation,
            (*above.path, (op, *map(self._shapes.__getitem__, others))),
            (*above.path_by_unit, by_unit),
        )

    def _kinds(self, part: int, operands: Sequence[Figure]) -> list[bool]:
        return [self._parts[part][each].has_totals for each in operands]

    def _pattern(self, part: int, figure: Figure) -> Hashable:
        return operation(figure)[0], self._parts[part][figure].power

    def _join(self, rule: SharedRule, part: int, figure: Figure) -> bool:
        """Add a part's figure to a rule, if the rule lacks that part and the operands line up."""
        if part in rule.figures:
            return False
        op, operands = operation(figure)
        if rule.figures:
            other = max(rule.figures)
            if self._pattern(other, rule.figures[other]) != self._pattern(part, figure):
                return False
            other_operands = rule.operands[other]
            if op in ("min", "max", "*"):
                operands = self._in_the_order_of(other, other_operands, part, operands)
            if self._kinds(other, other_operands) != self._kinds(part, operands):
                return False
        rule.figures[part], rule.operands[part] = figure, operands
        self._rules[figure] = rule
        return True

    def _in_the_order_of(
        self,
        other: int,
        other_operands: Sequence[Figure],
        part: int,
        own_operands: Sequence[Figure],
    ) -> tuple[Figure, ...]:
        """Line operands up with another part's: first by their shape, and then by their kind."""
        left, placed = list(own_operands), dict[int, Figure]()
        for by_shape in (True, False):
            for at, wanted in enumerate(other_operands):
                alike = (
                    each
                    for each in left
                    if self._kinds(part, [each]) == self._kinds(other, [wanted])
                    if not by_shape or self._shapes[each] == self._shapes[wanted]
                )
                if at not in placed and (match := next(alike, None)):
                    placed[at] = match
                    left.remove(match)
        return (*(placed[at] for at in sorted(placed)), *left)
