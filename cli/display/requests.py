"""Format a verifier's requests."""

from collections.abc import Sequence

from cli.display import table, wrapped
from ledger.application.views.requests import Effects, step_details, step_heading
from ledger.log.review_entry import KINDS
from ledger.projections.requests import Request

_SHOWN = 300
"""Characters of a request's text in a list."""


def _brief(text: str) -> str:
    line = " ".join(text.split())
    return line if len(line) <= _SHOWN else f"{line[:_SHOWN]}…"


def register(requests: Sequence[Request]) -> str:
    rows = [
        [each.id, str(each.statement), each.status, each.key.name, _brief(each.text)]
        for each in requests
    ]
    return table(("Request", "Statement", "Status", "Verifier", "Text"), rows, "lrllw")


def whole(request: Request, effects: Effects) -> str:
    lines = [
        f"{request.id}, a {KINDS[request.kind]} on version {request.version} of statement "
        f"{request.statement}, is {request.status}."
    ]
    for step in request.steps:
        step_lines = [*step.text.split("\n"), step_details(step, effects)]
        lines += [
            "",
            step_heading(step),
            *(wrapped(line, "  ", "  ") for line in step_lines if line),
        ]
    return "\n".join(lines)


def not_closed(requests: Sequence[Request]) -> str:
    """Format the requests that are not closed, which `check` prints after its findings."""
    title = "The verifier's requests that are not closed. They do not block."
    return f"\n{title}\n{register(requests)}"
