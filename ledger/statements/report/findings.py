"""Section B's record of corrections, findings, the owner's answers, and notes."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import Any

from ledger.application.views import history
from ledger.events import facts
from ledger.projections.state import Correction, State
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report.wording import (
    FindingOfYears,
    author_and_day,
    evidence,
    grouped,
    joined,
    some,
)
from ledger.statements.source import Source

_CORRECTIONS_LISTED, _NAMED = 40, 3


def _correction(state: State, made: Correction, now: Mapping[str, Any]) -> str:
    """Describe a correction. `now` is its entry in the log, or empty if that was not read."""
    description = f"{'Retracts' if made.retracts else 'Revises'} event {made.replaces}"
    if made.was is None or made.span is None:
        return description
    was = f"{made.was.value} {made.was.unit}".removesuffix(" 1")
    if "value" in now:
        was += f" and is now {now['value']} {now['unit']}".removesuffix(" 1")
    return f"{description}: {state.reading_label(*made.was.key[:2], *made.span)}, which was {was}"


def corrections(source: Source) -> Iterator[Block]:
    """List the corrections that no earlier report showed, except those of later days."""
    state, earlier = source.state, source.state.statements
    since = earlier[-1].computed_from if earlier else 0
    made = [
        (number, each)
        for number, each in state.memory.corrections.items()
        if (number >= since or (each.span and each.span[1] > source.span.start))
        and not (each.span and each.span[0] >= source.span.end)
        and not isinstance(state.facts.get(number), facts.Particular)
    ]
    groups = groupby(made, lambda p: (state.commit_of(p[0]), p[1].reason))
    every, rows = [(key, dict(same)) for key, same in groups], []
    for (commit, reason), same in every[-_CORRECTIONS_LISTED:]:
        numbers = list(same)
        now = {e["number"]: e for e in history.fetch(state, source.store, numbers[:_NAMED])}
        what = some([_correction(state, one, now.get(n, {})) for n, one in same.items()], _NAMED)
        rows.append([what, reason, f"{history.spelled(numbers)}\n{author_and_day(state, commit)}"])
    if not rows:
        yield Text("paragraph", "No reading or value was revised or retracted.")
        return
    yield Table(("Correction", "Reason", "Signed"), rows, "wwl")
    if len(every) > _CORRECTIONS_LISTED:
        yield Text(
            "remark",
            f"These are the last {_CORRECTIONS_LISTED} of {len(every):,}. The ledger's log has "
            "them all.",
        )


def of_the_period(source: Source) -> list[FindingOfYears]:
    """List the findings, beginning with those that an owner had to answer."""
    return sorted(grouped(source.findings), key=lambda pair: not pair[1].asked)


def findings(source: Source) -> Iterator[Block]:
    state, found, rows = source.state, of_the_period(source), []
    for years, f in found:
        where = joined(f.paragraph, f.events and history.spelled(f.events))
        answer = "Not answered"
        if f.answer_event is not None:
            file = evidence(state, state.facts.get(f.answer_event))
            answer = f"{f.answer} ({joined(f'event {f.answer_event}', file)})"
        needed = "\nWithout this answer, the finding would block." if f.asked else ""
        rows.append([years, f"{f.code}: {f.message} ({where})", answer + needed])
    if rows:
        yield Table(("Years", "Finding", "The owner's answer"), rows, "lww")
    else:
        yield Text("paragraph", "The checks of the record have no finding.")
    shown, reported = {f.answer_event for _, f in found}, {None, *source.years}
    notes = [
        [joined(note.text, evidence(state, note)), f"{number}, {state.commit_of(number).author}"]
        for number, note in state.all(facts.Note).items()
        if number not in shown and note.year in reported
    ]
    if notes:
        yield Table(("Note", "Event"), notes, "wl")
