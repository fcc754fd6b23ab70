"""Print findings, blocking ones first, each with the tonnes that it affects and its remedy."""

from collections.abc import Sequence

from calculators.finding import Finding
from cli.display import wrapped
from ledger.application.views import history
from ledger.application.views.findings import ListedFinding, counts_text, listed

Found = Sequence[tuple[int, Finding]]
"""Findings, each with its year."""
_NOTICED = 5


def _remedy(each: ListedFinding) -> list[str]:
    """Wrap a remedy, with each command unbroken on a line of its own so that it can be pasted."""
    parts = each.remedy_parts
    first = "" if not parts or parts[0][1] else parts.pop(0)[0]
    return [
        f"    {text}" if is_command else wrapped(text, "  ", "  ")
        for text, is_command in [(f"To do: {first}", False), *parts]
    ]


def _entry(each: ListedFinding) -> list[str]:
    f = each.finding
    heading = f"{'BLOCKING' if f.blocks else 'warning'} {f.code} ({each.years_text})"
    notes = [*filter(None, [each.tonnes_text]), *["an owner may answer it"] * (f.outcome == "asks")]
    where = f.paragraph + (f"; {history.spelled(f.events)}" if f.events else "")
    answer = [wrapped(f"Answered by event {f.answer_event}: {f.answer}", "  ", "  ")]
    return [
        f"{heading}: {'; '.join(notes)}" if notes else heading,
        wrapped(f"{f.message} ({where})", "  ", "  "),
        *(answer if f.answer else _remedy(each)),
        "",
    ]


def listing(found: Found) -> str:
    groups = listed(found)
    lines = [line for group in groups for line in _entry(group)]
    return "\n".join([*lines, counts_text(groups)])


def notice(found: Found) -> str:
    """The notice printed after a write that made something block."""
    groups = listed(found)
    lines = [line for group in groups[:_NOTICED] for line in _entry(group)]
    more = f"And {len(groups) - _NOTICED} more. " * (len(groups) > _NOTICED)
    opening = "It is recorded, but no credits can be claimed until this is settled:"
    return "\n".join(["", opening, *lines, f"{more}`tonnebook check` lists all that is open."])
