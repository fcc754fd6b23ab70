"""Drafts a map from a file. What the file does not show is left for the user to fill in."""

import json
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC
from itertools import islice, pairwise

from ledger.application.draft import FilePath
from ledger.errors import InputError
from ledger.events import period
from ledger.importing.readings import spellings
from ledger.importing.readings.dates import Periods
from ledger.importing.readings.headings import is_summing, loose, split_unit
from ledger.importing.readings.layout import Layout, layout_of, turned
from ledger.importing.readings.numbers import NO_VALUE, looks_numeric
from ledger.importing.tables.cells import Row
from ledger.importing.tables.table import Options, open_table
from ledger.projections import rules
from ledger.projections.state import State

_ROWS_LOOKED_AT = 2000
_PREFIX = re.compile(r"[^\W\d]{1,3}[-_](?=[0-9]{1,2}/)")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


def _reference(layout: Layout, at: int) -> str:
    with suppress(InputError):
        if layout.title(at) and layout.find(layout.title(at)) == at:
            return _quoted(layout.title(at))
    return str(at + 1)


def _period_lines(cells: list[str], options: Options) -> Iterator[str]:
    prefix = _PREFIX.match(cells[0])
    bare = [cell.removeprefix(prefix[0]) for cell in cells] if prefix else cells
    periods, found = Periods(options, UTC, lambda: bare), []
    try:
        for cell in filter(spellings.is_date, bare):
            with suppress(period.RepeatedHour):
                found.append(periods.read(cell))
    except InputError as error:
        yield _comment(str(error))
        yield '# dates = "dmy"'
        return
    if prefix:
        day_first = any(int(cell.split("/")[0]) > 12 for cell in bare if spellings.is_date(cell))
        year = "%Y" if len(bare[0].rpartition("/")[2]) == 4 else "%y"
        yield f"format = {_quoted(prefix[0] + ('%d/%m/' if day_first else '%m/%d/') + year)}"
    steps = Counter(b - a for a, b in pairwise(sorted({each.start for each in found})))
    step, count = steps.most_common(1)[0] if steps else (0, 0)
    if steps and all(each >= 28 * 86400 for each in steps) and step <= 31 * 86400:
        yield 'span = "month"'
    elif count * 2 > len(found) - 1 and 60 <= step <= 86400 and step % 60 == 0:
        yield f"span = {_quoted('day' if step == 86400 else period.span_name(f'{step // 60}min'))}"
        if step < 86400:
            yield 'marks = "start"  # or "end", if each time closes its interval: check this'


def _guess(title: str, state: State | None) -> dict[str, str]:
    """Only what the heading itself names: a declared meter, a parameter, a fuel."""
    if state is None:
        return {}
    words = re.findall(r"\w+", split_unit(title)[0])
    for text in (split_unit(title)[0].strip(), *words):
        if meter := state.meter(text):
            return {"parameter": meter.parameter, "of": meter.of, "meter": meter.name}
    fuel = max(
        (name for name in rules.fuels(state) if loose(name) in loose(title)), key=len, default=""
    )
    for text in (split_unit(title)[0], *(word for word in words if len(word) > 1)):
        with suppress(InputError):
            parameter = state.methodology.parameter(text)
            return {"parameter": parameter.name, "of": fuel if parameter.of == "fuel" else ""}
    return {"of": fuel}


def _column_lines(layout: Layout, at: int, cells: list[str], state: State | None) -> Iterator[str]:
    guess = _guess(layout.title(at), state)
    off = "" if guess.get("parameter") else "# "
    yield ""
    yield _comment(f"Values such as {', '.join(cell.strip() for cell in cells[:3])}")
    yield f"{off}[[columns]]"
    yield f"{off}column = {_reference(layout, at)}"
    yield f"{off}parameter = {_quoted(guess.pop('parameter', ''))}"
    yield from (f"{off}{key} = {_quoted(value)}" for key, value in guess.items() if value)
    yield f"{off}unit = {_quoted(layout.unit(at))}"
    digits = [re.sub("[^0-9.]", "", cell).partition(".")[0] for cell in cells]
    if (
        len(cells) > 5
        and all(int(a or 0) <= int(b or 0) for a, b in pairwise(digits))
        and len(set(digits)) > 5
    ):
        yield "# register = true  # these values never fall: is this a cumulative counter?"


def suggest_map(path: FilePath, options: Options | None = None, state: State | None = None) -> str:
    options = options or Options()
    table = open_table(path, options)

    def is_date(cell: str) -> bool:
        return not looks_numeric(cell) and spellings.is_date(_PREFIX.sub("", cell, count=1))

    across = any(len({cell for cell in row if is_date(cell)}) > 2 for _, row in table.head(10))
    if across:
        table = turned(table, is_date)[0]
    layout = layout_of(table, is_date=is_date)
    rows: list[Row] = [
        row
        for _, row in islice(layout.body(), _ROWS_LOOKED_AT)
        if not any(map(is_summing, row[:2]))
    ]
    columns = [
        [row[at] for row in rows if at < len(row) and row[at].strip()]
        for at in range(max(map(len, rows)))
    ]
    dates = max(range(len(columns)), key=lambda at: sum(map(is_date, columns[at][:50])))
    clocks = [
        at
        for at, cells in enumerate(columns)
        if cells and re.fullmatch(r"[0-9]{1,2}:[0-9:]{2,5}", cells[0].strip())
    ]
    values = {
        at: numeric
        for at, cells in enumerate(columns)
        if at != dates
        and (numeric := list(filter(looks_numeric, cells)))
        and len(numeric) * 2 >= len(cells)
    }
    odd = {cell.strip() for at in values for cell in columns[at] if not looks_numeric(cell)}
    odd -= {
        each
        for each in odd
        if each.casefold() in NO_VALUE or any(each in parts for parts in layout.headings)
    }
    lines = [
        _comment(f"A draft map for {table.name}. Check every line."),
        "# To use a column, remove its # signs and give its parameter; `tonnebook methodology` "
        "lists them.",
        *([f"sheet = {_quoted(options.sheet)}"] if options.sheet else []),
        *(["across = true"] if across else []),
        *([] if layout.headings else ["header = false"]),
    ]
    if odd:
        lines.append(
            "# These texts stand where numbers should. Move any that means 0 to a list named zero."
        )
        lines.append(f"missing = [{', '.join(map(_quoted, sorted(odd)[:20]))}]")
    lines += ["", "[period]", *([] if across else [f"column = {_reference(layout, dates)}"])]
    lines += [f"time_column = {_reference(layout, at)}" for at in clocks[:1]]
    stamps = (
        [f"{row[dates][:10]} {row[clocks[0]]}" for row in rows if len(row) > max(dates, clocks[0])]
        if clocks
        else columns[dates]
    )
    lines += _period_lines(stamps, options)
    for at, cells in values.items():
        lines += _column_lines(layout, at, cells, state)
    return "\n".join(lines) + "\n"
