"""Numbers as plants write them. The rest of the column decides which number `1,234` is."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from decimal import Decimal
from functools import cached_property, lru_cache
from itertools import islice

from ledger.errors import InputError
from ledger.events import number
from ledger.events.base import DIGITS, NUMBER
from ledger.importing.problems import InDoubt, Settings, attempt
from ledger.importing.tables.cells import ErrorCell, NumberCell, narrow
from ledger.importing.tables.table import Options, Table

NO_VALUE = ("", "n/a", "na", "#n/a", "no data", "nan", "null")
Column = Callable[[], Iterable[str]]
_SPACES = "[ \u00a0\u202f\u2009'’]"
_SIGNS = str.maketrans("−\u066b\u066c", "-. ")
"""A true minus, and the Arabic decimal and thousands marks."""
_PLAIN = re.compile(f"(?:{NUMBER}\n)*+")
_WITH_UNIT = re.compile(r"(.*?[0-9])\s*([^\W\d].*)")
_THOUSAND_OR_NOT = re.compile(r"\n-?[1-9][0-9]{0,2}\.[0-9]{3}\n")
_OF_COMMA_LANGUAGE = re.compile(
    r"\w*[à-öø-ɏа-џά-ώḀ-ỿ]\w*|\b(?:tanggal|bulan|tahun|datum|monat|jahr|maand|fecha|mese|mois"
    r"|tarih|thang|ngay)\b"
)
"""A word of a language whose numbers mostly have a decimal comma."""


def _form(point: str, comma: str) -> re.Pattern[str]:
    groups = "|".join(
        f"[1-9][0-9]{{0,2}}(?:{mark}[0-9]{{3}})+|[1-9][0-9]?(?:{mark}[0-9]{{2}})+{mark}[0-9]{{3}}"
        for mark in (re.escape(comma), _SPACES)
    )
    return re.compile(rf"([+-]?)({groups}|[0-9]*)(?:{re.escape(point)}([0-9]*))?([eE][+-]?[0-9]+)?")


_FORMS = {".": _form(".", ","), ",": _form(",", ".")}


@lru_cache(maxsize=4096)
def _readings(text: str) -> dict[str, str]:
    """What the text says under each decimal mark that it can have."""
    found = {}
    if not text.isascii():
        text = "".join(str(unicodedata.decimal(c, c)) for c in narrow(text).translate(_SIGNS))
    text = re.sub(r"^\((.*)\)$", r"-\1", text)
    for mark, form in _FORMS.items():
        if len(text) <= 4 * DIGITS and (match := form.fullmatch(text)) and (match[2] or match[3]):
            whole = re.sub("[^0-9]", "", match[2]) or "0"
            found[mark] = match[1] + whole + f".{match[3]}" * bool(match[3]) + (match[4] or "")
    return found


def looks_numeric(text: str) -> bool:
    return bool(_readings(text.strip().removesuffix("%").strip()))


def split_number(text: str) -> tuple[str, str]:
    """ "1.2 MWh" as its number and what follows it. Any other text comes back whole."""
    match = None if len(text) > 200 or looks_numeric(text) else _WITH_UNIT.fullmatch(text.strip())
    return (match[1], match[2]) if match and looks_numeric(match[1]) else (text, "")


def _marks_in(texts: Iterable[str]) -> dict[str, str]:
    """For each decimal mark, a value that can only be read with it."""
    found: dict[str, str] = {}
    remaining = iter(texts)
    while len(found) < 2 and (batch := list(islice(remaining, 20_000))):
        if "." in found and _PLAIN.fullmatch("\n".join(batch) + "\n"):
            continue
        for text in set(batch):
            written = "" if isinstance(text, NumberCell) else split_number(text)[0]
            ways = _readings(written.strip().removesuffix("%").strip())
            if len(ways) == 1:
                found.setdefault(next(iter(ways)), text.strip())
    return found


class Numbers:
    """Reads the numbers of one column.

    If a cell does not show its decimal mark, the rest of the `column` is asked, and then the
    table's `others`. `tell` takes a notice of a mark that had to be assumed."""

    def __init__(
        self,
        options: Options,
        table: Table | None = None,
        column: Column = tuple,
        others: Column = tuple,
        tell: Callable[[str], None] | None = None,
    ) -> None:
        self._given, self._table, self._tell = options.decimal, table, tell
        self._separator = table.separator if table else ""
        self._column, self._others = column, others
        self._missing = {*NO_VALUE, *(text.strip().casefold() for text in options.missing)}
        self._zero = {text.strip().casefold() for text in options.zero}
        numeric = filter(None, map(_readings, self._missing))
        self._codes = {Decimal(ways.get(".") or ways[","]) for ways in numeric}
        """Numbers that mean no value, however many places they are written with."""

    @cached_property
    def _comma_language(self) -> str:
        """A word of the header that suggests decimal commas, unless a number shows otherwise."""
        rows = [row for _, row in self._table.head(12)] if self._table else []
        words = " ".join(" ".join(row) for row in rows if not any(map(looks_numeric, row)))
        if not (found := _OF_COMMA_LANGUAGE.search(words[:2000].lower())):
            return ""
        has_point = any(re.fullmatch(r"-?0\.[0-9]+|-?[0-9]+\.[0-9]", c) for r in rows for c in r)
        is_ungrouped = any(re.fullmatch("[1-9][0-9]{3,}", cell) for cell in self._column())
        return "" if has_point or is_ungrouped else found[0]

    def _notice(self, message: str) -> None:
        """Give one notice for the whole column."""
        if self._tell:
            self._tell(message)
        self._tell = None

    def _assume_point(self, text: str) -> bool:
        """Whether to take a lone point for a decimal point, as in a comma-separated file it is."""
        if self._separator != "," or "," in text or self._comma_language:
            return False
        self._notice(
            f"The point in {text} was read as a decimal point, though no value shows that. If it "
            "marks thousands, give --decimal , (in a map: decimal)."
        )
        return True

    @cached_property
    def _evidence(self) -> dict[str, str]:
        return _marks_in(self._column()) or _marks_in(self._others())

    def _mark(self, text: str, ways: dict[str, str]) -> str:
        if self._given:
            if self._given not in ways:
                raise InputError(f"'{text}' is not a number with the decimal mark '{self._given}'.")
            if self._given == self._separator and ways.get(".", ways[","]) != ways[","]:
                self._notice(f"The point in {text} was read as marking thousands, as decimal says.")
            return self._given
        if list(ways) == ["."] or ways.get(".") == ways.get(","):
            return "."
        if len(self._evidence) > 1:
            raise InputError(
                f"'{text}' is in doubt, as the column has both {self._evidence['.']} and "
                f"{self._evidence[',']}. Use one decimal mark throughout."
            )
        if mark := next(iter(ways if len(ways) == 1 else self._evidence), ""):
            return mark
        if self._assume_point(text):
            return "."
        raise InDoubt(
            f"'{text}' is ambiguous: it can be {ways['.']} or {ways[',']}, and no other value "
            "shows the decimal mark. Give --decimal . or --decimal , (in a map: decimal).",
            *(Settings(decimal=mark) for mark in _FORMS),
        )

    def read(self, cell: str) -> tuple[str, bool] | None:
        """The value as stored, and whether it had a % sign. None if the cell holds no value."""
        text = cell.strip()
        if text.casefold() in self._zero:
            return "0", False
        if text.casefold() in self._missing:
            return None
        if isinstance(cell, ErrorCell):
            raise InputError(cell.cause)
        value = self._number(text.removesuffix("%").strip(), isinstance(cell, NumberCell))
        is_code = self._codes and Decimal(value) in self._codes
        return None if is_code else (value, text.endswith("%"))

    def value(self, cell: str) -> Decimal | None:
        """Return a cell's number, or None if it has none that can be read."""
        found = attempt(self.read, cell)
        return Decimal(found[0]) if found else None

    def _number(self, text: str, typed: bool) -> str:
        is_whole = text.isdigit() and text.isascii() and text[0] != "0"
        if typed or is_whole or len(text) > 4 * DIGITS:
            return number.stored(text)
        ways = _readings(text)
        if not ways and (unit := split_number(text)[1]):
            raise InputError(
                f"'{text}' is not a number alone. Take out '{unit}': a unit goes in the "
                "heading, the unit column or the map."
            )
        if not ways:
            raise InputError(
                f"'{text}' is not a number. If it means no value, give --missing; if it means "
                "zero, give --zero (in a map: missing, zero)."
            )
        return number.stored(ways[self._mark(text, ways)])

    def all_plain(self, cells: Sequence[str]) -> bool:
        """Whether these cells can all be stored just as they are. This is the fast way."""
        joined = "\n".join(cells) + "\n"
        is_plain = joined.count("\n") == len(cells) and _PLAIN.fullmatch(joined)
        if self._codes or self._given == "," or not is_plain:
            return False
        if self._given or not (found := _THOUSAND_OR_NOT.search("\n" + joined)):
            return True
        if self._separator and self._evidence:
            return list(self._evidence) == ["."]
        return self._assume_point(found[0].strip())
