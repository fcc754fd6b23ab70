"""Encode events as bytes, and decode them. Only an event's canonical bytes are accepted.

A field at its default is left out, except `type` and `v`. A ledger can hold millions of readings,
so the module `bulk_readings` has a faster parser for them.
"""

import json
from collections.abc import Sequence
from typing import Any, get_args

import msgspec
from pydantic import ValidationError

from ledger.errors import InputError, NewerRelease
from ledger.events import bulk_readings, claims, control, facts, registry, review, surveys
from ledger.events.base import Event, explained
from ledger.events.canonical import canonical

MAX_EVENT_BYTES = 4 << 20
READING_PREFIX = b'{"end":'
"""How every reading's bytes begin, and no other event's."""
COMMIT_PREFIX = b'{"at":'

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
        review.Review,
        review.Answer,
        registry.RegistryIssuance,
        surveys.SurveyDraw,
    )
}
TYPES = tuple(_MODELS)
_SORTED = msgspec.json.Encoder(order="sorted")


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
    """Decode an event from bytes that are already known to be canonical."""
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


def _as_commit(data: bytes) -> control.Commit | None:
    """Decode a commit event quickly, or return None. All its fields are always stored."""
    try:
        commit = control.Commit.model_validate_json(data)
    except ValidationError:
        return None
    return commit if _SORTED.encode(vars(commit) | {"v": 1}) == data else None


def decode(data: bytes) -> Event:
    if data.startswith(COMMIT_PREFIX) and (commit := _as_commit(data)):
        return commit
    event = parse(data)
    if encode(event) != data:
        raise InputError("Its bytes are not canonical JSON.")
    return event


def reading_parts(like: facts.Reading) -> list[bytes]:
    """Split an imported reading's line into the five pieces around end, row, start and value."""
    rest, parts = (
        bulk_readings.line_of(vars(like) | {"end": 1, "row": 1, "start": 1, "value": "1"}),
        [],
    )
    for before_slot in (b'{"end":', b',"row":', b',"start":', b',"value":"'):
        part, _, rest = rest.partition(before_slot + b"1")
        parts.append(part + before_slot)
    return [*parts, rest]


def reading_template(like: facts.Reading) -> bytes:
    """Make a `%` template for readings like this one. It takes end, row, start and value."""
    parts = (part.replace(b"%", b"%%") for part in reading_parts(like))
    return b"%b%%d%b%%d%b%%d%b%%b%b\n" % tuple(parts)


def template_with_ref(template: bytes) -> bytes:
    """Make a reading's template take a ref after its end, as `escaped` gives it."""
    return template.replace(b',"row":', b',"ref":"%b","row":')


def escaped(refs: Sequence[str]) -> list[bytes]:
    """Escape each ref for use inside a JSON string. Refs never contain a control character."""
    text = "\n".join(refs)
    return text.replace("\\", "\\\\").replace('"', '\\"').encode().split(b"\n")
