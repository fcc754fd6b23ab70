"""Report what an import recorded or, in a dry run, would record."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from calculators.arithmetic import counted, pretty
from cli.display import table, wrapped
from ledger.application.views.json_results import Document, number
from ledger.importing.readings.pending.row_outcomes import Reason, RowRoles
from ledger.importing.readings.pending.summary import Imported
from ledger.importing.tables.cells import spelled
from ledger.importing.tables.limits import PROBLEMS_SHOWN
from ledger.projections.state import State


def _changed(result: Imported, state: State) -> list[Document]:
    return [
        {
            "event": c.event,
            "row": c.new.row,
            "parameter": c.new.parameter,
            "period": state.label(c.new.start, c.new.end),
            "old": c.old,
            "new": f"{c.new.value} {c.new.unit}",
        }
        for c in result.comparison.changed
    ]


def document(
    result: Imported, state: State, dry_run: bool, listed: Sequence[RowRoles] = ()
) -> Document:
    compared = result.comparison
    return {
        **{
            name: getattr(result, name)
            for name in ("readings", "zeros", "missing", "skipped", "imports")
        },
        **{name: getattr(compared, name) for name in ("already", "repeated", "corrected")},
        "changed": _changed(result, state),
        "revised_again": [each.revision for each in compared.carried],
        "lapsed_corrections": compared.lapsed,
        "passed_over": [
            {
                "file": file,
                "reason": reason.name.lower(),
                "rows": len(set(lines)),
                "lines": spelled(lines, None).partition(" ")[2],
            }
            for (file, reason), lines in result.account.passed.items()
            if lines
        ],
        "totals": [
            vars(each) | {"stated": number(each.stated), "summed": number(each.summed)}
            for each in result.account.totals
        ],
        "notices": result.remarks,
        "dry_run": dry_run,
        "by_year": [vars(tally) | {"value": number(tally.value)} for tally in result.tallies],
        **({"rows": list(map(vars, listed))} if listed else {}),
    }


def roles(rows: Sequence[RowRoles]) -> str:
    """Format a table of each row's role. Adjacent rows with the same role and reason share a
    line."""
    cells = [
        [r.file, f"{r.first}" + f"-{r.last}" * (r.last > r.first), r.role.value, r.reason]
        for r in rows
    ]
    return table(("File", "Lines", "Role", "Reason"), cells, "llll")


def _events(numbers: list[int]) -> str:
    return spelled(numbers).replace("line", "event")


def _corrections(result: Imported) -> Iterator[str]:
    if again := [each.revision for each in result.comparison.carried]:
        yield f"Revisions to a retracted import, made again: {_events(again)}."
    if lapsed := result.comparison.lapsed:
        yield wrapped(
            f"Corrections to a retracted import that fit no row here, and so lapse: "
            f"{_events(lapsed)}. If one still holds, make it again with `tonnebook revise`."
        )


def _totals(result: Imported) -> Iterator[str]:
    agreeing: dict[str, list[int]] = defaultdict(list)
    for each in result.account.totals:
        agreeing[each.file] += [each.line] * each.agrees
    for file, lines in agreeing.items():
        if lines:
            yield f"Totals in {file} that agree with the rows read: {spelled(lines)}."
    wrong = [each for each in result.account.totals if not each.agrees]
    for each in wrong[:PROBLEMS_SHOWN]:
        yield wrapped(
            f"The total in {each.file}, line {each.line}, {each.column} does not agree: it says "
            f"{pretty(each.stated)}, and the rows read give {pretty(each.summed)}."
        )
    if len(wrong) > PROBLEMS_SHOWN:
        yield f"Nor do {len(wrong) - PROBLEMS_SHOWN:,} more."


def _passed_over(result: Imported) -> Iterator[str]:
    """List the rows that were skipped in each file, unless only its header was."""
    files: dict[str, dict[Reason, Sequence[int]]] = defaultdict(dict)
    for (file, reason), lines in result.account.passed.items():
        files[file] |= {reason: lines} if lines else {}
    for file, found in files.items():
        if found.keys() - {Reason.HEAD} or len(found.get(Reason.HEAD, ())) > 1:
            yield f"Passed over in {file}:"
            for reason in (each for each in Reason if each in found):
                rows = counted(len(set(found[reason])), "row")
                yield f"  {reason.value}: {rows} ({spelled(found[reason])})"


def report(result: Imported, state: State, dry_run: bool, listed: Sequence[RowRoles] = ()) -> str:
    compared, lines = result.comparison, [roles(listed), ""] if listed else []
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
    for each in _changed(result, state)[:PROBLEMS_SHOWN]:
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
    lines += [*_corrections(result), *_totals(result), *_passed_over(result)]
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
