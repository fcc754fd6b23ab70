"""Record a project's issuances from the public export of Verra's or Gold Standard's registry.

An export lists blocks of serial numbers for many projects. The project's own rows are picked by
its `reference`. Each must lie within the days of one statement, and its serial numbers are
recorded unless the ledger has them already.
"""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import UTC, date, timedelta
from functools import partial
from itertools import chain, groupby
from typing import NamedTuple

from ledger.application.commits.draft import Draft, FilePath, readable
from ledger.application.ledger import Ledger
from ledger.application.operations.registry import check_day
from ledger.errors import InputError
from ledger.events import period
from ledger.events.claims import Statement
from ledger.events.registry import RegistryIssuance
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.periods.spellings import Calendar
from ledger.importing.tables.header import Header, find_header, has_header
from ledger.importing.tables.named_rows import NamedRow, read_rows
from ledger.importing.tables.opening import open_table
from ledger.importing.tables.table import Options, Table
from ledger.issuance.credits import serial_numbers
from ledger.issuance.credits.already_issued import Claim, claims_of
from ledger.issuance.credits.serial_numbers import Block
from ledger.projections.state import State

_ISSUED_ON, _SERIALS = "Issuance Date", "Serial Number"
_WHOLE_NUMBER = re.compile(
    r"([0-9]{1,15})(?:[.,]00?)?|([0-9]{1,3}(?:[.,' ][0-9]{2,3}){0,4}[.,' ][0-9]{3})"
)
_PROJECT_NUMBER = re.compile(rf"[^0-9]{{0,100}}(?:{_WHOLE_NUMBER.pattern})")


class Layout(NamedTuple):
    """A registry's name, what names it in a reference, and the headings of its export."""

    registry: str
    named_by: str
    project: str
    first_day: str
    last_day: str
    quantity: str
    vintage: str = ""
    vintage_total: str = ""
    product: str = ""

    @property
    def needed(self) -> list[str]:
        own = (self.project, self.first_day, self.last_day, self.quantity)
        return [*own, *filter(None, (self.vintage, self.vintage_total)), _ISSUED_ON, _SERIALS]

    @property
    def known(self) -> dict[str, tuple[str, ...]]:
        return dict.fromkeys(filter(None, (*self.needed, self.product)), ())


LAYOUTS = (
    Layout(
        "Verra",
        "verra|vcs",
        "ID",
        "Vintage Start",
        "Vintage End",
        "Quantity Issued",
        vintage_total="Total Vintage Quantity",
    ),
    Layout(
        "Gold Standard",
        r"gold|\bgs",
        "GSID",
        "Monitoring Period Start",
        "Monitoring Period End",
        "Quantity",
        vintage="Vintage",
        product="Product Type",
    ),
)


class ExportRow(NamedTuple):
    """One block of the project's credits. Its days are those of its vintage alone."""

    first_day: date
    last_day: date
    issued_on: date
    block: Block
    vintage_total: int | None
    """All that Verra has approved for these days, whether it is issued yet or not."""


@dataclass
class RegistryImport:
    """What an import found, and what it recorded."""

    registry: str
    rows: int = 0
    """The project's rows in the export."""
    settled_elsewhere: int = 0
    """Rows that were passed over because the opening position covers their days."""
    planned: int = 0
    """Rows that were passed over because they are planned reductions, which are not credits."""
    recorded: list[RegistryIssuance] = field(default_factory=list)
    events: range = range(0)
    remarks: list[str] = field(default_factory=list)
    """What the owner should look into."""


def _layout_of(table: Table) -> Layout | None:
    return next((each for each in LAYOUTS if has_header(table, each.known, each.needed)), None)


def _open(path: FilePath, options: Options) -> tuple[Layout, Header]:
    table = open_table(path, options, lambda each: bool(_layout_of(each)))
    if (layout := _layout_of(table)) is None:
        columns = " ".join(f"{each.registry}'s has {', '.join(each.needed)}." for each in LAYOUTS)
        raise InputError(
            f"{table.name} is not a registry's export in a known layout. {columns} For any other, "
            "record each issuance with `tonnebook registry record`."
        )
    return layout, find_header(table, layout.known, layout.needed)


def _project_number(text: str) -> int | None:
    """Return the number in a reference such as 4446, GS4446 or VCS 513."""
    match = _PROJECT_NUMBER.fullmatch(" ".join(text.split()))
    return _whole_number(match[1] or match[2]) if match else None


