"""Reads TOML as people write it: in any encoding or letter case, with numbers quoted or not."""

import re
import tomllib
from collections.abc import Iterator
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from calculators.errors import nearest
from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.importing.tables import limits
from ledger.importing.tables.encoding import small_text

_KEY_PART = r"""[ \t]*+(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"|'[^'\n]*+')[ \t]*+\."""
_LONG_KEY = re.compile(rf"(?:^|[\[{{,])(?:{_KEY_PART}){{{limits.KEY_PARTS}}}", re.M)


def load(path: FilePath) -> dict[str, Any]:
    """Parse a TOML file. Its floats become decimals, so that no digit is lost."""
    text = small_text(path).replace("\u00a0", " ")  # as pasted from a word processor
    if long := _LONG_KEY.search(text):
        line = text.count("\n", 0, long.end()) + 1
        raise InputError(
            f"{Path(path).name}, line {line}: a key may have {limits.KEY_PARTS} parts, no more."
        )
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (tomllib.TOMLDecodeError, RecursionError, ValueError) as error:
        said = f"{Path(path).name} is not valid TOML: {error}."
        at = re.search(r"at line ([0-9]+)", said)
        if at and re.search("[“”„‘’]", text.split("\n")[int(at[1]) - 1]):
            said += ' That line has a word processor\'s curly quotes. Type plain ones: "...".'
        raise InputError(said) from None


def as_list(value: Any) -> list[Any]:
    """Wrap a single value in a list, since a list of one may be written without brackets."""
    return value if isinstance(value, list) else [value]


class Section:
    """One table of settings. A key that is not known is refused, since it would be ignored."""

    def __init__(self, table: object, *keys: str) -> None:
        if not isinstance(table, dict):
            raise InputError(f"This must be a table with the keys {', '.join(keys)}.")
        self._table = {key.lower().replace("-", "_"): value for key, value in table.items()}
        if len(self._table) < len(table):
            raise InputError("A key is given twice, in two spellings.")
        for key in self._table:
            if key not in keys:
                raise InputError(f"The key '{key}' is not known here. {nearest(key, keys)}")

    def __contains__(self, key: str) -> bool:
        return key in self._table

    def raw(self, key: str, default: object = None) -> Any:
        return self._table.get(key, default)

    def text(self, key: str, *, needed: bool = False) -> str:
        value = self._table.get(key, "")
        if isinstance(value, bool | list | dict):
            raise InputError(f"{key} must be a text or a number.")
        if isinstance(value, datetime) and not (value.hour or value.minute):
            value = value.date()
        if isinstance(value, date):
            return value.isoformat()
        is_number = isinstance(value, Decimal) and abs(value.adjusted()) < 99
        text = f"{value:f}" if is_number else str(value).strip()
        if needed and not text:
            raise InputError(f"{key} is needed.")
        return text

    def integer(self, key: str) -> int | None:
        text = self.text(key)
        if text and not (text.isascii() and text.isdigit() and len(text) < 10):
            raise InputError(f"{key} must be a whole number, not '{text}'.")
        return int(text) if text else None

    def flag(self, key: str, default: bool = False) -> bool:
        word = str(self._table.get(key, default)).strip().lower()
        if word not in ("true", "yes", "false", "no"):
            raise InputError(f"{key} must be true or false.")
        return word in ("true", "yes")

    def texts(self, key: str) -> tuple[str, ...]:
        return tuple(map(str, as_list(self.raw(key, []))))

    def entries(self, key: str) -> Iterator[tuple[str, Any]]:
        """Yield the tables of a list such as [[values]], each with its place."""
        for count, each in enumerate(as_list(self.raw(key, [])), 1):
            yield f"[[{key}]] entry {count}", each

    def named(self, key: str) -> Iterator[tuple[str, Any]]:
        """Yield each name in a table such as [fuels], with its value."""
        value = self._table.get(key, {})
        if not isinstance(value, dict):
            raise InputError(f"[{key}] must be a table of names.")
        yield from value.items()
