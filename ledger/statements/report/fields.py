"""The fields of a statement that a Word form can use: figures, particulars and blocks.

Users keep their forms, so a field is never renamed or removed.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial

from ledger.events.facts import PARTICULARS
from ledger.issuance.credits.period_by_vintage import Tonnes
from ledger.projections.authors import local_day
from ledger.statements.blocks import Block, Notify, without_advice
from ledger.statements.report import (
    annexes,
    assembly,
    cover,
    equations,
    findings,
    implementation,
    monitored_values,
    parameters,
    particulars,
    project,
    requests,
    results,
    system,
)
from ledger.statements.report.wording import tonnes
from ledger.statements.source import Source
from ledger.statements.word_form import Field

Section = Callable[[Source], Iterable[Block]]

_TONNES = {
    "BE": "Baseline emissions",
    "PE": "Project emissions",
    "LE": "Leakage",
    "withheld": "Withheld tonnes",
    "ER": "Emission reductions",
}
_BLOCKS: dict[str, tuple[str, Section]] = {
    "cover_table": ("The table of particulars on the first page", cover.cover_table),
    "vintage_table": ("BE, PE, LE, ER and credits by vintage", cover.vintage_table),
    "reconciliation_table": ("The steps from ER to the credits", cover.reconciliation_table),
    "description": (PARTICULARS["description"], project.narrative),
    "technology": (PARTICULARS["technology"], project.technology),
    "fuels": ("The fuels", project.fuels),
    "choices": ("The methodology, and the choices made under it", project.methodology),
    "applicability": ("The applicability conditions", project.applicability),
    "crediting": ("The crediting periods, and any opening position", project.crediting),
    "implementation": (PARTICULARS["implementation"], implementation.description),
    "downtime": ("The days with no output", implementation.downtime),
    "deviations": ("Deviations from the monitoring plan", implementation.deviations),
    "changes": ("Changes after registration", implementation.changes),
    "corrections": ("Corrections to the record", findings.corrections),
    "findings": ("Findings, the owner's answers, and notes", findings.findings),
    "forward_actions": ("Open FARs from earlier periods", requests.forward_action_requests),
    "monitoring": (PARTICULARS["monitoring"], system.narrative),
    "diagram": ("The line diagram", particulars.diagram),
    "meters": ("The meters in service", system.meters),
    "calibrations": ("Their calibrations", system.calibrations),
    "import_arithmetic": ("Arithmetic done on readings at import", system.arithmetic),
    "time_stamps": ("When the readings were time-stamped", system.stamps),
    "fixed_parameters": ("A table for each fixed parameter", parameters.fixed),
    "monitored_parameters": ("A table for each monitored parameter", parameters.monitored),
    "monthly_values": ("Values by month, and samples", monitored_values.of_the_period),
    "baseline_calculation": ("The equations of BE, with their figures", equations.baseline),
    "project_calculation": ("The same for PE", equations.project),
    "leakage_calculation": ("The same for LE", equations.leakage),
    "reduction_calculation": ("ER by vintage, and what is withheld", results.reductions),
    "estimate_comparison": ("ER against the registered estimate", results.against_estimate),
    "restatements": ("Restatements and deficits", results.restatements),
    "signers": ("The signers, and how to verify the statement", annexes.signatures),
    **{
        f"section_{part[0]}": (
            f"All of section {part}, without that heading",
            partial(assembly.subsections, part=part),
        )
        for part in assembly.PARTS
    },
    "annexes": ("Every annex", assembly.all_annexes),
    "report": ("The whole report, without its first page", assembly.body),
}


def _figures(source: Source) -> Iterator[tuple[str, str, str]]:
    """Give each figure's name, meaning and text: for the period, each vintage and each era."""
    yield "credits", "The credits that the statement claims", f"{source.statement.credits:,}"
    for name, amount in source.own.tonnes._asdict().items():
        yield name, f"{_TONNES[name]} of the period, in tCO2e", tonnes(amount)
    estimate = results.estimate_for_the_period(source)
    text = particulars.NOT_RECORDED if estimate is None else tonnes(estimate)
    yield "estimate", "The registered estimate for the period's days, in tCO2e", text
    years = [(str(each.year), each.year, each.year) for each in source.own.vintages]
    for title, first, last in (*years, *results.ERAS):
        amounts, credits = results.of_years(source, first, last)
        suffix = title.lower().replace(" ", "_")
        yield f"credits_{suffix}", f"Credits: {title.lower()}", f"{credits:,}"
        for name in Tonnes._fields if first == last else ["ER"]:
            meaning = f"{_TONNES[name]}: {title.lower()}"
            yield f"{name}_{suffix}", meaning, tonnes(getattr(amounts, name))


def _about(source: Source) -> Iterator[tuple[str, str, str]]:
    s, state = source.statement, source.state
    yield "project", "The project's name", state.project.name
    yield "statement", "The statement's number", str(s.statement)
    yield "version", "The report's version", str(s.version)
    yield "period_number", "The monitoring period's number", particulars.period_number(source)
    yield "first_day", "The monitoring period's first day", "" if s.restates else str(s.first_day)
    yield "last_day", "Its last day", str(s.last_day)
    yield "methodology", "The methodology and its version", project.applied(source)
    yield "methodology_title", "Its title", source.calculation.methodology.title
    yield "crediting_period", "The crediting period or periods", cover.crediting_periods(source)
    yield "serials", "The serial numbers of the credits", cover.serials(source)
    yield "opinion", "The verifiers' opinions", cover.opinions(source)
    yield "signed_by", "Who signed the statement", source.commit.author
    yield (
        "signed_on",
        "The day of signing, in the project's zone",
        local_day(state, source.commit.at) * source.is_signed,
    )
    yield "ledger", "The ledger's identifier", state.project.origin
    for name in cover.PARTICULARS:
        yield name, PARTICULARS[name], particulars.text(source, name) or particulars.NOT_RECORDED


def statement_fields(source: Source, on_lacking: Notify = None) -> dict[str, Field]:
    """Name every field. `on_lacking` is told what a block lacks when that block is made."""

    def blocks(section: Section) -> Sequence[Block]:
        return without_advice(section(source), on_lacking)

    texts = (*_figures(source), *_about(source))
    return {name: Field(meaning, text) for name, meaning, text in texts} | {
        name: Field(meaning, partial(blocks, section))
        for name, (meaning, section) in _BLOCKS.items()
    }


def lacking_texts(source: Source, used: Sequence[str]) -> Iterator[Block]:
    """Advise how to record what is lacking for the text fields that a form uses."""
    names = [name for name in used if name in cover.PARTICULARS]
    yield from cover.lacking_particulars(source, names, numbered="period_number" in used)
    if "estimate" in used and results.estimate_for_the_period(source) is None:
        yield from results.against_estimate(source)
