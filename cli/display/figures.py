"""Print a what-if, a year's parameters, grid margins and a methodology's requirements."""

from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from calculators.arithmetic import fixed, pretty
from calculators.figure import Figure
from calculators.grid.factor import GridFactor
from cli.display import table, wrapped
from ledger.application.views import history
from ledger.application.views.json_results import Document
from ledger.issuance.years.calculation import Calculation, YearResult


def tonnes_text(figure: Figure) -> str:
    return fixed(figure.value, 1) if figure.known else "–"


def against(results: Sequence[YearResult], recorded: Calculation) -> str:
    moves = (
        f"{r.year} {tonnes_text(r.reduction.ER - recorded.worked(r.year).reduction.ER)}"
        for r in results
    )
    return "\n" + wrapped(f"A what-if: nothing was recorded. ER moves by: {'; '.join(moves)}.")


def parameters(document: Document) -> str:
    rows = [
        [
            p["parameter"],
            p["of"] or "",
            pretty(Decimal(p["value"])),
            p["unit"] * (p["unit"] != "1"),
            p["origin"] + f", {p['days']}" * bool(p["days"]),
            history.spelled(p["events"]),
        ]
        for p in document["parameters"]
    ]
    return table(("Parameter", "Of", "Value", "Unit", "Origin", "From"), rows, "llrllw")


def margins(made: GridFactor, method: str) -> str:
    notes = (
        f"{method}, {len(made.operating_plants)} rows" if made.operating_plants else method,
        f"{len(made.build_plants)} additions",
        "",
    )
    rows = [
        [name, fixed(figure.value, 6) if figure.known else "–", note]
        for name, figure, note in zip(
            ("OM", "BM", "CM"), (made.OM, made.BM, made.CM), notes, strict=True
        )
    ]
    return table(("Margin", "tCO2/MWh", "From"), rows, "lrl")


def requirements(document: Document) -> str:
    def listed(title: str, key: str, columns: Sequence[str], cells: Any, align: str) -> str:
        rows = [cells(each) for each in document[key]]
        if any("lacking" in each for each in document[key]):
            rows = [
                [*row, ", ".join(history.spans(each["lacking"]))]
                for row, each in zip(rows, document[key], strict=True)
            ]
            columns, align = (*columns, "Lacking in"), align + "l"
        return table((title, *columns), rows, align)

    return "\n\n".join(
        [
            f"{document['code']}, {document['version']}: {document['title']}",
            listed(
                "Parameter",
                "parameters",
                ("Kind", "Unit", "Meaning", "How often"),
                lambda p: [
                    p["name"] + f"[{p['of']}]" * bool(p["of"]),
                    p["kind"],
                    p["units"][0] + " …" * (len(p["units"]) > 1),
                    p["meaning"],
                    p["frequency"],
                ],
                "lllww",
            ),
            listed(
                "Choice",
                "choices",
                ("Options", "Meaning"),
                lambda c: [
                    c["name"],
                    c["options"],
                    c["meaning"] + f" (if {c['when']})" * bool(c["when"]),
                ],
                "lww",
            ),
            listed(
                "Condition",
                "conditions",
                ("To declare", "Paragraph"),
                lambda c: [c["name"], c["text"], c["paragraph"]],
                "lww",
            ),
        ]
    )
