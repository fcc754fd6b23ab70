"""Findings about the record itself: declarations, sources, substitutes and late additions."""

from collections.abc import Callable, Iterator
from dataclasses import replace

from calculators.arithmetic import counted
from calculators.figure import symbol_of
from calculators.finding import Finding, blocking, breach, warning
from ledger.events import facts
from ledger.projections.annual import AnnualSet
from ledger.projections.metering import MONITORING
from ledger.projections.series import Tag
from ledger.projections.timeline import in_force

_DECLARE = "`tonnebook declare {} --text TEXT --evidence FILE`"


def declaration(y: AnnualSet, name: str) -> tuple[int, facts.Declaration] | None:
    made = y.state.all(facts.Declaration).items()
    return in_force(((number, each) for number, each in made if each.name == name), y.day)


def _declarations(y: AnnualSet) -> Iterator[Finding]:
    code = y.timeline.methodology.code
    undeclared, unsupported = [], {}
    for condition in y.timeline.methodology.conditions:
        if not condition.applies(y):
            continue
        ref, found = f"{code} {condition.ref}", declaration(y, condition.name)
        if found and not found[1].holds:
            yield breach(
                "declared-breach", ref, f"Declared not to hold: {condition.text}.", found[:1]
            )
        elif condition.required and not (found and found[1].evidence):
            message = f"This needs a declaration with evidence: {condition.text}."
            yield blocking(
                "evidence-required", ref, message, f"Run {_DECLARE.format(condition.name)}."
            )
        elif found is None:
            undeclared.append(condition.name)
        elif not found[1].evidence:
            unsupported[condition.name] = found[0]
    ref = f"{code} applicability"
    if undeclared:
        message = f"Conditions not yet declared: {', '.join(undeclared)}."
        remedy = (
            f"`tonnebook methodology` gives each one's paragraph. Run {_DECLARE.format('NAME')}."
        )
        yield warning("declaration-missing", ref, message, remedy)
    if unsupported:
        message = f"Declared without evidence: {', '.join(unsupported)}."
        remedy = f"Run {_DECLARE.format('NAME')}."
        yield warning("declaration-evidence", ref, message, remedy, unsupported.values())


def _tagged(y: AnnualSet, name: str, of: str, test: Callable[[Tag], bool]) -> list[int]:
    runs = [piece.run for each in y.pieces(name, of).values() for piece in each]
    return [
        run.series.numbers[row]
        for run in runs
        if any(map(test, run.series.tags_in(run.first, run.stop)))
        for row in range(run.first, run.stop)
        if test(run.series.tag(row))
    ]


def _readings(y: AnnualSet, name: str, of: str) -> Iterator[Finding]:
    parameter, symbol = y.timeline.methodology.by_name[name], symbol_of(name, of)
    if events := _tagged(y, name, of, lambda tag: tag.substitute):
        message = f"{symbol} has {counted(len(events), 'substitute')} in place of measurements."
        remedy = "A verifier will want to see that each is conservative."
        yield warning("substitute", MONITORING, message, remedy, events)
    if parameter.declared and (events := _tagged(y, name, of, lambda tag: not tag.sourced)):
        message = f"{symbol} is declared, not calculated, but has no source."
        remedy = "Run `tonnebook revise EVENT --source TEXT --reason TEXT`."
        yield warning("declared-source", MONITORING, message, remedy, events)
    if y.is_ex_ante(name, of) and (events := _tagged(y, name, of, lambda tag: True)):
        message = (
            f"{symbol} is fixed ex ante, which leaves {counted(len(events), 'reading')} unused."
        )
        remedy = "Retract them, or revise the fixed value."
        yield warning("ex-ante-reading", MONITORING, message, remedy, events)


def _added_fuels(y: AnnualSet) -> Iterator[Finding]:
    opening = y.state.memory.commits[0].size
    for name, fuel in sorted(y.fuels.items()):
        burned = any(y.pieces(*key) for key in y.timeline.keys if key[1] == name)
        if y.state.original(fuel.event) >= opening and burned:
            yield warning(
                "fuel-added",
                "CDM project standard, changes after registration",
                f"The fuel {name} was not among those with which the ledger was opened.",
                "Show in a note that it is registered, or that the change was approved.",
                [fuel.event],
            )


def findings(y: AnnualSet) -> Iterator[Finding]:
    yield from _declarations(y)
    yield from _added_fuels(y)
    for name, of in sorted(y.timeline.keys):
        if name in y.timeline.methodology.by_name:
            yield from _readings(y, name, of)


def answered(y: AnnualSet, finding: Finding) -> Finding:
    """The finding with the latest note that answers it. Nothing answers a blocking one."""
    for number, note in reversed(y.state.all(facts.Note).items()):
        if note.answers == finding.code and note.year in (None, y.year) and not finding.blocks:
            return replace(finding, answer=note.text, answer_event=number)
    return finding
