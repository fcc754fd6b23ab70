"""Define what a methodology declares: its parameters, choices, conditions and terms. Templates,
validation and docs are all made from these."""

from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Literal

from calculators.annual import Annual, Equation, Fuel
from calculators.arithmetic import decimal_of, pretty
from calculators.errors import InputError, nearest
from calculators.figure import Figure
from calculators.finding import Finding
from calculators.plausible_ranges import Range as Range
from calculators.surveys.design import Design
from calculators.units import Conversion, Settled, conversion

Check = Callable[[Annual], Iterable[Finding]]
Term = Equation[[Annual]]
AGE_GROUP = "age_group"
"""Where the equations have a stock, the kind of subject that is a device's whole years in use."""
COMPONENT = "component"
"""Where a ledger declares components, the kind of subject that names one."""


@dataclass(frozen=True)
class Sampling:
    """At least `count` samples in every `months` months, if the level is measured at all."""

    months: int
    count: int
    ref: str


@lru_cache(maxsize=1024)
def _as_given(bound: str, unit: str, targets: tuple[str, ...], settled: Settled) -> Fraction:
    """Convert a bound to the unit in which values are given, so that the values need no
    converting."""
    found = conversion(unit, targets, settled, rates=True)
    assert found
    return (Fraction(bound) - found.offset) / found.factor


@dataclass(frozen=True)
class Parameter:
    name: str
    kind: Literal["total", "level", "stock"]
    units: tuple[str, ...]
    """One unit for each basis that is accepted, such as mass and volume."""
    meaning: str
    frequency: str
    of: str = ""
    """What each value is of: "fuel", "route" and so on, or nothing."""
    of_each: tuple[str, ...] = ()
    """If a value is of several things, their kinds. `of` then joins these with "/"."""
    lifetime: str = ""
    """For a stock, the years after which a device stops counting. Empty for no limit."""
    among: tuple[str, ...] = ()
    """The kinds of fuel, or the names, that `of` may be. Empty allows any."""
    weights: tuple[str, ...] = ()
    """The totals that weight this level. `{of}` stands for the total that `of` names."""
    weight_units: tuple[str, ...] = ()
    """If given, only readings on these bases weight it."""
    rebase: Callable[[Annual, str, str, str], Figure] | None = None
    """For a total on mixed bases: (year, name, of, unit) to one `unit` in the first unit."""
    aliases: tuple[str, ...] = ()
    low: str | None = "0"
    high: str | None = None
    plausible: tuple[str, str] | None = None
    """A project's own range, in the first unit."""
    ranges: tuple[Range, ...] = ()
    """The usual ranges. The first that fits a value's basis and fuel applies."""
    impossible: str | None = None
    """A level at or above this blocks, although the log admits it."""
    prescribed: tuple[str, str] | None = None
    """The text's own value and its paragraph. A more favourable one needs an answer."""
    registered: bool = False
    """A level that the design document fixes, so that a change to it needs approval."""
    sampling: Sampling | None = None
    survey: Design | None = None
    """For a level that is estimated from a sample of households."""
    raises_er: bool = False
    """Whether more of it raises ER. It is used where a year's own figures do not show that."""
    declared: bool = False
    """A term that the user works out under another document, and records with its source."""

    output: bool | None = False
    """Whether readings above zero show production. None means they do if the total raises BE."""
    capacity: str = ""
    """The level that limits this total's rate, in its unit per hour (MW), day or year."""
    part_of: str = ""
    """A total that its parts, such as this one, may not add up to more than in any month."""
    clears: str = ""
    """A total. In a year, those that name it here may add up to at most twice as much."""
    unit_words: Settled = ()
    """The methodology file's words for counted things, which its units may use."""

    @property
    def continuous(self) -> bool:
        """Whether it is a flow that runs whenever the plant does, unlike a fuel or a delivery."""
        return self.kind == "total" and self.frequency == "continuously" and not self.of

    @property
    def kinds(self) -> tuple[str, ...]:
        """The kinds of subject that each value is of."""
        return self.of_each or ((self.of,) if self.of else ())

    def split(self, of: str) -> dict[str, str]:
        """Split `of` by kind of subject: north/rocket is the component north and the model
        rocket."""
        return dict(zip(self.kinds, of.split("/") if self.of_each else [of], strict=False))

    def plausible_range(self, unit: str, kind: str = "", name: str = "") -> Range | None:
        """Return the plausible range in one of this parameter's units. `kind` and `name` are
        those of the fuel, if there is one."""
        if self.plausible and unit == self.units[0]:
            return Range(*self.plausible, "as declared")
        return next((each for each in self.ranges if each.fits(unit, kind, name)), None)

    def conversion(self, unit: str, settled: Settled = ()) -> Conversion:
        is_total, adds_up = self.kind == "total", self.kind != "level"
        found = conversion(unit, self.units, settled + self.unit_words, rates=is_total)
        if found is None or (adds_up and found.unit == "1" and found.factor < Fraction(1, 24)):
            raise InputError(
                f"{self.name} cannot be in '{unit}'. Give it in {' or '.join(self.units)}, "
                "or another unit of the same kind."
            )
        return found

    def check_value(self, value: Decimal, unit: str, settled: Settled = ()) -> None:
        self.conversion(unit, settled)
        for bound, sign, word in ((self.low, -1, "below"), (self.high, 1, "above")):
            if bound is None:
                continue
            exact = _as_given(bound, unit, self.units, settled + self.unit_words)
            if value > exact if sign > 0 else value < exact:
                limit = pretty(decimal_of(exact))
                hint = " If it is a percentage, its unit is %." if unit == "1" and sign > 0 else ""
                raise InputError(
                    f"{self.name} of {value:f} {unit} is impossible: it cannot be {word} {limit}."
                    + hint
                )


