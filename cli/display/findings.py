"""Print findings, blocking ones first, each with the tonnes that it affects and its remedy."""

import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from decimal import Decimal

from calculators.arithmetic import pretty
from calculators.finding import Finding
from cli.display import wrapped
from ledger.application.views import history

Found = Sequence[tuple[int, Finding]]
"""Findings, each with its year."""
_COMMAND = re.compile(r"(?: Run)? ?`(tonnebook [^`]+)`[.,]?")
_NOTICED = 5


def _grouped(found: Found) -> list[tuple[str, Finding]]:
    """Join findings that are the same in several years, listing the years and adding the tonnes."""
    groups: dict[tuple[str, ...], list[tuple[int, Finding]]] = defaultdict(list)
    for year, each in found:
        message = each.message.replace(f" for {year}.", ".")
        groups[each.code, each.outcome, message, each.answer].append((year, each))
    listed = []
    for (_, _, message, _), group in groups.items():
        first, tonnes = group[0][1], sum((f.tonnes for _, f in group if f.tonnes), Decimal(0))
        whole = first if len(group) == 1 else replace(first, message=message, tonnes=tonnes)
        listed.append((", ".join(history.spans([year for year, _ in group])), whole))
    return sorted(listed, key=lambda p: (not p[1].blocks, p[1].asked, -(p[1].tonnes or 0)))


def _remedy(text: str) -> list[str]:
    """Wrap a remedy, with each command unbroken on a line of its own so that it can be pasted."""
    lines = []
    for at, part in enumerate(_COMMAND.split(f"To do: {text}")):
        if part.strip():
            lines.append(f"    {part}" if at % 2 else wrapped(part.strip(), "  ", "  "))
    return lines


def _entry(years: str, f: Finding) -> list[str]:
    heading = f"{'BLOCKING' if f.blocks else 'warning'} {f.code} ({years})"
    notes = ["an owner may answer it"] * (f.outcome == "asks")
    if f.tonnes and f.tonnes >= 1:
        notes.insert(0, f"affects about {pretty(Decimal(f'{f.tonnes:.2g}'))} t")
    where = f.paragraph + (f"; {history.spelled(f.events)}" if f.events else "")
    answer = [wrapped(f"Answered by event {f.answer_event}: {f.answer}", "  ", "  ")]
    return [
        f"{heading}: {'; '.join(notes)}" if notes else heading,
        wrapped(f"{f.message} ({where})", "  ", "  "),
        *(answer if f.answer else _remedy(f.remedy)),
        "",
    ]


def listing(found: Found) -> str:
    groups = _grouped(found)
    blocking = sum(each.blocks for _, each in groups)
    lines = [line for group in groups for line in _entry(*group)]
    return "\n".join([*lines, f"Blocking: {blocking}. Warnings: {len(groups) - blocking}."])


def notice(found: Found) -> str:
    """The notice printed after a write that made something block."""
    groups = _grouped(found)
    lines = [line for group in groups[:_NOTICED] for line in _entry(*group)]
    more = f"And {len(groups) - _NOTICED} more. " * (len(groups) > _NOTICED)
    opening = "It is recorded, but no credits can be issued until this is settled:"
    return "\n".join(["", opening, *lines, f"{more}`tonnebook check` lists all that is open."])
