"""Commands that add one event. Each passes its options to the ledger's method of the same name."""

from typing import TYPE_CHECKING, Any

import click

from cli import session as s

if TYPE_CHECKING:
    from ledger.application.ledger import Ledger

_source = click.option("--source", default="", metavar="TEXT", help="Where the value comes from.")


def _say_if_revised(ledger: "Ledger", events: range) -> None:
    """Point out a setting that replaced an earlier one, since --from may have been forgotten."""
    if events and (made := ledger.state().memory.corrections.get(events[-1])):
        s.say(
            f"This revises event {made.replaces} for all of its days, also any that are already "
            "claimed. If it changed on a later day instead, put the old one back in the same way, "
            "and then give the new one with --from DAY."
        )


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
@click.option("--fill", is_flag=True, help="Sign for 0 wherever the period has no reading.")
@s.evidence
@s.as_json
def record(as_json: bool, **given: Any) -> None:
    """Record one reading."""
    s.checked(lambda ledger: ledger.record(**given), as_json)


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
    s.checked(lambda ledger: ledger.revise(**given), as_json, f"Revised event {given['event']}")


@s.command('retract 42 --reason "Belongs to another plant"')
@click.argument("event", type=int)
@s.reason
@s.as_json
def retract(event: int, reason: str, as_json: bool) -> None:
    """Withdraw an event, or a whole import by its import event."""
    s.checked(
        lambda ledger: ledger.retract(event, reason=reason), as_json, f"Retracted event {event}"
    )


@s.command('choose transport trips --reason "Trip logs are kept"')
@click.argument("name")
@click.argument("option")
@s.reason
@s.of
@s.from_year
@s.as_json
def choose(as_json: bool, **given: Any) -> None:
    """Make or change a methodology choice."""
    _say_if_revised(*s.checked(lambda ledger: ledger.choose(**given), as_json))


@s.command('default GWP_CH4 gwp/ar4 --reason "Second commitment period" --from 2013')
@click.argument("parameter")
@click.argument("entry")
@s.reason
@s.of
@s.from_year
@s.as_json
def default(as_json: bool, **given: Any) -> None:
    """Take a value from the catalogue of defaults."""
    _say_if_revised(*s.checked(lambda ledger: ledger.default(**given), as_json))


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
    _say_if_revised(*s.checked(lambda ledger: ledger.value(**given), as_json))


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
@click.option("--serial", default="", metavar="TEXT", help="Its serial number, for reports.")
@click.option("--type", default="", metavar="TEXT", help="Its kind, make and model, for reports.")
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


@s.command('note "A longer season" --answers above-estimate --year 2023')
@click.argument("text")
@click.option("--answers", default="", metavar="CODE", help="The finding that it answers.")
@click.option("--year", type=int, help="The one year in which it answers that.")
@click.option("--through", metavar="DAY", help="Also answer it for a statement that ends then.")
@click.option("--about", type=int, metavar="EVENT", help="The event that it is about.")
@s.evidence
@s.as_json
def note(as_json: bool, **given: Any) -> None:
    """Add a signed note. It can answer a finding that asks or warns."""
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
    lifetime,
    unit,
    declare,
    note,
)
