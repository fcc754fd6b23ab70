"""A comparison as blocks, which the terminal and the verification report share."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction

from calculators.arithmetic import counted, fixed, plain, pretty
from calculators.figure import symbol_of
from ledger.application.views.history import spans
from ledger.issuance.analysis.materiality import Materiality
from ledger.issuance.analysis.threshold_margins import NOT_CALCULABLE
from ledger.review.checked_figures import Checked, stored
from ledger.review.comparison import Comparison, Difference
from ledger.statements.blocks import Block, Facts, Table, Text

_MOST_LISTED = 200


def value_text(value: Fraction, unit: str) -> str:
    exact = Decimal(stored(value))
    shown = f"{exact:,f}" if len(exact.as_tuple().digits) <= 12 else pretty(exact)
    return shown if unit == "1" else f"{shown} {unit}"


def events_text(checked: Checked) -> str:
    words = spans(checked.events)
    return ", ".join(words if len(words) <= 3 else [*words[:2], f"… {words[-1]}"]) or "none"


def item_text(checked: Checked) -> str:
    return f"{symbol_of(checked.parameter, checked.of)} {checked.period}"


def _failure_text(code: str) -> str:
    if code == NOT_CALCULABLE:
        return "the year then needs a value that the record lacks, so all its ER is counted"
    return f"the year then fails {code}"


def _row(difference: Difference) -> list[str]:
    checked = difference.checked
    notes = [
        *map(_failure_text, difference.fails),
        f"corrected since by event {difference.corrected_by}" if difference.corrected_by else "",
    ]
    return [
        events_text(checked),
        "; ".join(filter(None, [item_text(checked), *notes])),
        value_text(checked.recorded, checked.unit),
        value_text(checked.found, checked.unit),
        fixed(difference.overstated.copy_negate()),
    ]


def difference_blocks(comparison: Comparison) -> Iterator[Block]:
    figures, found = comparison.figures, comparison.differences
    statement = comparison.source.statement
    left = f" Left empty: {figures.unchecked:,}." if figures.unchecked else ""
    yield Text(
        "lead" if found else "paragraph",
        f"{counted(len(figures.checked), 'figure')} compared with version {statement.version} of "
        f"statement {statement.statement}: {counted(len(found), 'difference')}.{left}",
    )
    if found:
        rows = list(map(_row, found[:_MOST_LISTED]))
        yield Table(("Event", "Item", "Recorded", "Found", "Effect on ER, t"), rows, "lwrrr")
    if len(found) > _MOST_LISTED:
        yield Text("remark", f"These are the {_MOST_LISTED} largest. The JSON has all.")


def threshold_text(materiality: Materiality) -> str:
    return (
        f"{fixed(materiality.tonnes)} tCO2e: {plain(materiality.percent)} % of the period's ER of "
        f"{fixed(materiality.ER)}, {materiality.basis}"
    )


def _amount(overstated: Decimal) -> str:
    return f"{fixed(overstated)} tCO2e" + " (ER is understated)" * (overstated < 0)


def _verdict(comparison: Comparison) -> str:
    if not comparison.material:
        return "No"
    if comparison.materiality.is_reached_by(comparison.overstated):
        return "Yes. The overstatement reaches the threshold"
    return "Yes. The projected overstatement reaches the threshold, though the one found does not"


def result_facts(comparison: Comparison) -> Facts:
    projected = (
        f"{_amount(comparison.projected)}, if the readings not checked are as wrong as the sample"
        if comparison.figures.is_sample
        else "The same. Only a random sample is projected, and this file is not one"
    )
    return Facts(
        [
            ("Overstated", _amount(comparison.overstated)),
            ("Projected", projected),
            ("Threshold", threshold_text(comparison.materiality)),
            ("Material", _verdict(comparison)),
        ]
    )


def comparison_blocks(comparison: Comparison) -> list[Block]:
    return [*difference_blocks(comparison), result_facts(comparison)]
