"""Format the summary that `issue` prints of a new statement."""

from collections.abc import Sequence

from cli.display import wrapped
from cli.session import width
from ledger.events.claims import Statement
from ledger.issuance.credits.period_by_vintage import OwnPeriod
from ledger.issuance.credits.versions import serial_range
from ledger.projections.state import State
from ledger.statements.report import results
from ledger.statements.report.wording import covered, declared, tonnes
from ledger.statements.text import table_text


def headline(statement: Statement) -> str:
    name = f"{statement.statement}" + f", version {statement.version}" * (statement.version > 1)
    return f"Statement {name}, {covered(statement)}: {statement.credits:,} credits"


def replacements(made: Sequence[Statement], state: State) -> str:
    """Format a line for each new version, with the credits of the version that it replaces."""
    lines = []
    for new in made:
        old = state.versions(new.statement)[new.version - 2]
        lines.append(f"{headline(new)}, in place of {old.credits:,} in version {old.version}.")
    return "\n".join(map(wrapped, lines))


def issued(statement: Statement, own: OwnPeriod, state: State) -> str:
    opening = state.opening
    tables = [results.by_vintage(statement, own)] if own.vintages else []
    tables += [results.reconciliation(statement, own)]
    parts = [
        headline(statement),
        *(table_text(table, width()) for table in tables),
    ]
    remarks = [f"The opening position is {declared(opening)}."] if opening else []
    remarks += filter(None, [own.redeclared])
    for v in statement.years:
        if v.serials:
            remarks.append(f"{v.year} has the serials {serial_range(state, statement, v)}.")
        if was := v.restated:
            causes = "; ".join(f"event {cause.event} ({cause.reason})" for cause in was.causes[:5])
            unclaimed = f" {v.unclaimed:,} t are unclaimed." if v.unclaimed else ""
            remarks.append(
                f"{v.year} is restated from {tonnes(was.ER_before)} to {tonnes(was.ER_now)} "
                f"by {causes}.{unclaimed}"
            )
    if codes := sorted({f.code for v in statement.years for f in v.findings if not f.answer}):
        remarks.append(f"It carries unanswered warnings: {', '.join(codes)}.")
    return "\n\n".join(filter(None, [*parts, "\n".join(map(wrapped, remarks))]))
