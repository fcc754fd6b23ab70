"""Parses a map: the TOML file that says how to read a plant's own layout."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events import number, period
from ledger.importing import settings
from ledger.importing.problems import Problems
from ledger.importing.readings.periods.months import month_numbers
from ledger.importing.settings import Section
from ledger.importing.tables import limits
from ledger.importing.tables.table import Options, lines_in

_TOP = """sheet sheets where skip keep header missing zero decimal encoding separator across period
    columns names"""
_PERIOD = """column time_column end_column year month fill_down fiscal_start fiscal_named calendar
    format dates span marks timezone repeated_hour day_starts"""
_COLUMN = """column parameter of unit meter uncertainty source of_column ref_column meter_column
    minus_column register multiplier rollover replacements resets where intervals unit_column scale
    channel count replicates"""
_ARITHMETIC = ("minus_column", "unit_column", "register", "intervals")
UNDECIDED = "?"
"""What a draft gives a key that the user must choose."""
CHOICES = "decimal dates marks fiscal_start fiscal_named year day_starts register multiplier"

Reference = str | int
"""A column's heading, or its number from 1. Empty if there is none."""
Where = tuple[tuple[str, tuple[str, ...]], ...]
"""Columns, each with the texts of which a row must have one."""


class Replacement(NamedTuple):
    """A counter that was swapped: when, the old one's last count, and the new one's first."""

    at: str
    final: Decimal
    initial: Decimal


@dataclass(frozen=True)
class Column:
    """One [[columns]] entry."""

    place: str
    column: Reference
    parameter: str
    unit: str
    fixed: dict[str, str]
    """of, meter, uncertainty and source, where they are the same for every row."""
    varying: dict[str, Reference]
    """The columns that give of, ref or meter."""
    minus: Reference
    unit_column: Reference
    multiplier: Decimal | None
    scale: Decimal | None
    """In place of any scale that the file states."""
    rollover: Decimal | None
    register: bool
    count: bool
    replicates: bool
    replacements: tuple[Replacement, ...]
    resets: str
    where: Where
    intervals: int
    """In seconds, if the column is the first of a day's intervals."""


@dataclass(frozen=True)
class Map:
    name: str
    options: Options
    header: bool
    across: bool
    where: Where
    period: tuple[Reference, ...]
    time: Reference
    end: tuple[Reference, ...]
    year: str
    month: int
    fill_down: bool
    fiscal_start: int
    fiscal_named: str
    """Whether FY2021 is named by its start or its end. Empty if the map does not say."""
    buddhist: bool
    format: str
    day_starts: int | None
    """In seconds after midnight."""
    columns: tuple[Column, ...]
    names: dict[str, str]
    """The ledger's name for what the file calls a fuel, route or meter."""


def _section(table: object, keys: str) -> Section:
    found = Section(table, *keys.split())
    if undecided := [key for key in CHOICES.split() if found.raw(key) == UNDECIDED]:
        raise InputError(
            f'{" and ".join(undecided)}: the draft left "{UNDECIDED}" here, since the file can be '
            "read in two ways. Choose one of the lines that the draft shows above it."
        )
    return found


def _references(s: Section, key: str, most: int = 1) -> tuple[Reference, ...]:
    listed = s.raw(key) if isinstance(s.raw(key), list) else [s.raw(key, "")]
    if len(listed) > most:
        raise InputError(f"{key} may name {most} column{'s' * (most > 1)}, no more.")
    if any(type(each) is int and not 0 < each <= limits.COLUMNS for each in listed):
        raise InputError(f"{key} counts from 1, up to the limit of {limits.COLUMNS:,} columns.")
    found = (each if type(each) is int else Section({key: each}, key).text(key) for each in listed)
    return tuple(filter(None, found))


def _reference(s: Section, key: str) -> Reference:
    return next(iter(_references(s, key)), "")


def _one_of(s: Section, key: str, *words: str) -> str:
    if (word := s.text(key).lower()) not in ("", *words):
        raise InputError(f"{key} must be {' or '.join(map(repr, words))}.")
    return word


def _month(s: Section, key: str) -> int:
    text = s.text(key)
    found = {int(text)} if re.fullmatch("0?[1-9]|1[0-2]", text) else month_numbers(text)
    if text and len(found) != 1:
        raise InputError(f"{key} must be a month, from 1 to 12.")
    return min(found, default=0)


