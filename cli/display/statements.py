"""What `issue` says of the statement that it made."""

from cli.display import wrapped
from cli.session import width
from ledger.events.claims import Statement
from ledger.events.facts import Opening
from ledger.issuance.credits.own_period import OwnPeriod
from ledger.statements.report import results
from ledger.statements.report.wording import covered, declared, tonnes
from ledger.statements.text import table_text


def issued(statement: Statement, own: OwnPeriod, opening: Opening | None) -> str:
    tables = [results.by_vintage(statement, own)] if own.vintages else []
    tables += [results.reconciliation(statement, own)]
    parts = [
        f"Statement {statement.statement}, {covered(statement)}: {statement.credits:,} credits",
        *(table_text(table, width()) for table in tables),
    ]
    remarks = [f"The opening position is {declared(opening)}."] if opening else []
    remarks += filter(None, [own.redeclared])
    for v in statement.years:
        if v.serials:
            remarks.append(f"{v.year} has the serials {v.serials.first}–{v.serials.last}.")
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
