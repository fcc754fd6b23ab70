"""A year in brief: its credits, its terms, its parts and the inputs that matter most.

`explain` and the year's page both show these, in this order.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from calculators.arithmetic import counted, pretty
from calculators.derivation import inputs, nodes
from calculators.figure import Figure, symbol_of
from calculators.formula_text import working
from calculators.result import Reduction
from ledger.application.views import history
from ledger.application.views.explanation import Source, Step, fact_source, own_events, shown
from ledger.application.views.year_parts import Part, parts_of
from ledger.application.views.year_table import first_blocked
from ledger.events.claims import Statement
from ledger.issuance.analysis.sensitivity import Effect, ranked_by_slope
from ledger.issuance.years.calculation import Calculation, YearResult
from ledger.projections.years import components
from ledger.projections.years.emission_reduction import by_component

_GIVEN = ("total", "level", "stock", "fixed", "default", "grid")
_MAIN_TERMS = ("BE", "PE", "LE", "withheld", "ER")
_OUTCOME_WORDS = {
    "blocks": "blocking",
    "breach": "in breach",
    "asks": "to answer",
    "warns": "to note",
    "answered": "answered",
}
_VALUES_SHOWN = 3


class Term(NamedTuple):
    depth: int
    step: Step
    working: list[str]
    """Its formula in symbols and in numbers. Empty if it only adds up the terms under it."""


@dataclass(frozen=True)
class Input:
    effect: Effect
    steps: list[Step]
    """Its figures for this year, or for the other years if ER uses only those."""
    other_years: list[int]

    @property
    def symbol(self) -> str:
        return symbol_of(self.effect.parameter, self.effect.of)

    @property
    def value(self) -> str:
        """The input's value as text, such as "0.8, 0.6 tCO2/MWh" if it changes inside the year."""
        values = list(dict.fromkeys((s.figure.value, s.label.unit) for s in self.steps))
        if not 0 < len(values) <= _VALUES_SHOWN:
            return counted(len(values), "value") if values else ""
        if len({unit for _, unit in values}) > 1:
            return ", ".join(shown(*each) for each in values)
        return ", ".join([*(pretty(value) for value, _ in values[:-1]), shown(*values[-1])])

    @property
    def events(self) -> list[int]:
        return sorted({number for step in self.steps for number in own_events(step.figure)})

    @property
    def origin(self) -> str:
        """Where the value comes from, such as "12 readings" or "fixed"."""
        kinds = {step.label.kind for step in self.steps}
        noun = "reading" if "total" in kinds else "sample" if "level" in kinds else ""
        description = counted(len(self.events), noun) if noun else " and ".join(sorted(kinds))
        years = ", ".join(history.spans(self.other_years))
        own = any(step.label.year not in self.other_years for step in self.steps)
        return (
            f"{description}; also used for {years}"
            if years and own
            else description + (years and f" of {years}")
        )

    @property
    def workings(self) -> list[Source]:
        return list({str(each): each for step in self.steps for each in step.workings}.values())


def _applies(term: Figure) -> bool:
    """Whether a term is worth showing: it is not zero, or it has readings behind it."""
    return bool(term.value) or any(figure.readings for figure in nodes(term))


def _only_adds(figure: Figure, names: Sequence[str]) -> bool:
    """Whether a figure is just the sum of the terms with these names."""
    return figure.op in ("is", "+") and all(
        (arg.label and arg.label.name in (*names, "uncut")) or _only_adds(arg, names)
        for arg in figure.args
    )


