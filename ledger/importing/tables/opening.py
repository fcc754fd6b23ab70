"""Opens a file by its content, and gives a table for a text file or for each chosen sheet."""

import csv
import re
import shutil
import tempfile
import weakref
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path

from calculators.errors import nearest
from ledger import files
from ledger.application.commits.draft import FilePath, readable
from ledger.errors import InputError
from ledger.importing.tables import encoding, limits
from ledger.importing.tables.cells import Line
from ledger.importing.tables.excel import xls, xlsx
from ledger.importing.tables.opendocument import ods
from ledger.importing.tables.sheets import reading
from ledger.importing.tables.table import Options, Table

_WORKBOOK_MAGIC = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_SEPARATORS = "\t;|,"
Fits = Callable[[Table], object]
"""Tells whether a sheet has the columns that are wanted."""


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
    separator = options.separator.replace("tab", "\t").replace("\\t", "\t")
    with path.open(encoding=found, newline="") as file:
        separator = separator or _separator(list(islice(file, 200)))
    if len(separator) != 1 or separator in '"\r\n':
        raise InputError("The separator is one character, or the word tab.")

    def rows() -> Iterator[Line]:
        with path.open(encoding=found, newline="") as file:
            reader = csv.reader(file, delimiter=separator, strict=True, skipinitialspace=True)
            line = 1
            try:
                for row in reader:
                    yield line, row
                    line = reader.line_num + 1
            except csv.Error as error:
                cause = f"its quotes do not pair ({error})"
                cause = "a cell is too long" if "limit" in str(error) else cause
                raise InputError(f"{path.name}, line {line}: {cause}.") from None

    table = Table(path.name, rows, separator=separator, skip=options.skip)
    if not options.encoding and not found.startswith("utf"):
        table.remarks.append(f"{path.name} was read as {found}; --encoding names another.")
    if found in ("utf-8", "utf-8-sig") and separator.isascii() and separator != " ":
        table.utf8_file = path
    return table


def _members(path: Path) -> list[str]:
    """Check a workbook's size, and list the files in it. An XLS file has none."""
    if path.stat().st_size > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{path.name} is past the limit of {limits.WORKBOOK_BYTES >> 20} MiB for a workbook."
        )
    with reading(path), path.open("rb") as file:
        found = zipfile.ZipFile(file).infolist() if file.read(2) == b"PK" else []
    unpacked, packed = sum(m.file_size for m in found), sum(m.compress_size for m in found)
    if unpacked > min(limits.UNPACKED_BYTES, max(64 << 20, 200 * packed)):
        raise InputError(
            f"{path.name} unpacks to {unpacked >> 20:,} MiB, past the limit of "
            f"{limits.UNPACKED_BYTES >> 30} GiB or 200 times its size. Save the readings as CSV."
        )
    return [m.filename for m in found if not (m.is_dir() or m.filename.startswith("__MACOSX/"))]


def _zipped_table(path: Path, members: list[str], options: Options, names: Iterable[str]) -> Table:
    """Unpack a zip's only file. The copy is deleted when its rows can no longer be asked for."""
    if len(members) > 1:
        raise InputError(f"{path.name} holds {len(members):,} files. Unpack it, and import those.")
    with ExitStack() as clean_up:
        copy = Path(clean_up.enter_context(tempfile.TemporaryDirectory()), path.name)
        with reading(path), zipfile.ZipFile(path) as archive, copy.open("wb") as file:
            shutil.copyfileobj(archive.open(members[0]), file)
        table = _text_table(copy, options, names)
        weakref.finalize(table.source, clean_up.pop_all().close)
    return table


def _named(path: Path, sheets: list[Table], wanted: str) -> str:
    """Find a sheet by its name, or by its place among those that are not hidden."""
    shown = (each.sheet for each in sheets if not each.is_hidden)
    known = {str(place): name for place, name in enumerate(shown, 1)}
    known |= {each.sheet.casefold().strip(): each.sheet for each in sheets}
    if name := known.get(wanted.casefold().strip()):
        return name
    hint = nearest(wanted, (each.sheet for each in sheets))
    raise InputError(f"{path.name} has no sheet '{wanted}'. {hint}")


def _chosen_sheets(path: Path, sheets: list[Table], options: Options, fits: Fits) -> list[Table]:
    """Choose the sheets to read, and tell of those that are left. A hidden one must be named."""
    tables = {each.sheet: each for each in sheets}
    shown = [each.sheet for each in sheets if not each.is_hidden]
    for name, table in tables.items():
        table.name = path.name if shown == [name] else f"{path.name}, sheet {name}"
        table.skip = options.skip
    wanted = [*options.sheets, *filter(None, [options.sheet])]
    has_sheet_named_all = not options.sheets and "all" in map(str.casefold, tables)
    is_all = [each.casefold() for each in wanted] == ["all"] and not has_sheet_named_all
    if wanted and not is_all:
        chosen = list(dict.fromkeys(_named(path, sheets, each) for each in wanted))
    else:
        filled = [name for name in shown if len(tables) == 1 or tables[name].head(1)]
        chosen = [name for name in filled if len(filled) == 1 or fits(tables[name])]
        if not chosen or (len(chosen) > 1 and not is_all):
            message = f"Name one with --sheet: {', '.join(chosen or filled or tables)}."
            if chosen:
                message += ' To read them all, give --sheet all (in a map: sheets = "all").'
            message = message if filled or len(shown) < len(tables) else "It is empty."
            raise InputError(f"{path.name} has no one sheet that clearly holds the data. {message}")
    for name, table in tables.items():
        if name in chosen and table.is_hidden:
            table.remarks.append(f"{path.name}: the sheet {name} is hidden, and was read.")
        elif name not in chosen and (table.is_hidden or is_all or not wanted):
            message = f"{path.name}: the {'hidden ' * table.is_hidden}sheet {name} was not read."
            tables[chosen[0]].remarks.append(message)
    return [tables[name] for name in chosen]


def open_tables(
    path: FilePath, options: Options, fits: Fits = bool, names: Iterable[str] = ()
) -> list[Table]:
    """Open a file. `names` are words that it may hold, which help to tell its code page."""
    path = readable(path, limits.TEXT_FILE_BYTES)
    if not any(files.starts_with(path, magic) for magic in _WORKBOOK_MAGIC):
        return [_text_table(path, options, names)]
    members = _members(path)
    if members and {"[Content_Types].xml", "content.xml"}.isdisjoint(members):
        return [_zipped_table(path, members, options, names)]
    with reading(path):
        sheets = (ods if "content.xml" in members else xlsx if members else xls)(path)
    return _chosen_sheets(path, sheets, options, fits)


def open_table(path: FilePath, options: Options, fits: Fits = bool) -> Table:
    first, *others = open_tables(path, options, fits)
    if others:
        raise InputError(f"Only one sheet of {Path(path).name} can be read here. Name it.")
    return first
