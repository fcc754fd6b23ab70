"""Tells what a row with no date is: a header, a note, or a suspect for the classifier."""

import re
from collections.abc import Collection, Sequence

from ledger.errors import InputError
from ledger.importing.problems import InDoubt
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.periods.spellings import is_date
from ledger.importing.readings.roles.suspects import Suspect, Ticket, form_of
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values import stated_units
from ledger.importing.readings.values.numbers import NO_VALUE, looks_numeric
from ledger.importing.tables.cells import Row, first_cell, loose, split_unit
from ledger.importing.tables.header import Header
from ledger.importing.tables.table import Options
from ledger.importing.words.vocabulary import Kind, Label, label, leading_label


def repeats_header(layout: Layout, used: Collection[int], row: Row) -> bool:
    """Whether a row is the header again, though its headings may be numbers."""
    return all(" ".join(row[at].split()) in layout.parts(at) for at in used)


def role_of_words(
    layout: Layout, row: Row, used: list[int], values: list[int], options: Options, is_apart: bool
) -> Reason:
    """Tell whether a row without values is a remark, the same header again, or a new header.

    `used` are the map's columns, the date's first. `is_apart`: the line above is no reading."""
    if len({cell.strip() for cell in row} - {""}) == 1 and row[0].strip():
        return Reason.REMARK
    names = {loose(split_unit(part)[0]) for parts in layout.headings for part in parts} - {""}
    cells = {at: row[at] for at in used if row[at].strip()}
    date = row[used[0]]
    no_value = {*NO_VALUE, *map(str.casefold, (*options.missing, *options.zero))}
    names_every_column = (
        layout.headings
        and all(re.search(r"[^\W\d]", row[at]) for at in used)
        and len(set(cells.values())) > 1
        and not any(cell.strip().casefold() in no_value for cell in cells.values())
        and not (label(first_cell(row)) or re.search("[0-9:]", date))
        and (Kind.DATE.heads(date) or is_apart)
    )
    has_heading = any(loose(split_unit(cell)[0]) in names for cell in cells.values())
    has_unit = any(stated_units.in_heading([row[at]]) for at in values if at in cells)
    if not (names_every_column or has_heading or has_unit):
        return Reason.REMARK
    is_same = all(loose(cell) in map(loose, layout.parts(at)) for at, cell in cells.items())
    return Reason.HEADER_AGAIN if is_same or not layout.headings else Reason.HEAD


def changed_title(titles: Sequence[str], remark: str) -> str:
    """Find the title "Meter: Export" for the remark "Meter: Import", but none for "Month: May"."""
    name, _, value = remark.partition(":")
    is_name = value.strip() and not (re.search("[0-9]", value) or is_date(f"{value} 2020"))
    if not is_name or remark in titles:
        return ""
    return next((each for each in titles if each.startswith(f"{name}:")), "")


def label_of(cells: Sequence[str]) -> Label:
    """The label that stands where a date or a parameter should."""
    return max(map(label, cells)) or leading_label(cells[0])


def may_be_total(row: Suspect, dates: Row, usual: Row, error: InputError) -> bool:
    """Label a row whose date cannot be read. Return False if it is a reading with a bad date."""
    row.error, in_date = error, label_of(dates)
    has_usual_form = form_of(" ".join(dates)) == form_of(" ".join(usual)) != ""
    is_dated = has_usual_form or isinstance(error, InDoubt)
    if not in_date and (row.ticket is Ticket.USUAL or (is_dated and row.label < Label.WHOLE)):
        return False
    leads = label_of([first_cell(row.row)]) or row.label >= Label.WHOLE
    row.label = in_date or (row.label if leads else Label.NONE)
    return True


def in_named_columns(header: Header, line: int, row: Row) -> Suspect | Reason | None:
    """For a plain table: return a suspect, or why the row is passed over, or None for a reading."""
    when, value = header.cell(row, "period"), header.cell(row, "value")
    found = label_of([when, header.cell(row, "parameter")])
    is_whole = all(header.cell(row, name).strip() for name in header.needed)
    if not (found or is_whole) and value.strip():
        found = max(map(label, row))
        found = found if found >= Label.WHOLE or leading_label(first_cell(row)) else Label.NONE
    if not found and header.is_not_data(row) and not (is_whole and label(first_cell(row))):
        is_again = loose(when) == loose(header.cells[header.columns["period"]])
        return Reason.HEADER_AGAIN if is_again else Reason.REMARK
    is_undated = looks_numeric(value) and not re.search(r"\d", when)
    return Suspect(line, row, label=found) if found or is_undated else None
