"""Encode RFC 8785 canonical JSON. Floats are refused: a number is a decimal string or a safe
integer."""

import json
from operator import methodcaller

_SAFE_INTEGER = 2**53 - 1
_UTF_16 = methodcaller("encode", "utf-16-be")
_ENCODER = json.JSONEncoder(ensure_ascii=False, separators=(",", ":"), check_circular=False)


def _ordered(value: object) -> object:
    if isinstance(value, str):
        return value
    if isinstance(value, dict):
        keys = sorted(value) if "".join(value).isascii() else sorted(value, key=_UTF_16)
        return {key: _ordered(value[key]) for key in keys}
    if isinstance(value, (list, tuple)):
        return [_ordered(item) for item in value]
    if isinstance(value, float):
        raise ValueError("a float has no place in an event; use a decimal string")
    if isinstance(value, int) and abs(value) > _SAFE_INTEGER:
        raise ValueError("the integer is too large for JSON; use a decimal string")
    return value


def canonical(value: object) -> bytes:
    return _ENCODER.encode(_ordered(value)).encode()
