"""Commands that work figures out. They need no key, and write nothing."""

import click

from cli import session as s

_year = click.argument("year", type=int, required=False)
_through = click.option(
    "--through", metavar="YEAR|DATE", help="Count no day after this, as a statement would."
)


def _pairs(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    if not all("=" in each for each in given):
        raise click.BadParameter(f"write it as {option.metavar}.")
    return dict(each.split("=", 1) for each in given)


@s.command('calculate 2022 --set "NCV:husk=13.5 GJ/t"')
@_year
@_through
@click.option(
    "--set",
    "values",
    multiple=True,
    callback=_pairs,
    metavar="PARAMETER[:OF]=VALUE",
    help="What if a value, with its unit, were this?",
)
@click.option(
    "--choose",
    "options",
    multiple=True,
    callback=_pairs,
    metavar="NAME=OPTION",
    help="What if a choice were this?",
)
@s.reading
def calculate(
    year: int | None,
    through: str | None,
    values: dict[str, str],
    options: dict[str, str],
    as_of: str | None,
    as_json: bool,
) -> None:
    """Show BE, PE, LE, ER and carry-forward for each year."""
    from cli.display import figures
    from ledger.application import documents

    ledger = s.open_ledger()
    made = ledger.calculation(
        as_of=as_of, through=through, values=values, options=options, values_year=year
    )
    results = [made.year(year)] if year else made.years()
    if as_json:
        s.print_json(
            documents.calculation(made, results)
            | ({"what_if": values | options} if values or options else {})
        )
        return
    click.echo(figures.years(results) if results else "No totals have been recorded yet.")
    if values or options:
        click.echo(figures.against(results, ledger.calculation(as_of=as_of, through=through)))
    if made.through and results and made.through.year == results[-1].year:
        s.say(f"{made.through.year} is counted through {made.through}.")
    if any(finding.blocks for result in results for finding in result.findings):
        s.say("Some findings block issuance. `tonnebook check` says what to do.")


@s.command("parameters 2022")
@click.argument("year", type=int)
@s.reading
def parameters(year: int, as_of: str | None, as_json: bool) -> None:
    """Show a year's parameter set, with the events behind it."""
    from cli.display import figures
    from ledger.application import documents

    document = documents.parameters(s.open_ledger().calculation(as_of=as_of).parameter_set(year))
    if as_json:
        s.print_json(document)
    else:
        click.echo(figures.parameters(document))


@s.command("explain 2022 BE_electricity")
@click.argument("year", type=int)
@click.argument("term", default="credits")
@click.option(
    "--readings", is_flag=True, help="List every reading. Naming a parameter does so too."
)
@click.option("--depth", type=click.IntRange(0), help="How many levels to open.")
@_through
@s.reading
def explain(
    year: int,
    term: str,
    readings: bool,
    depth: int | None,
    through: str | None,
    as_of: str | None,
    as_json: bool,
) -> None:
    """Follow a year's credits, or one TERM, down to events."""
    from cli.display.derivation import Tree
    from ledger.application import documents
    from ledger.application.explanation import find

    ledger = s.open_ledger()
    made = ledger.calculation(as_of=as_of, through=through)
    result = made.year(year)
    roots = find(result, term)
    if as_json:
        s.print_json(documents.explanation(year, roots))
    else:
        for line in Tree(made.state, ledger.store, year, s.width(), readings, depth).lines(roots):
            click.echo(line)


@s.command("check 2022")
@_year
@_through
@s.reading
@click.pass_context
def check(
    context: click.Context, year: int | None, through: str | None, as_of: str | None, as_json: bool
) -> None:
    """List what blocks issuance, and what a verifier would ask."""
    from cli.display import figures
    from ledger.application import documents

    made = s.open_ledger().calculation(as_of=as_of, through=through)
    results = (
        [made.year(year)]
        if year
        else made.years() or made.years(made.state.periods[0].first_day.year)
    )
    if as_json:
        s.print_json(documents.findings(results))
    else:
        click.echo(figures.findings(results))
    context.exit(int(any(finding.blocks for result in results for finding in result.findings)))


@s.command("rank 2022")
@_year
@s.reading
def rank(year: int | None, as_of: str | None, as_json: bool) -> None:
    """Rank the inputs by how far 1 % more of each moves ER."""
    from calculators.arithmetic import fixed
    from cli.display import table
    from ledger.application.documents import number
    from ledger.issuance.sensitivity import ranked

    effects = ranked(s.open_ledger().calculate(year, as_of=as_of))
    if as_json:
        s.print_json({"inputs": [vars(each) | {"tonnes": number(each.tonnes)} for each in effects]})
    else:
        rows = [[each.parameter, each.of, fixed(each.tonnes)] for each in effects]
        click.echo(table(("Input", "Of", "ER moves by, tCO2e"), rows, "llr"))


@s.command("sample 2022 --size 20 --seed audit-1")
@_year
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
    from ledger.application import history
    from ledger.application.documents import number
    from ledger.issuance import sensitivity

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


COMMANDS = (calculate, explain, check, parameters, rank, sample)
