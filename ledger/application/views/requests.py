"""The verifier's requests as JSON, and in the words that the terminal, pages and reports share."""

from collections.abc import Iterable, Mapping
from typing import Any

from calculators.arithmetic import pretty, reported
from ledger.application.views.history import spelled
from ledger.issuance.analysis.answer_effects import AnswerEffect
from ledger.projections.authors import with_role
from ledger.projections.requests import Request, Step

Document = dict[str, Any]
Effects = Mapping[int, AnswerEffect]
"""What each answer's corrections moved, by the answer's event."""
DONE = {"raise": "Raised", "answer": "Answered", "close": "Closed", "reopen": "Reopened"}


def moved_document(moved: AnswerEffect | None) -> Document:
    years = moved.by_year.items() if moved else ()
    return {
        "tonnes": reported(moved.tonnes) if moved else "0",
        "ER": [{"year": year, "change": reported(tonnes)} for year, tonnes in years],
    }


def _step(step: Step, effects: Effects | None) -> Document:
    document: Document = {
        "action": step.action,
        "author": step.author,
        "date": step.day,
        "text": step.text,
        "events": list(step.events),
        "event": step.event,
        "evidence": step.evidence or None,
    }
    if effects is not None and step.action == "answer":
        document |= moved_document(effects.get(step.event or 0))
    return document


def request_document(request: Request, effects: Effects | None = None) -> Document:
    return {
        "id": request.id,
        "kind": request.kind,
        "statement": request.statement,
        "status": request.status,
        "version": request.version,
        "verifier": request.key.name,
        "text": request.text,
        "steps": [_step(step, effects) for step in request.steps],
    }


def register_document(requests: Iterable[Request]) -> Document:
    return {"requests": list(map(request_document, requests))}


def moved_text(moved: AnswerEffect | None) -> str:
    if moved is None or not any(moved.by_year.values()):
        return "The events that it names moved no ER."
    years = (f"{'+' * (t > 0)}{pretty(t)} t in {year}" for year, t in moved.by_year.items() if t)
    return f"The corrections moved ER by {', '.join(years)}."


def step_author(step: Step) -> str:
    """A step's author with their role: an owner for an answer, and otherwise a verifier."""
    return with_role(step.author, "owner" if step.action == "answer" else "verifier")


def step_heading(step: Step) -> str:
    where = "not yet in the ledger" if step.event is None else f"event {step.event}"
    return f"{DONE[step.action]} by {step_author(step)} on {step.day} ({where})"


def step_details(step: Step, effects: Effects | None = None) -> str:
    """The events and the evidence that a step names, and the tonnes moved if `effects` is given."""
    sentences = [f"It names {spelled(step.events, 12)}."] if step.events else []
    if effects is not None and step.action == "answer" and step.events:
        sentences.append(moved_text(effects.get(step.event or 0)))
    return " ".join([*sentences, f"Evidence {step.evidence[:12]}."] if step.evidence else sentences)
