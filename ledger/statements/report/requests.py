"""The verifier's requests in a report."""

from collections.abc import Iterator

from ledger.application.views.requests import DONE, Effects, step_details, step_heading
from ledger.log.review_entry import KINDS
from ledger.projections.requests import Register, Request
from ledger.statements.blocks import Block, Facts, Text
from ledger.statements.report.wording import joined
from ledger.statements.source import Source


def request_blocks(request: Request, effects: Effects | None = None) -> Iterator[Block]:
    """A heading, and a table of all that was said on the request."""
    about = f"{KINDS[request.kind]} on statement {request.statement}, version {request.version}"
    yield Text("topic", f"{request.id}, {request.status}: {about}")
    rows = []
    for step in request.steps:
        signed = step_heading(step).removeprefix(DONE[step.action]).strip()
        text = joined(step.text, step_details(step, effects), between="\n")
        rows.append((f"{DONE[step.action]}\n{signed}", text))
    yield Facts(rows)


def forward_actions(source: Source, register: Register) -> list[Request]:
    """The FARs from earlier statements that had not been closed when this version was signed."""

    def was_closed(request: Request) -> bool:
        closing = request.steps[-1].event
        return (
            request.is_closed and closing is not None and closing < source.statement.computed_from
        )

    return [
        each
        for each in register
        if each.kind == "FAR" and each.statement < source.statement.statement
        if not was_closed(each)
    ]


def forward_action_requests(source: Source) -> Iterator[Block]:
    for request in forward_actions(source, Register(source.latest)):
        yield from request_blocks(request)
