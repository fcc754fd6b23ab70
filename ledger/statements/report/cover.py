"""The first page: the period's figures, the steps from them to the credits, and the cover table."""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from calculators.arithmetic import counted
from ledger.events.claims import StatedFinding
from ledger.projections.authors import author_of, local_minute
from ledger.statements.blocks import Block, Table, Text, filled
from ledger.statements.report import findings, particulars, project, results
from ledger.statements.report.wording import advice, covered, days, declared, grouped, tonnes
from ledger.statements.source import Source

PARTICULARS = {
    "registry": "Registry",
    "reference": "Reference number",
    "registered": "Registered on",
    "design_version": "Design document",
    "host_country": "Host country",
    "location": "Location",
    "participants": "Project participants",
    "sectoral_scope": "Sectoral scope",
}
"""Those of the cover table, with their titles."""


def _answers(source: Source) -> str:
    if not source.answers:
        return "No figure rests on an owner's answer."
    asked = sum(finding.asked for _, finding in findings.of_the_period(source))
    return (
        f"It rests on {counted(len(source.answers), 'answer')} by the owner, to "
        f"{counted(asked, 'finding')} that would otherwise block it."
    )


def lacking_particulars(source: Source, names: Sequence[str], *, numbered: bool) -> Iterator[Block]:
    """Advise how to record any of these, and if `numbered`, the monitoring period's number."""
    if missing := [name for name in names if not particulars.text(source, name)]:
        yield particulars.not_recorded(*missing)
    if numbered and source.state.opening and not particulars.text(source, "earlier_periods"):
        yield advice(
            "The monitoring period's number leaves out those before the opening position.",
            particulars.command_for("earlier_periods"),
        )


def crediting_periods(source: Source) -> str:
    return "; ".join(f"{first} to {last}" for first, last in source.state.credited)


def serials(source: Source) -> str:
    return ", ".join(filter(None, map(source.serial_range, source.statement.years)))


def opinions(source: Source) -> str:
    sentences = [
        f"{each.verdict}, by {name} on {each.day}"
        + f", with {each.unsupported:,} credits no longer supported" * bool(each.unsupported)
        for name, each in source.opinions
    ]
    return "; ".join(sentences) or "None recorded"


def vintage_table(source: Source) -> Iterator[Block]:
    if source.own.vintages:
        yield results.by_vintage(source.statement, source.own)


def reconciliation_table(source: Source) -> Iterator[Block]:
    yield results.reconciliation(source.statement, source.own)


def cover_table(source: Source) -> Iterator[Block]:
    s, state = source.statement, source.state
    warnings = [pair for pair in findings.of_the_period(source) if pair[1].severity == "warning"]
    blocking, deficit = len(grouped(source.blocking)), -Decimal(s.years[-1].carried_out)
    answered = sum(bool(finding.answer) for _, finding in warnings)
    estimate = results.estimate_for_the_period(source)
    forfeited = [span for each in source.vintages for span in each.days.forfeited]
    yield from lacking_particulars(source, list(PARTICULARS), numbered=not s.restates)
    yield filled(
        *(
            (title, particulars.text(source, name) or particulars.NOT_RECORDED)
            for name, title in PARTICULARS.items()
        ),
        ("Methodology", project.applied(source)),
        ("Crediting period", crediting_periods(source)),
        ("Opening position", declared(state.opening) if state.opening else ""),
        ("Monitoring period number", particulars.period_number(source)),
        ("Report version", str(s.version)),
        ("Monitoring period", "" if s.restates else f"{covered(s)}, {state.project.timezone} time"),
        ("Forfeited", days(state, forfeited)),
        ("Estimate for these days", "" if estimate is None else f"{tonnes(estimate)} tCO2e"),
        ("Restated years", ", ".join(str(each.year) for each in s.years if each.restated)),
        ("Deficit carried on", f"{tonnes(deficit)} tCO2e" if deficit else ""),
        (
            "Findings",
            f"{blocking or 'None'} blocking; {counted(len(warnings), 'warning')}, "
            f"{answered} answered",
        ),
        ("Serial numbers", serials(source)),
        ("Verifier's opinion", opinions(source)),
        ("Signed", _signed(source)),
    )


def _signed(source: Source) -> str:
    origin = source.state.project.origin
    if not source.is_signed:
        return f"No. This draft follows from the first {source.state.size:,} events of {origin}"
    state, commit = source.latest, source.commit
    return (
        f"by {author_of(state, commit)} on {local_minute(state, commit.at)} "
        f"{state.project.timezone} time, as event "
        f"{source.statement.computed_from} of {origin}"
    )


def blocking_findings(found: Sequence[tuple[int, StatedFinding]]) -> Iterator[Block]:
    """List what stops a draft from being signed, with each remedy."""
    if rows := [[years, f"{f.code}: {f.message}", f.remedy] for years, f in grouped(found)]:
        yield Text(
            "lead",
            "It cannot be signed while these findings block. A year in which one blocks has no "
            "credits, and neither has any later year.",
        )
        yield Table(("Years", "Blocking finding", "What to do"), rows, "lww")


def first_page(source: Source) -> Iterator[Block]:
    s = source.statement
    kind = "Restating statement" if s.restates else "Monitoring report and issuance statement"
    if source.mark:
        yield Text("mark", source.mark)
    version = f", version {s.version}" * (s.version > 1 or source.is_replaced)
    yield Text("subtitle", f"{kind} {s.statement}{version}")
    yield Text("title", source.state.project.name)
    yield Text("headline", f"{s.credits:,} credits")
    if s.restates:
        about = f"This statement covers no new day, and restates the time through {s.last_day}."
    else:
        about = f"This statement covers {covered(s)}."
    yield Text("lead", f"{about} {_answers(source)}")
    yield from blocking_findings(source.blocking)
    yield from (Text("lead", own.sentence) for own in source.own_equations)
    yield from vintage_table(source)
    yield from reconciliation_table(source)
    yield Text(
        "remark",
        "Figures are in tCO2e. Emission reductions (ER) are baseline emissions (BE) less project "
        "emissions (PE), leakage (LE) and what a cap or a forfeit withholds. This statement is "
        "the project's claim; only a registry issues credits.",
    )
    yield from cover_table(source)
