"""The `attest` command, which signs an opinion of a statement or records a signed one."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TYPE_CHECKING

import click

from cli import session as s

if TYPE_CHECKING:
    from ledger.log.opinion import Opinion

materiality = click.option(
    "--materiality",
    metavar="PCT",
    help="The threshold, in percent of ER. Default: the CDM's, for a project of this size.",
)


def _opinion_in(signed: str) -> Opinion:
    from ledger.log.notes import open_note
    from ledger.log.opinion import opinion_in

    return opinion_in(open_note(signed))


def _tell(opinion: Opinion) -> None:
    about = f"version {opinion.version} of statement {opinion.statement}"
    s.say(f"A {opinion.verdict} opinion of {about}. {opinion.terms}".strip())
    if opinion.unsupported:
        s.say(
            f"Warning: the record no longer supports {opinion.unsupported:,} of its "
            f"{opinion.credits:,} credits. `tonnebook diff --from statement:{opinion.statement}` "
            "and `tonnebook check` show why."
        )


@s.command(
    '--ledger bundle.zip attest 1 --opinion positive --text "Site visit on 3 May" --out opinion.txt'
)
@click.argument("statement", metavar="STATEMENT|FILE")
@click.option(
    "--opinion",
    type=click.Choice(["positive", "qualified", "negative"]),
    default="positive",
    show_default=True,
    help="Your opinion.",
)
@click.option("--version", type=int, metavar="V", help="Its version. Default: the current one.")
@click.option(
    "--assurance",
    type=click.Choice(["reasonable", "limited"]),
    default="reasonable",
    show_default=True,
    help="The level of assurance.",
)
@materiality
@click.option(
    "--review",
    "--file",
    type=click.Path(),
    metavar="FILE",
    help="Your review file, if the bundle lacks some of its entries.",
)
@click.option("--text", default="", help="Your remarks.")
@click.option(
    "--out", type=click.Path(), metavar="FILE", help="Write the signed opinion here, for the owner."
)
@s.as_json
def attest(
    statement: str,
    opinion: str,
    version: int | None,
    assurance: str,
    materiality: str | None,
    review: str | None,
    text: str,
    out: str | None,
    as_json: bool,
) -> None:
    """Sign an opinion of a statement, or bring a signed one in.

    A verifier gives the statement's number; the ledger is verified first. From a bundle, the
    opinion goes to --out or standard output. The owner then gives that FILE to record it.

    A positive opinion is refused if the version is replaced, or if a CAR or CL that you raised on
    the statement is not closed.
    """
    from ledger import files
    from ledger.importing.tables.encoding import signed_text
    from ledger.store.location import is_bundle

    ledger = s.open_ledger()
    named = re.fullmatch(r"([0-9]{1,12})(?:\.([0-9]{1,12}))?", statement)
    if not named:
        signed = signed_text(statement)
    elif named[2] and version not in (None, int(named[2])):
        raise click.UsageError(f"{statement} and --version {version} name two versions. Give one.")
    else:
        signed = ledger.opinion(
            int(named[1]),
            opinion,
            text,
            version=int(named[2]) if named[2] else version,
            assurance=assurance,
            materiality=materiality,
            review=review,
        )
    is_recorded = not named or not (out or is_bundle(Path(s.location())))
    events = ledger.add_opinion(signed) if is_recorded else range(0)
    if named and out:
        with files.replacing(Path(out)) as partial:
            partial.write_bytes(signed.encode())
    made = _opinion_in(signed)
    _tell(made)
    if named and out:
        s.say(f"Wrote {out}. Send it to the owner, with your public key from `tonnebook key show`.")
    if as_json:
        about = {"statement": made.statement, "opinion": made.verdict} | made.document()
        s.print_json(s.written(events) | about | {"note": signed})
    elif is_recorded:
        s.recorded(events, False)
    elif not out:
        click.echo(signed.encode(), nl=False)
