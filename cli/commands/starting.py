"""Commands that start a project, and list what its methodology needs."""

import shlex
from dataclasses import asdict
from pathlib import Path

import click

from cli import session as s


@s.command("demo my-demo")
@click.argument(
    "folder", default="tonnebook-demo", metavar="[DIR]", type=click.Path(file_okay=False)
)
def demo(folder: str) -> None:
    """Build an invented project, issue its statements and verify them."""
    from cli.display import verification, wrapped
    from cli.display.years import year_table
    from ledger.demo import demo as build

    with build(folder) as ledger:
        state = ledger.state()
        revision = max(state.memory.corrections)
        click.echo("This project and all of its data are invented.\n")
        click.echo(year_table(ledger.calculate()))
        claimed, first, second = (f"{each.credits:,}" for each in state.all_versions)
        story = (
            f"Version 1 of statement 1 claimed {claimed} credits for 2021. The verifier found a "
            f"wrong reading (CAR-1), and gave a positive opinion of version 2, with {first}. The "
            f"registry issued those. Then a revision (event {revision}) lowered that year, and a "
            "leakage penalty put 2022 in deficit. Statement 2 makes both good, and claims "
            f"{second}. It is not verified yet, and can still be replaced."
        )
        click.echo(f"\n{wrapped(story, columns=100)}\n")
        click.echo(verification.verdict(ledger.verify()))
    click.echo(f"\nTry next:\n  cd {shlex.quote(folder)}")
    for line in (
        "explain 2023",
        "review show CAR-1",
        "diff --from statement:1",
        "statement 2 --out statement.pdf",
        'issue --replace 2 --reason "A trial"',
        "verify bundle.zip",
        "serve",
    ):
        click.echo(f"  tonnebook {line}")


@s.command("template ACM0006 my-plant")
@click.argument("methodology")
@click.argument("folder", default=".", metavar="[DIR]", type=click.Path(file_okay=False))
def template(methodology: str, folder: str) -> None:
    """Write a project.toml and a readings file to fill in.

    METHODOLOGY is ACM0006, AM0013, AM0036, AMS-III.AS, AMS-III.D, GRID-RENEWABLE, COOKSTOVES,
    LANDFILL-GAS, or a methodology file of your own.
    """
    from ledger.importing.project.template import write_template

    project, readings, *copied = write_template(methodology, folder)
    click.echo(f"Wrote {''.join(f'{each}, ' for each in copied)}{project} and {readings}.")
    s.say(f"Fill them in, then run `tonnebook init {project}` and `tonnebook import {readings}`.")


@s.command("init project.toml")
@click.argument("project", metavar="PROJECT.toml", type=click.Path())
@s.as_json
def init(project: str, as_json: bool) -> None:
    """Open a ledger. It makes a key if you have none, and never overwrites."""
    from ledger.importing.project.project_file import init as open_from
    from ledger.log.keyring import KeyExists

    ledger = s.open_ledger()
    had = ledger.identity.keyring.names()
    try:
        events = open_from(ledger, project)
    except KeyExists:  # another first `init` made the user's key meanwhile, so that one signs
        had = ledger.identity.keyring.names()
        events = open_from(ledger, project)
    state = ledger.state()
    owner = state.memory.commits[0].author
    key = state.memory.holders[owner].key
    if as_json:
        s.print_json({"origin": state.project.origin, "owner": key, "events": list(events)})
    else:
        click.echo(
            f"Opened {ledger.store.name} for {state.project.name}, with {len(events)} events."
        )
        click.echo(f"Its owner's public key: {key}")
    if owner not in had:
        path = Path(ledger.identity.keyring.folder, f"{owner}.key")
        s.say(
            f"Made the key {path}. Back it up: without an owner's key, nothing more can be claimed."
        )


def _check(file: str, under: str | None, as_json: bool) -> None:
    from cli.display import figures
    from ledger.application.views import json_results
    from ledger.importing.project.equations_file import check_file

    checked = check_file(file, under)
    document = json_results.requirements(checked.methodology)
    if as_json:
        s.print_json(document | {"shipped": checked.shipped, "remarks": checked.remarks})
        return
    same = f" It is the same as {checked.shipped}, which ships with Tonnebook." * bool(
        checked.shipped
    )
    click.echo(f"{figures.requirements(document)}\n")
    click.echo("\n".join([*checked.remarks, f"The names and units in {file} are in order.{same}"]))


