"""Add replies, errors and tokens to the OpenAPI description that FastAPI derives."""

from typing import Any, get_args

from fastapi import FastAPI

from calculators.finding import Outcome

Schema = dict[str, Any]
"""A JSON Schema, or another piece of the description."""
Replies = dict[int | str, Schema]
"""A route's replies, by their status."""

TEXT: Schema = {"type": "string"}
COUNT: Schema = {"type": "integer", "minimum": 0}
DECIMAL: Schema = {"type": ["string", "null"], "pattern": r"^-?[0-9]+(\.[0-9]+)?$"}
"""Null where it cannot be calculated."""
_MEANINGS = {
    400: "A parameter or the request is not valid, or names something that the ledger lacks.",
    401: "It needs a token of this ledger. A stranger gets this for an unknown ledger too.",
    403: "The key that signed is unknown or revoked, or lacks the role.",
    404: "There is no such ledger or file.",
    409: "The head has moved, another writer holds the turn, or this commit is already recorded.",
    413: "The body is too large.",
    422: "The ledger refuses: for example, what is stored or sent is not what was signed.",
    500: "The server failed.",
    503: "The server cannot reach its storage.",
}
_SCHEMES = {
    "bearer": {
        "type": "http",
        "scheme": "bearer",
        "description": "A token from `tonnebook access grant`. It opens one ledger.",
    },
    "basic": {
        "type": "http",
        "scheme": "basic",
        "description": "For browsers: any user name, and the token as the password.",
    },
}


def fields(**named: Schema) -> Schema:
    """The schema of an object that has all of these fields, and may have more."""
    return {"type": "object", "properties": named, "required": list(named)}


def array_of(each: Schema) -> Schema:
    return {"type": "array", "items": each}


def or_null(schema: Schema) -> Schema:
    return schema | {"type": [schema["type"], "null"]}


EVENT = fields(number=COUNT, type=TEXT, author=TEXT, recorded_at=TEXT)
NOTICE = fields(name=TEXT, kind=TEXT, note=TEXT, original=TEXT)
HEAD = fields(size=COUNT, note=TEXT)
FINDING = fields(
    code=TEXT,
    severity={"enum": ["blocking", "warning"]},
    outcome={"enum": list(get_args(Outcome)), "description": "What clears it."},
    message=TEXT,
    remedy=TEXT,
    tonnes=DECIMAL | {"description": "The tCO2e that it affects, where that can be told."},
    command=TEXT | {"description": "A command that clears it, or nothing."},
)
YEARS_FINDING = fields(year=COUNT, **FINDING["properties"])
STATEMENT = fields(
    statement=COUNT, version=COUNT, credits=COUNT, years=array_of(fields(year=COUNT))
)
ISSUANCE = fields(
    statement=COUNT,
    vintage=COUNT,
    claimed=COUNT,
    verified=or_null(COUNT),
    issued=or_null(COUNT),
    withheld=COUNT,
    serials=array_of(TEXT),
)
REQUEST = fields(
    id=TEXT,
    kind={"enum": ["CAR", "CL", "FAR"]},
    statement=COUNT,
    status={"enum": ["open", "answered", "closed"]},
    steps=array_of(fields(action=TEXT, author=TEXT, text=TEXT)),
)
PARAMETER = fields(parameter=TEXT, of=or_null(TEXT), value=DECIMAL, unit=TEXT, origin=TEXT)
YEAR = fields(
    year=COUNT,
    **dict.fromkeys(("BE", "PE", "LE", "withheld", "ER", "carried_in", "carried_out"), DECIMAL),
    terms={"type": "object", "additionalProperties": DECIMAL},
    issued=COUNT,
    issuable=COUNT,
    findings=array_of(FINDING),
)


def _as_json(schema: Schema) -> Schema:
    return {"application/json": {"schema": schema}}


def refusals(*statuses: int) -> Replies:
    """Describe the error replies that have these statuses."""
    error = _as_json({"$ref": "#/components/schemas/Error"})
    return {status: {"description": _MEANINGS[status], "content": error} for status in statuses}


def success(schema: Schema | None, *media_types: str, status: int = 200) -> Replies:
    """Describe a successful reply: JSON of this schema, or bytes of one of these types."""
    content: Schema = {each: {} for each in media_types}
    return {status: {"content": content | (_as_json(schema) if schema else {})}}


def request_body(media_type: str, about: str) -> Schema:
    body = {"schema": {"type": "string", "contentMediaType": media_type}}
    return {"requestBody": {"required": True, "description": about, "content": {media_type: body}}}


def describe(app: FastAPI) -> None:
    """Add the error schema and the security schemes, when the description is requested."""
    derived = app.openapi

    def openapi() -> Schema:
        document = derived()
        document["components"] = {
            "schemas": {"Error": fields(error=TEXT)},
            "securitySchemes": _SCHEMES,
        }
        for methods in document["paths"].values():
            for route in methods.values():
                # The empty entry means no token, as on loopback or for a public ledger.
                is_guarded = "401" in route["responses"]
                route["security"] = [{"bearer": []}, {"basic": []}, {}] if is_guarded else []
        return document

    app.openapi = openapi  # type: ignore[method-assign]