@dataclass(frozen=True)
class Choice:
    name: str
    meaning: str
    options: tuple[str, ...] = ()
    also: str = ""
    """What it accepts beside the options, in words."""
    accepts: Callable[[str, Mapping[str, Fuel]], str | None] | None = None
    """Gives the stored spelling of such an answer, or None."""
    of: str = ""
    when: str = ""
    """When it is needed, in words. Empty means always."""

    @property
    def described(self) -> str:
        return ", ".join(filter(None, (*self.options, self.also)))

    def resolve(self, text: str, fuels: Mapping[str, Fuel]) -> str:
        for option in self.options:
            if option.casefold() == text.replace(" ", "").casefold():
                return option
        if self.accepts and (accepted := self.accepts(text.strip(), fuels)):
            return accepted
        raise InputError(f"'{text}' is not an option for {self.name}. Give: {self.described}.")


@dataclass(frozen=True)
class Condition:
    """An applicability condition that numbers cannot test, met by a signed declaration."""

    name: str
    text: str
    ref: str
    applies: Callable[[Annual], bool] = lambda y: True
    required: bool = False
    """Whether the year is blocked, not just warned about, until it is declared with evidence."""


@dataclass(frozen=True)
class Methodology:
    code: str
    title: str
    version: str
    parameters: tuple[Parameter, ...]
    choices: tuple[Choice, ...]
    conditions: tuple[Condition, ...]
    BE: Term
    PE: Term
    LE: Term
    reduction_ref: str
    terms: tuple[Term, ...]
    checks: tuple[Check, ...]
    withheld: Term | None = None
    baselines: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    """For each kind of fuel that needs a baseline, those it may have."""
    derived: Mapping[tuple[str, str], Term] = field(default_factory=dict)
    """For each (parameter, of) that a monitoring plan gives, its equation, in one of its units."""
    own_equations: Mapping[Hashable, Equation[...]] = field(default_factory=dict)
    """The equations and limits of a methodology file or a plan, each under its `identity`."""
    revision: int | None = None
    """For information: `ledger.api` fills it in. A calculation takes the ledger's revision."""

    @cached_property
    def _by_spelling(self) -> dict[str, Parameter]:
        spellings = [(s, p) for p in self.parameters for s in (p.name, *p.aliases)]
        return {_normalised(spelled): parameter for spelled, parameter in reversed(spellings)}

    @cached_property
    def by_name(self) -> dict[str, Parameter]:
        return {parameter.name: parameter for parameter in self.parameters}

    @cached_property
    def stocks(self) -> list[Parameter]:
        return [parameter for parameter in self.parameters if parameter.kind == "stock"]

    def parameter(self, name: str) -> Parameter:
        """Look up a parameter by its name or an alias, in any letter case."""
        if found := self.by_name.get(name) or self._by_spelling.get(_normalised(name)):
            return found
        raise InputError(
            f"{self.code} has no parameter '{name[:60]}'. {nearest(name, self.by_name)} "
            "`tonnebook methodology` lists them."
        )

    def choice(self, name: str) -> Choice:
        for choice in self.choices:
            if _normalised(choice.name) == _normalised(name):
                return choice
        hint = nearest(name, (choice.name for choice in self.choices))
        raise InputError(f"{self.code} has no choice '{name}'. {hint}")

    def condition(self, name: str) -> Condition:
        for condition in self.conditions:
            if _normalised(condition.name) == _normalised(name):
                return condition
        hint = nearest(name, (condition.name for condition in self.conditions))
        raise InputError(f"{self.code} has no condition '{name}'. {hint}")


def _normalised(name: str) -> str:
    return "".join(letter for letter in name.casefold() if letter.isalnum())
