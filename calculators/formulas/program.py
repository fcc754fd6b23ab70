"""Parse a file's formulas, put them in order and check them, within the stated limits."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from math import prod

from calculators import units
from calculators.errors import InputError, nearest
from calculators.formulas import declarations
from calculators.formulas.file_tables import (
    ROWS,
    DeductionRow,
    EquationRow,
    LimitRow,
    Tables,
    errors_in_entry,
)
from calculators.formulas.functions import TOOLS, YearTool
from calculators.formulas.scope import YEARS, Analysis, Scope
from calculators.formulas.syntax import FormulaError, Node, parse
from calculators.formulas.validation import Checker, scale_hint
from calculators.intervals.readings_by_interval import SECONDS
from calculators.methodology import Methodology, Parameter, Term

HEADS = ("BE", "PE", "LE", "withheld")
MOST_CHARACTERS = 100_000
"""The most characters in all of one file's formulas."""
DEEPEST_IN_FILE, DEEPEST_IN_PLAN = 250, 100
"""The deepest nesting of operations, including the equations named. Naming one counts as 3."""
MOST_STEPS = 200_000
"""The most operations for one year, with every sum and month counted."""


@dataclass(eq=False)
class Formula:
    """An equation, a deduction or a limit."""

    row: EquationRow | DeductionRow | LimitRow
    index: int
    tree: Node = field(init=False)
    analysis: Analysis = field(init=False)
    unit: str = ""
    derives: Parameter | None = None

    def __post_init__(self) -> None:
        row = self.row
        self.name = row.name
        self.text = row.require if isinstance(row, LimitRow) else row.formula
        self.of = row.of if isinstance(row, EquationRow) else ""
        self.by = row.by if isinstance(row, EquationRow) else "year"
        with self.locating_errors():
            self.tree = parse(self.text)

    @contextmanager
    def locating_errors(self) -> Iterator[None]:
        """Report any error raised inside it with this entry, and the position in its formula."""
        table = next(name for name, row in ROWS.items() if isinstance(self.row, row))
        with errors_in_entry(table, self.index, self.name):
            try:
                yield
            except FormulaError as error:
                raise InputError(error.shown(self.text)) from None

    @cached_property
    def tools(self) -> dict[Node, YearTool]:
        called = ((node, TOOLS.get(node.function)) for node in self.tree.walk())
        return {node: tool for node, tool in called if isinstance(tool, YearTool)}

    def mentions(self) -> Iterator[Node]:
        """Yield the names in the formula, and the parameters that its functions read."""
        kinds = {n.args[0].at for n in self.tree.walk() if n.function == "sum" and n.args}
        yield from (n for n in self.tree.walk() if n.op == "name" and n.at not in kinds)
        for node, tool in self.tools.items():
            yield from (Node("name", node.at, text=each.name) for each in tool.parameters)


def _check_unique(tables: Tables) -> None:
    seen: set[object] = set()
    for table in ("parameters", "choices", "equations", "deductions", "limits", "conditions"):
        for index, row in enumerate(getattr(tables, table)):
            # A plan may declare what it derives. Limits and conditions are not named in formulas.
            has_own_names = table in ("limits", "conditions") or not tables.methodology
            of = row.of if table == "equations" else ""
            with errors_in_entry(table, index, row.name):
                if (key := (has_own_names and table, row.name, of)) in seen:
                    raise InputError("The name is used twice.")
            seen.add(key)


def _in_order(equations: list[Formula]) -> list[Formula]:
    """Sort equations so that each comes after those that it names. A circle is refused."""
    by_name: dict[str, list[Formula]] = {}
    for each in equations:
        by_name.setdefault(each.name, []).append(each)
    needs = {
        each: {
            other: node.at
            for node in each.mentions()
            for other in by_name.get(node.text, ())
            if node.of in ("", other.of) or not other.of
        }
        for each in equations
    }
    try:
        return list(TopologicalSorter(needs).static_order())
    except CycleError as error:
        circle: list[Formula] = error.args[1][::-1]
        first, second = next(pairwise(circle))
        with first.locating_errors():
            chain = " needs ".join(each.name for each in circle[:12])
            raise FormulaError(
                needs[first][second],
                f"The equations depend on each other in a circle: {chain}. Give the measured "
                "parameter a name of its own.",
            ) from None