def _own_number(state: State, layout: Layout) -> int:
    """Return the project's number, and refuse another registry's export, where that number is
    another project's."""
    reference, registry = (state.particulars.get(name, "") for name in ("reference", "registry"))
    if (number := _project_number(reference)) is None:
        has = f"'{reference[:60]}' holds no single number" if reference else "is not recorded"
        raise InputError(
            f"The project's rows are picked by its reference, which {has}. Record the registry's "
            "number for it: `tonnebook particulars --reference NUMBER`."
        )
    texts = (reference, registry)
    named = [each for text in texts for each in LAYOUTS if re.search(each.named_by, text, re.I)]
    if named and named[0] != layout:
        raise InputError(
            f"This is {layout.registry}'s export, but the project is number {number} of "
            f"{named[0].registry}. Use that registry's export, or correct the project with "
            "`tonnebook particulars --registry NAME --reference NUMBER`."
        )
    return number


def _whole_number(cell: str) -> int:
    """Read a count. It has no fraction, so any mark between groups of digits marks thousands."""
    match = _WHOLE_NUMBER.fullmatch(" ".join(cell.split()))
    if match is None:
        raise InputError(f"'{cell[:40]}' is not a whole number of credits.")
    return int(re.sub("[^0-9]", "", match[1] or match[2]))


def _date_part(cell: str) -> str:
    """Remove the time of day that Gold Standard adds to a day of issuance."""
    return cell[:10] if re.match(r"[0-9]{4}-[0-9]{2}-[0-9]{2}[T ]", cell) else cell


def _export_row(row: NamedRow, layout: Layout, dates: Periods) -> ExportRow:
    """Read one of the project's rows, and refuse it if its cells disagree."""
    cell = partial(row.cell, needed=True)

    def day(column: str) -> date:
        start, end = dates.read(_date_part(cell(column)))
        if end - start > 86_400:
            raise InputError(f"'{cell(column)[:40]}' is not a single day.")
        return period.day_of(start, dates.tz)

    first, last = day(layout.first_day), day(layout.last_day)
    if last < first:
        raise InputError(f"The period ends on {last}, before it starts on {first}.")
    if layout.vintage:
        if not first.year <= (year := _whole_number(cell(layout.vintage))) <= last.year:
            raise InputError(f"The vintage {year} is outside the period {first} to {last}.")
        first, last = max(first, date(year, 1, 1)), min(last, date(year, 12, 31))
    total = _whole_number(cell(layout.vintage_total)) if layout.vintage_total else None
    issued_on, text = day(_ISSUED_ON), cell(_SERIALS)
    if (block := serial_numbers.block_in(text)) is None:
        raise InputError(f"'{text[:100]}' is not a block of serial numbers in a known format.")
    if (quantity := _whole_number(cell(layout.quantity))) != block.credits:
        raise InputError(f"It says {quantity:,}, but the serial numbers are {block.credits:,}.")
    row.column = ""
    return ExportRow(first, last, issued_on, block, total)


def _statement_for(state: State, row: ExportRow) -> Statement:
    """Find the one statement that covers all of a row's days in one vintage."""
    for statement in state.statements:
        first, last = statement.days_by_vintage.get(row.first_day.year, (date.max, date.min))
        if first <= row.first_day and row.last_day <= last:
            return statement
    near = [
        f"statement {each.statement} covers {each.first_day} to {each.last_day}"
        for each in state.statements
        if each.first_day <= row.last_day and row.first_day <= each.last_day and not each.restates
    ]
    remedy = (
        f"Of those days, {', and '.join(near[:3])}. Share out the credits by statement and "
        "vintage with `tonnebook registry record --serials`."
        if near
        else "Issue a statement for those days first, or leave the row out with --skip."
    )
    raise InputError(
        f"Its days {row.first_day} to {row.last_day} fit no vintage of any statement. {remedy}"
    )


def _own_rows(
    state: State, path: FilePath, options: Options
) -> tuple[RegistryImport, dict[tuple[int, int], list[ExportRow]], list[ExportRow]]:
    """Pick the project's rows. Return their counts, those that need a record by statement and
    vintage, and all of them."""
    layout, header = _open(path, options)
    number, known = _own_number(state, layout), serial_numbers.joined(_recorded_blocks(state))
    result, unrecorded, every = RegistryImport(layout.registry), defaultdict(list), []

    def every_date() -> Iterator[str]:
        columns = map(header.column, (layout.first_day, layout.last_day, _ISSUED_ON))
        return map(_date_part, chain.from_iterable(columns))

    dates = Periods(options, UTC, every_date, Calendar(serials=True))

    def read(row: NamedRow) -> None:
        serials, project = row.cell(_SERIALS), _project_number(row.cell(layout.project))
        if project is None and serial_numbers.block_in(serials):
            raise InputError("The row has serial numbers, but no project's number.")
        if project != number:
            return
        result.rows += 1
        if row.text(layout.product).upper() == "PER":
            result.planned += 1
            return
        every.append(own := _export_row(row, layout, dates))
        if state.opening and own.last_day <= state.opening.through:
            result.settled_elsewhere += 1
        elif serial_numbers.without([own.block], known):
            statement = _statement_for(state, own)
            check_day(own.issued_on, statement, own.first_day.year)
            unrecorded[statement.statement, own.first_day.year].append(own)

    read_rows(header, read).refuse()
    if not result.rows:
        raise InputError(
            f"{header.table.name} has no row whose {layout.project} is {number}, the project's "
            "reference. Export the project's own issuances, or correct the reference with "
            "`tonnebook particulars --reference NUMBER`."
        )
    return result, unrecorded, every


