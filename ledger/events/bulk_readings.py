"""Parse many stored readings into columns, without making a pydantic model for each.

msgspec decodes the lines in bulk, into structs that are derived from the `Reading` model. Lines
count as canonical only if their structs encode to the very same bytes. What a run of readings
shares is then checked once, by the model, and the rest by `projections.readings.series`.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import cache, lru_cache
from operator import attrgetter
from typing import Annotated, Any, Literal, NamedTuple

import msgspec

from ledger.errors import InputError
from ledger.events.facts import Reading

RawReading = Any
"""A msgspec struct with the fields of a `Reading`. They are typed, but not yet checked."""
Shared = tuple[str | int, ...]
"""The values of the fields that a run of readings has in common."""

_VARYING = ("start", "end", "value", "row", "ref")
_SHARED = tuple(name for name in Reading.model_fields if name not in _VARYING)
_shared = attrgetter(*_SHARED)
_ROW = Annotated[int, msgspec.Meta(ge=0, lt=2**53)]
_ENCODER = msgspec.json.Encoder()
_UNREADABLE = (msgspec.DecodeError, UnicodeError, RecursionError)
LONG_RUN = 1000
"""A run of this many lines is worth building a decoder for."""


class Columns(NamedTuple):
    """Readings that differ only in these columns. `like` holds just the fields that they share."""

    like: Reading
    starts: Sequence[int]
    ends: Sequence[int]
    numbers: Sequence[int]
    values: Sequence[str]
    refs: Sequence[str]
    """Empty if none has one."""


def _raw_class(fixed: dict[str, str | int]) -> Any:
    """Make the msgspec struct for a reading. The fields in `fixed` accept only that value.

    The fields are sorted, so that msgspec writes canonical JSON.
    """
    described: list[Any] = []
    for name, field in sorted(Reading.model_fields.items()):
        kind: Any = int if field.annotation is int or name == "v" else str
        kind = _ROW if name == "row" else kind
        kind = Literal[fixed[name]] if name in fixed else kind
        required = field.is_required() or name in ("type", "v") or fixed.get(name)
        described.append((name, kind) if required else (name, kind, field.default))
    return msgspec.defstruct("RawReading", described, kw_only=True, omit_defaults=True, gc=False)


@cache
def _decoder() -> msgspec.json.Decoder[RawReading]:
    return msgspec.json.Decoder(_raw_class({}))


@lru_cache(maxsize=64)
def _decoder_of(shared: Shared) -> msgspec.json.Decoder[RawReading]:
    return msgspec.json.Decoder(_raw_class(dict(zip(_SHARED, shared, strict=True))))


def line_of(fields: dict[str, Any]) -> bytes:
    """The canonical bytes of a reading with these fields, which are not checked."""
    return _ENCODER.encode(_decoder().type(**fields))


@lru_cache(maxsize=1024)
def _shared_reading(shared: Shared) -> Reading:
    return Reading.checked(**dict(zip(_SHARED, shared, strict=True)), start=0, end=1, value="0")


def _decoded(lines: list[bytes], decoder: msgspec.json.Decoder[RawReading]) -> list[RawReading]:
    data = b"\n".join([*lines, b""])
    try:
        raws = decoder.decode_lines(data)
    except _UNREADABLE:
        raise InputError("It is not a reading.") from None
    if _ENCODER.encode_lines(raws) != data:
        raise InputError("Its bytes are not canonical JSON.")
    return raws


def single(line: bytes) -> tuple[Reading, RawReading]:
    """Parse one line. Return a `Reading` of the fields that a run shares, and the raw struct."""
    (raw,) = _decoded([line], _decoder())
    return _shared_reading(_shared(raw)), raw


def _columns_of(raws: list[RawReading], numbers: Sequence[int]) -> Columns:
    refs = [raw.ref for raw in raws]
    return Columns(
        _shared_reading(_shared(raws[0])),
        [raw.start for raw in raws],
        [raw.end for raw in raws],
        numbers,
        [raw.value for raw in raws],
        refs if any(refs) else (),
    )


def long_run(lines: list[bytes]) -> int:
    """Estimate how many of the first lines are of one series. Return 0 if the run is short.

    An import writes one series after another. Only a few lines are read, so the count can be wrong.
    """
    if len(lines) < LONG_RUN:
        return 0
    like = single(lines[0])[0]
    count = bisect_left(lines, True, key=lambda line: single(line)[0] != like)
    return count if count >= LONG_RUN else 0


def columns(first: int, lines: list[bytes], *, seem_alike: bool = False) -> Iterator[Columns]:
    """Group the readings numbered from `first` on. Raises InputError if any line is not one."""
    if seem_alike:
        with suppress(InputError):
            raws = _decoded(lines, _decoder_of(_shared(single(lines[0])[1])))
            yield _columns_of(raws, range(first, first + len(raws)))
            return
    raws = _decoded(lines, _decoder()) if lines else []
    groups: dict[Shared, list[int]] = defaultdict(list)
    for number, shared in enumerate(map(_shared, raws), first):
        groups[shared].append(number)
    for numbers in groups.values():
        yield _columns_of([raws[number - first] for number in numbers], numbers)
