"""Commands that calculate figures. They need no key, and write nothing."""

import click

from cli import session as s


def _pairs(
    context: click.Context, option: click.Parameter, given: tuple[str, ...]
) -> dict[str, str]:
    if not all("=" in each for each in given):
        raise click.BadParameter(f"write it as {option.metavar}.")
    pairs = dict(each.split("=", 1) for each in given)
    if len(pairs) < len(set(given)):
        raise click.BadParameter("one name is given twice, with two values. Give it once.")
    return pairs


@s.command('calculate 2022 --set "NCV:husk=13.5 GJ/t"')
@s.year
@s.through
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
    from cli.display.years import year_table
    from ledger.application.views import json_results
    from ledger.application.views.project_status import over_issuance_warning
    from ledger.application.views.year_table import first_blocked

    ledger = s.open_ledger()
    made = ledger.calculation(
        as_of=as_of, through=through, values=values, options=options, values_year=year
    )
    results = [made.year(year)] if year else made.years()
    if as_json:
        s.print_json(
            json_results.calculation(made, results)
            | ({"what_if": values | options} if values or options else {})
        )
        return
    to_date = made.years(year) if year else results
    click.echo(year_table(to_date, year) if results else "No totals have been recorded yet.")
    if values or options:
        click.echo(figures.against(results, ledger.calculation(as_of=as_of, through=through)))
    if made.through and results and made.through.year == results[-1].year:
        s.say(f"{made.through.year} is counted through {made.through}.")
    if first_blocked(to_date):
        s.say("Some findings block issuance. `tonnebook check` says what to do.")
    if warning := over_issuance_warning(made.state, to_date):
        s.say(warning)


@s.command("parameters 2022")
@click.argument("year", type=int)
@s.reading
def parameters(year: int, as_of: str | None, as_json: bool) -> None:
    """Show a year's parameter set, with the events behind it."""
    from cli.display import figures
    from ledger.application.views import json_results

    document = json_results.parameters(s.open_ledger().calculation(as_of=as_of).parameter_set(year))
    if as_json:
        s.print_json(document)
    else:
        click.echo(figures.parameters(document))


@s.command("check 2022")
@s.year
@s.through
@s.reading
@click.pass_context
def check(
    context: click.Context, year: int | None, through: str | None, as_of: str | None, as_json: bool
) -> None:
    """List what blocks issuance, and what a verifier would ask."""
    from cli.display import findings, requests
    from ledger.application.views import json_results
    from ledger.application.views.requests import register_document

    ledger = s.open_ledger()
    found = ledger.check(year, as_of=as_of, through=through)
    open_requests = [each for each in ledger.requests(as_of=as_of) if not each.is_closed]
    if as_json:
        s.print_json(json_results.listed_findings(found) | register_document(open_requests))
    else:
        click.echo(findings.listing(found))
        if open_requests:
            click.echo(requests.not_closed(open_requests))
    context.exit(int(any(finding.blocks for _, finding in found)))


COMMANDS = (calculate, check, parameters)
