"""Cells as text. A workbook's typed cells keep a mark, since their spelling is not in doubt."""

import re
import unicodedata
from collections.abc import Iterable
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

_NARROW = {wide: wide - 0xFEE0 for wide in range(0xFF01, 0xFF5F)}
_FORMAT_PART = re.compile(r'(?i)"[^"]*"|[\\_*].|\[[^\]]*\]|general|e[+-]|.')
_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([ag]\))*)\)|\[([^\[\]]*)\])\s*", re.S)
_FIRST_DAYS = datetime(1900, 1, 3)

Row = list[str]
Line = tuple[int, Row]
"""A row, after the number of the line on which it begins."""


class NumberCell(str):
    """With a decimal point, no grouping, and a % sign if the cell is shown as a percentage."""


class Shown(NamedTuple):
    """What a number format adds to a number: words such as a unit, and a division by 1000s."""

    words: str
    thousands: int


class ShownCell(NumberCell):
    """The number that is held, where its format may give it a unit or a scale."""

    shown: Shown


class DateCell(str):
    """In ISO form, as precise as the cell is shown: a month, a day or a time."""


class ErrorCell(str):
    """A spreadsheet's error, such as #DIV/0!, or a formula with no saved result."""

    @property
    def cause(self) -> str:
        if self == "=?":
            return "This formula was never calculated. Open the file in a spreadsheet, and save it."
        return f"The cell holds the error {self.strip()}. Mend it in the spreadsheet."


@lru_cache(maxsize=512)
def _code(number_format: str) -> str:
    """A number format without its literal text, colours and locales."""
    return re.sub(r'"[^"]*"|\\.|[_*].|\[(?!h\])[^\]]*\]', "", number_format.lower())


@lru_cache(maxsize=512)
def _shown(number_format: str) -> Shown | None:
    """Read a number format by its first section, which is for positive numbers."""
    words, code = "", ""
    for part in _FORMAT_PART.findall(number_format[:255]):
        if part == ";":
            break
        if part[0] in '"\\' or part.isspace() or (len(part) == 1 and part.isalpha()):
            words += part.strip('"\\')
        elif len(part) == 1:
            code += part
    commas = re.search(r"[0#?](,+)(?![,0#?])", code)
    words = words.strip(" ,.-()") if any(map(str.isalpha, words)) else ""
    return Shown(words, len(commas[1]) if commas else 0) if words or commas else None


def as_shown(number: str, shown: Shown | None) -> str:
    if shown is None:
        return number
    found = ShownCell(number)
    found.shown = shown
    return found


def cell(value: object, number_format: str = "") -> str:
    code = _code(number_format)
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        # A spreadsheet keeps 15 digits; what lies beyond is the noise of binary arithmetic.
        sign, digits, exponent = Decimal(f"{value:.15g}").as_tuple()
        if not isinstance(exponent, int):
            return str(value)
        percent = "%" in code
        text = NumberCell(f"{Decimal((sign, digits, exponent + 2 * percent)):f}{'%' * percent}")
        return as_shown(text, _shown(number_format))
    if isinstance(value, datetime) and value < _FIRST_DAYS and not re.search("[dy]", code):
        value -= datetime(1899, 12, 31)  # an hour past 24, which a spreadsheet holds as day 1
    if isinstance(value, datetime):
        moment = (value + timedelta(milliseconds=500)).replace(microsecond=0)
        if "h" in code or moment.time() != time():
            return DateCell(moment.isoformat())
        value = moment.date()
    if isinstance(value, date):
        hides_day = "y" in code and "m" in code and "d" not in code
        return DateCell(value.isoformat()[: 7 if hides_day else 10])
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        seconds = round(value.total_seconds())
        return f"{seconds // 3600:02}:{seconds // 60 % 60:02}:{seconds % 60:02}"
    return "" if value is None else str(value)


def narrow(text: str) -> str:
    """Full-width digits and brackets as their usual forms. NFKC would also make 10² into 102."""
    return text if text.isascii() else text.translate(_NARROW)


def is_blank(row: Row) -> bool:
    return not "".join(row).strip()


def first_cell(row: Row) -> str:
    return next((cell for cell in row if cell.strip()), "")


@lru_cache(maxsize=4096)
def loose(text: str) -> str:
    """Return a heading without its case, spaces and punctuation."""
    folded = unicodedata.normalize("NFKC", text).casefold()
    return "".join(letter for letter in folded if letter.isalnum() or letter == "%")


def split_unit(heading: str) -> tuple[str, str]:
    """Split a heading such as "Export (kWh)" into its name and what is in the brackets."""
    match = _BRACKETED.fullmatch(narrow(heading))
    return (match[1], (match[2] or match[3] or "").strip()) if match else (heading, "")


def column_name(index: int, heading: str = "") -> str:
    return f"column {index + 1}" + (f" ({heading.strip()[:40]})" if heading.strip() else "")


def spelled(lines: Iterable[int], most: int | None = 8) -> str:
    """Write lines as "line 3", or "lines 3, 5-9, …" if there are more than `most` runs."""
    runs: list[list[int]] = []
    for line in sorted(set(lines)):
        if runs and runs[-1][1] == line - 1:
            runs[-1][1] = line
        elif len(runs) == most:
            runs.append([0, 0])
            break
        else:
            runs.append([line, line])
    words = ["…" if not a else str(a) if a == b else f"{a}-{b}" for a, b in runs]
    return f"line{'s' * (len(runs) > 1 or '-' in words[0])} {', '.join(words)}"
