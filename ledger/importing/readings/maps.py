"""A map says how to read a plant's own layout."""

import re
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events import number, period
from ledger.importing import settings
from ledger.importing.problems import Problems
from ledger.importing.readings.periods.months import month_numbers
from ledger.importing.settings import Section
from ledger.importing.tables.table import Options, lines_in

Reference = str | int
"""A column's heading, or its number from 1. Empty if there is none."""
_TOP = (
    "sheet",
    "sheets",
    "where",
    "skip",
    "keep",
    "header",
    "missing",
    "zero",
    "decimal",
    "encoding",
    "separator",
    "across",
    "period",
    "columns",
    "names",
)
_PERIOD = (
    "column",
    "time_column",
    "end_column",
    "year",
    "month",
    "fill_down",
    "fiscal_start",
    "fiscal_named",
    "calendar",
    "format",
    "dates",
    "span",
    "marks",
    "timezone",
    "repeated_hour",
)
_COLUMN = (
    "column",
    "parameter",
    "of",
    "unit",
    "meter",
    "uncertainty",
    "source",
    "of_column",
    "ref_column",
    "meter_column",
    "minus_column",
    "register",
    "multiplier",
    "rollover",
    "replacements",
    "resets",
    "where",
    "intervals",
    "unit_column",
    "scale",
    "channel",
)
Where = tuple[tuple[str, tuple[str, ...]], ...]
"""Columns, each with the texts of which a row must have one."""


@dataclass(frozen=True)
class Replacement:
    """A counter that was swapped: when, the old one's last count, and the new one's first."""

    at: str
    final: Decimal
    initial: Decimal


@dataclass(frozen=True)
class Column:
    place: str
    column: Reference
    parameter: str
    unit: str
    fixed: dict[str, str]
    """of, meter, uncertainty and source, where they are the same for every row."""
    varying: dict[str, Reference]
    """The columns that give of, ref or meter."""
    minus: Reference
    multiplier: Decimal | None
    register: bool
    rollover: Decimal | None
    replacements: tuple[Replacement, ...]
    resets: str
    where: Where
    intervals: int
    """In seconds, if the column is the first of a day's intervals."""
    unit_column: Reference
    scale: Decimal | None
    """In place of any scale that the file states."""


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
    columns: tuple[Column, ...]
    names: dict[str, str]
    """The ledger's name for what the file calls a fuel, route or meter."""


def _reference(s: Section, key: str, *, needed: bool = False) -> Reference:
    if type(s.raw(key)) is int and s.raw(key) < 1:
        raise InputError(f"{key} counts from 1.")
    return s.raw(key) if type(s.raw(key)) is int else s.text(key, needed=needed)


def _references(s: Section, key: str) -> tuple[Reference, ...]:
    listed = s.raw(key) if isinstance(s.raw(key), list) else [s.raw(key, "")]
    return tuple(filter(None, (_reference(Section({key: each}, key), key) for each in listed)))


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


def _where(s: Section) -> Where:
    found = []
    for name, value in s.named("where"):
        listed = value if isinstance(value, list) else [value]
        if not listed:
            raise InputError(f"where lists no text for {name}.")
        found.append((name, tuple(Section({"where": v}, "where").text("where") for v in listed)))
    return tuple(found)


def _intervals(s: Section) -> int:
    seconds = period.span_seconds(period.span_name(s.text("intervals"))) if "intervals" in s else 0
    if seconds and 86_400 % seconds:
        raise InputError('intervals must divide a day, as "30min" does.')
    if seconds and "minus_column" in s:
        raise InputError("A day's intervals have no minus_column.")
    return seconds


def _decimal(s: Section, key: str) -> Decimal | None:
    value = Decimal(number.stored(s.text(key))) if key in s else None
    if value is not None and value <= 0:
        raise InputError(f"{key} must be above zero.")
    return value


def _replacement(table: object) -> Replacement:
    s = Section(table, "at", "final", "initial")
    final, initial = (
        Decimal(number.stored(s.text(key, needed=True))) for key in ("final", "initial")
    )
    return Replacement(s.text("at", needed=True), final, initial)


def _column(place: str, table: object) -> Column:
    s = Section(table, *_COLUMN)
    if not s.flag("register") and any(key in s for key in ("rollover", "replacements", "resets")):
        raise InputError("rollover, replacements and resets need register = true.")
    if "channel" in s and "column" in s:
        raise InputError("Give column or, for a NEM12 file, channel, but not both.")
    if s.flag("register") and "ref_column" in s:
        raise InputError("A counter has no ref. Tell counters apart with meter_column.")
    return Column(
        place,
        s.text("channel") or _reference(s, "column", needed=True),
        s.text("parameter", needed=True),
        s.text("unit"),
        {key: s.text(key) for key in ("of", "meter", "uncertainty", "source")},
        {
            key: _reference(s, f"{key}_column")
            for key in ("of", "ref", "meter")
            if f"{key}_column" in s
        },
        _reference(s, "minus_column"),
        _decimal(s, "multiplier"),
        s.flag("register"),
        _decimal(s, "rollover"),
        tuple(_replacement(each) for _, each in s.entries("replacements")),
        _one_of(s, "resets", "day", "month"),
        _where(s),
        _intervals(s),
        _reference(s, "unit_column"),
        _decimal(s, "scale"),
    )


def read_map(path: FilePath) -> Map:
    return map_of(settings.load(path), Path(path).name)


def map_of(table: object, name: str) -> Map:
    problems, columns = Problems(), []
    with problems.at(name, 0):
        top = Section(table, *_TOP)
        for place, each in top.entries("columns"):
            with problems.at(name, 0, place):
                columns.append(_column(place, each))
        if not columns and not problems:
            raise InputError("It has no [[columns]].")
        with problems.at(name, 0, "[period]"):
            when = Section(top.raw("period", {}), *_PERIOD)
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
                _references(when, "column"),
                _reference(when, "time_column"),
                _references(when, "end_column"),
                when.text("year"),
                _month(when, "month"),
                when.flag("fill_down"),
                _month(when, "fiscal_start"),
                _one_of(when, "fiscal_named", "start", "end"),
                _one_of(when, "calendar", "gregorian", "buddhist") == "buddhist",
                when.text("format"),
                tuple(columns),
                {key.casefold(): str(value) for key, value in top.named("names")},
            )
    problems.refuse()
    return found
