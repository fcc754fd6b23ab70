"""The context in which a part of a formula is evaluated."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from calculators.annual import Annual
from calculators.deposits import Deposits
from calculators.figure import Figure
from calculators.formulas import inputs
from calculators.formulas.program import Formula
from calculators.formulas.syntax import Node
from calculators.methodology import Parameter

if TYPE_CHECKING:
    from calculators.formulas.evaluation import Evaluator


@dataclass(frozen=True)
class Place:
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
        return self.past.stretches if self.past else (self.y,)

    def with_totals(self, deposits: Deposits) -> Place:
        return replace(self, past=None if deposits.stretches == (self.y,) else deposits)

    def with_subject(self, kind: str, subject: str) -> Place:
        return replace(self, subjects={**self.subjects, kind: subject})

    def subject_of(self, parameter: Parameter, name: Node) -> str:
        """What a parameter is of here: the subject in its brackets, or that of the sum."""
        return inputs.spelled(self.y, parameter, name.of) or self.subjects.get(parameter.of, "")

    def converted(self, node: Node, figure: Figure) -> Figure:
        """A part's value, in the unit that `convert` or a function asks of it."""
        factor, offset = self.formula.analysis.conversions.get(node.at, (1, 0))
        figure = figure if factor == 1 else figure * factor
        return figure + offset if offset else figure
