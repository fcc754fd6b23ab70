"""Format a registry's issuances."""

from collections.abc import Collection, Iterator, Sequence

from calculators.arithmetic import counted
from cli.display import table, wrapped
from ledger.application.views.registry import VintageIssuance, credits_in
from ledger.importing.registry_exports import RegistryImport


def _count(number: int | None) -> str:
    return "" if number is None else f"{number:,}"


def _records(row: VintageIssuance) -> list[str]:
    lines = []
    for number, each in row.claim.records.items():
        line = f"event {number}: {counted(each.credits, 'credit')}"
        line += f" on {each.day}" if each.day else ""
        lines += [wrapped(f"{line}. Source: {each.source}", "  ", "    ")]
        lines += [wrapped(text, "    ", "    ") for text in each.serials]
    return [f"Statement {row.claim.statement.name}, {row.claim.vintage.year}", *lines]


def issuances(rows: Sequence[VintageIssuance]) -> str:
    if not rows:
        return "There is no statement yet. `tonnebook issue` makes the first."
    counts = [
        (row.claim.claimed, row.verified, row.issued, row.levy or None, row.buffer or None)
        for row in rows
    ]
    cells = [
        [
            row.claim.statement.name,
            str(row.claim.vintage.year),
            *map(_count, numbers),
            "; ".join(row.remarks),
        ]
        for row, numbers in zip(rows, counts, strict=True)
    ]
    withheld = sum(row.levy for row in rows), sum(row.buffer for row in rows)
    totals = list(map(_count, (*credits_in(rows), *withheld)))
    columns = ("Statement", "Vintage", "Claimed", "Verified", "Issued", "Levy", "Buffer", "")
    records = [line for row in rows if row.claim.records for line in _records(row)]
    closing = (
        ["The registry's issuances, as the owner recorded them:", *records]
        if records
        else ["No issuance is recorded. `tonnebook registry record` or `import` records one."]
    )
    return "\n".join(
        [table(columns, [*cells, ["Total", "", *totals, ""]], "llrrrrrw"), "", *closing]
    )


def repeated(rows: Sequence[VintageIssuance], events: range) -> Iterator[str]:
    """Warn of a new record that equals an earlier one. Two instalments may be alike, so it is not
    refused."""
    for records in (row.claim.records for row in rows):
        for new in (number for number in records if number in events):
            if (first := min(n for n in records if records[n] == records[new])) != new:
                yield (
                    f"Warning: event {first} records the same, and the two add up. If the registry "
                    f"issued these credits only once, run `tonnebook retract {new} --reason TEXT`."
                )


def claimed_and_issued(
    rows: Sequence[VintageIssuance], vintages: Collection[tuple[int, int]]
) -> str:
    """Format a line for each of these vintages, with the credits claimed and the credits issued."""
    return "\n".join(
        f"Statement {row.claim.statement.name} claimed {row.claim.claimed:,} for "
        f"{row.claim.vintage.year}, and the registry has issued {row.claim.issued:,}"
        f"{': ' * bool(row.remarks)}{'; '.join(row.remarks)}."
        for row in rows
        if (row.claim.statement.statement, row.claim.vintage.year) in vintages
    )


def imported(result: RegistryImport) -> str:
    lines = [f"{result.registry}'s export has {counted(result.rows, 'row')} of this project."]
    for count, why in (
        (result.settled_elsewhere, "for days that the opening position settles"),
        (result.planned, "of planned reductions, which are not credits"),
    ):
        lines += [f"Passed over {counted(count, 'row')} {why}."] * bool(count)
    if not result.recorded:
        return "\n".join([*lines, "It has no new serial number, so nothing changed."])
    rows = [
        [str(r.statement), str(r.vintage), str(r.day), f"{r.credits:,}", "instalment" * r.partial]
        for r in result.recorded
    ]
    lines += ["", table(("Statement", "Vintage", "Issued on", "New credits", ""), rows, "lllrl")]
    if result.events:
        first, last = result.events[-len(rows)], result.events[-1]
        events = f"event {last}" if first == last else f"events {first} to {last}"
        lines += ["", f"Recorded as {events}."]
    return "\n".join(lines)
