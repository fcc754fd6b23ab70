"""Any text or spreadsheet file as numbered rows of text, which can be read more than once."""

import csv
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, fields
from itertools import accumulate, chain, islice
from pathlib import Path

from calculators.errors import nearest
from ledger import files
from ledger.application.draft import FilePath, readable
from ledger.errors import InputError
from ledger.importing.tables import encoding, limits
from ledger.importing.tables.cells import Batch, Line, Row, is_blank

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
BATCH = 4096
_FIRST_BATCH = 64
_SEPARATORS = "\t;|,"


@dataclass(frozen=True)
class Options:
    """How to read a file, where the file itself does not settle it."""

    sheet: str = ""
    encoding: str = ""
    separator: str = ""
    decimal: str = ""
    dates: str = ""
    """dmy or mdy."""
    span: str = ""
    marks: str = ""
    timezone: str = ""
    repeated_hour: str = ""
    """first or second."""
    missing: tuple[str, ...] = ()
    zero: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        allowed = {
            "decimal": ".,",
            "dates": ("dmy", "mdy"),
            "marks": ("start", "end"),
            "repeated_hour": ("first", "second"),
        }
        for name, options in allowed.items():
            if getattr(self, name) not in ("", *options):
                raise InputError(f"{name} must be {' or '.join(map(repr, options))}.")

    def over(self, other: "Options") -> "Options":
        """These, with what they leave open taken from `other`."""
        return Options(
            **{f.name: getattr(self, f.name) or getattr(other, f.name) for f in fields(self)}
        )

    def __str__(self) -> str:
        return "; ".join(f"{name} {value}" for name, value in vars(self).items() if value)


@dataclass(frozen=True)
class Table:
    name: str
    batches: Callable[[], Iterator[Batch]]
    separator: str = ""
    """Empty for a workbook."""
    remarks: list[str] = field(default_factory=list)

    def rows(self) -> Iterator[Line]:
        return chain.from_iterable(zip(*batch, strict=True) for batch in self.batches())

    def head(self, count: int = 60) -> list[Line]:
        return list(islice((line for line in self.rows() if not is_blank(line[1])), count))


def batched(rows: Callable[[], Iterable[Line]]) -> Callable[[], Iterator[Batch]]:
    def batches() -> Iterator[Batch]:
        remaining, size = iter(rows()), _FIRST_BATCH
        while batch := list(islice(remaining, size)):
            yield [line for line, _ in batch], [row for _, row in batch]
            size = BATCH

    return batches


def _line_numbers(first: int, last: int, rows: list[Row]) -> Sequence[int]:
    """Where each row begins, given that a quoted cell may hold line breaks."""
    if last - first + 1 == len(rows):
        return range(first, last + 1)
    spans = (1 + len(re.findall(r"\r\n?|\n", "".join(row))) for row in rows[:-1])
    return list(accumulate(spans, initial=first))


def _separator(lines: list[str]) -> str:
    """The one that splits the most lines. A comma may also be a decimal mark, so it comes last."""
    if match := re.fullmatch(r'"?sep=(.)"?\s*', lines[0] if lines else "", re.I):
        return match[1]
    unquoted = re.sub(r'"[^"]*"', "", "".join(lines)).splitlines()
    split = {mark: sum(mark in line for line in unquoted) for mark in _SEPARATORS}
    best = max(_SEPARATORS[:-1], key=split.__getitem__)
    often = {mark: sum(line.count(mark) for line in unquoted) for mark in (best, ",")}
    nearly = split[best] >= split[","] - 3 and often[best] > often[","]
    return best if split[best] and (split[best] >= split[","] or nearly) else ","


def _text_table(path: Path, options: Options, names: Iterable[str]) -> Table:
    found = encoding.detect(path, options.encoding, names)
    with path.open(encoding=found, newline="") as file:
        separator = options.separator.replace("tab", "\t").replace("\\t", "\t") or _separator(
            list(islice(file, 200))
        )
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError("The separator is one character, or the word tab.")

    def batches() -> Iterator[Batch]:
        with path.open(encoding=found, newline="") as file:
            reader = csv.reader(file, delimiter=separator, strict=True, skipinitialspace=True)
            line, size = 1, _FIRST_BATCH
            rows: list[Row] = []
            try:
                while True:
                    rows.extend(islice(reader, size))
                    if not rows:
                        return
                    yield _line_numbers(line, reader.line_num, rows), rows
                    line, size, rows = reader.line_num + 1, BATCH, []
            except csv.Error as error:
                line = _line_numbers(line, 0, [*rows, []])[-1]
                cause = (
                    "a cell is too long"
                    if "limit" in str(error)
                    else f"its quotes do not pair ({error})"
                )
                raise InputError(f"{path.name}, line {line}: {cause}.") from None

    guessed = not options.encoding and not found.startswith("utf")
    remarks = [f"{path.name} was read as {found}; --encoding names another."] * guessed
    return Table(path.name, batches, separator, remarks)


def _sheet_table(path: Path, options: Options, fits: Callable[[Table], bool]) -> Table:
    from ledger.importing.tables.workbooks import sheets

    found = {each.name: each.rows for each in sheets(path) if not each.hidden}
    tables = {
        name: Table(f"{path.name}, sheet {name}" if len(found) > 1 else path.name, batched(rows))
        for name, rows in found.items()
    }
    if wanted := options.sheet:
        by_name = {name.casefold().strip(): table for name, table in tables.items()}
        by_place = {str(at): table for at, table in enumerate(tables.values(), 1)}
        if table := by_name.get(wanted.casefold().strip()) or by_place.get(wanted):
            return table
        raise InputError(f"{path.name} has no sheet '{wanted}'. {nearest(wanted, tables)}")
    filled = {name: table for name, table in tables.items() if len(tables) == 1 or table.head(1)}
    fitting = {name: table for name, table in filled.items() if len(filled) == 1 or fits(table)}
    if len(fitting) != 1:
        said = (
            f"Name one with --sheet: {', '.join(fitting or filled)}." if filled else "It is empty."
        )
        raise InputError(f"{path.name} has no one sheet that clearly holds the data. {said}")
    return next(iter(fitting.values()))


def open_table(
    path: FilePath,
    options: Options,
    fits: Callable[[Table], bool] = lambda table: True,
    names: Iterable[str] = (),
) -> Table:
    """By content, whatever its ending. `fits` picks a sheet; `names` help to tell a code page."""
    found = readable(path, limits.TEXT_FILE_BYTES)
    if any(files.starts_with(found, magic) for magic in _WORKBOOK_MAGIC):
        return _sheet_table(found, options, fits)
    return _text_table(found, options, names)


def check_size(table: Table, line: int, row: list[str]) -> None:
    if len(row) > limits.COLUMNS:
        raise InputError(
            f"{table.name}, line {line}: past the limit of {limits.COLUMNS:,} columns."
        )
    if max(map(len, row), default=0) > limits.CELL_CHARACTERS:
        raise InputError(
            f"{table.name}, line {line}: a cell is past the limit of {limits.CELL_CHARACTERS:,} "
            "characters."
        )
