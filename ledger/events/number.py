"""Convert numbers to the plain decimal strings that events hold."""

import re
from decimal import Decimal

from ledger.errors import InputError
from ledger.events.base import DIGITS, NUMBER

_STORED = re.compile(NUMBER)
_TYPED = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")


def stored(value: str | int | Decimal) -> str:
    """Convert a number to the plain decimal text that is stored, keeping its digits as given."""
    if isinstance(value, float | bool):
        raise InputError(f"Give {value!r} as text or as a Decimal, so that no digit is lost.")
    text = str(value).strip().replace("−", "-")
    if len(text) <= 3 * DIGITS and _TYPED.fullmatch(text):
        text = f"{Decimal(text):f}"
    elif len(text) <= 3 * DIGITS:
        hint = " Use a decimal point and no thousands separator." if "," in text else ""
        raise InputError(f"'{text}' is not a number.{hint}")
    if not _STORED.fullmatch(text):
        raise InputError(f"A number may have {DIGITS} digits on each side of the point, no more.")
    return text


def percent(value: str | int | Decimal | None) -> str:
    """Convert a percentage, with or without its % sign, to stored text. None gives ''."""
    if value is None or value == "":
        return ""
    return stored(value.strip().removesuffix("%").lstrip("±") if isinstance(value, str) else value)
