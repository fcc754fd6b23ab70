"""Commands that verify a ledger, copy it, and make checkpoints, receipts and time stamps."""

from pathlib import Path

import click

from cli import session as s

_trust = click.option(
    "--trust",
    multiple=True,
    metavar="PUBLIC_KEY",
    help="A key that you got from its holder, not from the ledger.",
)
_time_root = click.option(
    "--time-root",
    multiple=True,
    type=click.Path(),
    metavar="CERT.pem",
    help="The root certificate of a time-stamping authority that you trust.",
)
_out = click.option(
    "--out", type=click.Path(), metavar="FILE", help="Write the exact bytes to this file."
)


def _write_signed(text: str, out: str | None, document: dict[str, object] | None) -> None:
    """Print signed text, or write it to `--out`. A shell's redirection may re-encode it, which
    `--out` never does."""
    if out is not None:
        from ledger import files

        with files.replacing(Path(out)) as partial:
            partial.write_bytes(text.encode())
        s.say(f"Wrote {out}.")
    if document:
        s.print_json(document)
    elif out is None:
        click.echo(text.encode(), nl=False)


@s.command("verify bundle.zip --checkpoint last-year.txt")
@click.argument("bundle", default="", metavar="[FILE.zip]", type=click.Path())
@_trust
@click.option(
    "--checkpoint", type=click.Path(), metavar="FILE", help="A checkpoint that you saved earlier."
)
@_time_root
@click.option(
    "--strict",
    is_flag=True,
    help="Also fail if today's checks would block a statement of an earlier release.",
)
@click.option(
    "--review",
    multiple=True,
    type=click.Path(),
    metavar="FILE",
    help="Your review file. Fail if the ledger lacks any entry of it.",
)
@s.as_json
def verify(
    bundle: str,
    trust: tuple[str, ...],
    checkpoint: str | None,
    time_root: tuple[str, ...],
    strict: bool,
    review: tuple[str, ...],
    as_json: bool,
) -> None:
    """Check every signature, recompute every statement, and review each under today's checks."""
    from cli.display import verification
    from ledger.application.views import json_results
    from ledger.errors import VerificationFailed
    from ledger.importing.tables.encoding import signed_text

    saved = signed_text(checkpoint) if checkpoint else None
    try:
        report = s.open_ledger(bundle).verify(
            trust=trust, checkpoint=saved, time_root=time_root, strict=strict, review=review
        )
    except VerificationFailed as failure:
        if as_json:
            s.print_json(
                {"verified": False, "error": str(failure), "results": dict(failure.results)}
            )
        elif failure.results:
            click.echo(verification.results(failure.results))
        raise
    if as_json:
        s.print_json(json_results.report(report))
    else:
        click.echo(verification.report(report))


@s.command("export bundle.zip")
@click.argument("out", metavar="FILE.zip", type=click.Path())
@s.reading
def export(out: str, as_of: str | None, as_json: bool) -> None:
    """Write the bundle for verifiers: all events and evidence."""
    size = s.open_ledger().export(out, as_of=as_of)
    if as_json:
        s.print_json({"events": size})
    else:
        click.echo(f"Wrote {out}, with {size:,} events.")


@s.command("backup monday.db")
@click.argument("out", metavar="FILE", type=click.Path())
@s.as_json
def backup(out: str, as_json: bool) -> None:
    """Copy the ledger safely, even while it is in use.

    The copy is a ledger file, or a bundle if FILE ends in .zip. An earlier backup in FILE is
    brought up to date.
    """
    size = s.open_ledger().backup(out)
    if as_json:
        s.print_json({"events": size})
    else:
        click.echo(f"Backed up {size:,} events to {out}.")


@s.command("--ledger restored.db restore bundle.zip")
@click.argument("bundle", metavar="FILE.zip", type=click.Path())
@s.as_json
def restore(bundle: str, as_json: bool) -> None:
    """Verify a bundle and make a ledger of it, in a file or database."""
    ledger = s.open_ledger()
    size = ledger.restore(bundle)
    if as_json:
        s.print_json({"events": size})
    else:
        click.echo(f"Restored {size:,} events to {ledger.store.name}.")


