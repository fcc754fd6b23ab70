"""Any text or spreadsheet file as numbered rows of text, which can be read more than once."""

import csv
import re
import shutil
import tempfile
import weakref
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import accumulate, chain, islice
from pathlib import Path

from calculators.errors import nearest
from ledger import files
from ledger.application.commits.draft import FilePath, readable
from ledger.errors import InputError
from ledger.importing.tables import encoding, limits
from ledger.importing.tables.cells import Batch, Line, Row, is_blank, spelled
from ledger.importing.tables.sheets import Sheet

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
    sheets: tuple[str, ...] = ()
    """Several sheets of one layout, or just "all"."""
    skip: Collection[int] = ()
    """Lines to pass over."""
    keep: Collection[int] = ()
    """Lines to read, though they look like a total or a fault."""

    def __post_init__(self) -> None:
        for name in ("skip", "keep"):
            object.__setattr__(self, name, frozenset(getattr(self, name)))
        allowed = {"decimal": ".,", "dates": ("dmy", "mdy"), "marks": ("start", "end")}
        allowed["repeated_hour"] = ("first", "second")
        for name, options in allowed.items():
            if getattr(self, name) not in ("", *options):
                raise InputError(f"{name} must be {' or '.join(map(repr, options))}.")

    def over(self, other: "Options") -> "Options":
        """These, with what they leave open taken from `other`. Lists of texts and lines add up."""
        found = {name: value or getattr(other, name) for name, value in vars(self).items()}
        for name in ("missing", "zero", "skip", "keep"):
            found[name] = (*getattr(self, name), *getattr(other, name))
        if self.sheet or self.sheets:
            found |= {"sheet": self.sheet, "sheets": self.sheets}
        return Options(**found)

    def __str__(self) -> str:
        return "; ".join(
            f"{name} {spelled(value, 200) if name in ('skip', 'keep') else value}"
            for name, value in vars(self).items()
            if value
        )


def lines_in(texts: Iterable[str]) -> set[int]:
    """Parse texts such as "7" and "12-20"."""
    found: set[int] = set()
    for text in chain.from_iterable(each.split(",") for each in texts):
        match = re.fullmatch(r"\s*([1-9][0-9]{0,8})\s*(?:-\s*([1-9][0-9]{0,8})\s*)?", text)
        lines = range(int(match[1]), int(match[2] or match[1]) + 1) if match else range(0)
        if not lines:
            raise InputError(f"'{text[:40]}' is not a line such as 7, or lines such as 12-20.")
        if len(found) + len(lines) > limits.LINES_NAMED:
            raise InputError(f"At most {limits.LINES_NAMED:,} lines can be named. Split the file.")
        found.update(lines)
    return found


class _Unzipped:
    pass


@dataclass(frozen=True)
class Table:
    name: str
    batches: Callable[[], Iterator[Batch]]
    separator: str = ""
    """Empty for a workbook."""
    remarks: list[str] = field(default_factory=list)
    sheet: str = ""
    hidden_lines: set[int] = field(default_factory=set)
    skipped_lines: set[int] = field(default_factory=set)
    """Like the hidden ones, complete once the rows have been read."""
    utf8_file: Path | None = None
    """Its file, if the rows can also be read from that as bytes (see `text_blocks`)."""
    owner: object = None
    """For a zipped file: its unpacked copy is deleted when no table refers to this."""

    def rows(self) -> Iterator[Line]:
        return chain.from_iterable(zip(*batch, strict=True) for batch in self.batches())

    def head(self, count: int = 60, after: int = 0) -> list[Line]:
        filled = (each for each in self.rows() if each[0] >= after and not is_blank(each[1]))
        return list(islice(filled, count))

    def without(self, lines: Collection[int]) -> "Table":
        def rows() -> Iterator[Line]:
            for line, row in self.rows():
                if line in lines:
                    self.skipped_lines.add(line)
                else:
                    yield line, row

        return replace(self, batches=batched(rows), utf8_file=None) if lines else self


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
    """Pick the separator that splits most lines. A comma, being a decimal mark too, comes last."""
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
                cause = f"its quotes do not pair ({error})"
                cause = "a cell is too long" if "limit" in str(error) else cause
                raise InputError(f"{path.name}, line {line}: {cause}.") from None

    guessed = not options.encoding and not found.startswith("utf")
    remarks = [f"{path.name} was read as {found}; --encoding names another."] * guessed
    is_utf8 = found in ("utf-8", "utf-8-sig") and separator.isascii() and separator != " "
    return Table(path.name, batches, separator, remarks, utf8_file=path if is_utf8 else None)


