"""Proofs, bundles and verification."""

import click

from cli import session as s

_trust = click.option(
    "--trust",
    multiple=True,
    metavar="PUBLIC_KEY",
    help="A key that you got from its holder, not from the ledger.",
)


@s.command("verify bundle.zip --checkpoint last-year.txt")
@click.argument("bundle", default="", metavar="[FILE.zip]", type=click.Path())
@_trust
@click.option(
    "--checkpoint", type=click.Path(), metavar="FILE", help="A checkpoint that you saved earlier."
)
@s.as_json
def verify(bundle: str, trust: tuple[str, ...], checkpoint: str | None, as_json: bool) -> None:
    """Check every signature, and recompute every statement."""
    from cli.display import verification
    from ledger.application import documents
    from ledger.errors import VerificationFailed
    from ledger.importing.tables.encoding import signed_text

    saved = signed_text(checkpoint) if checkpoint else None
    try:
        report = s.open_ledger(bundle).verify(trust=trust, checkpoint=saved)
    except VerificationFailed as failure:
        if as_json:
            s.print_json({"verified": False, "error": str(failure)})
        raise
    if as_json:
        s.print_json(documents.report(report))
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


@s.command("checkpoint > checkpoint.txt")
@s.reading
def checkpoint(as_of: str | None, as_json: bool) -> None:
    """Print the latest signed head. Keep it, to detect a rewrite."""
    state = s.open_ledger().state(as_of)
    note = state.memory.note
    if as_json:
        s.print_json({"size": state.size, "note": note})
    else:
        click.echo(note, nl=False)


@s.command("receipt 42 > receipt.txt")
@click.argument("event", type=int, required=False)
@click.option(
    "--check",
    "saved",
    type=click.Path(),
    metavar="FILE",
    help="Check this receipt instead. It needs --trust, and no ledger.",
)
@_trust
@s.reading
def receipt(
    event: int | None, saved: str | None, trust: tuple[str, ...], as_of: str | None, as_json: bool
) -> None:
    """Print the signed proof of one event, or check one offline."""
    if (event is None) == (saved is None) or (saved and not trust):
        raise click.UsageError("Give an EVENT, or --check FILE with --trust PUBLIC_KEY.")
    if event is not None:
        text = s.open_ledger().receipt(event, as_of=as_of)
        if as_json:
            s.print_json({"event": event, "receipt": text})
        else:
            click.echo(text, nl=False)
        return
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
            }
        )
    else:
        click.echo(
            f"{found.signer} signed {head.origin} at {head.size:,} events, and event "
            f"{found.index} is:\n{body}"
        )


@s.command("rebuild")
def rebuild() -> None:
    """Rebuild the cache from the signed events. Only speed depends on it."""
    s.open_ledger().rebuild_cache()
    click.echo("Rebuilt the cache.")


COMMANDS = (verify, export, restore, checkpoint, receipt, rebuild)
