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
@click.option("--template", type=click.Path(), metavar="FORM.docx", help="Fill this Word form.")
@click.option("--fields", is_flag=True, help="List the fields that a Word form can use.")
@s.as_json
def statement(
    number: int,
    form: str | None,
    out: str | None,
    template: str | None,
    fields: bool,
    as_json: bool,
) -> None:
    """Render a statement as text, JSON, CSV, HTML, PDF, DOCX or XLSX, or fill a Word form.

    What the report lacks is listed on standard error.
    """
    from cli.display.fields import field_table
    from ledger.statements.blocks import MissingGlyphs
    from ledger.statements.rendering import content, form_fields, render
    from ledger.statements.source import source_of

    if fields:
        if out or form:
            raise click.UsageError("--fields only prints a list. Leave out --out and --format.")
        listed = form_fields(s.open_ledger(), number)
        if as_json:
            s.print_json({"fields": listed})
        else:
            click.echo(field_table(listed))
        return
    if as_json and form not in (None, "json"):
        raise click.UsageError(f"--json and --format {form} ask for two formats. Give one.")
    form = "json" if as_json and not template else form
    lacking: list[str] = []
    if out:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", MissingGlyphs)
            ledger = s.open_ledger()
            path = render(
                ledger, number, out, form or "", template=template, on_lacking=lacking.append
            )
        s.say(f"Wrote {path}.")
        for each in caught:
            s.say(f"Warning: {each.message}")
        if as_json and template:
            s.print_json({"out": str(path), "lacking": list(dict.fromkeys(lacking))})
    elif template or form in ("pdf", "docx", "xlsx"):
        raise click.UsageError(f"Name the {form or 'docx'} file with --out.")
    else:
        source = source_of(s.open_ledger(), number)
        click.echo(content(source, form or "text", lacking.append).decode(), nl=False)
    for message in dict.fromkeys(lacking):
        s.say(f"Lacking: {message}")


@s.command("form example.docx")
@click.argument("file", type=click.Path())
@s.as_json
def form(file: str, as_json: bool) -> None:
    """Write an example Word form to fill with a statement."""
    from ledger.statements.rendering import write_example_form

    path = write_example_form(file)
    if as_json:
        s.print_json({"out": str(path)})
    s.say(f"Wrote {path}. `tonnebook statement 1 --template {path} --out report.docx` fills it.")


COMMANDS = (issue, statement, form)
