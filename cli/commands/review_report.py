"""The command that writes a verification report."""

import warnings
from typing import Any

import click

from cli import session as s
from cli.commands import sampling
from cli.commands.attesting import materiality
from cli.commands.importing import options_from


@s.command("--ledger bundle.zip review report 2 --sample sample.xlsx --out verification.docx")
@click.argument("statement", type=int, metavar="N")
@sampling.version
@click.option("--out", type=click.Path(), metavar="FILE", help="A .docx, .pdf, .html or .txt file.")
@click.option(
    "--sample",
    multiple=True,
    type=click.Path(),
    metavar="FILE",
    help="A filled-in sample, or your own readings, as for `review compare`. May be repeated.",
)
@sampling.map_file
@materiality
@click.option(
    "--file",
    "--review",
    "review",
    type=click.Path(),
    metavar="FILE",
    help="Your review file, if the ledger lacks some of its entries.",
)
@click.option(
    "--opinion", type=click.Path(), metavar="FILE", help="Your signed opinion, if it lacks that."
)
@click.option("--template", type=click.Path(), metavar="FORM.docx", help="Fill this Word form.")
@click.option("--fields", is_flag=True, help="List the fields that a Word form can use.")
@sampling.reading_options
@s.as_json
def report(
    statement: int,
    version: int | None,
    out: str | None,
    sample: tuple[str, ...],
    map_file: str | None,
    materiality: str | None,
    review: str | None,
    opinion: str | None,
    template: str | None,
    fields: bool,
    as_json: bool,
    **given: Any,
) -> None:
    """Write a verification report on statement N, to finish in Word.

    It is filled from the ledger, and marks the places for what only you can say.
    """
    from ledger.review import report as reporting
    from ledger.statements.blocks import MissingGlyphs

    if fields == bool(out):
        raise click.UsageError("Give either --out FILE for the report, or --fields for the list.")
    if out:
        reporting.check_output(out, template)
    verification = reporting.verification_of(
        s.open_ledger(),
        statement,
        version=version,
        sample=sample,
        map_file=map_file,
        options=options_from(given),
        materiality=materiality,
        review=review,
        opinion=opinion,
    )
    if not out:
        from cli.display.fields import field_table
        from ledger.statements.word_form import field_list

        listed = field_list(reporting.verification_fields(verification))
        if as_json:
            s.print_json({"fields": listed})
        else:
            click.echo(field_table(listed))
        return
    lacking: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MissingGlyphs)
        path = reporting.render_verification(
            verification, out, template=template, on_lacking=lacking.append
        )
    s.say(f"Wrote {path}. Text in square brackets marks what is left for you to write.")
    for each in caught:
        s.say(f"Warning: {each.message}")
    for message in dict.fromkeys(lacking):
        s.say(f"Lacking: {message}")
    if as_json:
        s.print_json({"out": str(path), "lacking": list(dict.fromkeys(lacking))})