def _named(path: Path, tables: dict[str, Table], shown: list[str], wanted: str) -> str:
    by_name = {name.casefold().strip(): name for name in tables}
    by_place = {str(at): name for at, name in enumerate(shown, 1)}
    if name := by_name.get(wanted.casefold().strip()) or by_place.get(wanted):
        return name
    raise InputError(f"{path.name} has no sheet '{wanted}'. {nearest(wanted, tables)}")


def _sheet_tables(
    path: Path, found: list[Sheet], options: Options, fits: Callable[[Table], bool]
) -> list[Table]:
    """Choose the sheets to read, and tell of those that are left. A hidden one must be named."""
    shown = [each.name for each in found if not each.hidden]
    tables = {
        each.name: Table(
            f"{path.name}, sheet {each.name}" if shown != [each.name] else path.name,
            batched(each.rows),
            sheet=each.name,
            hidden_lines=each.hidden_lines,
        ).without(options.skip)
        for each in found
    }
    wanted = [*options.sheets, *filter(None, [options.sheet])]
    is_all = [each.casefold() for each in wanted] == ["all"] and (
        options.sheets or "all" not in map(str.casefold, tables)
    )
    if wanted and not is_all:
        chosen = list(dict.fromkeys(_named(path, tables, shown, each) for each in wanted))
    else:
        filled = [name for name in shown if len(tables) == 1 or tables[name].head(1)]
        chosen = [name for name in filled if len(filled) == 1 or fits(tables[name])]
        if not chosen or (len(chosen) > 1 and not is_all):
            message = f"Name one with --sheet: {', '.join(chosen or filled or tables)}."
            if chosen:
                message += ' To read them all, give --sheet all (in a map: sheets = "all").'
            message = message if filled or len(shown) < len(tables) else "It is empty."
            raise InputError(f"{path.name} has no one sheet that clearly holds the data. {message}")
    for name in tables:
        hidden = name not in shown
        if name in chosen and hidden:
            tables[name].remarks.append(f"{path.name}: the sheet {name} is hidden, and was read.")
        elif name not in chosen and (hidden or is_all or not wanted):
            message = f"{path.name}: the {'hidden ' * hidden}sheet {name} was not read."
            tables[chosen[0]].remarks.append(message)
    return [tables[name] for name in chosen]


def open_tables(
    path: FilePath,
    options: Options,
    fits: Callable[[Table], bool] = lambda table: True,
    names: Iterable[str] = (),
) -> list[Table]:
    """Open a file by its content. `fits` picks sheets, and `names` help to tell a code page."""
    found = readable(path, limits.TEXT_FILE_BYTES)
    if not any(files.starts_with(found, magic) for magic in _WORKBOOK_MAGIC):
        return [_text_table(found, options, names).without(options.skip)]
    from ledger.importing.tables import workbooks

    if workbooks.is_workbook(members := workbooks.members(found)):
        return _sheet_tables(found, workbooks.sheets(found, members), options, fits)
    folder = Path(tempfile.mkdtemp(prefix="tonnebook-"))
    weakref.finalize(owner := _Unzipped(), shutil.rmtree, folder, ignore_errors=True)
    table = _text_table(workbooks.unzip(found, members, folder), options, names)
    return [replace(table, owner=owner).without(options.skip)]


def open_table(
    path: FilePath, options: Options, fits: Callable[[Table], bool] = lambda table: True
) -> Table:
    first, *others = open_tables(path, options, fits)
    if others:
        raise InputError(f"Only one sheet of {Path(path).name} can be read here. Name it.")
    return first


def check_size(table: Table, line: int, row: list[str]) -> None:
    place = f"{table.name}, line {line}"
    if len(row) > limits.COLUMNS:
        raise InputError(f"{place}: past the limit of {limits.COLUMNS:,} columns.")
    if max(map(len, row), default=0) > limits.CELL_CHARACTERS:
        limit = f"{limits.CELL_CHARACTERS:,} characters"
        raise InputError(f"{place}: a cell is past the limit of {limit}.")
