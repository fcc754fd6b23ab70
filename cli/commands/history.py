"""Commands that read the history itself."""

import json
from itertools import islice

import click

from cli import session as s


@s.command("log --parameter EG --period 2022-03")
@click.option("--parameter", default="", metavar="P", help="Only this parameter.")
@s.of
@click.option("--period", default="", metavar="P", help="Only readings that touch this period.")
@click.option("--meter", default="", metavar="M", help="Only this meter.")
@click.option(
    "--type", default="", metavar="T", help="Only this type of event, such as import or revision."
)
@click.option("--author", default="", metavar="NAME", help="Only what this key signed.")
@click.option(
    "--start", type=click.IntRange(0), default=0, metavar="EVENT", help="Begin at this event."
)
@click.option("--limit", type=click.IntRange(1), metavar="N", help="Stop after this many.")
@s.reading
def log(start: int, limit: int | None, as_of: str | None, as_json: bool, **wanted: str) -> None:
    """List events, with author, reason, and time in the project's zone."""
    from cli.display import events
    from ledger.projections.authors import as_shown

    ledger = s.open_ledger()
    state, entries = ledger.state(), islice(ledger.log(as_of=as_of, start=start, **wanted), limit)
    if not as_json:
        for entry in entries:
            print(events.line(as_shown(state, entry)))
        return
    print('{"events": [', end="")
    for count, entry in enumerate(entries):
        print("," * bool(count), json.dumps(entry, ensure_ascii=False), sep="\n", end="")
    print("\n]}")


@s.command("show 42")
@click.argument("event", type=int)
@s.reading
def show(event: int, as_of: str | None, as_json: bool) -> None:
    """Show one event in full, and what became of it."""
    from cli.display import events
    from ledger.projections.authors import as_shown

    ledger = s.open_ledger()
    entry = ledger.show(event, as_of=as_of)
    if as_json:
        s.print_json(entry)
    else:
        click.echo(events.whole(as_shown(ledger.state(), entry)))


@s.command("diff --from statement:1 --to statement:2")
@click.option(
    "--from", "start", required=True, metavar="WHEN", help="A tree size, a time, or statement:N."
)
@click.option("--to", "stop", metavar="WHEN", help="The same. Default: now.")
@s.as_json
def diff(start: str, stop: str | None, as_json: bool) -> None:
    """Show which events moved which figures between two states."""
    from cli.display import events
    from cli.display.statements import headline
    from ledger.application.commits.journal import named_statement
    from ledger.application.views import history, json_results

    ledger = s.open_ledger()
    made = ledger.diff(start, stop)
    ends = {"from": start, "to": stop}
    named = {
        end: found for end, when in ends.items() if (found := named_statement(ledger.state(), when))
    }
    shown = {n for change in made.changes for n in change.events[:-1][: events.PER_CHANGE]}
    entries = {
        entry["number"]: entry for entry in history.fetch(ledger.state(), ledger.store, shown)
    }
    if as_json:
        document = json_results.difference(made)
        for listed, change in zip(document["changes"], made.changes, strict=True):
            listed["events"] = [entries[n] for n in change.events[:-1][: events.PER_CHANGE]]
        brief = {"statement", "version", "credits"}
        document["statements"] = {
            end: each.model_dump(include=brief) for end, each in named.items()
        }
        s.print_json(document)
    else:
        click.echo(events.difference(made, entries, ledger.state()))
        for end, each in named.items():
            click.echo(f"{end.capitalize() + ':':<6}{headline(each)}")


@s.command("evidence list", "list")
@s.reading
def list_(as_of: str | None, as_json: bool) -> None:
    """List the files that the ledger keeps, or names by their hash alone."""
    from cli.display import table
    from ledger.projections.authors import as_shown

    ledger = s.open_ledger()
    state, entries = ledger.state(), ledger.evidence(as_of=as_of)
    if as_json:
        s.print_json({"evidence": entries})
    else:
        rows = [
            [
                str(e["number"]),
                e["sha256"][:16],
                f"{e['size']:,}",
                e["author"],
                e["recorded_at"][:10],
                e["name"] + " (hash only)" * e.get("hash_only", False),
            ]
            for e in (as_shown(state, entry) for entry in entries)
        ]
        click.echo(table(("Event", "SHA-256", "Bytes", "By", "On", "Name"), rows, "rlrllw"))


@s.command("evidence extract 42 --out invoice.pdf")
@click.argument("which", metavar="EVENT|HASH")
@click.option("--out", required=True, type=click.Path(), metavar="FILE", help="Where to write it.")
@s.as_json
def extract(which: str, out: str, as_json: bool) -> None:
    """Save a file, named by its hash or by any event that rests on it."""
    found = s.open_ledger().extract(which, out)
    if as_json:
        s.print_json({"out": out, **found.model_dump(include={"name", "sha256", "size"})})
    else:
        click.echo(f"Wrote {out}: {found.name}. Its hash matches the ledger's.")


@s.command('evidence add survey.pdf --description "Regional husk survey"')
@click.argument("file", type=click.Path())
@click.option("--description", default="", metavar="TEXT", help="What it shows.")
@s.as_json
def add(file: str, description: str, as_json: bool) -> None:
    """Keep a file in the ledger."""
    s.recorded(s.open_ledger().add_evidence(file, description=description), as_json)


@s.command("evidence check sales.csv")
@click.argument("file", type=click.Path())
@s.as_json
def check(file: str, as_json: bool) -> None:
    """Say whether a file is one that the ledger names, by its SHA-256. Exits 1 if it is not."""
    entry = s.open_ledger().check_evidence(file)
    if as_json:
        s.print_json({"file": file, "named": entry is not None, "evidence": entry})
    elif entry:
        kept = "only its hash" if entry.get("hash_only") else "a copy of it"
        click.echo(
            f"{file} is the file that event {entry['number']} names as {entry['name']}. The ledger "
            f"keeps {kept}."
        )
    else:
        click.echo(
            f"{file} is not a file that the ledger names. Saving a file again, even unchanged, can "
            "give it another hash."
        )
    if entry is None:
        raise SystemExit(1)


COMMANDS = (
    log,
    show,
    diff,
    s.group(
        "evidence", "List, extract, check and add files of evidence.", list_, extract, check, add
    ),
)