def _day_starts(text: str) -> int | None:
    clock = re.fullmatch("([01]?[0-9]|2[0-3])(?:[:.]([0-5][0-9])(?::00)?)?", text)
    if text and not clock:
        raise InputError('day_starts must be a time of day, such as "07:00".')
    return int(clock[1]) * 3600 + int(clock[2] or 0) * 60 if clock else None


def _where(s: Section) -> Where:
    found = []
    for name, value in s.named("where"):
        if not (listed := value if isinstance(value, list) else [value]):
            raise InputError(f"where lists no text for {name}.")
        found.append((name, tuple(Section({"where": v}, "where").text("where") for v in listed)))
    return tuple(found)


def _decimal(s: Section, key: str) -> Decimal | None:
    value = Decimal(number.stored(s.text(key))) if key in s else None
    if value is not None and value <= 0:
        raise InputError(f"{key} must be above zero.")
    return value


def _replacement(table: object) -> Replacement:
    s = Section(table, "at", "final", "initial")
    counts = (Decimal(number.stored(s.text(key, needed=True))) for key in ("final", "initial"))
    return Replacement(s.text("at", needed=True), *counts)


def _column(place: str, table: object) -> Column:
    s = _section(table, _COLUMN)
    register, count, replicates = map(s.flag, ("register", "count", "replicates"))
    column = s.text("channel") or _reference(s, "column")
    seconds = period.span_seconds(period.span_name(s.text("intervals"))) if "intervals" in s else 0
    if not register and any(key in s for key in ("rollover", "replacements", "resets")):
        raise InputError("rollover, replacements and resets need register = true.")
    if "channel" in s and "column" in s:
        raise InputError("Give column or, for a NEM12 file, channel, but not both.")
    if not (column or count):
        raise InputError("column is needed. To count the rows instead, give count = true.")
    if count and (column or replicates or any(map(s.raw, _ARITHMETIC))):
        raise InputError("count = true counts rows, so it takes no column of values.")
    if register and ("ref_column" in s or replicates):
        raise InputError(
            "A counter has no ref or replicates. Tell counters apart with meter_column."
        )
    if seconds and (86_400 % seconds or "minus_column" in s):
        raise InputError('intervals must divide a day, as "30min" does, and take no minus_column.')
    varying = {key: _reference(s, f"{key}_column") for key in ("of", "ref", "meter")}
    return Column(
        place,
        column,
        s.text("parameter", needed=True),
        s.text("unit") or "1" * count,
        {key: s.text(key) for key in ("of", "meter", "uncertainty", "source")},
        {key: each for key, each in varying.items() if each},
        _reference(s, "minus_column"),
        _reference(s, "unit_column"),
        _decimal(s, "multiplier"),
        _decimal(s, "scale"),
        _decimal(s, "rollover"),
        register,
        count,
        replicates,
        tuple(_replacement(each) for _, each in s.entries("replacements")),
        _one_of(s, "resets", "day", "month"),
        _where(s),
        seconds,
    )


def read_map(path: FilePath) -> Map:
    return map_of(settings.load(path), Path(path).name)


def map_of(table: object, name: str) -> Map:
    problems, columns = Problems(), []
    with problems.at(name, 0):
        top = _section(table, _TOP)
        if not 0 < len(entries := list(top.entries("columns"))) <= limits.MAP_ENTRIES:
            raise InputError(
                f"It has {len(entries) or 'no'} [[columns]]. A map needs at least one, and the "
                f"limit is {limits.MAP_ENTRIES:,}."
            )
        for place, each in entries:
            with problems.at(name, 0, place):
                columns.append(_column(place, each))
        with problems.at(name, 0, "[period]"):
            when = _section(top.raw("period", {}), _PERIOD)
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
            found = Map(
                name,
                options,
                top.flag("header", default=True),
                top.flag("across"),
                _where(top),
                _references(when, "column", limits.DATE_COLUMNS),
                _reference(when, "time_column"),
                _references(when, "end_column", limits.DATE_COLUMNS),
                when.text("year"),
                _month(when, "month"),
                when.flag("fill_down"),
                _month(when, "fiscal_start"),
                _one_of(when, "fiscal_named", "start", "end"),
                _one_of(when, "calendar", "gregorian", "buddhist") == "buddhist",
                when.text("format"),
                _day_starts(when.text("day_starts")),
                tuple(columns),
                {key.casefold(): str(value) for key, value in top.named("names")},
            )
    problems.refuse()
    return found
