"""Findings as they are listed: joined across years, in order, and counted.

`check` and the pages both list these.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from calculators.arithmetic import pretty
from calculators.finding import Finding
from ledger.application.views import history

_COMMAND = re.compile(r"(?: Run)? ?`(tonnebook [^`]+)`[.,]?")
_OUTCOMES = {
    "blocks": "Blocks until the record is completed or corrected",
    "breach": "Blocks until it is corrected, or the days are forfeited",
    "asks": "Blocks until it is corrected, or an owner answers it",
    "warns": "A warning",
}


class ListedFinding(NamedTuple):
    """One finding, or the same finding in several years with its tonnes added up."""

    years: list[int]
    finding: Finding

    @property
    def years_text(self) -> str:
        return ", ".join(history.spans(self.years))

    @property
    def outcome_text(self) -> str:
        return "Answered" if self.finding.answer else _OUTCOMES[self.finding.outcome]

    @property
    def tonnes_text(self) -> str:
        """Spell the tonnes affected, as in "affects about 950 t". Empty below one tonne."""
        tonnes = self.finding.tonnes
        if not tonnes or tonnes < 1:
            return ""
        return f"affects about {pretty(Decimal(f'{tonnes:.2g}'))} t"

    @property
    def remedy_parts(self) -> list[tuple[str, bool]]:
        """The remedy cut into sentences and commands. Each part says whether it is a command."""
        parts = _COMMAND.split(self.finding.remedy)
        return [(part.strip(), bool(at % 2)) for at, part in enumerate(parts) if part.strip()]


def listed(found: Iterable[tuple[int, Finding]]) -> list[ListedFinding]:
    """Join findings, each given with its year, and sort them.

    Those that block come first. Among them, those that an owner may answer come last, since they
    are often only effects of another. After that, the more tonnes, the earlier.
    """
    groups: dict[tuple[str, ...], list[tuple[int, Finding]]] = defaultdict(list)
    for year, each in found:
        message = each.message.replace(f" for {year}.", ".")
        groups[each.code, each.outcome, message, each.answer].append((year, each))
    joined = []
    for (_, _, message, _), group in groups.items():
        first, tonnes = group[0][1], sum((f.tonnes for _, f in group if f.tonnes), Decimal(0))
        whole = first if len(group) == 1 else replace(first, message=message, tonnes=tonnes)
        joined.append(ListedFinding(sorted({year for year, _ in group}), whole))
    return sorted(
        joined, key=lambda e: (not e.finding.blocks, e.finding.asked, -(e.finding.tonnes or 0))
    )


def counts_text(findings: Sequence[ListedFinding]) -> str:
    blocking = sum(each.finding.blocks for each in findings)
    return f"Blocking: {blocking}. Warnings: {len(findings) - blocking}."
