"""Commands that add one event. Each passes its options to the ledger's method of the same name."""

from typing import Any

import click

from cli import session as s

_source = click.option("--source", default="", metavar="TEXT", help="Where the value comes from.")


@s.command("record EG 5068.6 MWh --period 2023-03 --meter export", negatives=True)
@click.argument("parameter")
@click.argument("value")
@click.argument("unit")
@click.option("--period", required=True, metavar="P", help="2023, 2023-03, 2023-03-14, or FROM/TO.")
@s.of
@click.option("--meter", default="", metavar="M", help="The meter that gave it.")
@click.option("--ref", default="", metavar="R", help="A batch, ticket or sample.")
@s.uncertainty
@_source
@click.option("--substitute", default="", metavar="REASON", help="It fills a gap, for this reason.")
@s.evidence
@s.as_json
def record(as_json: bool, **given: Any) -> None:
    """Record one reading."""
    s.recorded(s.open_ledger().record(**given), as_json)


@s.command('revise 42 5071.2 --reason "Misread; see the invoice"', negatives=True)
@click.argument("event", type=int)
@click.argument("value", required=False)
@click.argument("unit", required=False)
@s.reason
@s.uncertainty
@_source
@s.evidence
@s.as_json
def revise(as_json: bool, **given: Any) -> None:
    """Correct a reading, value, choice, calibration or period."""
    s.recorded(s.open_ledger().revise(**given), as_json, f"Revised event {given['event']}")


@s.command('retract 42 --reason "Belongs to another plant"')
@click.argument("event", type=int)
@s.reason
@s.as_json
def retract(event: int, reason: str, as_json: bool) -> None:
    """Withdraw an event, or a whole import by its import event."""
    s.recorded(s.open_ledger().retract(event, reason=reason), as_json, f"Retracted event {event}")


@s.command('choose transport trips --reason "Trip logs are kept"')
@click.argument("name")
@click.argument("option")
@s.reason
@s.of
@s.from_year
@s.as_json
def choose(as_json: bool, **given: Any) -> None:
    """Make or change a methodology choice."""
    s.recorded(s.open_ledger().choose(**given), as_json)


@s.command('default GWP_CH4 gwp/ar4 --reason "Second commitment period" --from 2013')
@click.argument("parameter")
@click.argument("entry")
@s.reason
@s.of
@s.from_year
@s.as_json
def default(as_json: bool, **given: Any) -> None:
    """Take a value from the catalogue of defaults."""
    s.recorded(s.open_ledger().default(**given), as_json)


@s.command('value density 0.84 kg/L --of diesel --source "Data sheet"', negatives=True)
@click.argument("parameter")
@click.argument("value")
@click.argument("unit")
@click.option("--source", required=True, metavar="TEXT", help="Where the value comes from.")
@s.of
@s.uncertainty
@s.from_year
@click.option("--ex-ante", is_flag=True, help="Readings may not override it.")
@s.evidence
@s.revising
@s.as_json
def value(as_json: bool, **given: Any) -> None:
    """Fix a level for the years that have no samples."""
    s.recorded(s.open_ledger().value(**given), as_json)


@s.command("fuel sawdust --kind biomass --baseline B1 --moisture deduct")
@click.argument("name")
@click.option("--kind", required=True, help="fossil, biomass, biogas, plantation, charcoal or rdf.")
@click.option("--baseline", default="", help="What would have become of it, such as B1.")
@click.option("--moisture", default="", help="deduct (weighed wet, NCV per dry matter) or none.")
@s.revising
@s.as_json
def fuel(as_json: bool, **given: Any) -> None:
    """Declare a fuel."""
    s.recorded(s.open_ledger().fuel(**given), as_json)


@s.command(
    "meter export --parameter EG --max-error 0.5 --calibrate-every-months 12 --interval hour"
)
@click.argument("name")
@click.option("--parameter", required=True, help="What it measures.")
@s.of
@click.option("--max-error", metavar="PCT", help="Its permitted error, in percent.")
@click.option("--calibrate-every-months", type=int, metavar="N", help="Its calibration schedule.")
@click.option("--interval", default="", help="How often it logs: 15min, hour, day or month.")
@click.option(
    "--checks", default="", metavar="METER", help="The main meter, if this is a check meter."
)
@click.option(
    "--from",
    "first_day",
    metavar="DATE",
    help="The first day of its service, or of a changed plan.",
)
@click.option("--until", "last_day", metavar="DATE", help="Its last day in service.")
@s.revising
@s.as_json
def meter(as_json: bool, **given: Any) -> None:
    """Declare a meter, so that gaps and calibrations are checked."""
    s.recorded(s.open_ledger().meter(**given), as_json)


@s.command("calibration export --date 2023-01-09 --error 0.2 --evidence certificate.pdf")
@click.argument("meter")
@click.option("--date", "day", required=True, metavar="D", help="The day it was done.")
@click.option("--error", required=True, metavar="PCT", help="The error found, in percent.")
@s.evidence
@s.as_json
def calibration(as_json: bool, **given: Any) -> None:
    """Record a calibration and the error that it found."""
    s.recorded(s.open_ledger().calibration(**given), as_json)


