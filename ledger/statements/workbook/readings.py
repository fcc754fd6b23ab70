"""The Readings sheets. A million rows are too many to write cell by cell, so the workbook is
first made with only their headings, and the rows are put into its XML as it is copied."""

import re
import shutil
import zipfile
from collections.abc import Iterator, Sequence
from functools import cache
from itertools import islice, repeat
from pathlib import Path
from typing import IO
from xml.sax.saxutils import escape

from calculators.figure import Figure
from ledger.projections.readings.row_figures import Run
from ledger.projections.readings.series import Series, Tag
from ledger.projections.state import State
from ledger.statements.workbook.sheets import Book, Column, Rows, pieces_by_sheet

_ROWS_AT_ONCE = 8192
_NOT_PLAIN = re.compile("[\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")
"""What XML cannot hold, and what a spreadsheet would take for the escape of such a character."""
_EMPTY = "<c/>"


def _text(text: str) -> str:
    """Give the XML of a cell that holds this text and is never a formula."""
    safe = _NOT_PLAIN.sub(lambda found: f"_x{ord(found[0]):04X}_", escape(text))
    return f'<c t="inlineStr"><is><t>{safe}</t></is></c>' if text else _EMPTY


class Readings:
    """The Readings sheets, with a row for each reading under some figures, series by series."""

    def __init__(self, book: Book, state: State, figures: Sequence[Figure]) -> None:
        widths = {"Event": 9, "Parameter": 14, "Of": 14, "Meter": 12, "Ref": 12, "Period": 34}
        columns = [Column(name, width) for name, width in widths.items()]
        columns += [Column("Value", 14, book.given), Column("Unit", 10)]
        self._rows = Rows(book, "Readings", [*columns, Column("Hours", 9, book.given)])
        self._period = cache(lambda start, end: _text(state.label(start, end)))
        self._timed = {f.readings[0].key for f in figures if f.op == "hourly readings"}
        spans: dict[Series, range] = {}
        for run in (run for figure in figures for run in figure.readings if isinstance(run, Run)):
            span = spans.get(run.series, range(run.first, run.stop))
            spans[run.series] = range(min(span.start, run.first), max(span.stop, run.stop))
        self._spans = dict(sorted(spans.items(), key=lambda each: each[0].key))
        self._offsets = {
            series: self._rows.reserve(len(span)) - span.start
            for series, span in self._spans.items()
        }

    def sums(self, figure: Figure) -> list[str]:
        """Give a formula that adds a figure's readings, for each sheet that they lie on."""
        runs = [run for run in figure.readings if isinstance(run, Run)]
        columns = [("Value", self._offsets[run.series] + run.first) for run in runs]
        columns += [("Hours", columns[0][1])] if figure.op == "hourly readings" else []
        parts = []
        for offset, count in pieces_by_sheet([first for _, first in columns], len(runs[0])):
            ranges = [self._rows.reference(name, first + offset, count) for name, first in columns]
            function = "SUMPRODUCT" if len(ranges) > 1 else "SUM" if count > 1 else ""
            parts.append(f"{function}({','.join(ranges)})" if function else ranges[0])
        return parts

    def ranges(self, series: Series, first: int, count: int) -> list[str]:
        """Give the cells of some rows' values, as a range for each sheet that they lie on."""
        start = self._offsets[series] + first
        pieces = pieces_by_sheet([start], count)
        return [self._rows.reference("Value", start + offset, size) for offset, size in pieces]

    def _cells(self, style: str) -> Iterator[str]:
        """Give the XML inside each row. `style` is the number of the constants' format."""

        @cache
        def tagged(tag: Tag) -> tuple[str, str]:
            return _text(tag.ref_as_given), _text(tag.unit)

        @cache
        def hours(seconds: int) -> str:
            return f'<c s="{style}"><v>{seconds / 3600}</v></c>'

        period = self._period
        for series, span in self._spans.items():
            key, scale = "".join(map(_text, series.key)), 10**series.places
            timed, several = series.key in self._timed, len(series.tags) > 1
            tags = map(tagged, map(series.tag, span)) if several else repeat(tagged(series.tags[0]))
            columns = series.numbers, series.starts, series.ends, series.values
            rows = zip(*(each[span.start : span.stop] for each in columns), tags, strict=False)
            for number, start, end, value, (ref, unit) in rows:
                yield (
                    f"<c><v>{number}</v></c>{key}{ref}{period(start, end)}"
                    f'<c s="{style}"><v>{value / scale}</v></c>{unit}'
                    f"{hours(end - start) if timed else ''}"
                )

    def fill(self, draft: IO[bytes], path: Path) -> None:
        """Copy the workbook that has only the headings to `path`, with the rows in place."""
        counts = {f"xl/worksheets/sheet{at + 1}.xml": count for at, count in self._rows.sheets}
        with (
            zipfile.ZipFile(draft) as given,
            zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as filled,
        ):
            style = re.findall(r'<col [^>]*style="([0-9]+)"', given.read(min(counts)).decode())[0]
            cells = self._cells(style)
            for name in given.namelist():
                with given.open(name) as part, filled.open(name, "w") as copy:
                    if name in counts:
                        copy.writelines(_with_rows(part.read().decode(), cells, counts[name]))
                    else:
                        shutil.copyfileobj(part, copy)


def _with_rows(sheet: str, cells: Iterator[str], count: int) -> Iterator[bytes]:
    head, end, tail = sheet.partition("</sheetData>")
    yield re.sub(r'(<dimension ref="A1:[A-Z]+)1"', rf'\g<1>{count + 1}"', head).encode()
    rows = (f'<row r="{at}">{each}</row>' for at, each in enumerate(islice(cells, count), 2))
    while some := "".join(islice(rows, _ROWS_AT_ONCE)):
        yield some.encode()
    yield (end + tail).encode()
