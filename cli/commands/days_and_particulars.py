"""Commands that say which days count, and what a report says of the project."""

from datetime import timedelta
from typing import Any

import click

from cli import session as s
from cli.credits_option import CREDITS


@s.command("period 2026-07-01 2033-06-30")
@click.argument("first_day")
@click.argument("last_day")
@click.option("--credits", type=CREDITS, metavar="N", help="Its credits, if settled elsewhere.")
@click.option("--source", default="", metavar="TEXT", help="Where those are on record.")
@s.as_json
def period(first_day: str, last_day: str, credits: int | None, source: str, as_json: bool) -> None:
    """Add a renewed crediting period. Both days are included.

    With --credits and --source it is an earlier one, and an opening position settles it.
    """
    added = s.open_ledger().crediting_period(first_day, last_day, credits=credits, source=source)
    s.recorded(added, as_json)


@s.command('opening --through 2020-06-30 --credits 41200 --source "The registry\'s record"')
@click.option("--through", required=True, metavar="DAY", help="The last day settled elsewhere.")
@click.option("--credits", required=True, type=CREDITS, metavar="N", help="The credits issued.")
@click.option("--deficit", metavar="TONNES", help="What is still to be made good.")
@click.option("--source", required=True, metavar="TEXT", help="Where that is on record.")
@s.evidence
@s.revising
@s.as_json
def opening(as_json: bool, **given: Any) -> None:
    """Say that crediting through a day was settled elsewhere."""
    ledger = s.open_ledger()
    s.recorded(ledger.opening(**given), as_json)
    if position := ledger.state().opening:
        owed = f", with a deficit of {position.deficit} t to make good" * bool(position.deficit)
        s.say(f"This ledger counts from {position.through + timedelta(days=1)}{owed}.")


@s.command("component north --from 2023-04-01 --estimate 12000")
@click.argument("name")
@click.option("--from", "first_day", required=True, metavar="DAY", help="Its first day.")
@click.option("--until", "last_day", metavar="DAY", help="Its last day, if it has one.")
@click.option("--estimate", metavar="TONNES", help="What its design document expects in a year.")
@s.revising
@s.as_json
def component(as_json: bool, **given: Any) -> None:
    """Declare a component of a programme. It earns only within its dates."""
    s.recorded(s.open_ledger().component(**given), as_json)


@s.command('forfeit 2021-04/2021-06 --reason "The meter was scrapped untested"')
@click.argument("period")
@click.option("--of", default="", metavar="NAME", help="The one component that gives them up.")
@s.reason
@s.as_json
def forfeit(period: str, of: str, reason: str, as_json: bool) -> None:
    """Give up a year, or any span of days. A deficit still counts."""
    from calculators.arithmetic import pretty
    from ledger.application.inputs import entries

    ledger = s.open_ledger()
    s.recorded(ledger.forfeit(period, reason=reason, of=of), as_json)
    calculation = ledger.calculation()
    first, last = entries.forfeit(calculation.state, period, reason).days
    if last < calculation.timeline.opens:
        s.say("Those days were settled elsewhere, so they earn nothing here anyway.")
    for result in (each for each in calculation.years() if first.year <= each.year <= last.year):
        ER, year = result.reduction.ER, result.year
        if any(each.blocks for each in result.findings):
            s.say(f"{year} is still blocked. `tonnebook check {year}` says what clears it.")
        elif ER.known:
            withheld = pretty(result.reduction.withheld.value)
            s.say(f"{year} now has {withheld} tCO2e withheld, and an ER of {pretty(ER.value)}.")


@s.command("particulars --registry CDM --reference 1234 --host-country India")
@click.option("--registry", metavar="TEXT", help="The registry or standard.")
@click.option("--reference", metavar="TEXT", help="The project's number in that registry.")
@click.option("--host-country", metavar="TEXT", help="The host country.")
@click.option("--participants", multiple=True, metavar="NAME", help="Give it for each of them.")
@click.option("--registered", metavar="DAY", help="The day of registration.")
@click.option("--design-version", metavar="TEXT", help="The design document's version and date.")
@click.option("--sectoral-scope", metavar="TEXT", help="The sectoral scope.")
@click.option("--location", metavar="TEXT", help="The project's address and coordinates.")
@click.option("--earlier-periods", metavar="N", help="Monitoring periods before this ledger's.")
@click.option("--description", metavar="TEXT", help="What the plant is and does.")
@click.option("--technology", metavar="TEXT", help="A technical description of the equipment.")
@click.option("--implementation", metavar="TEXT", help="How the project was built and run.")
@click.option("--monitoring", metavar="TEXT", help="How it is monitored.")
@click.option("--diagram", type=click.Path(), metavar="FILE", help="A line diagram: PNG or JPEG.")
@click.option("--parameter", help="The parameter that --qa-qc or --comment is for.")
@click.option("--of", metavar="NAME", help="Only for this fuel, site or other subject of it.")
@click.option("--qa-qc", metavar="TEXT", help="The parameter's QA/QC procedures.")
@click.option("--comment", metavar="TEXT", help="A comment on the parameter.")
@click.option("--reason", default="", metavar="TEXT", help="Why, if it changes what was said.")
@s.as_json
def particulars(as_json: bool, reason: str, **options: Any) -> None:
    """Record the texts that reports print, or list them."""
    from calculators.figure import symbol_of
    from ledger.events.facts import PARTICULARS, Particular

    ledger = s.open_ledger()
    if given := {name: text for name, text in options.items() if text not in (None, ())}:
        s.recorded(ledger.particulars(reason=reason, **given), as_json)
        return
    state = ledger.state()
    details = [each for each in state.all(Particular).values() if each.parameter or each.meter]
    if as_json:
        listed = [each.model_dump(exclude={"type", "v", "evidence"}) for each in details]
        s.print_json({"particulars": state.particulars, "details": listed})
        return
    lines = [(n.replace("_", " ").capitalize(), state.particulars.get(n)) for n in PARTICULARS]
    for each in details:
        about = f"Meter {each.meter}" if each.meter else symbol_of(each.parameter, each.of)
        lines.append((f"{about}, {each.name.replace('qa_qc', 'QA/QC')}", each.text))
    for name, text in lines:
        click.echo(f"{name}: {text or '(not recorded)'}".replace("\n", "\n  "))


COMMANDS = (period, opening, component, forfeit, particulars)