@s.command("period 2026-07-01 2033-06-30")
@click.argument("first_day")
@click.argument("last_day")
@s.as_json
def period(first_day: str, last_day: str, as_json: bool) -> None:
    """Add a renewed crediting period. Both days are included."""
    s.recorded(s.open_ledger().crediting_period(first_day, last_day), as_json)


@s.command("lifetime 2029-12-31")
@click.argument("last_day")
@s.revising
@s.as_json
def lifetime(last_day: str, reason: str, as_json: bool) -> None:
    """End crediting with the replaced equipment's lifetime."""
    s.recorded(s.open_ledger().lifetime(last_day, reason=reason), as_json)


@s.command("unit MT t")
@click.argument("spelling")
@click.argument("meaning")
@s.revising
@s.as_json
def unit(spelling: str, meaning: str, reason: str, as_json: bool) -> None:
    """Settle what a unit such as MT or ton means here."""
    s.recorded(s.open_ledger().unit(spelling, meaning, reason=reason), as_json)


@s.command('declare storage --text "The yard holds three months" --evidence stock.pdf')
@click.argument("condition")
@click.option("--text", required=True, help="What you declare, in your own words.")
@click.option("--holds/--fails", default=True, help="Whether the condition is met.")
@s.evidence
@s.from_year
@s.as_json
def declare(as_json: bool, **given: Any) -> None:
    """Sign for a condition that numbers cannot test."""
    s.recorded(s.open_ledger().declare(**given), as_json)


@s.command('forfeit 2021-04/2021-06 --reason "The meter was scrapped untested"')
@click.argument("period")
@s.reason
@s.as_json
def forfeit(period: str, reason: str, as_json: bool) -> None:
    """Give up a year, or any span of days. A deficit still counts."""
    ledger = s.open_ledger()
    events = ledger.forfeit(period, reason=reason)
    s.recorded(events, as_json)
    last = int(period.strip().rpartition("/")[2][:4])
    for result in ledger.calculation().years(last):
        if result.worked.parameters.forfeits and any(each.blocks for each in result.findings):
            s.say(
                f"{result.year} is still blocked: missing data cannot be forfeited, and a yearly "
                f"test needs the whole year given up. See `tonnebook check {result.year}`."
            )


@s.command('opening --through 2020-06-30 --credits 41200 --source "The registry\'s record"')
@click.option("--through", required=True, metavar="DAY", help="The last day settled elsewhere.")
@click.option("--credits", required=True, type=int, metavar="N", help="The credits issued for it.")
@click.option("--deficit", metavar="TONNES", help="What is still to be made good.")
@click.option("--source", required=True, metavar="TEXT", help="Where that is on record.")
@s.evidence
@s.revising
@s.as_json
def opening(as_json: bool, **given: Any) -> None:
    """Say that crediting through a day was settled elsewhere."""
    s.recorded(s.open_ledger().opening(**given), as_json)


@s.command("particulars --registry CDM --reference 1234 --host-country India")
@click.option("--registry", metavar="TEXT", help="The registry or standard.")
@click.option("--reference", metavar="TEXT", help="The project's number in that registry.")
@click.option("--host-country", metavar="TEXT", help="The host country.")
@click.option("--participants", multiple=True, metavar="NAME", help="Give it for each of them.")
@click.option("--registered", metavar="DAY", help="The day of registration.")
@click.option("--description", metavar="TEXT", help="What the plant is and does.")
@click.option("--implementation", metavar="TEXT", help="How the project was built and run.")
@click.option("--monitoring", metavar="TEXT", help="How it is monitored.")
@click.option("--reason", default="", metavar="TEXT", help="Why, if it changes what was said.")
@s.as_json
def particulars(as_json: bool, reason: str, **options: Any) -> None:
    """Describe the project for its reports, or show what is said."""
    ledger, given = s.open_ledger(), {name: text for name, text in options.items() if text}
    if given:
        s.recorded(ledger.particulars(reason=reason, **given), as_json)
    elif as_json:
        s.print_json({"particulars": ledger.state().particulars})
    else:
        for name in options:
            said = ledger.state().particulars.get(name, "(not recorded)")
            click.echo(f"{name.replace('_', ' ').capitalize()}: {said}")


@s.command('note "A longer season" --answers above-estimate --year 2023')
@click.argument("text")
@click.option("--answers", default="", metavar="CODE", help="The warning that it answers.")
@click.option("--year", type=int, help="The one year in which it answers that.")
@click.option("--about", type=int, metavar="EVENT", help="The event that it is about.")
@s.evidence
@s.as_json
def note(as_json: bool, **given: Any) -> None:
    """Add a signed note. It can answer a warning."""
    s.recorded(s.open_ledger().note(**given), as_json)


COMMANDS = (
    record,
    revise,
    retract,
    choose,
    default,
    value,
    fuel,
    meter,
    calibration,
    period,
    opening,
    particulars,
    lifetime,
    unit,
    declare,
    forfeit,
    note,
)
