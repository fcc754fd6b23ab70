"""What an import did, or would do."""

from calculators.arithmetic import counted, pretty
from cli.display import table, wrapped
from ledger.application.documents import Document, number
from ledger.importing.readings.intake import Imported
from ledger.importing.tables.limits import PROBLEMS_SHOWN
from ledger.projections.state import State


def document(result: Imported, state: State, dry_run: bool) -> Document:
    compared = result.comparison
    changed = [
        {
            "event": c.event,
            "row": c.new.row,
            "parameter": c.new.parameter,
            "period": state.label(c.new.start, c.new.end),
            "old": c.old,
            "new": f"{c.new.value} {c.new.unit}",
        }
        for c in compared.changed
    ]
    return {
        **{
            name: getattr(result, name)
            for name in ("readings", "zeros", "missing", "skipped", "imports")
        },
        **{name: getattr(compared, name) for name in ("already", "repeated", "corrected")},
        "changed": changed,
        "dry_run": dry_run,
        "by_year": [vars(tally) | {"value": number(tally.value)} for tally in result.tallies],
    }


def report(result: Imported, state: State, dry_run: bool) -> str:
    compared, lines = result.comparison, []
    if dry_run and result.tallies:
        rows = [
            [
                t.parameter,
                t.of,
                t.meter,
                str(t.year),
                f"{t.readings:,}",
                pretty(t.value),
                t.unit * (t.unit != "1"),
                "sum" if t.is_total else "mean",
            ]
            for t in result.tallies
        ]
        lines += [
            table(
                ("Parameter", "Of", "Meter", "Year", "Readings", "Value", "Unit", ""),
                rows,
                "llllrrll",
            ),
            "",
        ]
    for each in document(result, state, dry_run)["changed"][:PROBLEMS_SHOWN]:
        lines.append(
            (
                "Row {row}: {parameter} for {period} changes from {old} (event {event}) to {new}."
            ).format_map(each)
        )
    did = "Would record" if dry_run else "Recorded"
    lines.append(
        f"{did} {counted(result.readings, 'reading')}, with {counted(result.zeros, 'zero')}. "
        f"Empty or missing, and not taken for zero: {counted(result.missing, 'cell')}."
    )
    changes = "Changed, and in need of --accept-changes" if dry_run else "Changed, and revised"
    counts = (
        (changes, len(compared.changed), "value"),
        ("Already in the ledger, so nothing changes", compared.already, "reading"),
        ("Repeats of an earlier row, counted once", compared.repeated, "row"),
        ("Since revised or retracted, and the correction stands", compared.corrected, "row"),
        ("Totals, remarks or headings, passed over", result.skipped, "row"),
    )
    lines += [f"{what}: {counted(count, noun)}." for what, count, noun in counts if count]
    credited = {
        year for first, last in state.credited for year in range(first.year - 5, last.year + 1)
    }
    if odd := sorted({tally.year for tally in result.tallies} - credited):
        lines.append(
            wrapped(
                f"Some readings are of {', '.join(map(str, odd[:8]))}, far from any crediting "
                "period. Check the dates."
            )
        )
    if dry_run:
        lines.append("A dry run: nothing was recorded.")
    lines += [
        f"`tonnebook retract {event} --reason TEXT` would undo this import."
        for event in result.imports
        if result.readings
    ]
    return "\n".join(lines)
