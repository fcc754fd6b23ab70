"""Parses a map: the TOML file that says how to read a plant's own layout."""

# ruff: noqa: RUF009

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, fields
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events import number, period
from ledger.importing import settings
from ledger.importing.problems import Problems
from ledger.importing.settings import Section
from ledger.importing.tables import limits
from ledger.importing.tables.table import Options, lines_in
from ledger.importing.words.months import month_numbers

_ARITHMETIC = ("minus_column", "unit_column", "register", "intervals")
UNDECIDED = "?"
"""What a draft gives a key that the user must choose."""
_CHOICES = """sheets decimal dates marks fiscal_start fiscal_named year day_starts register
    multiplier"""

OF_COLUMNS = ("of", "of 2", "of 3", "of 4")
"""The keys of the columns that together say what a row is of, such as a component and a model."""

Reference = str | int
"""A column's heading, or its number from 1. Empty if there is none."""
Where = tuple[tuple[str, tuple[str, ...]], ...]
"""Columns, each with the texts of which a row must have one."""


class Replacement(NamedTuple):
    """A counter that was swapped: when, the old one's last count, and the new one's first."""

    at: str
    final: Decimal
    initial: Decimal


def _references(s: Section, key: str, most: int = limits.DATE_COLUMNS) -> tuple[Reference, ...]:
    listed = settings.as_list(s.raw(key, ""))
    if len(listed) > most:
        raise InputError(f"{key} may name {most} column{'s' * (most > 1)}, no more.")
    if any(type(each) is int and not 0 < each <= limits.COLUMNS for each in listed):
        raise InputError(f"{key} counts from 1, up to the limit of {limits.COLUMNS:,} columns.")
    found = (each if type(each) is int else Section({key: each}, key).text(key) for each in listed)
    return tuple(filter(None, found))


def _reference(s: Section, key: str) -> Reference:
    return next(iter(_references(s, key, 1)), "")


def _one_of(*words: str) -> Callable[[Section, str], str]:
    def read(s: Section, key: str) -> str:
        if (word := s.text(key).lower()) not in ("", *words):
            raise InputError(f"{key} must be {' or '.join(map(repr, words))}.")
        return word

    return read


def _month(s: Section, key: str) -> int:
    text = s.text(key)
    found = {int(text)} if re.fullmatch("0?[1-9]|1[0-2]", text) else month_numbers(text)
    if text and len(found) != 1:
        raise InputError(f"{key} must be a month, from 1 to 12.")
    return min(found, default=0)


def _time_of_day(s: Section, key: str) -> int | None:
    clock = re.fullmatch("([01]?[0-9]|2[0-3])(?:[:.]([0-5][0-9])(?::00)?)?", s.text(key))
    if s.text(key) and not clock:
        raise InputError('day_starts must be a time of day, such as "07:00".')
    return int(clock[1]) * 3600 + int(clock[2] or 0) * 60 if clock else None


def _where(s: Section, key: str) -> Where:
    found = []
    for name, value in s.named(key):
        if not (listed := settings.as_list(value)):
            raise InputError(f"where lists no text for {name}.")
        found.append((name, tuple(Section({key: each}, key).text(key) for each in listed)))
    return tuple(found)


def _decimal(s: Section, key: str) -> Decimal | None:
    value = Decimal(number.stored(s.text(key))) if key in s else None
    if value is not None and value <= 0:
        raise InputError(f"{key} must be above zero.")
    return value


def _replacements(s: Section, key: str) -> Iterator[Replacement]:
    for each in (Section(table, *Replacement._fields) for _, table in s.entries(key)):
        at, *counts = (each.text(name, needed=True) for name in Replacement._fields)
        yield Replacement(at, *(Decimal(number.stored(count)) for count in counts))


def _seconds(s: Section, key: str) -> int:
    return period.span_seconds(period.span_name(s.text(key))) if key in s else 0


def _key(read: Callable[[Section, str], object] = Section.text, table: str = "") -> Any:
    """Declare a field that is read from the key of its name, in [period] if `table` says so."""
    return field(metadata={"read": read, "table": table})


@dataclass(frozen=True)
class Column:
    """One [[columns]] entry."""

    place: str
    column: Reference
    """For a NEM12 file, its channel."""
    fixed: dict[str, str]
    """of, meter, uncertainty and source, where they are the same for every row."""
    varying: dict[str, Reference]
    """The columns that give of, ref or meter."""
    parameter: str = _key(partial(Section.text, needed=True))
    unit: str = _key(lambda s, key: s.text(key) or "1" * s.flag("count"))
    minus_column: Reference = _key(_reference)
    unit_column: Reference = _key(_reference)
    multiplier: Decimal | None = _key(_decimal)
    scale: Decimal | None = _key(_decimal)
    where: Where = _key(_where)
    intervals: int = _key(_seconds)
    count: bool = _key(Section.flag)
    removes: bool = _key(Section.flag)
    replicates: bool = _key(Section.flag)
    register: bool | None = _key(lambda s, key: s.flag(key) if key in s else None)
    """None if the map does not say whether the values are a counter's."""
    rollover: Decimal | None = _key(_decimal)
    replacements: tuple[Replacement, ...] = _key(lambda s, key: tuple(_replacements(s, key)))
    resets: str = _key(_one_of("day", "month", "year"))


