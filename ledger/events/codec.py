"""Events to bytes and back. Only the canonical bytes of an event decode.

A field at its default is left out, except `type` and `v`. Readings come by the million, so they
also have a light twin, derived from their model, that msgspec reads in bulk.
"""

import json
from functools import cache
from typing import Any, get_args

import msgspec
from pydantic import ValidationError

from ledger.errors import InputError, NewerRelease
from ledger.events import claims, control, facts
from ledger.events.base import Event, explained
from ledger.events.canonical import canonical

MAX_EVENT_BYTES = 4 << 20
READING_PREFIX = b'{"end":'
"""How every reading's bytes begin, and no other event's."""

_MODELS: dict[str, type[Event]] = {
    model.model_fields["type"].default: model
    for model in (
        *get_args(control.Revisable),
        facts.Project,
        facts.Forfeit,
        facts.Note,
        facts.Evidence,
        facts.Import,
        control.Commit,
        control.ZoneOffsets,
        control.ClockReset,
        control.Stamp,
        control.KeyGrant,
        control.KeyRevocation,
        control.Token,
        control.Publication,
        control.Revision,
        control.Retraction,
        claims.Statement,
        claims.Attestation,
    )
}
TYPES = tuple(_MODELS)


def fields(event: Event) -> dict[str, Any]:
    dumped = event.model_dump(mode="json", exclude_defaults=True) | {"type": event.type, "v": 1}
    if isinstance(event, control.Revision):
        dumped["replacement"] = fields(event.replacement)
    return dumped


def encode(event: Event) -> bytes:
    data = canonical(fields(event))
    if len(data) > MAX_EVENT_BYTES:
        raise InputError(f"An event may take {MAX_EVENT_BYTES >> 20} MiB, and this takes more.")
    return data


def parse(data: bytes) -> Event:
    """An event from bytes that are known to be canonical."""
    try:
        head = json.loads(data)
        model, version = _MODELS.get(head["type"]), head["v"]
    except (ValueError, TypeError, KeyError, RecursionError):
        raise InputError("It is not an event: a JSON object with a type and a version.") from None
    if model is None or version != 1:
        raise NewerRelease(
            f"An event of type {head['type']!r:.40}, version {version!r:.10}, is from a newer "
            "release. Upgrade Tonnebook to open this ledger."
        )
    try:
        return model.model_validate_json(data)
    except ValidationError as error:
        raise InputError(f"It is not a valid {head['type']}: {explained(error)}.") from None


def decode(data: bytes) -> Event:
    event = parse(data)
    if encode(event) != data:
        raise InputError("Its bytes are not canonical JSON.")
    return event


@cache
def light_reading() -> Any:
    """The twin's class. Its fields are sorted, so that msgspec writes canonical JSON."""
    described: list[Any] = []
    for name, field in sorted(facts.Reading.model_fields.items()):
        kind = int if field.annotation is int or name == "v" else str
        required = field.is_required() or name in ("type", "v")
        described.append((name, kind) if required else (name, kind, field.default))
    return msgspec.defstruct("LightReading", described, kw_only=True, omit_defaults=True, gc=False)


def reading_template(like: facts.Reading) -> bytes:
    """The line of a reading like this one, with slots for end, row, start and value."""
    slots = {"end": 1, "row": 1, "start": 1, "value": "1"}
    line = msgspec.json.encode(light_reading()(**vars(like) | slots))
    line = line.replace(b"%", b"%%").replace(b'"value":"1"', b'"value":"%b"')
    for name in (b"end", b"row", b"start"):
        line = line.replace(b'"%b":1' % name, b'"%b":%%d' % name)
    return line + b"\n"


def with_ref(line: bytes, ref: str) -> bytes:
    """The line of an imported reading that has no ref, with this one."""
    return line.replace(b',"row":', b',"ref":%b,"row":' % msgspec.json.encode(ref)) if ref else line


@cache
def _decoder() -> msgspec.json.Decoder[Any]:
    return msgspec.json.Decoder(light_reading())


def decode_readings(lines: bytes) -> list[Any]:
    """Light readings from canonical lines. Their fields are typed, but not yet checked."""
    try:
        readings = _decoder().decode_lines(lines)
    except (msgspec.DecodeError, UnicodeError, RecursionError):
        raise InputError("It is not a reading.") from None
    if msgspec.json.Encoder().encode_lines(readings) != lines:
        raise InputError("Its bytes are not canonical JSON.")
    return readings


def full_reading(light: Any) -> facts.Reading:
    return facts.Reading(**msgspec.structs.asdict(light))