def _recorded_blocks(state: State) -> list[Block]:
    records = state.all(RegistryIssuance).values()
    return serial_numbers.blocks_in(text for each in records for text in each.serials)


def _check_no_record_without_serials(state: State, statement: int, vintage: int) -> None:
    for number, each in state.issuances(statement, vintage).items():
        if each.credits > each.levy + each.buffer and not serial_numbers.blocks_in(each.serials):
            raise InputError(
                f"Event {number} records {each.credits:,} credits for {vintage} of statement "
                f"{statement} without serial numbers that can be read, so the export could count "
                f"them twice. Run `tonnebook retract {number} --reason TEXT`, and import again."
            )


def _falls_short(rows: list[ExportRow], known: list[Block]) -> bool:
    """Whether the known serial numbers are fewer than Verra's total for any of the rows' days.
    Its serial numbers end with those days."""
    totals = {row.block.after[-17:]: row.vintage_total for row in rows if row.vintage_total}
    return any(
        serial_numbers.count(block for block in known if block.after.endswith(days)) < total
        for days, total in totals.items()
    )


def _issuances(
    known: list[Block], rows: list[ExportRow], record: Callable[..., RegistryIssuance]
) -> Iterator[RegistryIssuance]:
    """Yield one record for each day of issuance. The blocks of each are added to `known`."""
    for day in sorted({row.issued_on for row in rows}):
        blocks = (row.block for row in rows if row.issued_on == day)
        if new := serial_numbers.without(blocks, known):
            known += new
            yield record(
                credits=serial_numbers.count(new),
                serials=tuple(map(str, new)),
                day=day,
                partial=_falls_short(rows, known),
            )


def _days_without_rows(claim: Claim, rows: list[ExportRow]) -> list[str]:
    """List the spans of a claim's days that no row covers, each written as a period."""
    first, last = claim.statement.days_by_vintage[claim.vintage.year]
    spans = {(row.first_day, row.last_day) for row in rows}
    days = (first + timedelta(n) for n in range((last - first).days + 1))
    runs = groupby(days, lambda day: any(start <= day <= end for start, end in spans))
    gaps = (list(run) for is_covered, run in runs if not is_covered)
    return [f"{gap[0]}/{gap[-1]}" for gap in gaps]


def _remarks(state: State, result: RegistryImport, rows: list[ExportRow]) -> Iterator[str]:
    """Point out where fewer credits were issued than claimed, and some days have no row. Unless
    those days are recorded as refused, the shortfall also absorbs corrections of issued days."""
    recorded = {(each.statement, each.vintage) for each in result.recorded}
    for claim in claims_of(state):
        number, year = claim.statement.statement, claim.vintage.year
        is_unexplained = (number, year) in recorded and claim.is_cut and not claim.refused
        if is_unexplained and (gaps := _days_without_rows(claim, rows)):
            yield (
                f"No row covers {', '.join(gaps)}. If the registry refused those days, run "
                f"`tonnebook registry record {number} --vintage {year} --credits 0 "
                f"{' '.join(f'--refused {gap}' for gap in gaps)} --source TEXT`. If their credits "
                "are still to come, give --partial in place of --refused."
            )


def import_issuances(
    ledger: Ledger, path: FilePath, *, options: Options | None = None, dry_run: bool = False
) -> RegistryImport:
    """Record the serial numbers in an export that the ledger lacks, and keep it as evidence."""
    results = []

    def build(draft: Draft) -> None:
        state = draft.state
        result, rows, every = _own_rows(state, path, options or Options())
        known, kept = _recorded_blocks(state), draft.attach(path) if rows else ""
        source = f"{result.registry}'s export {readable(path).name!r:.200}"
        for statement, vintage in sorted(rows):
            _check_no_record_without_serials(state, statement, vintage)
            record = partial(
                RegistryIssuance, statement=statement, vintage=vintage, source=source, evidence=kept
            )
            result.recorded += _issuances(known, rows[statement, vintage], record)
        draft.add(*result.recorded)
        if dry_run:
            draft.discard()
        results.append((result, every))

    events = ledger.commit("Import the registry's issuances", build)
    result, every = results[-1]
    result.events = events
    result.remarks = list(_remarks(ledger.state(), result, every)) if events else []
    return result
