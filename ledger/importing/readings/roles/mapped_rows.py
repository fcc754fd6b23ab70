"""Goes through the rows under one header of a mapped file, and sends each on by its role.

A row with a date that looks like the others goes straight to the map's entries. One with neither
date nor value is a note or a header. Any other is held back for the classifier.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from statistics import median_low

from ledger.errors import InputError
from ledger.importing.problems import InDoubt, attempt
from ledger.importing.readings.pending.readings import Dated, UnusedColumns
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.periods.date_columns import as_above
from ledger.importing.readings.roles import undated
from ledger.importing.readings.roles.classifier import Classifier
from ledger.importing.readings.roles.sums import Amount
from ledger.importing.readings.roles.suspects import Suspect, Ticket, UsualRow
from ledger.importing.readings.roles.unlabelled_totals import PeriodSums
from ledger.importing.readings.shape.layout import NO_YEAR, Layout, text_of
from ledger.importing.readings.values import quality, stated_units
from ledger.importing.readings.values.column_reader import ColumnReader, TableContext
from ledger.importing.readings.values.numbers import looks_numeric
from ledger.importing.tables.cells import ErrorCell, Row, column_name, first_cell, is_blank
from ledger.importing.tables.header import TOO_WIDE
from ledger.importing.words.months import is_yearless
from ledger.importing.words.vocabulary import Kind, label, leading_label

_BATCH = 4096


class MappedRows:
    """The rows under one header, and the entries of the map that read them."""

    def __init__(self, source: TableContext, entries: list[ColumnReader]) -> None:
        pending, _, self._map, self._options, layout, dates = source
        self._pending, self.layout, self.dates, self.entries = pending, layout, dates, entries
        self._used = [*dates.columns, *(at for entry in entries for at in entry.declared)]
        numeric = {*dates.columns, *(at for entry in entries for at in entry.numeric)}
        self._text_columns = [at for at in range(layout.width) if at not in numeric]
        self._subject_columns = sorted({at for entry in self.entries for at in entry.naming})
        self._chosen_by = sorted({at for entry in self.entries for at in entry.filter.columns})
        refs = [entry.ref for entry in self.entries if entry.ref is not None]
        tickets = [at for at in layout.headed(Kind.TICKET) if at in self._text_columns]
        self._usual = UsualRow(
            [row for row in dates.sample if any(e.filter.chooses(row) for e in self.entries)],
            [at for at in self._text_columns if at not in self._chosen_by],
            next(iter([at for at in refs if at in tickets] or tickets or refs), None),
            layout.headed(Kind.PARTY),
        )
        self._identifying = {*self._subject_columns, *refs, *tickets}
        self._adding = [entry for entry in self.entries if entry.adds]
        self._period_sums = PeriodSums(self._usual, self._first_amount)
        self._classifier = Classifier(pending, self._amounts, layout.line_of)
        self._notes: list[tuple[int, Reason, Row]] = []
        """The notes and headers among the rows, with their lines."""
        self._longest = self._last_line = 0
        """The longest ordinary period in seconds, and the last line with a date or a value."""
        self._filled_down, self._unnamed = set[int](), set[int]()
        """Lines whose date is from fill_down, and those that no time or name tells from others."""

    def _choosing(self, row: Row) -> list[ColumnReader]:
        """The entries that choose a row. A total may leave empty the cell that they choose by."""
        return [e for e in self.entries if e.filter.chooses(row) or e.filter.is_blank(row)]

    def _amounts(self, row: Suspect) -> list[Amount]:
        return [amount for entry in self._choosing(row.row) for amount in entry.amounts(row.row)]

    def _first_amount(self, row: Row) -> Decimal:
        entry = next((each for each in self._adding if each.filter.chooses(row)), None)
        return sum((each.value for each in entry.amounts(row)), Decimal(0)) if entry else Decimal(0)

    def _has_value(self, row: Row) -> bool:
        return any(entry.has_value(row) for entry in self.entries)

    def _is_too_wide(self, line: int, row: Row) -> bool:
        layout = self.layout
        if is_blank(row[layout.width :]) or not layout.table.separator or layout.source_lines:
            return False
        layout.table.check_size(line, row)
        is_total_row = label(first_cell(row)) or leading_label(row[self.dates.at])
        return not is_total_row and any(e.has_value(row) and not e.day for e in self.entries)

    def read(self, layout_from: Callable[[int], Layout]) -> Layout | None:
        """Date each row, and hand it on. Under fill_down, a row of totals gets a date too.

        Stop at a new header, and return its layout, which `layout_from` finds from a line on."""
        dates, layout, notes = self.dates, self.layout, self._notes
        batch: list[Dated] = []
        above: Dated | None = None
        following, may_follow = None, not layout.source_lines
        for line, row in layout.body():
            if len(row) > layout.width and self._is_too_wide(line, row):
                self._pending.problem(line, "", f"It {TOO_WIDE}")
                continue
            if notes and notes[-1][0] > self._last_line and text_of(row) in layout.numbering:
                notes.append((line, Reason.HEADER_AGAIN, row))
                continue
            if self._map.fill_down and self._has_value(row):
                self._filled_down.update([line] if dates.lacks_date(row) else ())
                row = dates.fill(row, above[1] if above else [""] * len(row))
            try:
                when = dates.periods.known.get(text := dates.text(row)) or dates.periods.read(
                    text, tuple(row[at] for at in self._subject_columns), line, above and above[2]
                )
            except InputError as error:
                is_apart = above is not None and line > above[0] + 1
                if self._without_date(line, row, error, is_apart) and may_follow:
                    if following := self._next_header(layout_from):
                        break
                    may_follow = False
                continue
            same = above[1] if above and when == above[2] else None
            if len(batch) >= _BATCH * (2 if same else 1):  # keep the rows of one period together
                self._screen(batch)
                batch = []
            if (dates.are_timed and ":" not in text) or (same and self._is_unnamed(row, same)):
                self._unnamed.add(line)
            batch.append(above := (line, row, when))
            self._last_line = line
        if batch:
            self._screen(batch)
        return following

    def _next_header(self, layout_from: Callable[[int], Layout]) -> Layout | None:
        """Take the rows since the last reading for a new header, if any dated row follows."""
        since = next(line for line, _, _ in self._notes if line > self._last_line)
        if layout := attempt(layout_from, since):
            self._notes = [each for each in self._notes if each[0] < since]
        return layout

    def _is_unnamed(self, row: Row, above: Row) -> bool:
        """Whether no name or ticket tells a row from the one above it."""
        return bool(self._adding) and all(
            row[at] == above[at]
            or not (row[at].strip() and above[at].strip())
            or (at not in self._identifying and looks_numeric(row[at]))
            for at in self._text_columns
        )

    def _without_date(self, line: int, row: Row, error: InputError, is_apart: bool) -> bool:
        """Deal with a row that has no date. Return whether it is a new header."""
        layout, dates, values = self.layout, self.dates, [entry.at for entry in self.entries]
        cells = (row[at] for entry in self.entries for at in entry.values)
        if isinstance(row[dates.at], ErrorCell) and any(row[at].strip() for at in values):
            self._refuse(Suspect(line, row, error=error))
        elif undated.repeats_header(layout, self._used, row) or not self._has_value(row):
            role = undated.role_of_words(layout, row, self._used, values, self._options, is_apart)
            self._notes.append((line, role, row))
            if role is Reason.REMARK:
                dates.parts.take_title(text_of(row))
            return role is Reason.HEAD
        elif dates.parts.is_past_month_end(row) and not any(map(quality.is_above_zero, cells)):
            self._pending.pass_over(Reason.EMPTY, [layout.line_of(line)])
        elif not self._choosing(row):
            self._pending.pass_over(Reason.NOT_CHOSEN, [layout.line_of(line)])
        else:
            suspect, usual = self._usual.suspect(line, row, None), (dates.sample or [row])[0]
            ours, theirs = ([each[at].strip() for at in dates.columns] for each in (row, usual))
            is_held = undated.may_be_total(suspect, ours, theirs, error)
            (self._classifier.suspects.append if is_held else self._refuse)(suspect)
        self._last_line = line
        return False

    def _refuse(self, row: Suspect) -> None:
        """Report a row that has a value, but no date that can be read."""
        message, cell, across = str(row.error), row.row[self.dates.at], self.layout.source_lines
        if as_above(cell) and not across:
            message = (
                f"The date is empty. If the row is a total, give --skip {row.line} (in a map: "
                "skip). If a date is written only once for its rows, give fill_down = true."
            )
        elif not self._map.year and is_yearless(cell):
            message += NO_YEAR
        elif not cell.isascii() and self.layout.table.separator and self.layout.table.remarks:
            message += f" {self.layout.table.remarks[0]}"  # its code page was a guess
        elif not (across or isinstance(row.error, InDoubt)):
            message += f" If the row is no reading, give --skip {row.line} (in a map: skip)."
        column = column_name(row.line - 1 if across else self.dates.at)
        self._pending.problem(self.layout.line_of(row.line), column, message)

    def _screen(self, rows: list[Dated]) -> None:
        """Hold back the rows that may be totals, and read the others."""
        suspects = [s for s in self._possible_totals(rows) if s.line not in self._pending.keep]
        self._classifier.suspects += suspects
        held = {each.line for each in suspects}
        if self._adding and self._usual.texts and len({when for _, _, when in rows}) < len(rows):
            groups = defaultdict(list)
            for each in (each for each in rows if each[0] not in held):
                groups[each[2], *(each[1][at] for at in self._chosen_by)].append(each)
            of_shifts = self._usual.ticket in self.layout.headed(Kind.SHIFT)
            found = self._period_sums.find(groups.values())
            held |= self._classifier.take_period_sums(found, of_shifts=of_shifts)
        self._read_rows([each for each in rows if each[0] not in held])
        self._pending.progress(f"{self.layout.table.name}: {rows[-1][0]:,} lines read")

    def _possible_totals(self, rows: list[Dated]) -> Iterator[Suspect]:
        """Find the rows with a label or an odd ticket, with no time or name, or a long period."""
        lengths = [when.end - when.start for _, _, when in rows]
        self._longest = longest = self._longest or 2 * median_low(lengths) + 86_400
        odd = (at for at, r in enumerate(rows) if r[0] in self._unnamed or lengths[at] > longest)
        for at in self._usual.unusual(rows).union(odd):
            suspect = self._usual.suspect(*rows[at])
            suspect.borrowed_date = suspect.line in self._filled_down
            lacks_time = self.dates.are_timed and suspect.line in self._unnamed
            if suspect.borrowed_date and lacks_time and suspect.ticket is Ticket.NOT_USED:
                suspect.ticket = Ticket.MISSING
            has_value = any(entry.has_value(suspect.row) for entry in self._choosing(suspect.row))
            # A row with a usual ticket is a reading, unless its period is too long.
            if has_value and (suspect.ticket is not Ticket.USUAL or lengths[at] > longest):
                yield suspect

    def _read_rows(self, rows: list[Dated]) -> None:
        """Give each entry the rows that its `where` chooses."""
        left = {line for line, _, _ in rows} if self._chosen_by else set()
        for entry in self.entries:
            chosen = rows
            if self._chosen_by:
                chosen = [each for each in rows if entry.filter.chooses(each[1])]
                left.difference_update(line for line, _, _ in chosen)
            entry.read(chosen)
        self._pending.pass_over(Reason.NOT_CHOSEN, sorted(left))

    def _check_words(self, line: int, role: Reason, row: Row) -> None:
        """Check the map against a note or a repeated header, which may change what follows."""
        text, is_among_rows = text_of(row), line < self._last_line
        for entry in self.entries:
            if role is Reason.REMARK and text not in self.layout.titles:
                entry.row_values.check_note(text, is_among_rows=is_among_rows)
            elif role is not Reason.REMARK and not self.layout.headings:
                unit = stated_units.in_heading([row[entry.at]])
                entry.row_values.check_note(f"in {unit}", is_among_rows=False)
        if role is not Reason.REMARK or not is_among_rows or line in self._pending.keep:
            return
        has_header = any(line < each <= line + 3 for each in self._classifier.headers)
        self.dates.year_check.check_later_title(text, has_header=has_header)
        if title := undated.changed_title(self.layout.titles, text):
            message = (
                f"The title was '{title[:60]}', and is now '{text[:60]}'. If the rows under both "
                f"add up, give --keep {line}; if not, --skip the lines of one."
            )
            if Kind.TAG.heads(name := title.partition(":")[0]) or Kind.METER.heads(name):
                raise InputError(message)
            self._pending.notice(message, [line])

    def finish(self, later_headers: list[int]) -> None:
        """Judge the rows that were held back, and check the map against the notes."""
        pending, layout = self._pending, self.layout
        again = (line for line, role, _ in self._notes if role is not Reason.REMARK)
        self._classifier.headers = [*later_headers, *again]
        self._classifier.settle(self._read_rows, self._refuse)
        for line, role, row in self._notes:
            pending.pass_over(role, [layout.line_of(line)])
            with pending.collecting_errors(layout.line_of(line)):
                self._check_words(line, role, row)
        for line, doubt in self.dates.periods.unsettled():
            pending.problem(line, column_name(self.dates.at), doubt)
        for message in self.dates.notices():
            pending.notice(message)
        free = (at for at in self._text_columns if at not in self._used)
        titles = {} if layout.source_lines else {at: layout.title(at) for at in free}
        unused = UnusedColumns(layout.table, titles, layout.first_line, True)
        pending.unused[pending.current].append(unused)
