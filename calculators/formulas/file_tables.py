"""Read, validate and write the tables of a monitoring plan or a methodology file."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from datetime import date
from decimal import Decimal
from functools import lru_cache
from typing import Annotated, Any, Literal, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError

from calculators.errors import InputError, nearest
from calculators.units import Settled, counted_things

MOST_ENTRIES = 300
"""The most entries in each list, such as [[parameters]]."""

_ONE_LINE = r"^[^\x00-\x1f\x7f-\x9f]*$"
_LINES = r"^[^\x00-\x08\x0b-\x1f\x7f-\x9f]*$"
_NUMBER = r"-?[0-9]{1,30}(\.[0-9]{1,30})?"
Word = Annotated[str, Field(max_length=200, pattern=_ONE_LINE)]
Name = Annotated[Word, Field(min_length=1)]
Remark = Annotated[str, Field(max_length=4_000, pattern=_LINES)]
Text = Annotated[Remark, Field(min_length=1)]
Number = Annotated[str, Field(pattern=f"^{_NUMBER}$")]
Bound = Annotated[str, Field(pattern=f"^({_NUMBER}|none|)$")]


class EntryError(InputError):
    """An error in one entry of a table. From the entry, its line in the file can be found."""

    def __init__(self, table: str, index: int, name: str, message: object) -> None:
        place = "[methodology]" if table == "methodology" else f"[[{table}]]"
        self.place = f"{place} {name[:60]}".strip()
        self.table, self.index, self.cause = table, index, str(message)
        super().__init__(f"{self.place}: {message}")


@contextmanager
def errors_in_entry(table: str, index: int, name: str) -> Iterator[None]:
    """Report any error raised inside it as an error in this entry."""
    try:
        yield
    except EntryError:
        raise
    except InputError as error:
        raise EntryError(table, index, name, error) from None


class Row(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", strict=True, defer_build=True)


class Heading(Row):
    code: Name
    version: Word = ""
    title: Remark = ""
    year: Literal["calendar", "crediting"] = "calendar"
    """What `years` counts: calendar years, or twelve months from the start of crediting."""
    units: Annotated[tuple[Name, ...], Field(max_length=50)] = ()
    """Words for counted things, which units may then use."""


class SurveyRow(Row):
    confidence: Number
    precision: Number
    population: Word = ""
    stratified: bool = False


class ParameterRow(Row):
    name: Name
    kind: Literal["total", "level", "stock"]
    unit: Name
    meaning: Remark = ""
    of: Word | Annotated[tuple[Name, ...], Field(min_length=2, max_length=4)] = ""
    lifetime: Number | None = None
    weights: Annotated[tuple[Name, ...], Field(max_length=20)] = ()
    low: Bound = ""
    high: Bound = ""
    plausible: tuple[Number, Number] | None = None
    frequency: Word = ""
    output: bool | None = None
    capacity: Word = ""
    part_of: Word = ""
    clears: Word = ""
    declared: bool = False
    registered: bool = False
    prescribed: Number | None = None
    impossible: Number | None = None
    sample_every_months: Annotated[str, Field(pattern="^([1-9]|[12][0-9]|3[0-6])?$")] = ""
    survey: SurveyRow | None = None
    ref: Word = ""


class EquationRow(Row):
    name: Name
    formula: Text
    unit: Word = ""
    by: Literal["year", "month", "day", "hour", "minute"] = "year"
    of: Word = ""
    """In a plan, the fuel or other subject whose parameter it derives."""
    meaning: Remark = ""
    ref: Word = ""


class DeductionRow(Row):
    """Tonnes that are added to `withheld`."""

    name: Name
    formula: Text
    meaning: Remark = ""
    ref: Word = ""


class LimitRow(Row):
    name: Name
    require: Text
    meaning: Remark = ""
    ref: Word = ""


class ChoiceRow(Row):
    name: Name
    options: Annotated[tuple[Name, ...], Field(min_length=1, max_length=50)]
    meaning: Remark = ""
    ref: Word = ""


class ConditionRow(Row):
    name: Name
    text: Text
    ref: Word = ""


_Listed = Field(max_length=MOST_ENTRIES)


class Tables(Row):
    """A whole file's tables: a methodology file if it has a `methodology`, and otherwise a plan."""

    methodology: Heading | None = None
    parameters: Annotated[tuple[ParameterRow, ...], _Listed] = ()
    choices: Annotated[tuple[ChoiceRow, ...], _Listed] = ()
    equations: Annotated[tuple[EquationRow, ...], _Listed] = ()
    deductions: Annotated[tuple[DeductionRow, ...], _Listed] = ()
    limits: Annotated[tuple[LimitRow, ...], _Listed] = ()
    conditions: Annotated[tuple[ConditionRow, ...], _Listed] = ()

    @property
    def formulas(self) -> list[str]:
        """The text of every equation, deduction and limit."""
        rows: tuple[EquationRow | DeductionRow, ...] = (*self.equations, *self.deductions)
        return [*(row.formula for row in rows), *(row.require for row in self.limits)]

    @property
    def unit_words(self) -> Settled:
        """The words for counted things that it declares, with their plurals."""
        return _unit_words(self.methodology.units) if self.methodology else ()

    def __hash__(self) -> int:
        """Hash only the formulas, for speed, since tables are looked up for every reading."""
        return hash((len(self.parameters), *(row.formula for row in self.equations)))


@lru_cache(maxsize=64)
def _unit_words(words: tuple[str, ...]) -> Settled:
    with errors_in_entry("methodology", 0, ""):
        return counted_things(words)


