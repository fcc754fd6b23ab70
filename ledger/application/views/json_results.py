"""Turn results into the JSON that the commands and the HTTP API both give."""

from collections.abc import Iterable, Sequence
from dataclasses import asdict
from decimal import Decimal
from typing import Any

from calculators.arithmetic import reported
from calculators.figure import Figure
from calculators.finding import Finding
from calculators.grid.factor import GridFactor
from calculators.methodology import Methodology
from ledger.application.views.explanation import derivation_document, own_events
from ledger.checks import declared_conditions
from ledger.events.claims import Statement
from ledger.issuance.analysis.change_by_commit import Difference, Move
from ledger.issuance.credits.period_by_vintage import OwnPeriod
from ledger.issuance.credits.statement import figures_of, stated, taken_as_issued, terms_of
from ledger.issuance.years.calculation import Calculation, YearResult
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.emission_reduction import by_component
from ledger.verification.verify import Report

Document = dict[str, Any]
ORIGINS = dict.fromkeys(("total", "level", "stock"), "measured") | {
    "fixed": "fixed",
    "default": "default",
}


def number(value: Figure | Decimal | None) -> str | None:
    """A decimal as JSON gives it: plain text, or None if it is unknown."""
    value = value.value if isinstance(value, Figure) else value
    return None if value is None or value.is_nan() else reported(value)


def finding(found: Finding) -> Document:
    more = {"outcome": found.outcome, "tonnes": number(found.tonnes), "command": found.command}
    return stated(found).model_dump(mode="json") | more


def components(result: YearResult) -> Document:
    """Return the `components` key of a year's JSON, or nothing if the ledger declares no
    component."""
    heads = ("BE", "PE", "LE", "withheld", "ER")
    figures = {
        name: {head: number(getattr(each, head)) for head in heads}
        for name, each in by_component(result.worked.parameters).items()
    }
    return {"components": figures} if figures else {}


def year(result: YearResult) -> Document:
    known = result.reduction.ER.known
    figures = {name: number(figure) for name, figure in figures_of(result).items()}
    if not known:
        figures |= dict.fromkeys(("BE", "PE", "LE", "withheld"))
    return {
        "year": result.year,
        **figures,
        "terms": terms_of(result) if known else {},
        **components(result),
        "issued": int(result.balance.issued.value),
        "taken_as_issued": taken_as_issued(result),
        "issuable": result.issuable,
        "unclaimed": result.balance.unclaimed,
        "findings": list(map(finding, result.findings)),
    }


def calculation(made: Calculation, results: Sequence[YearResult]) -> Document:
    return {
        "methodology": made.methodology.code,
        "as_of": made.state.size,
        "through": made.through and made.through.isoformat(),
        "years": list(map(year, results)),
    }


def listed_findings(found: Iterable[tuple[int, Finding]]) -> Document:
    return {"findings": [{"year": year} | finding(each) for year, each in found]}


def parameters(y: AnnualSet) -> Document:
    listed = [
        {
            "parameter": figure.label.name,
            "of": figure.label.of or None,
            "value": number(figure),
            "unit": figure.unit,
            "origin": ORIGINS.get(figure.label.kind, "derived"),
            "days": figure.label.days or None,
            "events": own_events(figure),
        }
        for figure in y.parameters()
        if figure.label
    ]
    return {"year": y.year, "parameters": listed}


def explanation(year: int, roots: Sequence[Figure]) -> Document:
    listed, ids = derivation_document(roots)
    return {"year": year, "roots": [ids[root] for root in roots], "derivation": listed}


def statement(made: Statement, own: OwnPeriod | None = None, *, replaced: bool = False) -> Document:
    """A statement as recorded. With `own`, the figures of its own days come first."""
    recorded = made.model_dump(mode="json", exclude={"type", "v"})
    recorded["replaced"] = replaced
    for each in recorded["years"]:
        if each["serials"] and made.version > 1:
            each["serials"]["version"] = made.version
    lead = {"statement": made.statement, "version": made.version, "credits": made.credits}
    return lead | own.document() | recorded if own else recorded


def _verified(statement: Statement, first: Statement) -> Document:
    """Make a statement's entry in a verification's JSON. For one that only restates, it gives
    the days restated."""
    brief = {"statement", "version", "last_day", "credits", "revision", "restates"}
    first_day = first.first_day if statement.restates else statement.first_day
    return statement.model_dump(mode="json", include=brief) | {"first_day": first_day.isoformat()}


def report(made: Report) -> Document:
    return vars(made) | {
        "verified": True,
        "signers": list(map(asdict, made.signers)),
        "lags": list(map(vars, made.lags)),
        "today": list(map(asdict, made.today)),
        "equations": [each.document() for each in made.equations],
        "statements": [_verified(each, made.statements[0]) for each in made.statements],
        "replacements": list(map(asdict, made.replacements)),
        "files_to_ask_for": [
            {"event": number, **file.model_dump(include={"name", "sha256", "size"})}
            for number, file in made.files_to_ask_for
        ],
        "opinions": [
            {"verifier": name, "statement": o.statement, "opinion": o.verdict, "remarks": o.remarks}
            | o.document()
            for name, o in made.opinions
        ],
    }


def _move(move: Move) -> Document:
    values = {"before": move.before, "after": move.after, "change": move.tonnes}
    return {"year": move.year} | {key: number(value) for key, value in values.items()}


def difference(made: Difference) -> Document:
    changes = [
        {
            "first_event": change.events.start,
            "last_event": change.events.stop - 1,
            "commits": [commit._asdict() for commit in change.commits],
            "ER": list(map(_move, change.moves)),
        }
        for change in made.changes
    ]
    return {
        "from": made.start,
        "to": made.stop,
        "changes": changes,
        "ER": list(map(_move, made.moves)),
    }


def grid_factor(made: GridFactor) -> Document:
    return {
        **{name: number(getattr(made, name)) for name in ("OM", "BM", "CM")},
        "plants": {
            "OM": sorted({plant.name for plant in made.operating_plants}),
            "BM": [plant.name for plant in made.build_plants],
        },
        "findings": list(map(finding, made.findings)),
    }


def requirements(methodology: Methodology, results: Sequence[YearResult] | None = None) -> Document:
    """What a methodology declares and, given a ledger's years, in which of them each is lacking."""

    def lacking(name: str) -> Document:
        if results is None:
            return {}
        found = [(r.year, f.message) for r in results for f in r.findings if f.subject == name]
        return {
            "lacking": sorted({y for y, _ in found}),
            "lacks": [message for _, message in found],
        }

    def undeclared(condition: Any) -> Document:
        years = [r.worked.parameters for r in results or ()]
        absent = [
            y.year
            for y in years
            if condition.applies(y) and not declared_conditions.declaration(y, condition.name)
        ]
        return {} if results is None else {"lacking": absent}

    about = ("name", "kind", "of", "units", "meaning", "frequency", "aliases", "declared")
    return {
        **{key: getattr(methodology, key) for key in ("code", "title", "version", "revision")},
        "parameters": [
            {key: getattr(p, key) for key in about} | lacking(p.name)
            for p in methodology.parameters
        ],
        "choices": [
            {"name": c.name, "options": c.described, "meaning": c.meaning, "when": c.when}
            | lacking(c.name)
            for c in methodology.choices
        ],
        "conditions": [
            {"name": c.name, "text": c.text, "paragraph": c.ref} | undeclared(c)
            for c in methodology.conditions
        ],
    }
