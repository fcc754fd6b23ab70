"""Assemble a report from its sections, which follow the order of the CDM monitoring report form."""

from collections.abc import Callable, Iterable, Iterator

from ledger.statements.blocks import Block, Notify, Text, without_advice
from ledger.statements.report import (
    annexes,
    cover,
    equations,
    findings,
    implementation,
    monitored_values,
    parameters,
    project,
    requests,
    results,
    statement_versions,
    surveys,
    system,
)
from ledger.statements.source import Source

Sections = dict[str, Callable[[Source], Iterable[Block]]]
"""Each title, with the function that makes the blocks under it."""

PARTS: dict[str, Sections] = {
    "A. Description of the project": {
        "General description": project.description,
        "Methodology and the choices made under it": project.methodology,
        "Applicability": project.applicability,
        "Crediting period": project.crediting,
    },
    "B. Implementation of the project": {
        "What was built, and how it ran": implementation.description,
        "Downtime": implementation.downtime,
        "Deviations from the monitoring plan": implementation.deviations,
        "Changes after registration": implementation.changes,
        "Corrections to the record": findings.corrections,
        "Findings, answers and notes": findings.findings,
        "Forward action requests from earlier periods": requests.forward_action_requests,
    },
    "C. Description of the monitoring system": {
        "Organisation and procedures": system.description,
        "Meters": system.meters,
        "Arithmetic on import": system.arithmetic,
        "When the readings were stamped": system.stamps,
    },
    "D. Data and parameters": {
        "Fixed parameters": parameters.fixed,
        "Monitored parameters": parameters.monitored,
        "Values by month, and samples": monitored_values.of_the_period,
        "Surveys": surveys.of_the_period,
    },
    "E. Calculation of emission reductions": {
        "Baseline emissions": equations.baseline,
        "Project emissions": equations.project,
        "Leakage": equations.leakage,
        "Emission reductions": results.reductions,
        "Comparison with the registered estimate": results.against_estimate,
        "Restatements and deficits": results.restatements,
    },
}
_VERSIONS: Sections = {"Versions of this statement": statement_versions.versions}
_RESTATING: Sections = {
    "Restatements and deficits": results.restatements,
    "Forfeits of earlier days": implementation.earlier_forfeits,
    "Corrections to the record": findings.corrections,
    "Changes after registration": implementation.changes,
    "Findings, answers and notes": findings.findings,
    "Forward action requests from earlier periods": requests.forward_action_requests,
    "Crediting period": project.crediting,
    "When the readings were stamped": system.stamps,
}
_ANNEXES: Sections = {
    "Earlier values on which a figure rests": annexes.earlier_values,
    "Years to date on which a figure rests": annexes.years_to_date,
    "The project's own equations": annexes.own_equations,
    "Signers, and how to verify": annexes.signatures,
}
_WORKBOOK_NOTES: Sections = _RESTATING | {
    "Methodology and the choices made under it": project.methodology,
    "Applicability": project.applicability,
    "Fixed parameters": parameters.fixed,
    "Surveys": surveys.of_the_period,
    "Meters": system.meters,
    "Calibrations": system.calibrations,
    "Arithmetic on import": system.arithmetic,
    "The project's own equations": annexes.own_equations,
    "Signers, and how to verify": annexes.signatures,
}


def _headed(source: Source, sections: Sections, kind: str, number: str = "") -> Iterator[Block]:
    """Give each section under its heading, unless it is empty.

    `number` is a pattern for the headings' numbers, such as "A.{} ".
    """
    made = ((title, list(section(source))) for title, section in sections.items())
    for at, (title, blocks) in enumerate((each for each in made if each[1]), 1):
        yield Text(kind, number.format(at) + title)
        yield from blocks


def subsections(source: Source, part: str) -> Iterator[Block]:
    """Give all that lies under one of the headings in PARTS."""
    return _headed(source, PARTS[part], "subheading", part[:2] + "{} ")


def all_annexes(source: Source) -> Iterator[Block]:
    return _headed(source, _ANNEXES, "heading", "Annex {}. ")


def body(source: Source) -> Iterator[Block]:
    """Give all that follows the first page.

    A statement that only restates has no monitoring period, so it has fewer sections.
    """
    yield from _headed(source, _VERSIONS, "heading")
    if source.statement.restates:
        yield from _headed(source, _RESTATING, "heading")
    else:
        for part in PARTS:
            yield Text("heading", part)
            yield from subsections(source, part)
    yield from all_annexes(source)


def report(source: Source, on_lacking: Notify = None) -> list[Block]:
    return without_advice([*cover.first_page(source), Text("break"), *body(source)], on_lacking)


def workbook_notes(source: Source) -> list[Block]:
    return without_advice(_headed(source, _VERSIONS | _WORKBOOK_NOTES, "heading"))
