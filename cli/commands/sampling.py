"""Commands with which a verifier ranks inputs, samples them, and compares figures."""

from typing import Any

import click

from cli import session as s
from cli.commands.attesting import materiality
from cli.commands.importing import file_options, options_from

version = click.option(
    "--version", type=int, metavar="V", help="The statement's version. Default: the current one."
)
map_file = click.option(
    "--map", "map_file", type=click.Path(), metavar="MAP.toml", help="How to read your own file."
)
_OWN_FILE_OPTIONS = (
    click.option("--span", default="", help="What one date or time stands for, such as month."),
    click.option("--marks", type=click.Choice(["start", "end"]), help="Which end a time marks."),
    click.option("--missing", multiple=True, metavar="TEXT", help="A text that means no value."),
    click.option("--zero", multiple=True, metavar="TEXT", help="A text that means 0."),
    click.option("--skip", multiple=True, metavar="LINE", help="A line to pass over, or 5-9."),
    click.option(
        "--keep", multiple=True, metavar="LINE", help="A line that only looks like a total."
    ),
)


def reading_options(function: s.F) -> s.F:
    """The options with which `import` settles how a file is read."""
    for option in reversed(_OWN_FILE_OPTIONS):
        function = option(function)
    return file_options(function)


@s.command("rank 2022")
@s.year
@s.reading
def rank(year: int | None, as_of: str | None, as_json: bool) -> None:
    """Rank the inputs by the tonnes that they move.

    For each, it gives what 1 % more does to ER. For one that decides a test, it also gives the
    tonnes that depend on the test, and how far the input is from the threshold.
    """
    from cli.display.sampling import ranking
    from ledger.application.views.input_ranking import effect_document
    from ledger.issuance.analysis.sensitivity import ranked

    effects = ranked(s.open_ledger().calculate(year, as_of=as_of))
    if as_json:
        s.print_json({"inputs": list(map(effect_document, effects))})
    else:
        click.echo(ranking(effects))


def _sample_years(year: int | None, size: int, seed: str, as_of: str | None, as_json: bool) -> None:
    from cli.display import sampling as display
    from ledger.application.views import history
    from ledger.application.views.input_ranking import effect_document
    from ledger.application.views.json_results import number
    from ledger.issuance.analysis import sampling, sensitivity

    ledger = s.open_ledger()
    results = ledger.calculate(year, as_of=as_of)
    drawn = sampling.sample(results, size, seed)
    entries = list(history.fetch(ledger.state(as_of), ledger.store, (each.event for each in drawn)))
    deciding = [e for e in sensitivity.ranked(results) if e.thresholds and not e.per_percent]
    if as_json:
        listed = [
            entry | {"effect": number(each.tonnes)}
            for entry, each in zip(entries, drawn, strict=True)
        ]
        s.print_json(
            {"seed": seed, "readings": listed, "deciding": list(map(effect_document, deciding))}
        )
    else:
        click.echo(display.drawn_readings(entries, drawn, deciding))


@s.command("sample --statement 2 --out sample.xlsx")
@s.year
@click.option(
    "--statement",
    type=int,
    metavar="N",
    help="Draw from this statement's own days, and add its fixed values and what decides a test.",
)
@version
@click.option(
    "--size",
    type=click.IntRange(1, 100_000),
    default=20,
    show_default=True,
    help="How many readings to draw.",
)
@click.option(
    "--seed",
    metavar="TEXT",
    help="The same seed gives the same sample. Choose it yourself, or with --statement leave it "
    "to chance.",
)
@click.option(
    "--out",
    type=click.Path(),
    metavar="SHEET.xlsx",
    help="With --statement: write a sheet to fill in, as XLSX or CSV.",
)
@s.reading
def sample(
    year: int | None,
    statement: int | None,
    version: int | None,
    size: int,
    seed: str | None,
    out: str | None,
    as_of: str | None,
    as_json: bool,
) -> None:
    """Draw readings to check, weighted by their effect on ER."""
    if statement is None:
        if out or version is not None:
            raise click.UsageError("--out and --version go with --statement N.")
        if seed is None:
            raise click.UsageError("Give --seed TEXT, or sample a statement with --statement N.")
        _sample_years(year, size, seed, as_of, as_json)
        return
    if year is not None or as_of:
        raise click.UsageError(
            "A statement has its own days and state. Leave out YEAR and --as-of."
        )
    from cli.display.sampling import items
    from ledger.review.sample_sheet import sample_document, write_sample
    from ledger.review.statement_sample import sample_statement

    made = sample_statement(s.open_ledger(), statement, size, seed, version=version)
    path = write_sample(made, out) if out else None
    if as_json:
        s.print_json(sample_document(made))
    elif not path:
        click.echo(items(made))
    s.say(f"{len(made.items):,} items. To draw them again, give --seed {made.seed}.")
    if path:
        s.say(
            f"Wrote {path}. Fill in its last column, and then run `tonnebook review compare "
            f"{path} --statement {statement}{f' --version {version}' if version else ''}`."
        )


@s.command("--ledger bundle.zip review compare sample.xlsx --statement 2 --materiality 5")
@click.argument("file", metavar="FILE", type=click.Path())
@click.option("--statement", type=int, required=True, metavar="N", help="The statement to check.")
@version
@map_file
@materiality
@reading_options
@s.as_json
def compare(
    file: str,
    statement: int,
    version: int | None,
    map_file: str | None,
    materiality: str | None,
    as_json: bool,
    **given: Any,
) -> None:
    """Compare your figures with a statement, for materiality.

    FILE is a sample's sheet that you have filled in, or any file of readings of your own, such as
    invoices. Nothing is recorded.
    """
    from cli.display.sampling import differences
    from ledger.review import comparison

    made = comparison.compare(
        s.open_ledger(),
        file,
        statement,
        version=version,
        map_file=map_file,
        materiality=materiality,
        options=options_from(given),
    )
    if as_json:
        s.print_json(made.document())
    else:
        click.echo(differences(made))
    for remark in made.figures.remarks:
        s.say(remark)
    if materiality is None:
        s.say("For a microscale project or another registry, set the threshold with --materiality.")


COMMANDS = (rank, sample)