@s.command("methodology AM0036")
@click.argument("code", required=False, metavar="[CODE|FILE]")
@click.option("--year", type=int, help="What is lacking for this year alone.")
@click.option(
    "--check",
    "file",
    type=click.Path(),
    metavar="FILE",
    help="Try a methodology file with no ledger. For a monitoring plan, give its CODE too.",
)
@s.reading
def methodology(
    code: str | None, year: int | None, file: str | None, as_of: str | None, as_json: bool
) -> None:
    """List a methodology's parameters, choices and conditions.

    With no CODE or FILE it is the ledger's own, and what the ledger still lacks is marked.
    """
    from cli.display import figures
    from ledger.application.views import json_results
    from ledger.importing.project.equations_file import find_methodology

    if file:
        _check(file, code, as_json)
        return
    if code:
        document = json_results.requirements(find_methodology(code))
    else:
        made = s.open_ledger().calculation(as_of=as_of)
        results = (
            [made.year(year)]
            if year
            else made.years() or made.years(made.state.periods[0].first_day.year)
        )
        document = json_results.requirements(made.methodology, results)
    if as_json:
        s.print_json(document)
    else:
        click.echo(figures.requirements(document))


@s.command('plan plan.toml --from 2024-07-01 --reason "Revised monitoring plan, approved"')
@click.argument("file", required=False, type=click.Path())
@s.from_year
@click.option("--reason", default="", metavar="TEXT", help="Why. Needed with a FILE.")
@s.as_json
def plan(file: str | None, from_year: str | None, reason: str, as_json: bool) -> None:
    """Record a monitoring plan, or amend a methodology file.

    It holds from its day, or else from the start, until the next amendment. With no FILE, this
    prints the project's own equations.
    """
    from ledger.application.operations.own_equations import days_held
    from ledger.importing.project.equations_file import read_equations, record_plan

    if bool(file) != bool(reason) or (from_year and not file):
        raise click.UsageError("To record equations, give both a FILE and --reason.")
    ledger = s.open_ledger()
    if file:
        s.recorded(record_plan(ledger, file, reason, from_day=from_year), as_json)
        with read_equations(file).blamed() as tables:
            s.say(days_held(ledger.state(), tables, from_year))
    elif as_json:
        s.print_json({"equations": [each.document() for each in ledger.equations()]})
    elif found := ledger.equations():
        click.echo("\n".join(f"# {each.sentence}\n\n{each.text}" for each in found), nl=False)
    else:
        s.say("This project has no equations of its own.")


@s.command("defaults NCV")
@click.argument("search", default="", metavar="[PARAMETER|TEXT]")
@s.as_json
def defaults(search: str, as_json: bool) -> None:
    """List the catalogue of default values."""
    from calculators import catalogue
    from cli.display import table

    every = catalogue.entries()
    found = [each for each in every if each.parameter.lower() == search.lower()]
    found = found or [
        each for each in every if search.lower() in f"{each.entry} {each.parameter}".lower()
    ]
    if as_json:
        s.print_json({"defaults": list(map(asdict, found))})
    elif found:
        rows = [
            [
                e.parameter,
                e.entry,
                e.value,
                e.unit,
                e.uncertainty and f"±{e.uncertainty} %",
                e.source,
            ]
            for e in found
        ]
        click.echo(
            table(("Parameter", "Entry", "Value", "Unit", "Uncertainty", "Source"), rows, "llrlrw")
        )
    else:
        s.say(f"The catalogue has nothing for '{search}'. Record a value with `tonnebook value`.")


@s.command("completion bash >> ~/.bashrc")
@click.argument("shell", type=click.Choice(["bash", "zsh", "fish"]))
@click.pass_context
def completion(context: click.Context, shell: str) -> None:
    """Print the script that makes a shell complete commands."""
    from click.shell_completion import get_completion_class

    completer = get_completion_class(shell)
    assert completer
    click.echo(
        completer(context.find_root().command, {}, "tonnebook", "_TONNEBOOK_COMPLETE").source()
    )


COMMANDS = (demo, template, init, methodology, plan, defaults, completion)