ROWS: Mapping[str, type[Row]] = {
    "methodology": Heading,
    "parameters": ParameterRow,
    "choices": ChoiceRow,
    "equations": EquationRow,
    "deductions": DeductionRow,
    "limits": LimitRow,
    "conditions": ConditionRow,
}
_FLAGS = ("output", "declared", "registered", "stratified")
_NUMBERS = (
    *("low", "high", "plausible", "prescribed", "impossible"),
    *("lifetime", "sample_every_months", "confidence", "precision"),
)


def _text(key: str, value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int | Decimal | date):
        raise InputError(f"{key} must be a text or a number.")
    if isinstance(value, Decimal) and value.is_infinite():
        return "none"
    is_plain = isinstance(value, Decimal) and abs(value.adjusted()) < 99
    text = f"{value:f}" if is_plain else str(value).replace("\r\n", "\n").strip()
    if key in ("confidence", "precision"):
        return text.removesuffix("%").strip()
    return text.lower() if key in ("kind", "by", "year", "low", "high") else text


def _flag(key: str, value: object) -> bool:
    word = str(value).strip().lower()
    if word not in ("true", "yes", "false", "no"):
        raise InputError(f"{key} must be true or false.")
    return word in ("true", "yes")


def _with_known_keys(table: object, keys: Mapping[str, object]) -> dict[str, Any]:
    """Return a table with its keys in lower case. Refuse an unknown or repeated key."""
    if not isinstance(table, dict):
        raise InputError(f"This must be a table with the keys {', '.join(keys)}.")
    found = {key.lower(): value for key, value in table.items()}
    for key in found:
        if key not in keys:
            raise InputError(f"The key '{key[:60]}' is not known here. {nearest(key, keys)}")
    if len(found) < len(table):
        raise InputError("A key is given twice, in different letter cases.")
    return found


def _survey(table: object) -> Row:
    try:
        return _row(SurveyRow, table)
    except InputError as error:
        example = "survey = { confidence = 90, precision = 10 }"
        raise InputError(f"In survey: {error}".rstrip() + f" Write it as in {example}.") from None


def _row(model: type[Row], table: object) -> Row:
    fields: dict[str, object] = {}
    for key, value in _with_known_keys(table, model.model_fields).items():
        if key in _FLAGS:
            fields[key] = _flag(key, value)
        elif key == "of" and model is ParameterRow and isinstance(value, list):
            kinds = tuple(_text(key, each) for each in value)
            if len(set(kinds)) < len(kinds) or len(kinds) > 4 or not all(kinds):
                raise InputError("of lists up to four kinds of subject, each once.")
            fields[key] = kinds if len(kinds) > 1 else "".join(kinds)
        elif key == "survey":
            fields[key] = _survey(value)
        elif key == "plausible" or get_origin(model.model_fields[key].annotation) is tuple:
            listed = value if isinstance(value, list) else [value]
            fields[key] = tuple(_text(key, each) for each in listed)
        else:
            fields[key] = _text(key, value)
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        first = error.errors()[0]
        key = str(first["loc"][0])
        if key == "plausible":
            raise InputError("plausible must be two numbers, such as [0.4, 0.9].") from None
        if key == "sample_every_months":
            raise InputError("sample_every_months is a whole number from 1 to 36.") from None
        problems = {
            "missing": " is needed",
            "string_too_short": " is needed",
            "string_pattern_mismatch": f" cannot be {first['input']!r:.60}",
        }
        raise InputError(
            f"{key}{problems.get(first['type'], ': ' + first['msg'].lower())}."
        ) from None


def tables_from(document: Mapping[str, object]) -> Tables:
    """Validate a parsed TOML document, whose floats are decimals."""
    found: dict[str, object] = {}
    for key, value in _with_known_keys(dict(document), ROWS).items():
        listed, rows = value if isinstance(value, list) else [value], []
        if len(listed) > MOST_ENTRIES or (key == "methodology" and len(listed) != 1):
            raise InputError(f"A file has one [methodology], and up to {MOST_ENTRIES} of the rest.")
        for index, table in enumerate(listed):
            with errors_in_entry(
                key, index, str(table.get("name", "")) if isinstance(table, dict) else ""
            ):
                rows.append(_row(ROWS[key], table))
        found[key] = rows[0] if key == "methodology" else tuple(rows)
    return Tables.model_validate(found)


def _toml(key: str, value: str | bool | list[str] | dict[str, Any]) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{k} = {_toml(k, each)}' for k, each in value.items())} }}"
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, list):
        return f"[{', '.join(_toml(key, each) for each in value)}]"
    if key in _NUMBERS and re.fullmatch(r"-?(0|[1-9]\d*)(\.\d+)?", value):
        return value
    if '"' in value and "'" not in value and "\n" not in value:
        return f"'{value}'"
    if "\n" in value and "'''" not in value:
        return f"'''\n{value}'''"
    return json.dumps(value, ensure_ascii=False)


def _lines(tables: Tables) -> Iterator[str]:
    for table, rows in tables.model_dump(mode="json", exclude_defaults=True).items():
        for row in rows if isinstance(rows, list) else [rows]:
            yield f"\n[[{table}]]" if isinstance(rows, list) else f"\n[{table}]"
            yield from (f"{key} = {_toml(key, value)}" for key, value in row.items())


def as_toml(tables: Tables) -> str:
    """Write the tables as a TOML file that reads back to the same tables."""
    return "\n".join(_lines(tables)).lstrip() + "\n"
