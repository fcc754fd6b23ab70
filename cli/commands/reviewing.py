"""Commands for a verifier's requests and the owner's answers."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from cli import session as s
from cli.commands.review_report import report
from cli.commands.sampling import compare

if TYPE_CHECKING:
    from ledger.application.operations.reviewing import Written

_request = click.argument("request", metavar="ID")
_text = click.option("--text", required=True, metavar="TEXT", help="What you have to say.")
_events = click.option(
    "--event",
    "events",
    type=int,
    multiple=True,
    metavar="E",
    help="An event that it is about. Give it again for each.",
)
_into_file = click.option(
    "--file",
    type=click.Path(),
    metavar="FILE",
    help="Add the entry to this signed file, to send to the owner. A bundle needs it.",
)
with_file = click.option(
    "--file",
    type=click.Path(),
    metavar="FILE",
    help="Also count the entries of this review file that the ledger does not have yet.",
)


def _entered(written: Written, file: str | None, as_json: bool) -> None:
    from ledger.application.views.requests import DONE, request_document

    request = written.request
    done = f"{DONE[request.steps[-1].action]} {request.id}"
    if as_json:
        s.print_json(s.written(written.events) | request_document(request))
    elif file:
        click.echo(f"{done} in {file}.")
    else:
        s.recorded(written.events, False, done)
    if file:
        s.say(f"Send {file} to the owner, who runs `tonnebook review add` on it. Keep your copy.")


@s.command(
    '--ledger bundle.zip review raise 2 --kind CAR --text "The invoice gives 1,505 MWh" '
    "--event 116 --file review.txt",
    "raise",
)
@click.argument("statement", type=int, metavar="N")
@click.option(
    "--kind",
    required=True,
    type=click.Choice(["CAR", "CL", "FAR"], case_sensitive=False),
    metavar="CAR|CL|FAR",
    help="CAR: something is wrong. CL: you need information. FAR: for the next period.",
)
@_text
@_events
@_into_file
@s.as_json
def raise_request(
    statement: int, kind: str, text: str, events: tuple[int, ...], file: str | None, as_json: bool
) -> None:
    """As a verifier, raise a request on statement N."""
    ledger = s.open_ledger()
    written = ledger.raise_request(statement, kind, text, events=events, file=file)
    _entered(written, file, as_json)
    new = written.request
    if same := next(filter(new.repeats, ledger.requests(file=file)), None):
        s.say(
            f"Warning: {new.id} says the same as {same.id}. If it was raised twice by mistake, "
            f"withdraw it with `tonnebook review close {new.id} --text TEXT"
            f"{' --file FILE' if file else ''}`."
        )


@s.command('review answer CAR-1 --text "Corrected from the invoice" --event 260')
@_request
@_text
@click.option(
    "--event",
    "events",
    type=int,
    multiple=True,
    metavar="E",
    help="A correction that you made for it. Give it again for each.",
)
@s.evidence
@s.as_json
def answer(
    request: str, text: str, events: tuple[int, ...], evidence: str | None, as_json: bool
) -> None:
    """As an owner, answer a request and name the corrections made."""
    from ledger.application.views import requests
    from ledger.issuance.analysis.answer_effects import last_correction

    ledger = s.open_ledger()
    written = ledger.answer_request(request, text, events=events, evidence=evidence)
    effects = ledger.moved_by_answers(written.request)
    moved = effects.get(written.request.steps[-1].event or 0)
    if as_json:
        about = requests.request_document(written.request, effects)
        s.print_json(s.written(written.events) | about | requests.moved_document(moved))
        return
    s.recorded(written.events, False, f"Answered {written.request.id}")
    if events:
        click.echo(requests.moved_text(moved))
    number = written.request.statement
    is_unsigned = last_correction(ledger.state(), events) > ledger.statement(number).computed_from
    if events and not moved:
        s.say("If a correction is still to be made, make it and then give this answer again.")
    elif moved and any(moved.by_year.values()) and is_unsigned:
        s.say(
            f"Statement {number} was signed before these corrections. When all are made, "
            f"`tonnebook issue --replace {number} --reason TEXT` signs its next version."
        )


@s.command('--ledger bundle.zip review close CAR-1 --text "Agrees now" --file review.txt')
@_request
@_text
@_events
@_into_file
@s.as_json
def close(
    request: str, text: str, events: tuple[int, ...], file: str | None, as_json: bool
) -> None:
    """As the verifier who raised it, accept the answer to a request."""
    written = s.open_ledger().close_request(request, text, events=events, file=file)
    _entered(written, file, as_json)
    if written.request.steps[-2].action != "answer":
        s.say(f"{written.request.id} was closed without an answer from the owner.")


@s.command('--ledger bundle.zip review reopen CL-1 --text "Page 2 is missing" --file review.txt')
@_request
@_text
@_events
@_into_file
@s.as_json
def reopen(
    request: str, text: str, events: tuple[int, ...], file: str | None, as_json: bool
) -> None:
    """As the verifier who raised it, ask again."""
    _entered(s.open_ledger().reopen_request(request, text, events=events, file=file), file, as_json)


@s.command("review add review.txt")
@click.argument("file", metavar="FILE", type=click.Path())
@s.as_json
def add(file: str, as_json: bool) -> None:
    """As an owner, bring in what is new in a verifier's signed file."""
    from cli.display.requests import register
    from ledger.application.views.history import spelled
    from ledger.application.views.requests import register_document

    ledger = s.open_ledger()
    events = ledger.add_review(file)
    touched = [r for r in ledger.requests() if any(step.event in events for step in r.steps)]
    if as_json:
        s.print_json(s.written(events) | {"added": len(events)} | register_document(touched))
    elif events:
        entries = "1 entry" if len(events) == 1 else f"{len(events):,} entries"
        click.echo(f"Added {entries} as {spelled(events)}.\n\n{register(touched)}")
    else:
        click.echo(f"Every entry of {file} is already recorded, so nothing changed.")


@s.command("review list", "list")
@click.option("--statement", type=int, metavar="N", help="Only the requests on this statement.")
@with_file
@s.reading
def list_requests(
    statement: int | None, file: str | None, as_of: str | None, as_json: bool
) -> None:
    """List the register of requests: each is open, answered or closed."""
    from cli.display.requests import register
    from ledger.application.views.requests import register_document

    ledger = s.open_ledger()
    found = ledger.requests(as_of=as_of, file=file)
    if statement is not None:
        found = [each for each in found if each.statement == ledger.statement(statement).statement]
    if as_json:
        s.print_json(register_document(found))
    else:
        click.echo(register(found) if found else "No request has been raised.")


@s.command("review show CAR-1")
@_request
@with_file
@s.reading
def show(request: str, file: str | None, as_of: str | None, as_json: bool) -> None:
    """Show all that was said on a request, and the tonnes that it moved."""
    from cli.display.requests import whole
    from ledger.application.views.requests import request_document

    ledger = s.open_ledger()
    found = ledger.request(request, as_of=as_of, file=file)
    effects = ledger.moved_by_answers(found)
    if as_json:
        s.print_json(request_document(found, effects))
    else:
        click.echo(whole(found, effects))


review = s.group(
    "review",
    "Take a statement through verification: requests, materiality and the report.",
    raise_request,
    answer,
    close,
    reopen,
    add,
    list_requests,
    show,
    compare,
    report,
)
