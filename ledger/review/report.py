"""Write a verification report, or fill a verifier's own Word form with it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from functools import partial
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from calculators.arithmetic import plain
from ledger import files
from ledger.application.commits.draft import FilePath
from ledger.application.inputs.review_files import read_review_file, register_with
from ledger.application.ledger import Ledger
from ledger.errors import InputError, Refused
from ledger.importing.tables.encoding import signed_text
from ledger.importing.tables.table import Options
from ledger.issuance.analysis.materiality import materiality_of
from ledger.issuance.credits.unsupported_credits import unsupported_credits
from ledger.log.notes import open_note, public_key
from ledger.log.opinion import Opinion, opinion_in
from ledger.projections.requests import Register
from ledger.review import report_sections as sections
from ledger.review.comparison import compared
from ledger.review.report_sections import Verification
from ledger.statements.blocks import Block, Notify, Text, without_advice
from ledger.statements.rendering import check_form_output, laid_out
from ledger.statements.report.requests import forward_actions
from ledger.statements.report.wording import tonnes
from ledger.statements.source import Source, source_of

if TYPE_CHECKING:
    from ledger.statements.word_form import Field

_FORMATS = {".docx": "docx", ".pdf": "pdf", ".html": "html", ".txt": "text"}


def _signed_opinion(ledger: Ledger, source: Source, file: FilePath) -> tuple[str, Opinion]:
    """Read an opinion from a file, and check it with the ledger's key or one of the user's."""
    note, state, keyring = open_note(signed_text(file)), source.latest, ledger.identity.keyring
    opinion, name = opinion_in(note), note.signatures[0][0]
    subject = source.statement.statement, state.root_of(source.statement)
    if (opinion.statement, opinion.root) != subject:
        raise Refused(
            f"{file} is not an opinion of version {source.statement.version} of this ledger's "
            f"statement {source.statement.statement}."
        )
    holder = state.memory.holders.get(name)
    key = public_key(holder.key) if holder else name in keyring.names() and keyring.public(name)
    if not (key and key.signed(note)):
        raise Refused(
            f"{file} is not as the key '{name}' signed it, or that key is not known here."
        )
    return name, opinion


def verification_of(
    ledger: Ledger,
    statement: int,
    *,
    version: int | None = None,
    sample: FilePath | Sequence[FilePath] = (),
    map_file: FilePath | None = None,
    options: Options | None = None,
    materiality: str | int | Decimal | None = None,
    review: FilePath | None = None,
    opinion: FilePath | None = None,
) -> Verification:
    """Verify the ledger, and gather all that a verification report on a statement says.

    `sample` is a filled-in sheet or a file of the verifier's own readings, or several. `review` and
    `opinion` are the verifier's signed files, for what the ledger does not hold yet. The threshold
    is `materiality`, or else the signed opinion's, or else the CDM's.
    """
    source = source_of(ledger, statement, version)
    register = register_with(source.latest, read_review_file(review) if review else ())
    opinions = [*source.opinions, *([_signed_opinion(ledger, source, opinion)] if opinion else [])]
    stated = [each.materiality for _, each in opinions if each.materiality]
    percent = stated[-1] if stated and materiality is None else materiality
    paths = [sample] if isinstance(sample, str | PathLike) else sample
    own = (each for each in register if each.statement == statement)
    requests = [*forward_actions(source, register), *own]
    comparisons = [compared(source, path, map_file, percent, options) for path in paths]
    replay, without_file = ledger.verify(), Register(source.latest).remarks()
    remarks = [each for each in replay.remarks if each not in without_file] + register.remarks()
    return Verification(
        source=source,
        comparisons=comparisons,
        replay=replace(replay, remarks=remarks),
        requests=requests,
        effects=ledger.moved_by_answers(*requests),
        materiality=materiality_of(source.statement, source.own, percent),
        unsupported=unsupported_credits(source.latest, source.statement),
        opinions=list(dict.fromkeys(opinions)),
    )


def _texts(v: Verification) -> dict[str, tuple[str, str]]:
    """Each text field's meaning and value. Figures of a comparison are those of the first file."""
    first = next(iter(v.comparisons), None)
    return {
        "verifier": ("The names of the verifiers' keys", ", ".join(v.verifiers)),
        "opinion": ("The signed opinions of this version", sections.verdicts(v)),
        "assurance": ("The level of assurance", sections.assurance(v)),
        "materiality": ("The materiality threshold, in percent", plain(v.materiality.percent)),
        "threshold": ("The same in tCO2e", tonnes(v.materiality.tonnes)),
        "overstated": ("The overstatement found", tonnes(first.overstated) if first else ""),
        "projected": ("The same, projected", tonnes(first.projected) if first else ""),
        "material": ("Whether that is material", ("no", "yes")[first.material] if first else ""),
        "unsupported": ("Credits that the record no longer supports", f"{v.unsupported:,}"),
        "request_counts": ("How many requests were raised and closed", sections.request_counts(v)),
    }


def verification_fields(v: Verification, on_lacking: Notify = None) -> dict[str, Field]:
    """The fields of the statement's own report, and those of the verification."""
    from ledger.statements.report.fields import statement_fields
    from ledger.statements.word_form import Field

    def blocks(section: Callable[[Verification], Iterable[Block]]) -> Sequence[Block]:
        return without_advice(section(v), on_lacking)

    parts = {
        name: (f"Verification: {title.lower()}", made)
        for name, (title, made) in sections.SECTIONS.items()
    }
    parts["verification_report"] = "All those sections, under their headings", sections.body
    return (
        statement_fields(v.source, on_lacking)
        | {name: Field(*about) for name, about in _texts(v).items()}
        | {name: Field(meaning, partial(blocks, made)) for name, (meaning, made) in parts.items()}
    )


def check_output(out: FilePath, template: FilePath | None = None) -> str:
    """The format that the file's ending names."""
    path = Path(out)
    if template is not None:
        check_form_output(template, path)
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"A verification report's name ends in {', '.join(_FORMATS)}.")
    return _FORMATS[path.suffix.lower()]


def render_verification(
    v: Verification, out: FilePath, *, template: FilePath | None = None, on_lacking: Notify = None
) -> Path:
    """Write the report as DOCX, PDF, HTML or text, by the file's ending, or fill a Word form."""
    form, source = check_output(out, template), v.source
    if template is not None:
        from ledger.statements.word_form import fill_form

        content = fill_form(template, verification_fields(v, on_lacking), source.mark).content
    else:
        blocks = [*sections.first_page(v), Text("break"), *sections.body(v)]
        made = source.latest.memory.commits[-1].time.replace(microsecond=0)
        title, author = f"Verification report. {source.title}", ", ".join(v.verifiers)
        content = laid_out(without_advice(blocks, on_lacking), form, title, author, made)
    with files.replacing(Path(out)) as unfinished:
        unfinished.write_bytes(content)
    return Path(out)
