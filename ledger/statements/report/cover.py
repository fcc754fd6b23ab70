"""The first page: the period's own figures, the way from them to the credits, the cover table."""

from collections.abc import Iterator
from decimal import Decimal

from calculators.arithmetic import counted
from calculators.figure import lift, total
from ledger.statements.blocks import Block, Facts, Text, filled
from ledger.statements.report import findings, project, results
from ledger.statements.report.wording import command_for, covered, days, declared, tonnes
from ledger.statements.source import Source

_PARTICULARS = {
    "registry": "Registry",
    "reference": "Reference number",
    "registered": "Registered on",
    "host_country": "Host country",
    "participants": "Project participants",
}


def _answers(source: Source) -> str:
    if not source.answers:
        return "No figure rests on an owner's answer."
    asked = sum(finding.asked for _, finding in findings.of_the_period(source))
    return (
        f"It rests on {counted(len(source.answers), 'answer')} by the owner, to "
        f"{counted(asked, 'finding')} that would otherwise block it."
    )


def _particulars(source: Source) -> Iterator[tuple[str, str]]:
    for name, title in _PARTICULARS.items():
        text = source.particulars.get(name)
        later = "" if name in source.state.particulars else " (recorded after signing)"
        yield title, text + later if text else f"Not recorded. Run: {command_for(name)}"


def _cover_table(source: Source) -> Facts:
    s, state = source.statement, source.state
    warnings, deficit = findings.of_the_period(source), -Decimal(s.years[-1].carried_out)
    answered = sum(bool(finding.answer) for _, finding in warnings)
    opinions = [f"{o.verdict}, by {name} on {o.day}" for name, o in source.opinions]
    expected = results.estimates(source)
    forfeited = [span for each in source.vintages for span in each.days.forfeited]
    return filled(
        *_particulars(source),
        ("Methodology", project.applied(source)),
        ("Crediting period", "; ".join(f"{first} to {last}" for first, last in state.credited)),
        ("Opening position", declared(state.opening) if state.opening else ""),
        ("Monitoring period", "" if s.restates else f"{covered(s)}, {state.project.timezone} time"),
        ("Forfeited", days(state, forfeited)),
        (
            "Estimate for these days",
            f"{tonnes(total(map(lift, expected.values())).value)} tCO2e" if expected else "",
        ),
        ("Restated years", ", ".join(str(each.year) for each in s.years if each.restated)),
        ("Deficit carried on", f"{tonnes(deficit)} tCO2e" if deficit else ""),
        ("Findings", f"None blocking; {counted(len(warnings), 'warning')}, {answered} answered"),
        ("Serial numbers", ", ".join(filter(None, map(source.serial_range, s.years)))),
        ("Verifier's opinion", "; ".join(opinions) or "None recorded"),
        (
            "Signed",
            f"by {source.commit.author} on {source.issued_at:%Y-%m-%d %H:%M} UTC, as event "
            f"{s.computed_from} of {state.project.origin}",
        ),
    )


def first_page(source: Source) -> Iterator[Block]:
    s = source.statement
    kind = "Restating statement" if s.restates else "Monitoring report and issuance statement"
    yield Text("subtitle", f"{kind} {s.statement}")
    yield Text("title", source.state.project.name)
    yield Text("headline", f"{s.credits:,} credits")
    if s.restates:
        about = f"This statement covers no new day, and restates the time through {s.last_day}."
    else:
        about = f"This statement covers {covered(s)}."
    yield Text("lead", f"{about} {_answers(source)}")
    yield from (Text("lead", own.sentence) for own in source.own_equations)
    if source.own.vintages:
        yield results.by_vintage(s, source.own)
    yield results.reconciliation(s, source.own)
    yield Text(
        "remark",
        "Figures are in tCO2e. Emission reductions (ER) are baseline emissions (BE) less project "
        "emissions (PE), leakage (LE) and what a cap or a forfeit withholds. This statement is "
        "the project's claim; only a registry issues credits.",
    )
    yield _cover_table(source)
