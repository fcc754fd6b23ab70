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
    from ledger.application.views import documents
    from ledger.application.views.explanation import find
    from ledger.application.views.overview import Overview

    ledger = s.open_ledger()
    brief = Overview(ledger.calculation(as_of=as_of, through=through), year)
    if as_json:
        s.print_json(documents.explanation(year, find(brief.result, term or "credits")))
    elif term or whole or readings or depth is not None:
        tree = Tree(brief.state, ledger.store, year, s.width(), readings, depth, whole)
        lead = [] if term else [*overview.lead(brief, s.width()), ""]
        for line in chain(lead, tree.lines(find(brief.result, term or "credits"))):
            click.echo(line)
    else:
        click.echo("\n".join(overview.screen(brief, s.width())))


@s.command("rank 2022")
@s.year
@s.reading
def rank(year: int | None, as_of: str | None, as_json: bool) -> None:
    """Rank the inputs by how far 1 % more of each moves ER."""
    from calculators.arithmetic import fixed
    from cli.display import table
    from ledger.application.views.documents import number
    from ledger.issuance.analysis.sensitivity import ranked

    effects = ranked(s.open_ledger().calculate(year, as_of=as_of))
    if as_json:
        s.print_json({"inputs": [vars(each) | {"tonnes": number(each.tonnes)} for each in effects]})
    else:
        rows = [[each.parameter, each.of, fixed(each.tonnes)] for each in effects]
        click.echo(table(("Input", "Of", "ER moves by, tCO2e"), rows, "llr"))


@s.command("sample 2022 --size 20 --seed audit-1")
@s.year
@click.option(
    "--size",
    type=click.IntRange(1, 100_000),
    default=20,
    show_default=True,
    help="How many readings.",
)
@click.option(
    "--seed",
    required=True,
    metavar="TEXT",
    help="The same seed gives the same sample. Choose it yourself.",
)
@s.reading
def sample(year: int | None, size: int, seed: str, as_of: str | None, as_json: bool) -> None:
    """Draw readings to check, weighted by their effect on ER."""
    from cli.display import events
    from ledger.application.views import history
    from ledger.application.views.documents import number
    from ledger.issuance.analysis import sensitivity

    ledger = s.open_ledger()
    drawn = sensitivity.sample(ledger.calculate(year, as_of=as_of), size, seed)
    entries = list(history.fetch(ledger.state(as_of), ledger.store, (each.event for each in drawn)))
    if as_json:
        listed = [
            entry | {"effect": number(each.tonnes)}
            for entry, each in zip(entries, drawn, strict=True)
        ]
        s.print_json({"seed": seed, "readings": listed})
    else:
        click.echo(events.sampled(entries, drawn))


COMMANDS = (explain, rank, sample)
