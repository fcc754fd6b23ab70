"""Format events, and the changes in ER that they caused."""

from collections.abc import Mapping, Sequence
from decimal import Decimal

from calculators.arithmetic import fixed
from cli.display import table, wrapped
from ledger.application.views.history import Entry, fields_of, spelled, summary, why
from ledger.issuance.analysis.change_by_commit import Difference, Move
from ledger.issuance.analysis.sampling import Drawn
from ledger.projections.authors import author_of, local_day
from ledger.projections.state import State

PER_CHANGE = 8
"""How many of a change's events are spelled out."""


def _origin(entry: Entry) -> str:
    if "file_sha256" in entry:
        return f"{entry['file']}, row {entry['row']}"
    return f"evidence {entry['evidence'][:12]}" if "evidence" in entry else ""


def _remarks(entry: Entry) -> str:
    replaced = f" [replaced by event {entry['replaced_by']}]" if "replaced_by" in entry else ""
    reason = " ".join(why(entry).split())
    return f"{reason and f' — {reason}'}{replaced}"


def line(entry: Entry) -> str:
    return (
        f"{entry['number']:>6}  {entry['recorded_at'][:16]}  {entry['author']}  "
        f"{entry['type']:<11} {summary(entry)}{_remarks(entry)}"
    )


def reading(entry: Entry) -> str:
    origin = _origin(entry)
    return (
        f"  {entry['number']}: {summary(entry)}, by "
        f"{entry['author']}{origin and f' ({origin})'}{_remarks(entry)}"
    )


def whole(entry: Entry) -> str:
    rows = [[name.replace("_", " "), text] for name, text in fields_of(entry).items()]
    title = wrapped(f"Event {entry['number']}, {entry['type']}: {summary(entry)}")
    return f"{title}\n\n{table(('', ''), rows, 'lw')}"


def sampled(entries: Sequence[Entry], drawn: Sequence[Drawn]) -> str:
    rows = [
        [
            str(entry["number"]),
            summary(entry),
            fixed(each.tonnes),
            entry["author"],
            _origin(entry) or "none",
        ]
        for entry, each in zip(entries, drawn, strict=True)
    ]
    return table(("Event", "Reading", "t per 1 %", "By", "Evidence"), rows, "rwrlw")


def _move(move: Move) -> str:
    def shown(value: Decimal | None) -> str:
        return "not calculable" if value is None else fixed(value)

    return (
        f"  ER {move.year}: {shown(move.before)} → {shown(move.after)} "
        f"({'+' * (move.tonnes > 0)}{fixed(move.tonnes)} t)"
    )


def difference(made: Difference, entries: Mapping[int, Entry], state: State) -> str:
    lines = []
    for change in made.changes:
        commit, others = change.commits[0], len(change.commits) - 1
        more = f", and {others:,} more commits" if others else ""
        events = change.events[:-1]
        lines.append(
            f"{spelled(events).capitalize()}: {commit.message}, by {author_of(state, commit)} on "
            f"{local_day(state, commit.at)}{more}"
        )
        lines += [
            wrapped(
                f"{n}: {entries[n]['type']} {summary(entries[n])}{_remarks(entries[n])}",
                "  ",
                "    ",
            )
            for n in events[:PER_CHANGE]
        ]
        lines += [f"  … and {len(events) - PER_CHANGE:,} more"] * (len(events) > PER_CHANGE)
        lines += [*(list(map(_move, change.moves)) or ["  No ER moved."]), ""]
    lines.append(f"In all, from {made.start:,} events to {made.stop:,}:")
    return "\n".join([*lines, *(list(map(_move, made.moves)) or ["  No ER moved."])])