@dataclass(frozen=True)
class Map:
    name: str
    options: Options
    """The keys that the command line also has."""
    entries: tuple[Column, ...]
    """The [[columns]] entries."""
    header: bool = _key(partial(Section.flag, default=True))
    across: bool = _key(Section.flag)
    hash_only: bool = _key(Section.flag)
    where: Where = _key(_where)
    names: dict[str, str] = _key(lambda s, key: {k.casefold(): str(v) for k, v in s.named(key)})
    column: tuple[Reference, ...] = _key(_references, "period")
    """The column of the date, or those of its parts. Each field has the name of its key."""
    time_column: Reference = _key(_reference, "period")
    end_column: tuple[Reference, ...] = _key(_references, "period")
    year: str = _key(table="period")
    month: int = _key(_month, "period")
    fill_down: bool = _key(Section.flag, "period")
    fiscal_start: int = _key(_month, "period")
    fiscal_named: str = _key(_one_of("start", "end"), "period")
    calendar: str = _key(_one_of("gregorian", "buddhist"), "period")
    format: str = _key(table="period")
    day_starts: int | None = _key(_time_of_day, "period")


_TOP_KEYS = "sheet sheets skip keep missing zero decimal encoding separator period columns"


def _read(kind: Any, table: object, others: str, name: str = "") -> tuple[Section, dict[str, Any]]:
    """Read the declared fields of one table. It may also have the keys listed in `others`."""
    own = {f.name: f.metadata["read"] for f in fields(kind) if f.metadata.get("table") == name}
    if others != _TOP_KEYS and isinstance(table, dict):
        for key in sorted(table.keys() & _TOP_KEYS.split()):
            raise InputError(f"The key '{key}' belongs at the top of the map, above [period].")
    found = Section(table, *own, *others.split())
    if undecided := [key for key in _CHOICES.split() if found.raw(key) == UNDECIDED]:
        raise InputError(
            f'{" and ".join(undecided)}: the draft left "{UNDECIDED}" here, since the file can be '
            "read in two ways. Choose one of the lines that the draft shows above it."
        )
    return found, {key: read(found, key) for key, read in own.items()}


def _column(place: str, table: object) -> Column:
    others = "column channel of meter uncertainty source of_column ref_column meter_column"
    s, keys = _read(Column, table, others)
    fixed = {key: s.text(key) for key in ("of", "meter", "uncertainty", "source")}
    varying = {key: at for key in ("ref", "meter") if (at := _reference(s, f"{key}_column"))}
    varying |= dict(zip(OF_COLUMNS, _references(s, "of_column", len(OF_COLUMNS)), strict=False))
    if keys["removes"]:
        keys["multiplier"] = Decimal(str(keys["multiplier"] or 1)).copy_negate()
    found = Column(place, s.text("channel") or _reference(s, "column"), fixed, varying, **keys)
    if not found.register and any(key in s for key in ("rollover", "replacements", "resets")):
        raise InputError("rollover, replacements and resets need register = true.")
    if "channel" in s and "column" in s:
        raise InputError("Give column or, for a NEM12 file, channel, but not both.")
    if not (found.column or found.count):
        raise InputError("column is needed. To count the rows instead, give count = true.")
    if found.count and (found.column or found.replicates or any(map(keys.get, _ARITHMETIC))):
        raise InputError("count = true counts rows, so it takes no column of values.")
    if found.register and ("ref" in varying or found.replicates):
        raise InputError("A counter has no ref or replicates. Tell them apart with meter_column.")
    if found.intervals and (86_400 % found.intervals or found.minus_column):
        raise InputError('intervals must divide a day, as "30min" does, and take no minus_column.')
    return found


def read_map(path: FilePath) -> Map:
    return map_of(settings.load(path), Path(path).name)


def map_of(table: object, name: str) -> Map:
    problems, columns = Problems(), []
    with problems.at(name, 0):
        top, keys = _read(Map, table, _TOP_KEYS)
        if not 0 < len(entries := list(top.entries("columns"))) <= limits.MAP_ENTRIES:
            has = f"It has {len(entries) or 'no'} [[columns]]"
            raise InputError(f"{has}. A map takes from 1 to the limit of {limits.MAP_ENTRIES:,}.")
        for place, each in entries:
            with problems.at(name, 0, place):
                columns.append(_column(place, each))
        with problems.at(name, 0, "[period]"):
            others = "dates span marks timezone repeated_hour"
            when, period_keys = _read(Map, top.raw("period", {}), others, "period")
            options = Options(
                **{key: top.text(key) for key in ("sheet", "encoding", "decimal")},
                **{key: when.text(key).lower() for key in ("dates", "marks", "repeated_hour")},
                separator=str(top.raw("separator", "")),
                span=when.text("span") and period.span_name(when.text("span")),
                timezone=when.text("timezone"),
                missing=top.texts("missing"),
                zero=top.texts("zero"),
                sheets=top.texts("sheets"),
                skip=lines_in(top.texts("skip")),
                keep=lines_in(top.texts("keep")),
            )
    problems.refuse()
    return Map(name, options, tuple(columns), **keys, **period_keys)
