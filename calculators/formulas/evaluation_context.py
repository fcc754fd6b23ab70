"""The context in which a part of a formula is evaluated."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from calculators.annual import Annual
from calculators.deposits import Deposits
from calculators.figure import Figure
from calculators.formulas import inputs
from calculators.formulas.program import Formula
from calculators.formulas.syntax import Node
from calculators.methodology import AGE_GROUP, COMPONENT, Parameter

if TYPE_CHECKING:
    from calculators.formulas.evaluation import Evaluator


def kinds_of(formula: Formula) -> list[str]:
    """The kinds of subject that a formula is calculated for.

    If the formula uses a stock, the last kind is the age group. A caller omits it to take all ages.
    """
    kinds = formula.analysis.kinds
    return kinds + [AGE_GROUP] * (formula.analysis.has_stock and AGE_GROUP not in kinds)


class Place(Struct, frozen=True):
    """The formula, days and subjects for which a part of a formula is being evaluated."""

    evaluator: Evaluator
    formula: Formula
    y: Annual
    """The days being calculated, which give the levels and choices."""
    subjects: Mapping[str, str]
    """For each `sum` around it, the waste or other subject that is being added."""
    past: Deposits | None = None
    """Inside `years` or `months`, the days that give the totals, unless they are `y` itself."""

    @property
    def totals(self) -> tuple[Annual, ...]:
        """The days that give the totals. A component's earlier days count within its dates."""
        if not self.past:
            return (self.y,)
        if COMPONENT not in self.subjects:
            return self.past.stretches
        name, earning = self.subjects[COMPONENT], self.formula.name in self.evaluator.baseline
        return tuple(each.for_component(name, earning=earning) for each in self.past.stretches)

    def for_days(self, y: Annual) -> Place:
        return replace(self, y=y)

    def with_totals(self, deposits: Deposits) -> Place:
        return replace(self, past=None if deposits.stretches == (self.y,) else deposits)

    def with_subject(self, kind: str, subject: str) -> Place:
        return replace(self, subjects={**self.subjects, kind: subject})

    def subject_of(self, parameter: Parameter, name: Node) -> str:
        """A parameter's subject here: the one in its brackets, or that of the enclosing sum."""
        if name.of:
            return inputs.spelled(self.y, parameter, name.of)
        return "/".join(self.subjects.get(kind, "") for kind in parameter.kinds)

    @property
    def age(self) -> int | None:
        """Inside a sum over age groups, the one that is being added."""
        return int(self.subjects[AGE_GROUP]) if AGE_GROUP in self.subjects else None

    def subjects_for(self, formula: Formula) -> list[str]:
        """The subjects that a named equation is calculated for here, in the order of `kinds_of`."""
        return [self.subjects[kind] for kind in kinds_of(formula) if kind in self.subjects]

    def converted(self, node: Node, figure: Figure) -> Figure:
        """Convert a part's value to the unit that `convert` or a function requires of it."""
        factor, offset = self.formula.analysis.conversions.get(node.at, (1, 0))
        figure = figure if factor == 1 else figure * factor
        return figure + offset if offset else figure
