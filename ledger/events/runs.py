"""Readings by the million: stored lines to columns, without a model for each.

A reading has a light twin, derived from its model, that msgspec reads and writes in bulk. Lines
count as canonical only if their twins are written back as the very same bytes. What a run of
readings shares is then checked once, by the model, and the rest by `projections.series`.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from operator import attrgetter
from typing import Annotated, Any, Literal, NamedTuple

import msgspec

from ledger.errors import InputError
from ledger.events.facts import Reading

Twin = Any
"""A msgspec struct with the fields of a `Reading`. They are typed, but not yet checked."""
Shared = tuple[str | int, ...]
"""The values of the fields that a run of readings has in common."""

_VARYING = ("start", "end", "value", "row", "ref")
_SHARED = tuple(name for name in Reading.model_fields if name not in _VARYING)
_shared = attrgetter(*_SHARED)
_ROW = Annotated[int, msgspec.Meta(ge=0, lt=2**53)]
_ENCODER = msgspec.json.Encoder()
_UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError)
_LONG_RUN = 1000
"""From this many lines on, a decoder of their own repays its making."""


class Columns(NamedTuple):
    """Readings that differ only in these columns. `like` has what they share, and no more."""

    like: Reading
    starts: Sequence[int]
    ends: Sequence[int]
    numbers: Sequence[int]
    values: Sequence[str]
    refs: Sequence[str]
    """Empty if none has one."""


def _twin_class(fixed: dict[str, str | int]) -> Any:
    """Its fields are sorted, so that msgspec writes canonical JSON. `fixed` pins some of them."""
    described: list[Any] = []
    for name, field in sorted(Reading.model_fields.items()):
        kind: Any = int if field.annotation is int or name == "v" else str
        kind = _ROW if name == "row" else kind
        kind = Literal[fixed[name]] if name in fixed else kind
        required = field.is_required() or name in ("type", "v") or fixed.get(name)
        described.append((name, kind) if required else (name, kind, field.default))
    return msgspec.defstruct("Twin", described, kw_only=True, omit_defaults=True, gc=False)


@cache
def _decoder() -> msgspec.json.Decoder[Twin]:
    return msgspec.json.Decoder(_twin_class({}))


@lru_cache(maxsize=64)
def _decoder_of(shared: Shared) -> msgspec.json.Decoder[Twin]:
    return msgspec.json.Decoder(_twin_class(dict(zip(_SHARED, shared, strict=True))))


def line_of(fields: dict[str, Any]) -> bytes:
    """The canonical bytes of a reading with these fields, which are not checked."""
    return _ENCODER.encode(_decoder().type(**fields))


@lru_cache(maxsize=1024)
def _like(shared: Shared) -> Reading:
    return Reading.checked(**dict(zip(_SHARED, shared, strict=True)), start=0, end=1, value="0")


def _twins(lines: list[bytes], decoder: msgspec.json.Decoder[Twin]) -> list[Twin]:
    data = b"\n".join([*lines, b""])
    try:
        twins = decoder.decode_lines(data)
    except _UNREADABLE:
        raise InputError("It is not a reading.") from None
    if _ENCODER.encode_lines(twins) != data:
        raise InputError("Its bytes are not canonical JSON.")
    return twins


def single(line: bytes) -> tuple[Reading, Twin]:
    """What a reading would share with others of its run, and the reading itself."""
    (twin,) = _twins([line], _decoder())
    return _like(_shared(twin)), twin


def _columns_of(twins: list[Twin], numbers: Sequence[int]) -> Columns:
    refs = [twin.ref for twin in twins]
    return Columns(
        _like(_shared(twins[0])),
        [twin.start for twin in twins],
        [twin.end for twin in twins],
        numbers,
        [twin.value for twin in twins],
        refs if any(refs) else (),
    )


def _long_run(lines: list[bytes]) -> list[Twin]:
    """The first lines, if very many are alike, as when an import writes series after series."""
    if len(lines) < _LONG_RUN:
        return []
    like, twin = single(lines[0])
    count = bisect_left(lines, True, key=lambda line: single(line)[0] != like)
    try:
        return _twins(lines[:count], _decoder_of(_shared(twin))) if count >= _LONG_RUN else []
    except InputError:
        return []


def columns(first: int, lines: list[bytes]) -> Iterator[Columns]:
    """Of the readings numbered from `first` on. Raises InputError if any line is not one."""
    while twins := _long_run(lines):
        yield _columns_of(twins, range(first, first + len(twins)))
        first, lines = first + len(twins), lines[len(twins) :]
    twins = _twins(lines, _decoder()) if lines else []
    groups: dict[Shared, list[int]] = defaultdict(list)
    for number, shared in enumerate(map(_shared, twins), first):
        groups[shared].append(number)
    for numbers in groups.values():
        yield _columns_of([twins[number - first] for number in numbers], numbers)
