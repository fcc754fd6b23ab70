"""Commands that record and show what a registry issued."""

import re
from typing import Any

import click

from cli import session as s
from cli.commands.importing import file_options, options_from
from cli.credits_option import CREDITS


@s.command('registry record 1 --vintage 2023 --credits 500 --source "Issuance letter of 4 May"')
@click.argument("statement", metavar="N")
@click.option("--vintage", type=int, required=True, metavar="YEAR", help="The year they are of.")
@click.option(
    "--credits",
    type=CREDITS,
    required=True,
    metavar="K",
    help="The credits issued, including the levy and the buffer.",
)
@click.option("--source", required=True, metavar="TEXT", help="Where a verifier can check it.")
@click.option("--serials", multiple=True, metavar="TEXT", help="The registry's serial numbers.")
@click.option("--date", "day", metavar="DAY", help="The day of issuance.")
@click.option("--levy", type=CREDITS, default=0, metavar="K", help="How many went to a levy.")
@click.option("--buffer", type=CREDITS, default=0, metavar="K", help="How many went to a buffer.")
@click.option("--refused", multiple=True, metavar="PERIOD", help="Days that the registry left out.")
@click.option("--partial", is_flag=True, help="An instalment, with more to come.")
@s.evidence
@s.as_json
def record(as_json: bool, **issuance: Any) -> None:
    """Record what the registry issued for one vintage of statement N.

    Several records add up. From then on, statement N and those before it cannot be replaced.
    """
    from cli.display.registry import claimed_and_issued, repeated

    ledger = s.open_ledger()
    named = re.fullmatch(r"([0-9]{1,12})(?:\.([0-9]{1,12}))?", issuance["statement"].strip())
    if not named:
        raise click.UsageError("N is a statement's number, such as 1, or 1.2 with its version.")
    issuance["statement"] = number = int(named[1])
    if named[2] and int(named[2]) != (current := ledger.statement(number).version):
        raise click.UsageError(
            f"An issuance is recorded for the current version, which is {number}.{current}."
        )
    events = ledger.record_issuance(**issuance)
    s.recorded(events, as_json)
    rows = ledger.issuances()
    s.say(claimed_and_issued(rows, {(number, issuance["vintage"])}))
    for warning in repeated(rows, events):
        s.say(warning)


@s.command("registry import vcus.csv", "import")
@click.argument("file", type=click.Path())
@click.option("--dry-run", is_flag=True, help="Say what it would record, and record nothing.")
@click.option(
    "--skip", multiple=True, metavar="LINES", help="Lines to pass over, such as 7 or 12-20."
)
@file_options
@s.as_json
def import_(file: str, dry_run: bool, as_json: bool, **how: Any) -> None:
    """Record issuances from Verra's or Gold Standard's public export.

    The project's rows are picked by its reference. Each serial number counts once, so the same
    export, or a later one, can be imported again.
    """
    from cli.display.registry import claimed_and_issued, imported
    from ledger.importing.registry_exports import import_issuances

    ledger = s.open_ledger()
    result = import_issuances(ledger, file, options=options_from(how), dry_run=dry_run)
    if as_json:
        records = [each.model_dump(mode="json", exclude={"type", "v"}) for each in result.recorded]
        s.print_json(vars(result) | {"recorded": records, "events": list(result.events)})
    else:
        click.echo(imported(result))
    if dry_run:
        s.say("A dry run: nothing was recorded.")
    elif result.recorded:
        s.say(
            claimed_and_issued(
                ledger.issuances(), {(r.statement, r.vintage) for r in result.recorded}
            )
        )
    for remark in result.remarks:
        s.say(remark)


@s.command("registry show")
@s.reading
def show(as_of: str | None, as_json: bool) -> None:
    """Show what was claimed, verified and issued, by statement and vintage."""
    from cli.display.registry import issuances

    rows = s.open_ledger().issuances(as_of=as_of)
    if as_json:
        s.print_json({"issuances": [row.document() for row in rows]})
    else:
        click.echo(issuances(rows))


COMMANDS = (s.group("registry", "Record and show what a registry issued.", record, import_, show),)
