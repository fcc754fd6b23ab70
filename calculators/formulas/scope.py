"""The names that a formula may use, and what is known of each once it has been checked."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property

from calculators import units
from calculators.formulas.dimensions import Measure, measure
from calculators.methodology import AGE_GROUP, Choice, Parameter, Term

YEARS = "(years)"
"""The key for the loop of `years` or `months`, where loops are listed by kind of subject."""
CALENDAR = {
    "age": ("yr", "Inside `years` or `months`, the number of those since the one being added"),
    "year": ("", "The vintage"),
    "hours": ("h", "The hours that are being calculated"),
    "days": ("day", "The same, in days"),
    "year_share": ("", "The same, as a share of the calendar year"),
    "due_share": ("", "The share of the year that is credited, wherever a statement ends"),
}
"""Names that need no declaring, with their units. A share is a bare number, so that 500 times it
is still a constant. A name that the file declares overrides one of these."""


@dataclass
class Analysis:
    """What one formula depends on, directly or through the equations that it names."""

    measure: Measure | None = None
    signs: dict[str, set[int]] = field(default_factory=lambda: defaultdict(set))
    """For each name, whether more of it raises the result (1) or lowers it (-1), or may do both.
    It is read off the operators, as if every figure were above zero."""
    free: dict[str, int] = field(default_factory=dict)
    """The kinds of subject that it uses outside any `sum`, each with the position of first use."""
    has_amounts: bool = False
    """Whether it uses a total, a length of time or `age`, which differ for each year in `years`."""
    has_stock: bool = False
    """Whether it uses a stock outside any sum over age groups. Where such a sum names the formula,
    the stock is that group's."""
    looks_back: bool = False
    """Whether it uses `years` or `months`."""
    depth: int = 0
    """How deeply its operations are nested."""
    steps: Counter[tuple[str, ...]] = field(default_factory=Counter)
    """The number of its own operations, by the loops that enclose them."""
    in_years: set[str] = field(default_factory=set)
    """The names that it uses inside `years`."""
    calls: set[str] = field(default_factory=set)
    """The functions that it calls, in lower case."""
    conversions: dict[int, tuple[Decimal, Decimal]] = field(default_factory=dict)
    """By their place in the formula, the parts that change unit, each with a factor and offset."""

    @property
    def kinds(self) -> list[str]:
        """The kinds of subject for each of which the formula has a separate result."""
        return sorted(self.free.keys() - {YEARS})


@dataclass
class Scope:
    """The parameters, choices and equations that a file's formulas may name."""

    parameters: Mapping[str, Parameter]
    choices: Mapping[str, Choice]
    equations: dict[str, Analysis] = field(default_factory=dict)
    """The equations that derive no parameter, by name."""
    derivations: dict[str, list[Analysis]] = field(default_factory=lambda: defaultdict(list))
    """The equations of a plan that derive a parameter, by that parameter's name."""
    results: Mapping[str, Term] = field(default_factory=dict)
    """In a plan, the methodology's own equations. Only a limit or a deduction may name one."""
    unit_words: units.Settled = ()

    def measure(self, unit: str) -> Measure:
        return measure(unit, self.unit_words)

    @cached_property
    def kinds(self) -> dict[str, list[Parameter]]:
        """For each kind of subject, such as waste, the parameters that are of it."""
        found = defaultdict(list)
        for parameter in self.parameters.values():
            for kind in (*parameter.kinds, *[AGE_GROUP] * (parameter.kind == "stock")):
                found[kind].append(parameter)
        return dict(found)

    @cached_property
    def has_stock(self) -> bool:
        return any(each.kind == "stock" for each in self.parameters.values())

    def is_calendar(self, name: str) -> bool:
        """Whether a name is a built-in one, such as `days`, and not one of the file."""
        own = (self.parameters, self.choices, self.equations)
        is_built_in = name in CALENDAR or (name == AGE_GROUP and self.has_stock)
        return is_built_in and not any(name in names for names in own)