@s.command("checkpoint --out checkpoint.txt")
@_out
@s.reading
def checkpoint(out: str | None, as_of: str | None, as_json: bool) -> None:
    """Print the latest signed head. Keep it, to detect a rewrite."""
    state = s.open_ledger().state(as_of)
    note = state.memory.note
    _write_signed(note, out, {"size": state.size, "note": note} if as_json else None)


@s.command("receipt 42 --out receipt.txt")
@click.argument("event", type=int, required=False)
@click.option(
    "--check",
    "saved",
    type=click.Path(),
    metavar="FILE",
    help="Check this receipt instead. It needs --trust, and no ledger.",
)
@_trust
@_out
@s.reading
def receipt(
    event: int | None,
    saved: str | None,
    trust: tuple[str, ...],
    out: str | None,
    as_of: str | None,
    as_json: bool,
) -> None:
    """Print the signed proof of one event, or check one offline."""
    if (event is None) == (saved is None) or (saved and (out or not trust)):
        raise click.UsageError("Give an EVENT, or --check FILE with --trust PUBLIC_KEY.")
    if event is not None:
        text = s.open_ledger().receipt(event, as_of=as_of)
        _write_signed(text, out, {"event": event, "receipt": text} if as_json else None)
        return
    from cli.display import verification
    from ledger.importing.tables.encoding import signed_text
    from ledger.log.notes import public_key
    from ledger.log.receipt import check_receipt

    found = check_receipt(signed_text(saved or ""), [public_key(key.strip()) for key in trust])
    head, body = found.checkpoint, found.event.decode(errors="replace")
    if as_json:
        s.print_json(
            {
                "event": found.index,
                "bytes": body,
                "origin": head.origin,
                "size": head.size,
                "signer": found.signer,
                "role": found.role or None,
                "vouched_by": found.vouched_by or None,
            }
        )
    else:
        click.echo(verification.receipt(found))


@s.command("stamp --authority https://tsa.example.org/tsr")
@click.option("--authority", required=True, metavar="URL", help="An RFC 3161 service.")
@_time_root
@s.as_json
def stamp(authority: str, time_root: tuple[str, ...], as_json: bool) -> None:
    """Have an authority sign that the ledger exists by now.

    Only the SHA-256 of the signed head is sent. An owner or a recorder may stamp.
    """
    ledger = s.open_ledger()
    events = ledger.stamp(authority, time_root=time_root)
    made = ledger.show(events[-1])
    if as_json:
        s.print_json(
            {"event": events[-1], "events": list(events)}
            | {key: made[key] for key in ("size", "time")}
        )
    else:
        s.recorded(
            events, False, f"Stamped {made['size']:,} events at {made['time'][:19]}Z. Recorded"
        )


@s.command("zone --record")
@click.option("--record", is_flag=True, help="Record this machine's offsets, if they differ.")
@click.option("--from-start", is_flag=True, help="With --record: also for time that has readings.")
@s.as_json
def zone(record: bool, from_start: bool, as_json: bool) -> None:
    """Compare the ledger's time-zone offsets with this machine's."""
    from cli.display import wrapped
    from ledger.verification.clock_remarks import zone_remarks

    if from_start and not record:
        raise click.UsageError("--from-start goes with --record.")
    ledger = s.open_ledger()
    if record:
        s.recorded(ledger.record_zone(from_start=from_start), as_json)
        return
    state = ledger.state()
    name, remarks = state.project.timezone, list(zone_remarks(state))
    if as_json:
        s.print_json({"timezone": name, "remarks": remarks})
    else:
        agree = f"The ledger and this machine agree on {name} in every crediting year."
        click.echo("\n".join(map(wrapped, remarks or [agree])))


@s.command('clock --reason "The office PC was set to 2036"')
@s.reason
@s.as_json
def clock(reason: str, as_json: bool) -> None:
    """Go on after a commit that a wrong clock dated too late."""
    s.recorded(s.open_ledger().set_clock_back(reason=reason), as_json)


@s.command("rebuild")
@s.as_json
def rebuild(as_json: bool) -> None:
    """Rebuild the cache from the signed events. Only speed depends on it."""
    ledger = s.open_ledger()
    ledger.rebuild_cache()
    if as_json:
        s.print_json({"rebuilt": True, "events": ledger.state().size})
    else:
        click.echo("Rebuilt the cache.")


COMMANDS = (verify, export, backup, restore, checkpoint, receipt, stamp, zone, clock, rebuild)
