"""A file or a sheet as numbered rows of text, and the options that say how to read it."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from itertools import chain, islice
from pathlib import Path

from ledger.errors import InputError
from ledger.importing.tables import limits
from ledger.importing.tables.cells import Line, Row, is_blank, spelled

_CELLS_KEPT = 300_000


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


@dataclass
class Table:
    name: str
    source: Callable[[], Iterable[Line]]
    """Reads the rows from the file. A sheet leaves out those that it does not store."""
    sheet: str = ""
    is_hidden: bool = False
    hidden_lines: set[int] = field(default_factory=set)
    skipped_lines: set[int] = field(default_factory=set)
    """Like the hidden ones, these are known once all the rows have been read."""
    skip: Collection[int] = ()
    separator: str = ""
    """Empty for a sheet of a workbook."""
    remarks: list[str] = field(default_factory=list)
    utf8_file: Path | None = None
    """Its file, if the rows can also be read from that as bytes (see `text_blocks`)."""
    kept: list[Line] | None = field(default=None, init=False)

    def rows(self) -> Iterator[Line]:
        """Yield the rows that are not skipped. Unless the file is large, it is parsed only once."""
        return self._read() if self.kept is None else iter(self.kept)

    def _read(self) -> Iterator[Line]:
        kept, room, skip = [], _CELLS_KEPT, self.skip
        for each in self.source():
            if each[0] in skip:
                self.skipped_lines.add(each[0])
                continue
            if room > 0:
                kept.append(each)
                room -= len(each[1]) + 1
            yield each
        self.kept = kept if room > 0 else None

    def head(self, count: int = 60, after: int = 0) -> list[Line]:
        """Return the first rows that are not blank, from the line `after` on."""
        filled = (each for each in self.rows() if each[0] >= after and not is_blank(each[1]))
        return list(islice(filled, count))

    def check_size(self, line: int, row: Row) -> None:
        past = f"{self.name}, line {line}: a cell is past the limit of"
        if len(row) > limits.COLUMNS:
            raise InputError(f"{past} {limits.COLUMNS:,} columns.")
        if max(map(len, row), default=0) > limits.CELL_CHARACTERS:
            raise InputError(f"{past} {limits.CELL_CHARACTERS:,} characters.")
