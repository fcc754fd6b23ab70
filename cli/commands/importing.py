"""The `import` command, and the options that say how a file is read."""

import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from cli import session as s

_FILE_OPTIONS = (
    click.option(
        "--sheet", multiple=True, metavar="NAME", help="A sheet of a workbook, or the word all."
    ),
    click.option("--decimal", type=click.Choice([".", ","]), help="The decimal mark."),
    click.option(
        "--dates",
        type=click.Choice(["dmy", "mdy"]),
        help="Whether the day or the month comes first.",
    ),
    click.option(
        "--timezone",
        default="",
        metavar="ZONE",
        help="The file's own zone or offset, such as +01:00.",
    ),
    click.option(
        "--repeated-hour",
        type=click.Choice(["first", "second"]),
        help="Which pass of a repeated hour a lone time is.",
    ),
    click.option("--encoding", default="", metavar="NAME", help="The code page, such as cp1251."),
    click.option(
        "--separator", default="", metavar="CHAR", help="Between cells: a character, or tab."
    ),
)


def file_options(function: s.F) -> s.F:
    for option in reversed(_FILE_OPTIONS):
        function = option(function)
    return function


def options_from(given: dict[str, Any]) -> Any:
    from ledger.importing.tables.table import Options, lines_in

    sheets = given.get("sheet", ())
    given = given | {
        "sheet": sheets[0] if len(sheets) == 1 else "",
        "sheets": sheets * (len(sheets) > 1),
    }
    given |= {name: lines_in(given.get(name, ())) for name in ("skip", "keep")}
    return Options(**{name: value for name, value in given.items() if value})


def _progress() -> Callable[[str], None]:
    """Show an import's progress, unless it is quick. A terminal gets one line that updates, and
    a log an occasional new line."""
    due = time.monotonic() + 0.5

    def show(message: str) -> None:
        nonlocal due
        if time.monotonic() >= due:
            live = sys.stderr.isatty()
            click.echo(f"\r\x1b[K{message}\r" if live else message, err=True, nl=not live)
            due = time.monotonic() + (0.1 if live else 2)

    return show


@s.command("import log.xlsx --map log.toml --dry-run", "import")
@click.argument("files", nargs=-1, required=True, metavar="FILE...", type=click.Path())
@click.option(
    "--map",
    "map_file",
    type=click.Path(),
    metavar="MAP.toml",
    help="How to read a plant's own layout.",
)
@click.option(
    "--suggest-map", is_flag=True, help="Print a draft map for the file, and import nothing."
)
@click.option("--dry-run", is_flag=True, help="Show what would be recorded, by parameter and year.")
@click.option("--rows", is_flag=True, help="With --dry-run: list each row's role, and the reason.")
@click.option(
    "--accept-changes", is_flag=True, help="Take values that differ from the ledger's as revisions."
)
@click.option("--reason", default="", metavar="TEXT", help="The reason for those revisions.")
@click.option(
    "--hash-only", is_flag=True, help="Keep the file's SHA-256 and not the file, for personal data."
)
@click.option("--keep-file", is_flag=True, help="Keep the file, though it holds personal data.")
@click.option(
    "--span", default="", help="What one date or time stands for: 15min, hour, day or month."
)
@click.option(
    "--marks", type=click.Choice(["start", "end"]), help="Which end of its span a time marks."
)
@click.option("--missing", multiple=True, metavar="TEXT", help="A text that means no value.")
@click.option("--zero", multiple=True, metavar="TEXT", help="A text that means 0.")
@click.option("--skip", multiple=True, metavar="LINE", help="A line to pass over, or lines as 5-9.")
@click.option(
    "--keep",
    multiple=True,
    metavar="LINE",
    help="A line to read, though it looks like a total or a fault.",
)
@file_options
@s.as_json
def import_(
    files: tuple[str, ...],
    map_file: str | None,
    suggest_map: bool,
    dry_run: bool,
    rows: bool,
    accept_changes: bool,
    reason: str,
    hash_only: bool,
    keep_file: bool,
    as_json: bool,
    **how: Any,
) -> None:
    """Import readings from CSV, TSV, XLSX, XLS or ODS, all or nothing.

    Rows that the ledger has are passed over, so a file that has grown can be imported again.
    """
    if rows and not dry_run:
        raise click.UsageError("--rows lists the rows of a dry run, so give --dry-run too.")
    if suggest_map:
        if len(files) > 1 or map_file:
            raise click.UsageError("--suggest-map drafts a map for one file, and takes no --map.")
        from ledger.importing.readings.draft.suggest import suggest_map as suggest

        there = "://" in s.location() or Path(s.location()).exists()
        click.echo(
            suggest(files[0], options_from(how), s.open_ledger().state() if there else None),
            nl=False,
        )
        return
    from cli.display import imports
    from ledger.errors import InputError
    from ledger.importing.readings.intake import import_readings

    ledger, roles = s.open_ledger(), list[Any]()
    try:
        result = import_readings(
            ledger,
            files,
            map_file=map_file,
            options=options_from(how),
            dry_run=dry_run,
            accept_changes=accept_changes,
            reason=reason,
            hash_only=hash_only,
            keep_file=keep_file,
            progress=_progress(),
            on_rows=roles.extend if rows else None,
        )
    except InputError:
        if roles and as_json:
            s.print_json({"rows": list(map(vars, roles))})
        elif roles:
            click.echo(imports.roles(roles))
        raise
    finally:
        click.echo("\x1b[K" * sys.stderr.isatty(), err=True, nl=False)
    for remark in result.remarks:
        s.say(remark)
    if not as_json:
        click.echo(imports.report(result, ledger.state(), dry_run, roles))
    caused = s.caused(ledger, result.events) if not dry_run else {}
    if as_json:
        s.print_json(imports.document(result, ledger.state(), dry_run, roles) | caused)


COMMANDS = (import_,)
