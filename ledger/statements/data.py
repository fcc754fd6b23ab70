"""A statement for programs: JSON with its whole derivation, and a CSV of vintages."""

import csv
import io
from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from ledger.application import documents
from ledger.application.explanation import derivation_document
from ledger.events.base import Day
from ledger.events.claims import Tonnes, Vintage
from ledger.statements.source import Source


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


class Year(Vintage):
    """A vintage as recorded, with the ids of its nodes."""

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


class Opinion(_Model):
    verifier: str
    opinion: Literal["positive", "qualified", "negative"]
    date: str
    remarks: str


class StatementDocument(_Model):
    """A Tonnebook issuance statement. Emissions are decimal strings in tCO2e."""

    statement: int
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
    years: list[Year]
    derivation: list[Node]


def schema() -> dict[str, Any]:
    dialect = {"$schema": "https://json-schema.org/draft/2020-12/schema"}
    return dialect | StatementDocument.model_json_schema()


def as_document(source: Source) -> documents.Document:
    listed, ids = derivation_document([root for result in source.results for root in result.roots])
    document = documents.statement(source.statement, source.own)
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
        "recorded_at": source.commit.at,
        "checkpoint": source.note,
        "attestations": [
            {"verifier": name, "opinion": o.verdict, "date": o.day, "remarks": o.remarks}
            for name, o in source.opinions
        ],
        "derivation": listed,
    }


def _as_text(text: str) -> str:
    """A spreadsheet would run a cell that begins like a formula."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def as_csv(source: Source) -> bytes:
    s, out = source.statement, io.StringIO()
    figures = ("BE", "PE", "LE", "withheld", "ER", "carried_in", "carried_out", "issued")
    writer = csv.writer(out, quoting=csv.QUOTE_ALL)
    writer.writerow(
        (
            "project",
            "ledger",
            "methodology",
            "statement",
            "vintage",
            "first_day",
            "last_day",
            *figures,
            "credits",
            "serial_first",
            "serial_last",
            "serial_range",
        )
    )
    project = source.state.project
    for v in s.years:
        serials = (v.serials.first, v.serials.last) if v.serials else ("", "")
        about = (_as_text(project.name), _as_text(project.origin), s.methodology, s.statement)
        amounts = (getattr(v, name) for name in figures)
        writer.writerow(
            (
                *about,
                v.year,
                v.first_day,
                v.last_day,
                *amounts,
                v.issuable,
                *serials,
                source.serial_range(v),
            )
        )
    return out.getvalue().encode()
