"""Tells what a row with no date is: a header, a note, or a suspect for the classifier."""

import re
from collections.abc import Collection, Sequence
from enum import Enum

from ledger.errors import InputError
from ledger.importing.readings.periods.spellings import InDoubt
from ledger.importing.readings.roles.suspects import Suspect, Ticket, form_of
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values import stated
from ledger.importing.readings.vocabulary import Kind, Label, label
from ledger.importing.tables.cells import Row
from ledger.importing.tables.header import first_cell, is_summing, loose, split_unit


class Words(Enum):
    """What a row without values is."""

    NOTE, SAME_HEADER, NEW_HEADER = range(3)


def repeats_header(layout: Layout, used: Collection[int], row: Row) -> bool:
    """Whether a row is the header again, though its headings may be numbers."""
    return bool(layout.headings) and all(
        " ".join(row[at].split()) in layout.parts(at) for at in used
    )


def role_of_words(
    layout: Layout,
    row: Row,
    used: Sequence[int],
    values: Sequence[int],
    no_value: Collection[str],
    *,
    is_apart: bool,
) -> Words:
    """`used` are the columns that the map reads, starting with the date's, and `values` those of
    its numbers. `is_apart` is whether other lines lie between this row and the last reading."""
    if len({cell.strip() for cell in row} - {""}) == 1 and row[0].strip():
        return Words.NOTE
    names = {loose(split_unit(part)[0]) for parts in layout.headings for part in parts} - {""}
    cells = {at: row[at] for at in used if row[at].strip()}
    date = row[used[0]]
    names_every_column = (
        layout.headings
        and all(re.search(r"[^\W\d]", row[at]) for at in used)
        and len(set(cells.values())) > 1
        and not any(cell.strip().casefold() in no_value for cell in cells.values())
        and not (label(first_cell(row)) or re.search("[0-9:]", date))
        and (Kind.DATE.heads(date) or is_apart)
    )
    if not (
        names_every_column
        or any(loose(split_unit(cell)[0]) in names for cell in cells.values())
        or any(stated.in_heading([cells[at]]) for at in values if at in cells)
    ):
        return Words.NOTE
    is_same = all(loose(cell) in map(loose, layout.parts(at)) for at, cell in cells.items())
    return Words.SAME_HEADER if is_same or not layout.headings else Words.NEW_HEADER


def label_of(cells: Sequence[str]) -> Label:
    """The label that stands where a date or a parameter should."""
    if (found := max(map(label, cells))) or not is_summing(cells[0]):
        return found
    return Label.WHOLE if re.search("(?i)tota|sum|gesamt", cells[0]) else Label.STATISTIC


def may_be_total(
    row: Suspect, dates: Sequence[str], usual: Sequence[str], error: InputError
) -> bool:
    """Label a row whose date cannot be read. Return False if it is a reading with a bad date."""
    row.error, in_date = error, label_of(dates)
    is_date = (
        isinstance(error, InDoubt) or form_of(" ".join(dates)) == form_of(" ".join(usual)) != ""
    )
    if not in_date and (row.ticket is Ticket.USUAL or (is_date and row.label < Label.WHOLE)):
        return False
    leads = label_of([first_cell(row.row)]) or row.label >= Label.WHOLE
    row.label = in_date or (row.label if leads else Label.NONE)
    return True
