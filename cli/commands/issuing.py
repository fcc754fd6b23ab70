"""Commands that issue statements and render them."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import click

from cli import session as s

_format = click.option(
    "--format",
    "form",
    type=click.Choice(["text", "json", "csv", "html", "pdf", "docx", "xlsx"]),
    help="Default: by the ending of --out, or text.",
)
_template = click.option(
    "--template", type=click.Path(), metavar="FORM.docx", help="Fill this Word form."
)


@contextmanager
def _reporting_omissions() -> Iterator[list[str]]:
    """Collect the particulars that a report lacks while it is written, and list them afterwards."""
    from ledger.statements.blocks import MissingGlyphs

    lacking: list[str] = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", MissingGlyphs)
        yield lacking
    for each in caught:
        s.say(f"Warning: {each.message}")
    for message in dict.fromkeys(lacking):
        s.say(f"Lacking: {message}")


def _check_options(
    through: str | None, restate: bool, replace: int | None, reason: str | None
) -> None:
    if replace is None and reason is not None:
        raise click.UsageError("--reason is for a new version. Name its statement with --replace.")
    if replace is None and restate == (through is not None):
        raise click.UsageError("Give either --through, with the last day, or --restate.")
    if replace is not None and restate:
        raise click.UsageError("Give either --replace or --restate.")
    if replace is not None and reason is None:
        raise click.UsageError("Say why the statement is replaced, with --reason.")


@s.command("issue --through 2023")
@click.option("--through", metavar="YEAR|DATE", help="The last day that it covers.")
@click.option(
    "--restate",
    is_flag=True,
    help="Cover no new day: record what corrections have done to earlier statements.",
)
@click.option("--replace", type=int, metavar="N", help="Sign the next version of statement N.")
@click.option("--reason", metavar="TEXT", help="Why it is replaced. Verifiers will read it.")
@click.option("--dry-run", is_flag=True, help="Show the statement, and record nothing.")
@click.option(
    "--out", type=click.Path(), metavar="FILE", help="With --dry-run: write its unsigned report."
)
@_format
@_template
@s.as_json
def issue(
    through: str | None,
    restate: bool,
    replace: int | None,
    reason: str | None,
    dry_run: bool,
    out: str | None,
    form: str | None,
    template: str | None,
    as_json: bool,
) -> None:
    """Sign the next statement of credits, or a new version of one.

    A new version is calculated from the record as it now stands, and every later statement gets a
    new version with it. With --replace, --through moves the end of the last statement.
    """
    from cli.display.statements import issued, replacements
    from ledger.application.views import json_results
    from ledger.statements.drafts import render_draft
    from ledger.statements.source import period_of

    _check_options(through, restate, replace, reason)
    if (out or form or template) and not (out and dry_run):
        raise click.UsageError(
            "A draft report needs both --dry-run and --out. `tonnebook statement N --out FILE` "
            "renders a signed one."
        )
    ledger = s.open_ledger()
    if out:
        with _reporting_omissions() as lacking:
            draft = render_draft(
                ledger,
                out,
                form or "",
                through=through,
                restate=restate,
                replace=replace,
                reason=reason or "",
                template=template,
                on_lacking=lacking.append,
            )
            s.say(f"Wrote {draft.path}, marked as unsigned.")
        if draft.refusal:
            raise draft.refusal
        made = draft.statements
    elif replace is None:
        made = [ledger.issue(through, dry_run=dry_run, restate=restate)]
    else:
        made = ledger.replace_statement(
            replace, reason=reason or "", through=through, dry_run=dry_run
        )
    statement, own = made[0], period_of(ledger, made[0])
    if as_json:
        s.print_json(json_results.statement(statement, own))
    else:
        click.echo(issued(statement, own, ledger.state()))
        if replace is not None:
            click.echo(f"\n{replacements(made, ledger.state())}")
    number = statement.statement
    s.say(
        "A dry run: nothing was recorded."
        if dry_run
        else f"`tonnebook statement {number} --out statement-{number}.pdf` renders it."
    )


@s.command("statement 1 --out statement-1.pdf")
@click.argument("number", type=int, metavar="N")
@click.option("--version", type=int, metavar="V", help="Default: the current version.")
@_format
@click.option("--out", type=click.Path(), metavar="FILE", help="Where to write it.")
@_template
@click.option("--fields", is_flag=True, help="List the fields that a Word form can use.")
@s.reading
def statement(
    number: int,
    version: int | None,
    form: str | None,
    out: str | None,
    template: str | None,
    fields: bool,
    as_of: str | None,
    as_json: bool,
) -> None:
    """Render a statement as text, JSON, CSV, HTML, PDF, DOCX or XLSX, or fill a Word form.

    What the report lacks is listed on standard error.
    """
    from cli.display.fields import field_table
    from ledger.statements.rendering import content, form_fields, render
    from ledger.statements.source import source_of

    if fields:
        if out or form:
            raise click.UsageError("--fields only prints a list. Leave out --out and --format.")
        listed = form_fields(s.open_ledger(), number, version, as_of)
        if as_json:
            s.print_json({"fields": listed})
        else:
            click.echo(field_table(listed))
        return
    if as_json and form not in (None, "json"):
        raise click.UsageError(f"--json and --format {form} ask for two formats. Give one.")
    form = "json" if as_json and not template else form
    if not out and (template or form in ("pdf", "docx", "xlsx")):
        raise click.UsageError(f"Name the {form or 'docx'} file with --out.")
    ledger = s.open_ledger()
    with _reporting_omissions() as lacking:
        if not out:
            source = source_of(ledger, number, version, as_of)
            click.echo(content(source, form or "text", lacking.append).decode(), nl=False)
            return
        path = render(
            ledger,
            number,
            out,
            form or "",
            version=version,
            as_of=as_of,
            template=template,
            on_lacking=lacking.append,
        )
        s.say(f"Wrote {path}.")
    if as_json and template:
        s.print_json({"out": str(path), "lacking": list(dict.fromkeys(lacking))})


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
