"""Which results of a file do not shrink with the time, as far as its formulas tell.

It serves a remark when a file is tried. What blocks is found from a year's own figures.
"""

from decimal import Decimal

from calculators.formulas.functions import TOOLS, YearTool
from calculators.formulas.program import Formula, Program
from calculators.formulas.syntax import Node

_OF_ZERO = 1000
"""Zero vanishes faster than any power of time."""


class _Powers:
    """The power of time by which a formula shrinks: 1 for a total, and 0 for a level."""

    def __init__(self, program: Program) -> None:
        self.program, self.scope = program, program.scope
        self._named = {each.name: each for each in program.equations if not each.derives}
        self._known: dict[Formula, int] = {}

    def of_formula(self, formula: Formula) -> int:
        if formula not in self._known:
            self._known[formula] = self._of(formula.tree)
        return self._known[formula]

    def _of_name(self, name: str) -> int:
        if parameter := self.scope.parameters.get(name):
            return int(parameter.kind == "total")
        if name in self._named:
            return self.of_formula(self._named[name])
        return int(name in ("hours", "days", "year_share"))

    def _of(self, node: Node) -> int:
        if node.op in ("number", "percent"):
            return 0 if Decimal(node.text) else _OF_ZERO
        if node.op == "name":
            return self._of_name(node.text)
        tool = TOOLS.get(node.function)
        if tool and "/" in tool.gives:
            return 0
        if isinstance(tool, YearTool):
            return 1
        if node.function == "years":  # earlier years shrink only where they go by their age
            body = node.args[0]
            named = (self._named.get(each.text) for each in body.walk() if each.op == "name")
            ages = any(each.op == "name" and each.text == "age" for each in body.walk())
            return int(ages or any("age" in each.analysis.signs for each in named if each))
        powers = []
        for arg in node.args[node.function in ("if", "sum") :]:
            powers.append(self._of(arg))
        match node.function or node.op:
            case "*":
                return sum(powers)
            case "/":
                return powers[0] - powers[1]
            case "+" | "max" | "if":
                return min(powers)
            case "min":
                return max(powers)
            case "exp":
                return 0
            case "neg":
                return _OF_ZERO
        return powers[0]


def timeless(program: Program) -> list[Formula]:
    """BE, or a plan's totals that raise ER, where some term is the same for a day as for a year."""
    powers = _Powers(program)
    earning = (
        each
        for each in program.equations
        if (
            each.derives.kind == "total" and each.derives.raises_er
            if each.derives
            else each.name == "BE" and not program.base
        )
    )
    return [each for each in earning if powers.of_formula(each) <= 0]
