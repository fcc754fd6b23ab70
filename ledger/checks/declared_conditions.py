"""Check declared conditions, the sources of declared terms, unused samples and added fuels."""

from collections.abc import Callable, Iterator

from calculators import sources
from calculators.arithmetic import counted
from calculators.figure import symbol_of
from calculators.finding import Finding, Rule
from ledger.checks import wording
from ledger.events import facts
from ledger.projections.readings.series import Tag
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.timeline import in_force

_DECLARE = "declare {name} --text TEXT --evidence FILE"
DECLARED_BREACH = Rule(
    "declared-breach",
    "breach",
    "An applicability condition is declared not to hold.",
    "The methodology's applicability conditions",
    "Declare it again if that is wrong. Otherwise give up those days.",
    "forfeit {period} --reason TEXT",
)
EVIDENCE_REQUIRED = Rule(
    "evidence-required",
    "blocks",
    "A condition needs a declaration with evidence, and has none.",
    "The methodology's applicability conditions",
    "Declare it, with its evidence.",
    _DECLARE,
)
DECLARATION_MISSING = Rule(
    "declaration-missing",
    "warns",
    "Applicability conditions that numbers cannot test are not yet declared.",
    "The methodology's applicability conditions",
    "Declare each. The `methodology` command gives their paragraphs.",
    _DECLARE,
)
DECLARATION_EVIDENCE = Rule(
    "declaration-evidence",
    "warns",
    "Conditions are declared without evidence.",
    "The methodology's applicability conditions",
    "Declare each again, with its evidence.",
    _DECLARE,
)
DECLARED_SOURCE = Rule(
    "declared-source",
    "warns",
    "A term that is worked out under another document has no source.",
    sources.MONITORING,
    "Name the source.",
    "revise {event} --source TEXT --reason TEXT",
)
EX_ANTE_READING = Rule(
    "ex-ante-reading",
    "warns",
    "A level is fixed ex ante, so its samples are not used.",
    sources.MONITORING,
    "Retract them, or revise the fixed value.",
    "retract {event} --reason TEXT",
)
FUEL_ADDED = Rule(
    "fuel-added",
    "warns",
    "A fuel is burned that was not among those with which the ledger was opened.",
    sources.CHANGES,
    "Show that it is registered, or that the change was approved.",
    "note TEXT --answers fuel-added --year {year}",
)


def declaration(y: AnnualSet, name: str) -> tuple[int, facts.Declaration] | None:
    """The declaration of a condition that is in force on these days, with its event number."""
    made = y.state.all(facts.Declaration).items()
    return in_force(((number, each) for number, each in made if each.name == name), y.day)


def conditions(y: AnnualSet) -> Iterator[Finding]:
    """Flag conditions that are breached, undeclared or without evidence, in one part of a year."""
    code = y.methodology.code
    undeclared, without_evidence = [], {}
    for condition in y.methodology.conditions:
        if not condition.applies(y):
            continue
        basis, found = f"{code} {condition.ref}", declaration(y, condition.name)
        if found and not found[1].holds:
            message = f"Declared not to hold: {condition.text}."
            when = wording.extent(y, y.window)
            yield DECLARED_BREACH.found(message, found[:1], basis=basis, period=when)
        elif condition.required and not (found and found[1].evidence):
            message = f"This needs a declaration with evidence: {condition.text}."
            yield EVIDENCE_REQUIRED.found(message, basis=basis, name=condition.name)
        elif found is None:
            undeclared.append(condition.name)
        elif not found[1].evidence:
            without_evidence[condition.name] = found[0]
    basis = f"{code} applicability"
    if undeclared:
        message = f"Conditions not yet declared: {', '.join(undeclared)}."
        yield DECLARATION_MISSING.found(message, basis=basis, name=undeclared[0])
    if without_evidence:
        message = f"Declared without evidence: {', '.join(without_evidence)}."
        yield DECLARATION_EVIDENCE.found(
            message, without_evidence.values(), basis=basis, name=next(iter(without_evidence))
        )


def _events_with_tag(y: AnnualSet, name: str, of: str, test: Callable[[Tag], bool]) -> list[int]:
    """The events of the year's readings whose tag passes a test."""
    runs = [piece.run for each in y.pieces(name, of).values() for piece in each]
    return [
        run.series.numbers[row]
        for run in runs
        if any(map(test, run.series.tags_in(run.first, run.stop)))
        for row in range(run.first, run.stop)
        if test(run.series.tag(row))
    ]


def _reading_findings(y: AnnualSet, name: str, of: str) -> Iterator[Finding]:
    """Flag a declared term's readings that have no source, and samples of an ex-ante level."""
    parameter, symbol = y.timeline.methodology.by_name[name], symbol_of(name, of)
    if parameter.declared and (
        events := _events_with_tag(y, name, of, lambda tag: not tag.sourced)
    ):
        message = f"{symbol} is declared, not calculated, but has no source."
        yield DECLARED_SOURCE.found(message, events, event=events[0])
    if y.is_ex_ante(name, of) and (events := _events_with_tag(y, name, of, lambda tag: True)):
        message = (
            f"{symbol} is fixed ex ante, which leaves {counted(len(events), 'reading')} unused."
        )
        yield EX_ANTE_READING.found(message, events, event=events[0])


def _added_fuels(y: AnnualSet) -> Iterator[Finding]:
    opening = y.state.memory.commits[0].size
    for name, fuel in sorted(y.fuels.items()):
        burned = any(y.pieces(*key) for key in y.timeline.keys if key[1] == name)
        if y.state.original(fuel.event) >= opening and burned:
            message = f"The fuel {name} was not among those with which the ledger was opened."
            yield FUEL_ADDED.found(message, [fuel.event], year=y.year)


def findings(y: AnnualSet) -> Iterator[Finding]:
    yield from _added_fuels(y)
    for name, of in sorted(y.timeline.keys):
        if name in y.timeline.methodology.by_name:
            yield from _reading_findings(y, name, of)
