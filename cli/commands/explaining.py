"""Commands that say where a figure comes from."""

from itertools import chain

import click

from cli import session as s


@s.command("explain 2022 BE_electricity")
@click.argument("year", type=int)
@click.argument("term", default="")
@click.option("--all", "whole", is_flag=True, help="Give the whole tree, with nothing folded.")
@click.option(
    "--readings", is_flag=True, help="List every reading. Naming a parameter does so too."
)
@click.option("--depth", type=click.IntRange(0), help="How many levels of the tree to open.")
@s.through
@s.reading
def explain(
    year: int,
    term: str,
    whole: bool,
    readings: bool,
    depth: int | None,
    through: str | None,
    as_of: str | None,
    as_json: bool,
) -> None:
    """Show a year on one screen, or follow one TERM down to events."""
    from cli.display import overview
    from cli.display.derivation import Tree
    from ledger.application.commits.journal import named_statement
    from ledger.application.views import json_results
    from ledger.application.views.explanation import find
    from ledger.application.views.project_status import over_issuance_warning
    from ledger.application.views.year_overview import Overview

    ledger = s.open_ledger()
    statement = named_statement(ledger.state(), as_of) if as_of and not through else None
    brief = Overview(ledger.calculation(as_of=as_of, through=through), year, statement)
    if as_json:
        s.print_json(json_results.explanation(year, find(brief.result, term or "credits")))
    elif term or whole or readings or depth is not None:
        tree = Tree(brief.state, ledger.store, year, s.width(), readings, depth, whole)
        lead = [] if term else [*overview.lead(brief, s.width()), ""]
        for line in chain(lead, tree.lines(find(brief.result, term or "credits"))):
            click.echo(line)
    else:
        click.echo("\n".join(overview.screen(brief, s.width())))
        if warning := over_issuance_warning(brief.state, [*brief.earlier, brief.result]):
            s.say(warning)


COMMANDS = (explain,)
