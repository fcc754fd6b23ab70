"""The pages. They are rendered here, run no script, and load nothing from elsewhere."""

from contextlib import suppress
from decimal import Decimal
from functools import partial
from itertools import islice
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import APIRouter, Request
from fastapi.responses import HTMLResponse

from calculators.arithmetic import fixed, pretty
from calculators.derivation import nodes
from ledger.application.ledger import Ledger
from ledger.application.operations.issuing import findings_of
from ledger.application.views import history
from ledger.application.views.explanation import Step, own_events
from ledger.application.views.overview import Overview
from ledger.application.views.registry import issuance_table
from ledger.application.views.requests import DONE
from ledger.errors import TonnebookError
from ledger.events.codec import TYPES
from ledger.events.control import Stamp
from ledger.events.facts import PARTICULARS
from ledger.issuance.credits.over_issuance import over_issued
from ledger.issuance.credits.versions import serial_range
from ledger.log.review_entry import KINDS
from ledger.projections.requests import Register
from ledger.service import listings
from ledger.service.access import Admitted, Listed
from ledger.service.plots import plots
from ledger.service.portfolio import NotFound
from ledger.service.routes import Count
from ledger.service.served import Served
from ledger.statements.chart import yearly_chart
from ledger.statements.html_page import templates
from ledger.statements.rendering import FORMATS
from ledger.statements.source import period_of
from ledger.verification.timestamps import stamp_lags
from ledger.verification.verify import opinions, signatories

PAGE = 100
pages = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)
_HELPERS = {
    "tonnes": lambda value: "–" if Decimal(value).is_nan() else fixed(Decimal(value)),
    "whole": "{:,}".format,
    "pretty": pretty,
    "summary": history.summary,
    "fields_of": history.fields_of,
    "why": history.why,
    "spelled": history.spelled,
}


def html(template: str, **context: Any) -> str:
    return (
        templates("ledger.service")
        .get_template(template)
        .render(_HELPERS | {"state": None} | context)
    )


def _page(template: str, served: Served, ledger: Ledger, as_of: str, **context: Any) -> str:
    base = f"/ledgers/{quote(served.name)}"

    def link(path: str = "", **query: object) -> str:
        """Within this ledger, and at the same point of its history."""
        kept = {
            key: value
            for key, value in ({"as_of": as_of} | query).items()
            if value not in ("", None)
        }
        return f"{base}{path}{'?' * bool(kept)}{urlencode(kept)}"

    state = context.pop("state", None) or ledger.state(as_of or None)
    return html(template, state=state, as_of=as_of, link=link, api=f"/api{base}", **context)


@pages.get("/")
def portfolio(listed: Listed) -> str:
    rows = []
    for served in filter(None, (served for _, served in listed)):
        row: dict[str, Any] = {
            "name": served.name,
            "href": f"/ledgers/{quote(served.name)}",
            "project": None,
        }
        with suppress(TonnebookError), served.held() as ledger:
            state = ledger.state()
            credits = sum(statement.credits for statement in state.statements)
            row |= {
                "project": state.project,
                "size": state.size,
                "credits": credits,
                "last": state.memory.commits[-1].at[:10],
            }
        rows.append(row)
    return html("portfolio.html", rows=rows)


@pages.get("/ledgers/{name}")
def project(served: Admitted, as_of: str = "") -> str:
    with served.held() as ledger:
        made = ledger.calculation(as_of=as_of or None)
        results = made.years()
        bars = [
            (
                r.year,
                r.reduction.ER.value,
                r.balance.carried_out.value,
                int(r.balance.issued.value) + r.issuable,
            )
            for r in results
        ]
        return _page(
            "project.html",
            served,
            ledger,
            as_of,
            state=made.state,
            made=made,
            results=results,
            chart=yearly_chart(bars, "Credits, issued or issuable"),
            particulars=PARTICULARS,
            milestones=listings.milestones(made.state),
            stamps=made.state.all(Stamp),
            excess=over_issued(made.state),
            lags=stamp_lags(made.state),
            signers=signatories(made.state),
        )


