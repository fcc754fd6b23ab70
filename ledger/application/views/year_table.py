"""The table of a project's years, which `calculate` prints and the pages show."""

from collections.abc import Sequence
from typing import NamedTuple

from calculators.arithmetic import fixed, pretty
from calculators.figure import Figure
from ledger.application.views.findings import listed
from ledger.issuance.years.calculation import YearResult


class YearRow(NamedTuple):
    year: int
    figures: dict[str, str]
    """The text of each figure, by its column's heading."""
    remarks: str
    """Its findings, counted, and anything else that keeps it from earning credits."""
    is_blocked: bool


def first_blocked(results: Sequence[YearResult]) -> int | None:
    """The first year with a blocking finding. Nothing is issuable from that year on."""
    return next((r.year for r in results if any(f.blocks for f in r.findings)), None)


def _remarks(result: YearResult, blocked_from: int | None) -> str:
    findings = [each.finding for each in listed((result.year, f) for f in result.findings)]
    counts = {
        "blocking": sum(each.blocks for each in findings),
        "to note": sum(not each.answer for each in findings),
        "answered": len(findings),
    }
    phrases = [f"{count} {word}" for word, count in counts.items() if count][:1]
    if blocked_from and blocked_from < result.year and not counts["blocking"]:
        phrases.insert(0, f"blocked by {blocked_from}")
    phrases += ["forfeited"] * result.worked.forfeited
    phrases += [f"{result.balance.unclaimed:,} unclaimed"] * bool(result.balance.unclaimed)
    return ", ".join(phrases)


def year_rows(
    results: Sequence[YearResult], *, places: int = 1, only: int | None = None
) -> list[YearRow]:
    """A row for each year from the first, or for the year `only`. Unneeded columns are left out."""

    def tonnes(figure: Figure) -> str:
        return fixed(figure.value, places) if figure.known else "–"

    blocked_from = first_blocked(results)
    shown = [result for result in results if only in (None, result.year)]
    has_withheld = any(r.reduction.withheld > 0 for r in shown)
    registry_differs = any(r.balance.taken_as_issued.value != r.balance.issued.value for r in shown)
    rows = []
    for result in shown:
        reduction, balance = result.reduction, result.balance
        figures = {
            "BE": tonnes(reduction.BE),
            "PE": tonnes(reduction.PE),
            "LE": tonnes(reduction.LE),
            "Withheld": tonnes(reduction.withheld) * has_withheld,
            "ER": tonnes(reduction.ER),
            "Carried in": tonnes(balance.carried_in),
            "Claimed": pretty(balance.issued.value),
            "Taken as issued": pretty(balance.taken_as_issued.value) * registry_differs,
            "Issuable": f"{result.issuable:,}",
            "Carried out": tonnes(balance.carried_out),
        }
        rows.append(
            YearRow(
                result.year,
                {heading: text for heading, text in figures.items() if text},
                _remarks(result, blocked_from),
                blocked_from is not None and blocked_from <= result.year,
            )
        )
    return rows
