"""A map says how to read a plant's own layout."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from ledger.application.draft import FilePath
from ledger.errors import InputError
from ledger.events import number, period
from ledger.importing import settings
from ledger.importing.problems import Problems
from ledger.importing.settings import Section
from ledger.importing.tables.table import Options

Reference = str | int
"""A column's heading, or its number from 1. Empty if there is none."""
_TOP = (
    "sheet",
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
)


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


@dataclass(frozen=True)
class Map:
    name: str
    options: Options
    header: bool
    across: bool
    period: Reference
    time: Reference
    end: Reference
    year: str
    format: str
    columns: tuple[Column, ...]
    names: dict[str, str]
    """The ledger's name for what the file calls a fuel, route or meter."""


def _reference(s: Section, key: str, *, needed: bool = False) -> Reference:
    if type(s.raw(key)) is int and s.raw(key) < 1:
        raise InputError(f"{key} counts from 1.")
    return s.raw(key) if type(s.raw(key)) is int else s.text(key, needed=needed)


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
    if not s.flag("register") and ("rollover" in s or "replacements" in s):
        raise InputError("rollover and replacements need register = true.")
    if s.flag("register") and "ref_column" in s:
        raise InputError("A counter has no ref. Tell counters apart with meter_column.")
    return Column(
        place,
        _reference(s, "column", needed=True),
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
    )


def read_map(path: FilePath) -> Map:
    name, problems, columns = Path(path).name, Problems(), []
    table = settings.load(path)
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
            )
            across = top.flag("across")
            found = Map(
                name,
                options,
                top.flag("header", default=True),
                across,
                _reference(when, "column", needed=not across),
                _reference(when, "time_column"),
                _reference(when, "end_column"),
                when.text("year"),
                when.text("format"),
                tuple(columns),
                {key.casefold(): str(value) for key, value in top.named("names")},
            )
    problems.refuse()
    return found
