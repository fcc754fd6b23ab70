"""Write a statement as JSON with its whole derivation, and give the schema of that JSON."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ledger.application.views import json_results
from ledger.application.views.explanation import derivation_document
from ledger.events.base import Day
from ledger.events.claims import Serials, Tonnes, Vintage
from ledger.events.facts import Working
from ledger.statements.source import Source
from ledger.verification.timestamp_delays import Lag


class _Model(BaseModel):
    model_config = ConfigDict(extra="forbid", defer_build=True)


class Node(_Model):
    """One step of the derivation. Its arguments come before it in the list."""

    id: int
    op: str = Field(
        description="How the value follows from the arguments; docs/format.md lists them"
    )
    value: str | None
    args: list[int] = []
    name: str = ""
    of: str = ""
    year: int | None = None
    kind: str = ""
    unit: str = ""
    equation: str = ""
    meaning: str = ""
    days: str = Field("", description="The part of the year that it is for, if not all")
    declared: bool = False
    events: list[int] = []
    readings: list[list[tuple[int, int]]] = Field(
        [], description="Each run's events, as (first, last) ranges"
    )


class VersionSerials(Serials):
    version: int = Field(1, description="Serials of different versions are different serials")


class Year(Vintage):
    """A vintage as recorded, with the ids of its nodes."""

    serials: VersionSerials | None = None
    serial_range: str
    nodes: dict[str, int]


class Period(_Model):
    """The figures of the statement's own days alone."""

    first_day: Day
    last_day: Day
    BE: Tonnes
    PE: Tonnes
    LE: Tonnes
    withheld: Tonnes
    ER: Tonnes


class PeriodVintage(Period):
    """The figures of those of the statement's own days that lie in one year."""

    year: int


class Reconciliation(_Model):
    """Signed tonnes that add up to the credits."""

    ER: Tonnes
    restatements: Tonnes
    unclaimed: Tonnes
    deficit_in: Tonnes
    fraction_in: Tonnes
    fractions: Tonnes
    deficit_out: Tonnes
    registry: Tonnes = "0"
    blocked: Tonnes = Field("0", description="Only in an unsigned draft")


class Opinion(_Model):
    verifier: str
    opinion: Literal["positive", "qualified", "negative"]
    date: str
    remarks: str
    version: int
    credits: int | None = Field(description="Null, like the fields below, in an opinion before 1.2")
    unsupported: int | None = Field(description="Credits that the record no longer supported")
    assurance: Literal["reasonable", "limited"] | None
    materiality: str | None = Field(description="The threshold, in percent")
    open_requests: list[str] | None


class Opening(_Model):
    """Crediting that was settled elsewhere. It is declared, not recomputed."""

    event: int
    through: Day
    credits: int
    deficit: Tonnes
    source: str
    evidence: str = Field(description="The SHA-256 of its evidence, if it has any")


class Equations(_Model):
    """A methodology file or a monitoring plan of the project's own."""

    event: int
    kind: Literal["methodology", "plan"]
    since: Day | None
    reason: str
    title: str
    text: str = Field(description="The equations whole, as TOML")
    shipped: str = Field(description="The file that ships with Tonnebook and is the same, if any")
    sentence: str


class Arithmetic(Working):
    """What a map did before readings were recorded: (column − minus_column) × multiplier."""

    event: int = Field(description="The import")


class StatementDocument(_Model):
    """A Tonnebook issuance statement. Emissions are decimal strings in tCO2e."""

    statement: int
    version: int
    replaced: bool = Field(description="Whether a later version has taken its place")
    signed: bool = Field(description="False for a draft, which has no author, time or checkpoint")
    reason: str = Field(description="Why this version replaces the one before it")
    project: str
    origin: str
    methodology: str
    revision: int
    first_day: Day
    last_day: Day
    computed_from: int
    credits: int
    restates: bool = Field(description="Whether it only restates, and so covers no new day")
    period: Period
    vintages: list[PeriodVintage]
    reconciliation: Reconciliation
    author: str
    recorded_at: str
    checkpoint: str
    attestations: list[Opinion]
    particulars: dict[str, str]
    opening: Opening | None
    answers: list[int] = Field(description="The notes without which a finding would have blocked")
    equations: list[Equations]
    arithmetic: list[Arithmetic]
    lags: list[Lag] = Field(description="How long its years' readings waited for a time stamp")
    years: list[Year]
    derivation: list[Node]


def schema() -> dict[str, Any]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | StatementDocument.model_json_schema()


def _opening(source: Source) -> json_results.Document | None:
    opening = source.state.opening
    if opening is None:
        return None
    fields = opening.model_dump(mode="json", include={"through", "credits", "source", "evidence"})
    return {
        "event": source.state.holding(opening.slot),
        "deficit": opening.deficit or "0",
        **fields,
    }


def as_document(source: Source) -> json_results.Document:
    listed, ids = derivation_document([root for result in source.results for root in result.roots])
    document = json_results.statement(source.statement, source.own, replaced=source.is_replaced)
    for year, vintage, result in zip(
        document["years"], source.statement.years, source.results, strict=True
    ):
        named = {
            "credits": result.balance.credits,
            "ER": result.reduction.ER,
            **result.reduction.terms,
        }
        year["serial_range"] = source.serial_range(vintage)
        year["nodes"] = {name: ids[figure] for name, figure in named.items() if figure in ids}
    return document | {
        "project": source.state.project.name,
        "origin": source.state.project.origin,
        "author": source.commit.author,
        "signed": source.is_signed,
        "recorded_at": source.commit.at if source.is_signed else "",
        "checkpoint": source.note,
        "attestations": [
            {"verifier": name, "opinion": o.verdict, "date": o.day, "remarks": o.remarks}
            | o.document()
            for name, o in source.opinions
        ],
        "particulars": source.particulars,
        "opening": _opening(source),
        "answers": source.answers,
        "equations": [own.document() for own in source.own_equations],
        "arithmetic": [
            {"event": number, **working.model_dump()}
            for number, working in source.arithmetic(source.runs)
        ],
        "lags": list(map(vars, source.lags)),
        "derivation": listed,
    }
