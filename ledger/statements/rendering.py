"""Which sections each format has, and writing one out."""

import json
from collections.abc import Callable, Iterator
from pathlib import Path

from ledger import files
from ledger.application.draft import FilePath
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.statements import data, summary, workings
from ledger.statements.blocks import Block, Text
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
Section = Callable[[Source], Iterator[Block]]
_RESULTS: tuple[Section, ...] = (
    summary.vintages,
    summary.carry_forward,
    summary.restatements,
    summary.against_estimate,
    summary.findings,
)
_GROUNDS: tuple[Section, ...] = (
    workings.choices,
    workings.meters,
    workings.monitored,
    workings.equations,
)
_WORKBOOK_NOTES: tuple[Section, ...] = (
    summary.restatements,
    summary.findings,
    workings.choices,
    workings.meters,
    summary.signatures,
)


def _blocks(source: Source, *sections: Section) -> list[Block]:
    return [block for section in sections for block in section(source)]


def _report(source: Source) -> list[Block]:
    return [
        *summary.cover(source),
        Text("break"),
        *_blocks(source, *_RESULTS, *_GROUNDS, summary.signatures),
    ]


def content(source: Source, form: str) -> bytes:
    title = f"{source.state.project.name}: statement {source.statement.statement}"
    if form == "json":
        return json.dumps(data.as_document(source), ensure_ascii=False).encode() + b"\n"
    if form == "csv":
        return data.as_csv(source)
    if form == "text":
        return as_text(_blocks(source, summary.cover, *_RESULTS, summary.signatures)).encode()
    if form == "html":
        from ledger.statements.printed import as_html

        return as_html(_report(source), title)
    if form == "docx":
        from ledger.statements.word import as_docx

        return as_docx(_report(source), title, source.commit.author, source.issued_at)
    from ledger.statements.typesetting import as_pdf

    return as_pdf(_report(source), title, source.issued_at)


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

            write_workbook(source, _blocks(source, *_WORKBOOK_NOTES), partial)
        else:
            partial.write_bytes(content(source, form))
    return path
