"""Write the report of a statement before it is signed. This needs no key, and records nothing."""

import csv
import io
import json
from dataclasses import dataclass
from pathlib import Path

from ledger import files
from ledger.application.commits.draft import FilePath
from ledger.application.ledger import Ledger
from ledger.application.operations.issuing import Through, drawn_up
from ledger.events.claims import StatedFinding, Statement
from ledger.issuance.credits.statement import Blocked, signed_findings, stated
from ledger.projections.state import CommitRecord, State
from ledger.statements import rendering
from ledger.statements.blocks import Block, Notify, Text
from ledger.statements.csv_rows import as_text
from ledger.statements.report.cover import blocking_findings
from ledger.statements.source import DRAFT_MARK, Source, recalculated

Findings = list[tuple[int, StatedFinding]]


@dataclass(frozen=True)
class DraftReport:
    path: Path
    statements: list[Statement]
    """What `issue` would sign. The report is of the first. Empty if a figure is lacking."""
    refusal: Blocked | None
    """What `issue` would raise, if findings block."""


def _refusal(made: list[Statement]) -> Blocked | None:
    for statement in made:
        listed = signed_findings(statement).items()
        if blocking := [(year, f) for year, found in listed for f in found if f.blocks]:
            return Blocked(blocking, (statement.first_day, statement.last_day))
    return None


def _stated(refusal: Blocked | None) -> Findings:
    return [(year, stated(finding)) for year, finding in refusal.findings] if refusal else []


def _findings_as_csv(found: Findings) -> bytes:
    writer = csv.writer(out := io.StringIO(), quoting=csv.QUOTE_ALL)
    writer.writerow(["status", "year", "blocking", "message", "remedy"])
    writer.writerows(
        ["unsigned", year, f.code, as_text(f.message), as_text(f.remedy)] for year, f in found
    )
    return out.getvalue().encode()


def _write_findings_alone(state: State, refusal: Blocked, path: Path, form: str) -> None:
    """Write only the blocking findings, for a draft whose figures cannot be calculated."""
    found, (first_day, last_day) = _stated(refusal), refusal.days
    days = f"{first_day} to {last_day}" if first_day <= last_day else f"the time through {last_day}"
    blocks: list[Block] = [
        Text("mark", DRAFT_MARK),
        Text("subtitle", "Monitoring report and issuance statement"),
        Text("title", state.project.name),
        Text(
            "paragraph", f"The statement for {days} cannot be calculated yet, so it has no figures."
        ),
        *blocking_findings(found),
    ]
    with files.replacing(path) as partial:
        if form == "json":
            listed = [{"year": year} | each.model_dump(mode="json") for year, each in found]
            document = {"signed": False, "credits": None, "findings": listed}
            partial.write_bytes(json.dumps(document, ensure_ascii=False).encode() + b"\n")
        elif form == "csv":
            partial.write_bytes(_findings_as_csv(found))
        elif form == "xlsx":
            from ledger.statements.workbook import write_notes_alone

            write_notes_alone(blocks, partial)
        else:
            title, made = f"{state.project.name}: unsigned draft", state.memory.commits[-1].time
            partial.write_bytes(
                rendering.laid_out(blocks, form, title, "", made.replace(microsecond=0))
            )


def render_draft(
    ledger: Ledger,
    out: FilePath,
    form: str = "",
    *,
    through: Through | None = None,
    restate: bool = False,
    replace: int | None = None,
    reason: str = "",
    template: FilePath | None = None,
    on_lacking: Notify = None,
) -> DraftReport:
    """Write the report that `issue` or `replace_statement` would sign, marked as unsigned.

    If findings block, the file is still written, and lists them on its first page.
    """
    path = Path(out)
    form, now = rendering.format_of(path, form, template), ledger.journal.checked_state()
    try:
        made = drawn_up(now, through, restate=restate, replace=replace, reason=reason, draft=True)
    except Blocked as blocked:
        _write_findings_alone(now, blocked, path, form)
        return DraftReport(path, [], blocked)
    statement, refusal = made[0], _refusal(made)
    state = now.with_statements(now.statements[: statement.statement - 1])
    unsigned = CommitRecord(now.size, "", now.memory.commits[-1].at, "")
    source = Source(
        statement,
        state,
        *recalculated(state, statement),
        commit=unsigned,
        note="",
        opinions=[],
        latest=now,
        store=ledger.store,
        blocking=_stated(refusal),
    )
    rendering.write(source, path, form, template, on_lacking)
    return DraftReport(path, made, refusal)
