"""Format ranked inputs, samples, and the differences between a verifier's figures and a
statement's."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from calculators.arithmetic import fixed
from calculators.figure import symbol_of
from cli.display import events, table, wrapped
from ledger.application.views.history import Entry, summary
from ledger.application.views.input_ranking import distance_text, threshold_text
from ledger.issuance.analysis.sampling import Drawn
from ledger.issuance.analysis.sensitivity import Effect

if TYPE_CHECKING:
    from ledger.review.comparison import Comparison
    from ledger.review.statement_sample import Sample


def ranking(effects: Sequence[Effect]) -> str:
    columns = ["Input", "Of", "ER moves by, tCO2e"]
    rows = [[each.parameter, each.of, fixed(each.per_percent)] for each in effects]
    if not any(each.thresholds for each in effects):
        return table(columns, rows, "llr")
    for row, each in zip(rows, effects, strict=True):
        test = each.deciding[0].test if each.thresholds else ""
        row += [fixed(each.dependent, 0), f"{distance_text(each)}: {test}"] if test else ["", ""]
    listed = table([*columns, "Depend on a test, t", "Distance from its threshold"], rows, "llrrw")
    return f"{listed}\n\nER moves by that much for each 1 % more of the input."


def drawn_readings(
    entries: Sequence[Entry], drawn: Sequence[Drawn], tests: Sequence[Effect]
) -> str:
    lines = [events.sampled(entries, drawn)]
    lines += ["", "Also check these inputs, which decide a test:"] * bool(tests)
    for each in tests:
        threshold_line = f"{symbol_of(each.parameter, each.of)}: {threshold_text(each)}"
        lines.append(wrapped(threshold_line, "  ", "    "))
    return "\n".join(lines)


def items(sample: Sample) -> str:
    from ledger.review.sample_sheet import why_included

    rows = [
        [str(i.entry["number"]), summary(i.entry), fixed(i.tonnes), why_included(i), i.evidence]
        for i in sample.items
    ]
    return table(("Event", "Item", "t per 1 %", "Included", "Evidence"), rows, "rwrww")


def differences(comparison: Comparison) -> str:
    from ledger.review.comparison_blocks import comparison_blocks
    from ledger.statements.blocks import Facts, Table

    parts = []
    for block in comparison_blocks(comparison):
        if isinstance(block, Table):
            parts.append(table(block.columns, block.rows, block.align))
        elif isinstance(block, Facts):
            parts.append(
                "\n".join(wrapped(text, f"{name:<12}", " " * 12) for name, text in block.rows)
            )
        else:
            parts.append(wrapped(block.text))
    return "\n\n".join(parts)
