"""Write a statement in any of its formats, or into a user's Word form."""

import json
from collections.abc import Sequence
from datetime import datetime
from importlib import resources
from pathlib import Path

from ledger import files
from ledger.application.commits.draft import FilePath
from ledger.application.commits.journal import AsOf
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.statements import json_document
from ledger.statements.blocks import Block, Notify, without_advice
from ledger.statements.csv_rows import as_csv
from ledger.statements.report.assembly import report, workbook_notes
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


def laid_out(blocks: Sequence[Block], form: str, title: str, author: str, made: datetime) -> bytes:
    """Write blocks as text, HTML, DOCX or PDF."""
    if form == "text":
        return as_text(blocks).encode()
    if form == "html":
        from ledger.statements.html_page import as_html

        return as_html(blocks, title)
    if form == "docx":
        from ledger.statements.word import as_docx

        return as_docx(blocks, title, author, made)
    from ledger.statements.typesetting import as_pdf

    return as_pdf(blocks, title, made)


def content(source: Source, form: str, on_lacking: Notify = None) -> bytes:
    if form == "json":
        return json.dumps(json_document.as_document(source), ensure_ascii=False).encode() + b"\n"
    if form == "csv":
        return as_csv(source)
    blocks = report(source, on_lacking)
    return laid_out(blocks, form, source.title, source.commit.author, source.issued_at)


def _filled_form(source: Source, template: FilePath, on_lacking: Notify) -> bytes:
    from ledger.statements.report.fields import lacking_texts, statement_fields
    from ledger.statements.word_form import fill_form

    filled = fill_form(template, statement_fields(source, on_lacking), source.mark)
    without_advice(lacking_texts(source, filled.used), on_lacking)
    return filled.content


def form_fields(
    ledger: Ledger, number: int, version: int | None = None, as_of: AsOf = None
) -> list[dict[str, str | None]]:
    """List the fields that a Word form can use: each one's name, kind, meaning and value."""
    from ledger.statements.report.fields import statement_fields
    from ledger.statements.word_form import field_list

    return field_list(statement_fields(source_of(ledger, number, version, as_of)))


def write_example_form(out: FilePath) -> Path:
    """Write a small Word form with placeholders, to fill as it is or to learn from."""
    path = Path(out)
    if path.exists():
        raise InputError(f"{path} is there already, and is not overwritten. Name another file.")
    example = resources.files("ledger.statements") / "templates" / "example-form.docx"
    with files.replacing(path) as partial:
        partial.write_bytes(example.read_bytes())
    return path


def check_form_output(template: FilePath, out: Path, form: str = "") -> None:
    """Refuse to write a filled form as anything but a new Word document."""
    if (form or out.suffix.lower().removeprefix(".")) != "docx":
        raise InputError("A filled form is a Word document. Give --out a name that ends in .docx.")
    if out.exists() and files.inode(out) == files.inode(Path(template)):
        raise InputError(f"{out} is the form itself, and is not overwritten. Name another file.")


def format_of(path: Path, form: str, template: FilePath | None) -> str:
    """The format that was asked for, or else the one that the file's ending names."""
    if template is not None:
        check_form_output(template, path, form)
    form = form or path.suffix.lower().removeprefix(".").replace("txt", "text")
    if form not in FORMATS:
        raise InputError(f"Name the format with --format: {', '.join(FORMATS)}.")
    return form


def write(
    source: Source, path: Path, form: str, template: FilePath | None, on_lacking: Notify
) -> None:
    with files.replacing(path) as partial:
        if template is not None:
            partial.write_bytes(_filled_form(source, template, on_lacking))
        elif form == "xlsx":
            from ledger.statements.workbook import write_workbook

            write_workbook(source, workbook_notes(source), partial)
        else:
            partial.write_bytes(content(source, form, on_lacking))


def render(
    ledger: Ledger,
    number: int,
    out: FilePath,
    form: str = "",
    *,
    version: int | None = None,
    as_of: AsOf = None,
    template: FilePath | None = None,
    on_lacking: Notify = None,
) -> Path:
    """Write a statement to a file, in the format `form` or the one that the file's ending names.

    With `template`, that Word form is filled instead. `on_lacking` is called with a message for
    each thing that the report lacks. `as_of` gives the file as it would have been at that moment.
    """
    path = Path(out)
    form = format_of(path, form, template)
    write(source_of(ledger, number, version, as_of), path, form, template, on_lacking)
    return path