class Program:
    """The checked formulas of a methodology file or, with a `base`, of a plan for that one."""

    def __init__(self, tables: Tables, base: Methodology | None = None) -> None:
        self.tables, self.base = tables, base
        _check_unique(tables)
        if sum(map(len, tables.formulas)) > MOST_CHARACTERS:
            raise InputError(f"All formulas together have at most {MOST_CHARACTERS:,} characters.")
        self.equations = [Formula(row, index) for index, row in enumerate(tables.equations)]
        self.limits = [Formula(row, index) for index, row in enumerate(tables.limits)]
        self.deductions = [Formula(row, index) for index, row in enumerate(tables.deductions)]
        self.formulas = (*self.equations, *self.deductions, *self.limits)
        self.tools = list(dict.fromkeys(t for each in self.formulas for t in each.tools.values()))
        words = base.parameters[0].unit_words if base else tables.unit_words
        self.scope = Scope(
            declarations.parameters(tables, base.parameters if base else (), self.tools, words),
            declarations.choices(tables, base.choices if base else (), self.tools),
            results=_results(base) if base else {},
            unit_words=words,
        )
        names = [each.name for each in self.equations if each.name not in self.scope.parameters]
        # All names are listed first, so that the message about a misspelt one can suggest them.
        self.scope.equations = dict.fromkeys(names, Analysis())
        for each in _in_order(self.equations):
            with each.locating_errors():
                self._check_equation(each)
            if each.derives or (not base and each.name in HEADS):
                self._check_summed(each)
        for each in self.deductions:
            with each.locating_errors():
                self._check_deduction(each)
            self._check_summed(each)
        for each in self.limits:
            with each.locating_errors():
                self._check_limit(each)
        declarations.check_links(tables, self.scope.parameters, self.weight_equations)

    @property
    def weight_equations(self) -> list[str]:
        """The equations that can weight a level."""
        return [
            name
            for name, each in self.scope.equations.items()
            if each.has_amounts and not each.free
        ]

    def _check_name(self, formula: Formula) -> None:
        name, parameter = formula.name, formula.derives
        if self.base and name in (*self.scope.results, "ER"):
            raise InputError(
                f"{name} is an equation of {self.base.code}, and a plan only derives inputs. To "
                "change an equation, the project needs a whole methodology file."
            )
        if parameter is None:
            declarations.check_name(name)
        if name in self.scope.choices and parameter is None:
            raise InputError("A choice has this name.")
        if formula.of and not (parameter and parameter.of):
            raise InputError("`of` is for a plan's equation that derives a parameter of something.")
        if parameter and len(parameter.split(formula.of)) < len(parameter.of_each):
            raise InputError(f'Say which is meant, with of = "{parameter.of.upper()}".')
        if parameter and parameter.of and not formula.of:
            raise InputError(f'{name} is of a {parameter.of}. Say which, with of = "NAME".')
        if parameter and parameter.kind == "stock":
            raise InputError(f"{name} is a stock, which is counted from its readings alone.")
        if parameter and parameter.kind == "level" and formula.by != "year":
            raise InputError(
                f"{name} is a level, so its {formula.by}s cannot be added. Take out `by`."
            )

    def _unit(self, formula: Formula) -> str:
        assert isinstance(formula.row, EquationRow)
        parameter, is_head = formula.derives, not self.base and formula.name in HEADS
        unit = formula.row.unit or (
            parameter.units[0] if parameter else "tCO2e" if is_head else "1"
        )
        if is_head and not self.scope.measure(unit).same(self.scope.measure("tCO2e")):
            raise InputError(f"{formula.name} is in tCO2e, not in {unit}.")
        if parameter and not units.conversion(unit, parameter.units, self.scope.unit_words):
            raise InputError(f"{formula.name} is in {' or '.join(parameter.units)}, not in {unit}.")
        return unit

    def _check_formula(self, formula: Formula, checker: Checker) -> None:
        """Check a formula's names and functions, and that its result is in its declared unit."""
        wanted, found = self.scope.measure(formula.unit), checker.figure(formula.tree)
        if found and not found.same(wanted):
            message = f"The formula comes to {found}, but the equation's unit is {formula.unit}."
            raise InputError(message + scale_hint(found, wanted))
        self._check_depth(formula, checker.analysis)
        is_difference = found and found.offset is None
        formula.analysis.measure = replace(wanted, offset=None) if is_difference else wanted

    def _check_deduction(self, formula: Formula) -> None:
        scope = self.scope
        declarations.check_name(formula.name)
        taken = (*HEADS, *scope.parameters, *scope.choices, *scope.equations, *scope.results)
        if formula.name in taken:
            raise InputError("The name is already in use. Give the deduction another.")
        formula.unit = "tCO2e"
        self._check_formula(formula, Checker(scope, scope.results.keys() - {"withheld"}))

    def _check_equation(self, formula: Formula) -> None:
        formula.derives = parameter = self.scope.parameters.get(formula.name)
        self._check_name(formula)
        formula.unit = self._unit(formula)
        self._check_formula(formula, Checker(self.scope))
        if formula.by in SECONDS and (
            formula.analysis.looks_back or YEARS in formula.analysis.free
        ):
            raise InputError(
                f"An equation by the {formula.by} cannot use `years`, `months` or `age`. Put those "
                'in an equation of their own, with no `by` or with by = "month".'
            )
        if parameter:
            for kind in parameter.kinds:
                formula.analysis.free.pop(kind, None)
            self.scope.derivations[formula.name].append(formula.analysis)
        else:
            self.scope.equations[formula.name] = formula.analysis

    def _check_summed(self, result: Formula) -> None:
        """Refuse a result that still depends on one subject, and show where that is used."""
        named = {each.name: each for each in self.equations if not each.derives}
        for kind in result.analysis.kinds:
            origin = result
            while inner := named.get(_name_at(origin.tree, origin.analysis.free[kind])):
                origin = inner
            if origin is not result:
                with origin.locating_errors():
                    raise FormulaError(
                        origin.analysis.free[kind],
                        f"This is of one {kind}, and no sum lies between it and {result.name}. Put "
                        f"it inside sum({kind}, ...), here or where {origin.name} is used.",
                    )
        with result.locating_errors():
            _refuse_unsummed(result.analysis.free)

    def _check_limit(self, formula: Formula) -> None:
        """Check a limit. One that names a kind outside a `sum` must hold for each of that kind."""
        checker = Checker(self.scope, {"ER", *self.scope.results})
        checker.test(formula.tree)
        self._check_depth(formula, checker.analysis)
        _refuse_unsummed({kind: at for kind, at in formula.analysis.free.items() if kind == YEARS})

    def _check_depth(self, formula: Formula, analysis: Analysis) -> None:
        """Refuse a formula that is nested too deeply, or else keep its analysis."""
        deepest = DEEPEST_IN_PLAN if self.base else DEEPEST_IN_FILE
        if analysis.depth > deepest:
            raise InputError(
                f"With the equations it names, the formula nests over {deepest} operations."
            )
        formula.analysis = analysis

    def reached(self, formulas: Iterable[Formula]) -> set[str]:
        """The names of these formulas, and every name that they depend on."""
        return {name for each in formulas for name in (each.name, *each.analysis.signs)}

    @cached_property
    def monthly(self) -> set[str]:
        """The names that are calculated for each month."""
        return self.reached(each for each in self.equations if each.by == "month")

    def is_term(self, formula: Formula) -> bool:
        """Whether a formula is an equation in tCO2e that results list beside BE, PE and LE."""
        in_tonnes = units.conversion(formula.unit, ("tCO2e", "tCO2e/yr"), self.scope.unit_words)
        is_whole = formula.name not in HEADS and not formula.analysis.free
        return is_whole and in_tonnes is not None and in_tonnes.factor == 1

    def is_withheld(self, formula: Formula) -> bool:
        """Whether a formula's result is taken off ER, and so is never below 0."""
        is_head = formula.name == "withheld" and not self.base
        return isinstance(formula.row, DeductionRow) or is_head

    def steps(self, sizes: Mapping[str, int]) -> int:
        """An upper bound on the operations of one year, given how many there are of each kind."""
        by_months = self.reached(each for each in self.formulas if "months" in each.analysis.calls)
        sizes = {**sizes, YEARS: sizes[YEARS] * (12 if by_months else 1)}
        yearly = {name for each in self.formulas for name in each.analysis.in_years}
        return sum(
            count
            * prod(sizes[kind] for kind in (*loops, *each.analysis.kinds))
            * (13 if each.name in self.monthly or each.name in by_months else 1)
            * (sizes[YEARS] if each.name in yearly else 1)
            for each in self.formulas
            for loops, count in each.analysis.steps.items()
        )

    def unused(self) -> list[Formula]:
        """The equations that no result, derived input, deduction, limit or weight depends on."""
        weights = {name for row in self.tables.parameters for name in row.weights}
        roots = [
            each
            for each in self.equations
            if each.derives or each.name in weights or (not self.base and each.name in HEADS)
        ]
        used = self.reached((*roots, *self.deductions, *self.limits))
        return [each for each in self.equations if each.name not in used]

    def check_whole(self) -> None:
        """Refuse a methodology that lacks BE, PE or LE, and a plan with an unused equation."""
        if self.base is None:
            if lacking := [name for name in HEADS[:3] if name not in self.scope.equations]:
                raise InputError(
                    f"A methodology defines BE, PE and LE, and this lacks {', '.join(lacking)}."
                    ' Where there is none, write formula = "0".'
                )
            return
        for each in self.unused()[-1:]:
            with each.locating_errors():
                raise InputError(
                    f"{self.base.code} has no input of this name, and nothing else uses it. "
                    + nearest(each.name, self.base.by_name)
                )


def _results(base: Methodology) -> dict[str, Term]:
    terms = {each.name: each for each in base.terms}
    heads = {"BE": base.BE, "PE": base.PE, "LE": base.LE, "withheld": base.withheld}
    return terms | {name: each for name, each in heads.items() if each}


def _name_at(tree: Node, at: int) -> str:
    return next((each.text for each in tree.walk() if each.op == "name" and each.at == at), "")


def _refuse_unsummed(free: Mapping[str, int]) -> None:
    """Refuse a formula that needs a `sum` or a `years` around it."""
    for kind, at in free.items():
        if kind == YEARS:
            message = "This needs `age`, which has a meaning only inside years(...) or months(...)."
            raise FormulaError(at, message)
        raise FormulaError(
            at, f"This is of one {kind}. Put it inside sum({kind}, ...), or say which: X[NAME]."
        )
