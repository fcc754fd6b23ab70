"""Classify formulas as amounts, levels or yearly rules, before any figure is known.

This applies the rules of `time_model.classify_expressions` to the formulas as they are written.
"""

from decimal import Decimal

from calculators.formulas.functions import TOOLS, YearTool
from calculators.formulas.program import HEADS, Formula, Program
from calculators.formulas.scope import YEARS
from calculators.formulas.syntax import Node
from calculators.time_model.classify_expressions import (
    AMOUNT,
    LEVEL,
    Power,
    is_yearly_rule,
    power_of_time,
)

TIMES = ("hours", "days", "year_share", "due_share")
_COMPARISONS = ("<", "<=", ">", ">=", "==", "!=")
_FIGURE_OPERATIONS = {"if": "+", "sum": "+", "convert": "is", "round": "round_to"}


class FormulaForms:
    def __init__(self, program: Program) -> None:
        self._program, self._scope = program, program.scope
        self._named = {each.name: each for each in program.equations if not each.derives}
        self._powers: dict[Formula, Power] = {}
        self._yearly: dict[Formula, bool] = {}
        self._additive: dict[Formula, bool] = {}

    def _operands(self, node: Node) -> tuple[Node, ...]:
        """The operands of a node's value, without the test of an `if` or the kind of a `sum`."""
        return tuple(node.args[node.function in ("if", "sum") :])

    def power(self, node: Node) -> Power:
        """The power of time in a part of a formula: `AMOUNT` for a total, `LEVEL` for a level."""
        if node.op == "name":
            return self._power_of_name(node.text)
        if node.function in ("years", "months"):
            return AMOUNT if self._has_age(node) else LEVEL
        if isinstance(tool := TOOLS.get(node.function), YearTool):
            return AMOUNT if tool.reads_totals and "/" not in tool.gives else LEVEL
        powers = []
        for operand in self._operands(node):  # a plain loop takes less of the stack
            powers.append(self.power(operand))
        if tool:  # each multiplies its arguments, or looks a property up
            return LEVEL if "/" in tool.gives else next(filter(None, powers), LEVEL)
        if not powers:
            return LEVEL
        op, last = node.function or node.op, node.args[-1]
        exponent = Decimal(last.text) if last.op == "number" else LEVEL
        return power_of_time(_FIGURE_OPERATIONS.get(op, op), powers, exponent)

    def _power_of_name(self, name: str) -> Power:
        if parameter := self._scope.parameters.get(name):
            return AMOUNT if parameter.kind == "total" else LEVEL
        if formula := self._named.get(name):
            if formula not in self._powers:
                self._powers[formula] = self.power(formula.tree) if formula.by == "year" else AMOUNT
            return self._powers[formula]
        return AMOUNT if name in (*TIMES, *HEADS, "ER", *self._scope.results) else LEVEL

    def _has_age(self, node: Node) -> bool:
        names = {each.text for each in node.walk() if each.op == "name"}
        named = (self._named[name].analysis.free for name in names & self._named.keys())
        return "age" in names or any(YEARS in free for free in named)

    def compares_amounts(self, limit: Formula) -> bool:
        """Whether a limit is on an amount, and not only on levels or on ratios of amounts."""
        comparisons = (node for node in limit.tree.walk() if node.op in _COMPARISONS)
        return any(self.power(side) for node in comparisons for side in node.args)

    def adds_up(self, node: Node) -> bool:
        """Whether a part is an amount whose results for two runs of days add up to that of both."""
        return self.power(node) == AMOUNT and all(map(self._is_additive_step, node.walk()))

    def _is_additive_step(self, node: Node) -> bool:
        if node.op == "name" and (formula := self._named.get(node.text)):
            if formula not in self._additive:
                steps = formula.tree.walk() if formula.by == "year" else ()
                self._additive[formula] = all(map(self._is_additive_step, steps))
            return self._additive[formula]
        op = node.function or node.op
        if op in ("+", "-", "if"):
            terms = (x for x in self._operands(node) if x.op != "number" or Decimal(x.text))
            return len(set(map(self.power, terms))) < 2
        if op in ("sum", "convert", "missing", "and", "or", "not"):
            return True
        powers = list(map(self.power, node.args))
        return not (any(powers[1:]) if op.startswith("decayed") else is_yearly_rule(op, powers))

    def is_count(self, node: Node) -> bool:
        """Whether a part can only be 1 or 0, so that adding it over intervals counts them."""
        if node.op == "name" and node.text in self._named:
            return self.is_count(self._named[node.text].tree)
        if node.function == "if":
            return all(map(self.is_count, node.args[1:]))
        return node.op == "number" and Decimal(node.text) in (0, 1)

    def has_yearly_quantity(self, formula: Formula) -> bool:
        """Whether a formula adds a term of levels alone, which is the same for a day as a year."""
        if formula not in self._yearly:
            self._yearly[formula] = self._adds_levels(formula.tree)
        return self._yearly[formula]

    def _adds_levels(self, node: Node) -> bool:
        if node.op == "neg" or (node.op in ("number", "percent") and not Decimal(node.text)):
            return False
        if node.op == "name" and node.text in self._named:
            return self.has_yearly_quantity(self._named[node.text])
        operands, op = self._operands(node), node.function or node.op
        if op in ("+", "max", "if", "sum"):
            return any(map(self._adds_levels, operands))
        if op == "-":
            return self._adds_levels(operands[0])
        if not self.power(node):
            return True
        if op in ("*", "min"):
            return all(
                self._adds_levels(each) for each in operands if op == "min" or self.power(each)
            )
        return op == "/" and self._adds_levels(operands[0])

    def earning_yearly_quantities(self) -> list[Formula]:
        """List the formulas that earn a yearly quantity: BE, or a plan's totals that raise ER."""
        program = self._program
        earning = (
            each
            for each in program.equations
            if (
                each.derives.kind == "total" and each.derives.raises_er
                if each.derives
                else each.name == "BE" and not program.base
            )
        )
        return list(filter(self.has_yearly_quantity, earning))
