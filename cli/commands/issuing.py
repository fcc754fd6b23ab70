"""Issuing statements and rendering them."""

import warnings

import click

from cli import session as s


@s.command("issue --through 2023")
@click.option("--through", metavar="YEAR|DATE", help="The last day that it covers.")
@click.option(
    "--restate",
    is_flag=True,
    help="Cover no new day: record what corrections have done to earlier statements.",
)
@click.option("--dry-run", is_flag=True, help="Show the statement, and record nothing.")
@s.as_json
def issue(through: str | None, restate: bool, dry_run: bool, as_json: bool) -> None:
    """Append the next statement of credits."""
    from cli.display.statements import issued
    from ledger.application.views import documents
    from ledger.statements.source import period_of

    if restate == (through is not None):
        raise click.UsageError("Give either --through, with the last day, or --restate.")
    ledger = s.open_ledger()
    statement = ledger.issue(through, dry_run=dry_run, restate=restate)
    own = period_of(ledger, statement)
    if as_json:
        s.print_json(documents.statement(statement, own))
    else:
        click.echo(issued(statement, own, ledger.state().opening))
    number = statement.statement
    s.say(
        "A dry run: nothing was recorded."
        if dry_run
        else f"`tonnebook statement {number} --out statement-{number}.pdf` renders it."
    )


@s.command("statement 1 --out statement-1.pdf")
@click.argument("number", type=int, metavar="N")
@click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "csv", "html", "pdf", "docx", "xlsx"]),
    help="Default: by the ending of --out, or text.",
)
@click.option("--out", type=click.Path(), metavar="FILE", help="Where to write it.")
@s.as_json
def statement(number: int, form: str | None, out: str | None, as_json: bool) -> None:
    """Render a statement as text, JSON, CSV, HTML, PDF, DOCX or XLSX."""
    from ledger.statements.blocks import MissingGlyphs
    from ledger.statements.rendering import content, render
    from ledger.statements.source import source_of

    if as_json and form not in (None, "json"):
        raise click.UsageError(f"--json and --format {form} ask for two formats. Give one.")
    form = "json" if as_json else form
    if out:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MissingGlyphs)
            s.say(f"Wrote {render(s.open_ledger(), number, out, form or '')}.")
        for each in caught:
            s.say(f"Warning: {each.message}")
    elif form in ("pdf", "docx", "xlsx"):
        raise click.UsageError(f"Name the {form} file with --out.")
    else:
        click.echo(content(source_of(s.open_ledger(), number), form or "text").decode(), nl=False)


COMMANDS = (issue, statement)