class Overview:
    def __init__(
        self, calculation: Calculation, year: int, statement: Statement | None = None
    ) -> None:
        """With `statement`, explain that statement's credits. `calculation` is then its own."""
        self.state, self.year, self.through = calculation.state, year, calculation.through
        self.result: YearResult = calculation.year(year)
        self.earlier: list[YearResult] = calculation.years(year)[:-1]
        self.statement = statement

    def step(self, figure: Figure) -> Step:
        return Step(self.state, figure)

    @property
    def blocked_from(self) -> int | None:
        """The first year up to this one that has a blocking finding."""
        return first_blocked([*self.earlier, self.result])

    @property
    def _statements_credits(self) -> int:
        vintages = self.statement.years if self.statement else ()
        return sum(each.issuable for each in vintages if each.year == self.year)

    @property
    def headline(self) -> str:
        if self.statement:
            credits = counted(self._statements_credits, "credit")
            return f"{credits} in statement {self.statement.name}"
        claimed = counted(int(self.result.balance.issued.value), "credit")
        return f"{claimed} claimed, {self.result.issuable:,} issuable"

    @property
    def statements(self) -> dict[int, int]:
        """The event of each statement that claims credits for the year, by its number."""
        return {
            each.statement: each.computed_from
            for each in self.state.statements
            if any(vintage.year == self.year and vintage.issuable for vintage in each.years)
        }

    @property
    def account(self) -> str:
        """A sentence or two that explain how the year's ER becomes its credits."""
        balance, ER = self.result.balance, self.result.reduction.ER
        when = f" through {self.through}" if self.through and self.through.year == self.year else ""
        left = (balance.carried_in + ER - balance.taken_as_issued).value
        less = []
        if balance.carried_in < 0:
            less.append(f"a deficit of {pretty(balance.carried_in.value.copy_abs())} carried in")
        if balance.taken_as_issued.value != balance.issued.value:
            taken, claimed = pretty(balance.taken_as_issued.value), pretty(balance.issued.value)
            less.append(
                f"{taken} taken as issued after the registry's issuance ({claimed} claimed)"
            )
        elif numbers := self.statements:
            which = f"statement{'s' * (len(numbers) > 1)} {', '.join(history.spans(numbers))}"
            events = history.spelled(numbers.values(), 3)
            less.append(f"{pretty(balance.issued.value)} claimed in {which} ({events})")
        sentences = f"ER{when} is {shown(ER.value, 'tCO2e')}."
        if less and not left.is_nan():
            sentences += f" Less {' and '.join(less)}, that leaves {pretty(left)}."
        return f"{sentences} {self._outcome(left)}".rstrip()

    def _outcome(self, left: Decimal) -> str:
        """Say what happens to the remaining tonnes: credited, blocked, carried out or unclaimed."""
        if self.statement and (credits := self._statements_credits):
            verb = "Rounded down, that gives" if left % 1 else "That gives"
            return f"{verb} the {counted(credits, 'credit')} of statement {self.statement.name}."
        if self.blocked_from:
            return f"Nothing is issuable until the findings of {self.blocked_from} are cleared."
        if self.result.balance.carried_out < 0:
            return "That deficit is carried out to later years."
        if self.result.balance.unclaimed:
            return "A statement has closed the year, so that stays unclaimed."
        if self.statement and self.statement.restates:
            return f"Statement {self.statement.name} only restates, so it claims no credits."
        return "A fraction of a tonne earns no credit." if left % 1 else ""

    def _terms_under(self, figure: Figure) -> list[str]:
        """The names of the methodology's terms that are next below a figure, in its order."""
        terms, own = self.result.reduction.terms, self.step(figure).label.name
        found: dict[str, None] = {}
        stack, seen = inputs(figure)[::-1], set()
        while stack:
            label = self.step(each := stack.pop()).label
            if each in seen or label.year != self.year:
                continue
            seen.add(each)
            if label.name in terms and label.name != own:
                found[label.name] = None
            elif label.kind == "equation" and (label.name == own or label.name not in _MAIN_TERMS):
                stack += inputs(each)[::-1]
        return list(found)

    def _term(self, figure: Figure, depth: int, listed: set[str]) -> Iterator[Term]:
        step, terms = self.step(figure), self.result.reduction.terms
        under = self._terms_under(figure)
        forfeited = step.label.name == "withheld" and figure.events
        yield Term(depth, step, [] if forfeited or _only_adds(figure, under) else working(figure))
        for name in under:
            if name not in listed and _applies(terms[name]):
                listed.add(name)
                yield from self._term(terms[name], depth + 1, listed)

    @cached_property
    def terms(self) -> list[Term]:
        """ER, then BE, PE, LE and what is withheld, each followed by its terms that apply."""
        made = self.result.reduction
        main_terms = [made.BE, made.PE, made.LE, *([made.withheld] if made.withheld > 0 else [])]
        listed = set(_MAIN_TERMS)
        formula = " − ".join(self.step(each).label.name for each in main_terms)
        below = [term for each in main_terms for term in self._term(each, 1, listed)]
        return [Term(0, self.step(made.ER), [formula]), *below]

    @cached_property
    def derived(self) -> list[Term]:
        """The inputs that the project's own monitoring plan calculates."""
        y = self.result.worked.parameters
        planned = {key for part in y.parts for key in part.methodology.derived}
        steps = map(self.step, y.parameters()) if planned else ()
        return [
            Term(0, step, working(step.figure))
            for step in steps
            if (step.label.name, step.label.of) in planned
        ]

    @cached_property
    def parts(self) -> list[Part]:
        return parts_of(self.result)

    @property
    def forfeits(self) -> list[Source]:
        y = self.result.worked.parameters
        return [fact_source(self.state, n) for n in sorted((*y.forfeits, *components.forfeits(y)))]

    @property
    def components(self) -> dict[str, Reduction]:
        return by_component(self.result.worked.parameters)

    @property
    def opening(self) -> Source | None:
        number = self.state.holding("opening")
        return None if number is None else fact_source(self.state, number)

    @cached_property
    def inputs(self) -> Sequence[Input]:
        """The inputs that move ER, the largest effect first. Empty while ER is unknown."""
        given: dict[tuple[str, str], list[Step]] = defaultdict(list)
        others: dict[tuple[str, str], list[Step]] = defaultdict(list)
        for step in map(self.step, self.result.worked.parameters.parameters()):
            given[step.label.name, step.label.of] += [step] * (step.label.kind in _GIVEN)
        for step in map(self.step, self.result.worked.trial.nodes):
            label = step.label
            if label.kind == "grid":
                given[label.name, "grid"].append(step)
            elif label.kind in _GIVEN and label.year not in (None, self.year):
                others[label.name, label.of].append(step)
        found = []
        for effect in ranked_by_slope([self.result]):
            if effect.tonnes:
                key = effect.parameter, effect.of
                years = {step.label.year or 0 for step in others[key] if step.is_measured}
                found.append(Input(effect, given[key] or others[key], sorted(years)))
        return found

    @property
    def findings_text(self) -> str:
        """The year's findings, counted by what they need."""
        codes: dict[str, list[str]] = defaultdict(list)
        for finding in self.result.findings:
            codes["answered" if finding.answer else finding.outcome].append(finding.code)
        return "; ".join(
            f"{len(codes[outcome])} {word} ({', '.join(dict.fromkeys(codes[outcome]))})"
            for outcome, word in _OUTCOME_WORDS.items()
            if outcome in codes
        )
