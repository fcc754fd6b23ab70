"""Commands that plan a survey."""

from dataclasses import asdict
from typing import Any

import click

from cli import session as s


@s.command("survey size --mean 0.8 --population 5000")
@click.option("--mean", required=True, metavar="X", help="The expected mean, or share of yes.")
@click.option(
    "--deviation",
    "--sd",
    "--spread",
    metavar="X",
    help="The expected standard deviation. Answers of yes or no need none.",
)
@click.option("--confidence", default="90", show_default=True, metavar="PCT", help="Two-sided.")
@click.option("--precision", default="10", show_default=True, metavar="PCT", help="Of the mean.")
@click.option("--population", type=int, metavar="N", help="The households to draw from.")
@click.option("--response", default="100", metavar="PCT", help="The share expected to answer.")
@s.as_json
def size(as_json: bool, **expected: Any) -> None:
    """Give the sample size that meets a confidence and precision. It needs no ledger."""
    from ledger.application.operations.surveying import survey_size

    found = survey_size(**expected)
    if as_json:
        s.print_json(asdict(found))
        return
    target = f"{expected['confidence']}/{expected['precision']}"
    click.echo(f"Draw {found.size:,} households.")
    click.echo(f"With that mean and spread, {found.for_precision:,} answers meet {target}.")
    if found.answers > found.for_precision:
        click.echo("A survey of fewer than 30 answers gets a warning, so the sample is larger.")


@s.command("survey draw stoves --size 100 --seed 2024-audit --period 2024")
@click.argument("stock")
@click.option("--size", type=int, required=True, metavar="N", help="How many refs to draw.")
@click.option("--seed", required=True, metavar="TEXT", help="The same seed gives the same refs.")
@click.option(
    "--period", default="", metavar="P", help="The days that the survey describes. Default: a year."
)
@click.option(
    "--on",
    "day",
    metavar="DAY",
    help="Draw from those in service then. Default: today, or the period's last day if earlier.",
)
@click.option(
    "--for",
    "levels",
    multiple=True,
    metavar="LEVEL",
    help="What they will be asked. Default: every level whose population is this stock.",
)
@click.option("--of", default="", metavar="X", help="Draw from one component or model only.")
@click.option("--age", type=click.IntRange(min=0), metavar="YEARS", help="One age group only.")
@click.option("--dry-run", is_flag=True, help="Print the refs, and record nothing.")
@s.reading
def draw(as_json: bool, **asked: Any) -> None:
    """Draw a random sample of refs from a stock, print one on each line, and record the draw.

    `check` then names each drawn household that has no answer. With --as-of, an earlier draw is
    repeated, and nothing is recorded.
    """
    made = s.open_ledger().draw_survey(**asked)
    event = made.draw
    if as_json:
        s.print_json(event.model_dump(mode="json", exclude={"type", "v"}) | s.written(made.events))
        return
    click.echo("\n".join(event.refs))
    s.say(
        f"Drew {len(event.refs):,} of the {event.population:,} in service on {event.day}, to "
        f"answer for {', '.join(event.levels)} from {event.first_day} to {event.last_day}."
    )
    s.say(f"Recorded as event {made.events[-1]}." if made.events else "Nothing new was recorded.")


COMMANDS = (s.group("survey", "Size a survey's sample, and draw its households.", size, draw),)
