"""The formats of a statement, and writing one out."""

import json
from pathlib import Path

from ledger import files
from ledger.application.commits.draft import FilePath
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.statements import json_document
from ledger.statements.csv_rows import as_csv
from ledger.statements.report.contents import report, workbook_notes
from ledger.statements.source import Source, source_of
from ledger.statements.text import as_text

FORMATS = {
    "pdf": "application/pdf",
    "docx": "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    "html": "text/html",
    "xlsx": "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet",
    "json": "application/json",
    "csv": "text/csv",
    "text": "text/plain",
}


def content(source: Source, form: str) -> bytes:
    title = f"{source.state.project.name}: statement {source.statement.statement}"
    if form == "json":
        return json.dumps(json_document.as_document(source), ensure_ascii=False).encode() + b"\n"
    if form == "csv":
        return as_csv(source)
    if form == "text":
        return as_text(report(source)).encode()
    if form == "html":
        from ledger.statements.html_page import as_html

        return as_html(report(source), title)
    if form == "docx":
        from ledger.statements.word import as_docx

        return as_docx(report(source), title, source.commit.author, source.issued_at)
    from ledger.statements.typesetting import as_pdf

    return as_pdf(report(source), title, source.issued_at)


def render(ledger: Ledger, number: int, out: FilePath, form: str = "") -> Path:
    """Write a statement to a file, in `form` or the format that the file's ending names."""
    path = Path(out)
    form = form or path.suffix.lower().removeprefix(".").replace("txt", "text")
    if form not in FORMATS:
        raise InputError(f"Name the format with --format: {', '.join(FORMATS)}.")
    source = source_of(ledger, number)
    with files.replacing(path) as partial:
        if form == "xlsx":
            from ledger.statements.workbook import write_workbook

            write_workbook(source, workbook_notes(source), partial)
        else:
            partial.write_bytes(content(source, form))
    return path