@pages.get("/ledgers/{name}/years/{year}")
def year(
    served: Admitted, year: int, node: int | None = None, start: Count = 0, as_of: str = ""
) -> str:
    """`node` counts through the year's derivation, so its links pin the state that they are of."""
    with served.held() as ledger:
        made = ledger.calculation(as_of=as_of or None)
        overview = Overview(made, year)
        result = overview.result
        parameters = result.worked.parameters.parameters()
        parts = (part.ER for part in overview.parts)
        named = [figure for figure in nodes(*result.roots, *parameters, *parts) if figure.label]
        if node is not None and not 0 <= node < len(named):
            raise NotFound(f"The derivation of {year} has no such term.")
        step = Step(made.state, result.balance.credits if node is None else named[node])
        events = own_events(step.figure) if step.is_measured else []
        events = events or [e for source in step.sources for e in source.events] * (
            step.label.kind == "step"
        )
        return _page(
            "year.html" if node is None else "term.html",
            served,
            ledger,
            as_of,
            state=made.state,
            overview=overview,
            result=result,
            step=step,
            ids={figure: at for at, figure in enumerate(named)},
            pinned=as_of or made.state.size,
            parameters=[Step(made.state, figure) for figure in parameters],
            entries=list(history.fetch(made.state, ledger.store, events[start : start + PAGE])),
            next=start + PAGE if len(events) > start + PAGE else None,
            findings=listings.findings((year, each) for each in result.findings),
        )


@pages.get("/ledgers/{name}/series")
def series(served: Admitted, year: int | None = None, as_of: str = "") -> str:
    with served.held() as ledger:
        made = ledger.calculation(as_of=as_of or None)
        last = made.timeline.last_total()
        years = [each for each in made.timeline.years if last and each <= last.year]
        year = year or (years[-1] if years else made.state.periods[0].first_day.year)
        found = list(plots(made.parameter_set(year)))
        return _page(
            "series.html",
            served,
            ledger,
            as_of,
            state=made.state,
            year=year,
            years=years,
            plots=found,
        )


@pages.get("/ledgers/{name}/history")
def log(request: Request, served: Admitted, start: Count = 0, as_of: str = "") -> str:
    wanted = {key: request.query_params.get(key, "").strip() for key in vars(history.Filter())}
    with served.held() as ledger:
        found = list(islice(ledger.log(as_of=as_of or None, start=start, **wanted), PAGE + 1))
        following = found[PAGE]["number"] if found[PAGE:] else None
        now = ledger.state()
        return _page(
            "history.html",
            served,
            ledger,
            as_of,
            entries=found[:PAGE],
            next=following,
            wanted=wanted,
            types=TYPES,
            now=now,
        )


@pages.get("/ledgers/{name}/events/{number}")
def event(served: Admitted, number: int, as_of: str = "") -> str:
    with served.held() as ledger:
        entry = ledger.show(number, as_of=as_of or None)
        hashes = (entry.get(key) for key in ("sha256", "evidence", "file_sha256", "file", "map"))
        named = {each["sha256"]: each for each in ledger.evidence()}
        files = [named[sha256] for sha256 in dict.fromkeys(hashes) if sha256 in named]
        return _page("event.html", served, ledger, as_of, entry=entry, files=files)


@pages.get("/ledgers/{name}/findings")
def findings(served: Admitted, as_of: str = "") -> str:
    with served.held() as ledger:
        made = ledger.calculation(as_of=as_of or None)
        found = listings.findings(findings_of(made))
        return _page(
            "findings.html",
            served,
            ledger,
            as_of,
            state=made.state,
            findings=found,
            requests=Register(made.state).not_closed(),
        )


@pages.get("/ledgers/{name}/requests")
def requests(served: Admitted, as_of: str = "") -> str:
    with served.held() as ledger:
        state = ledger.state(as_of or None)
        found = list(Register(state))
        return _page(
            "requests.html",
            served,
            ledger,
            as_of,
            state=state,
            requests=found,
            kinds=KINDS,
            done=DONE,
        )


@pages.get("/ledgers/{name}/statements")
def statements(served: Admitted, as_of: str = "") -> str:
    with served.held() as ledger:
        state = ledger.state(as_of or None)
        return _page(
            "statements.html",
            served,
            ledger,
            as_of,
            state=state,
            excess=over_issued(state),
            issuances=issuance_table(state),
            serial_range=partial(serial_range, state),
            formats=FORMATS,
            opinions=opinions(state),
        )


@pages.get("/ledgers/{name}/statements/{number}")
def statement(served: Admitted, number: int, as_of: str = "", version: int | None = None) -> str:
    with served.held() as ledger:
        state = ledger.state(as_of or None)
        if not 0 < number <= len(state.statements):
            raise NotFound(f"There is no statement {number}{' yet' * bool(as_of)}.")
        found = state.statements[number - 1]
        if version is not None:
            if not 0 < version <= found.version:
                raise NotFound(
                    f"Statement {number} has no version {version}{' yet' * bool(as_of)}."
                )
            found = ledger.statement(number, version)
        return _page(
            "statement_page.html",
            served,
            ledger,
            as_of,
            statement=found,
            state=state,
            issuances=[row for row in issuance_table(state) if row.claim.statement == found],
            serial_range=partial(serial_range, state),
            own=period_of(ledger, found),
            requests=[each for each in Register(state) if each.statement == number],
            formats=FORMATS,
            opinions=opinions(state),
        )
