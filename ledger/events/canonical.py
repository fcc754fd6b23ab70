"""Encode RFC 8785 canonical JSON. Floats are refused: a number is a decimal string or a safe
integer."""

import json

_SAFE_INTEGER = 2**53 - 1


def _ordered(value: object) -> object:
    if isinstance(value, dict):
        keys = sorted(value, key=lambda key: key.encode("utf-16-be"))
        return {key: _ordered(value[key]) for key in keys}
    if isinstance(value, list | tuple):
        return [_ordered(item) for item in value]
    if isinstance(value, float):
        raise ValueError("a float has no place in an event; use a decimal string")
    if isinstance(value, int) and abs(value) > _SAFE_INTEGER:
        raise ValueError("the integer is too large for JSON; use a decimal string")
    return value


def canonical(value: object) -> bytes:
    return json.dumps(_ordered(value), ensure_ascii=False, separators=(",", ":")).encode()
