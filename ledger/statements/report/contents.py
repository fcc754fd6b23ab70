"""Which sections a report has. They follow the order of the CDM monitoring report form."""

from collections.abc import Callable, Iterable, Iterator

from ledger.statements.blocks import Block, Text
from ledger.statements.report import (
    annexes,
    cover,
    equations,
    findings,
    implementation,
    parameters,
    project,
    results,
    system,
    values,
)
from ledger.statements.source import Source

Sections = dict[str, Callable[[Source], Iterable[Block]]]
"""Each title, with what makes the blocks under it."""

_FORM: dict[str, Sections] = {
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
        "Values by month, and samples": values.of_the_period,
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
_RESTATING: Sections = {
    "Restatements and deficits": results.restatements,
    "Corrections to the record": findings.corrections,
    "Changes after registration": implementation.changes,
    "Findings, answers and notes": findings.findings,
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
    "Meters": system.meters,
    "Calibrations": system.calibrations,
    "Arithmetic on import": system.arithmetic,
    "The project's own equations": annexes.own_equations,
    "Signers, and how to verify": annexes.signatures,
}


def _headed(source: Source, sections: Sections, kind: str, number: str = "") -> Iterator[Block]:
    """A section with nothing to say is left out. `number` is a pattern, such as "A.{} "."""
    made = ((title, list(section(source))) for title, section in sections.items())
    for at, (title, blocks) in enumerate((each for each in made if each[1]), 1):
        yield Text(kind, number.format(at) + title)
        yield from blocks


def report(source: Source) -> list[Block]:
    """A statement that only restates has no monitoring period, and so not the form's sections."""
    blocks = [*cover.first_page(source), Text("break")]
    if source.statement.restates:
        blocks += _headed(source, _RESTATING, "heading")
    else:
        for part, sections in _FORM.items():
            blocks.append(Text("heading", part))
            blocks += _headed(source, sections, "subheading", part[:2] + "{} ")
    return [*blocks, *_headed(source, _ANNEXES, "heading", "Annex {}. ")]


def workbook_notes(source: Source) -> list[Block]:
    return list(_headed(source, _WORKBOOK_NOTES, "heading"))
