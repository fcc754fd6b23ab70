"""Commands that calculate grid emission factors from plant data, and record that data."""

from typing import Any

import click

from cli import session as s
from cli.commands.importing import file_options, options_from

_load = click.option(
    "--load", type=click.Path(), metavar="FILE", help="The grid's load by hour: hour, load_MW."
)
_dispatch = click.option(
    "--dispatch",
    type=click.Path(),
    metavar="FILE",
    help="By hour: hour, plant, order, generation_MWh, emissions_tCO2.",
)


@s.command("grid factor plants.csv --year 2018")
@click.argument("plants", metavar="PLANTS.csv", type=click.Path())
@click.option("--year", type=int, required=True, help="The year of the data.")
@click.option(
    "--om",
    type=click.Choice(["simple", "adjusted", "dispatch", "average"]),
    default="simple",
    help="The method for the operating margin.",
)
@click.option("--three-years", is_flag=True, help="Take the OM over the three years that end then.")
@click.option(
    "--w-om", "w_OM", default="0.5", show_default=True, help="The weight of the OM in the CM."
)
@click.option(
    "--bm-group",
    type=click.Choice(["annex", "tool07"]),
    default="annex",
    help="Whose rule picks the plants of the build margin.",
)
@_load
@_dispatch
@click.option(
    "--generation",
    type=click.Path(),
    metavar="FILE",
    help="The project's output by hour: hour, EG_MWh.",
)
@file_options
@s.as_json
def factor(
    plants: str,
    year: int,
    om: str,
    three_years: bool,
    w_OM: str,
    bm_group: str,
    load: str,
    dispatch: str,
    generation: str,
    as_json: bool,
    **how: Any,
) -> None:
    """Work out OM, BM and CM. No ledger is needed."""
    from cli.display import figures
    from ledger.application.views import json_results
    from ledger.importing.project.grid_import import factor_from_files

    made = factor_from_files(
        plants,
        year,
        om,
        three_years=three_years,
        w_OM=w_OM,
        bm_group=bm_group,
        load=load,
        dispatch=dispatch,
        generation=generation,
        options=options_from(how),
    )
    if as_json:
        s.print_json(json_results.grid_factor(made))
    else:
        click.echo(figures.margins(made, om))
    for finding in made.findings:
        s.say(f"{finding.severity} {finding.code}: {finding.message} ({finding.paragraph})")


@s.command("grid import plants.csv", "import")
@click.argument("plants", metavar="[PLANTS.csv]", type=click.Path(), required=False)
@_load
@_dispatch
@s.revising
@file_options
@s.as_json
def import_(
    plants: str | None, load: str, dispatch: str, reason: str, as_json: bool, **how: Any
) -> None:
    """Record plant data, so that the factor is replayed like any figure."""
    from ledger.importing.project.grid_import import import_grid

    events = import_grid(
        s.open_ledger(),
        plants,
        load=load,
        dispatch=dispatch,
        options=options_from(how),
        reason=reason,
    )
    if events and not as_json:
        click.echo(f"Recorded the grid data as events {events[0]} to {events[-1]}.")
    else:
        s.recorded(events, as_json)


COMMANDS = (s.group("grid", "Grid emission factors from plant data.", factor, import_),)
