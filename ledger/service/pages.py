"""The routes of the web pages. A page runs no script, and loads nothing from elsewhere."""

from collections import Counter
from collections.abc import Iterable
from itertools import islice, starmap

from fastapi import APIRouter, Request, Response
from fastapi.responses import HTMLResponse

from calculators.derivation import nodes
from calculators.figure import Figure
from ledger.application.commits.journal import named_statement
from ledger.application.views import history
from ledger.application.views.explanation import Step, own_events
from ledger.application.views.findings import listed
from ledger.application.views.history_search import Filter, names_to_filter_by, search
from ledger.application.views.project_status import ProjectSummary
from ledger.application.views.registry import credits_in, issuance_table
from ledger.application.views.requests import DONE, step_author
from ledger.application.views.year_overview import Overview
from ledger.application.views.year_table import year_rows
from ledger.errors import InputError
from ledger.events.claims import Statement
from ledger.events.codec import TYPES
from ledger.events.control import Stamp
from ledger.events.facts import PARTICULARS
from ledger.issuance.credits.unsupported_credits import unsupported_credits
from ledger.log.review_entry import KINDS
from ledger.projections.requests import Register
from ledger.projections.state import State
from ledger.service.access import Admitted, Listed
from ledger.service.milestones import milestones
from ledger.service.page_rendering import address_of, html, ledger_page
from ledger.service.plots import plots
from ledger.service.portfolio import NotFound
from ledger.service.portfolio_rows import row_of
from ledger.service.routes import Count
from ledger.statements.chart import yearly_chart
from ledger.statements.source import period_of
from ledger.verification.timestamp_delays import stamp_lags
from ledger.verification.verify import signatories

EVENTS_PER_PAGE = 100
pages = APIRouter(include_in_schema=False, default_response_class=HTMLResponse)


@pages.get("/")
def portfolio(ledgers: Listed, response: Response) -> str:
    rows = list(starmap(row_of, ledgers))
    if [row.status for row in rows] != [status for status, _ in ledgers]:
        response.headers["Cache-Control"] = "no-cache"  # a failure to read one may not last
    return html("portfolio.html", rows=rows, address_of=address_of)


@pages.get("/ledgers/{name}")
def project(request: Request, served: Admitted, as_of: str = "") -> str:
    with served.held() as ledger:
        summary = ProjectSummary(ledger.calculation(as_of=as_of or None))
        state = summary.state
        bars = [
            (
                r.year,
                r.reduction.ER.value,
                r.balance.carried_out.value,
                int(r.balance.issued.value) + r.issuable,
            )
            for r in summary.results
        ]
        return ledger_page(
            "project.html",
            request,
            served,
            state,
            project=summary,
            years=year_rows(summary.results),
            chart=yearly_chart(bars, "Claimed or issuable"),
            particulars=PARTICULARS,
            milestones=milestones(state),
            stamps=state.all(Stamp),
            lags=stamp_lags(state),
            signers=signatories(state),
        )


def _term_names(figures: Iterable[Figure], year: int) -> dict[Figure, str]:
    """Name each figure for the address of its page, such as "NCV[husk]" or "ER of 2021".

    A name stays the same when more is recorded, so a link need not be tied to one moment.
    """
    names, seen = {}, Counter[str]()
    for figure in figures:
        if label := figure.label:
            name = label.symbol + (f" of {label.year}" if label.year not in (None, year) else "")
            seen[name] += 1
            names[figure] = name if seen[name] == 1 else f"{name} no. {seen[name]}"
    return names


def _version_in(state: State, number: int, version: int | None, as_of: str) -> Statement:
    """The given version of a statement, or its current one. Raise `NotFound` if there is none."""
    versions, yet = state.versions(number), " yet" * bool(as_of)
    if not 0 < number <= len(state.statements):
        raise NotFound(f"There is no statement {number}{yet}.")
    if version is not None and not 0 < version <= len(versions):
        raise NotFound(f"Statement {number} has no version {version}{yet}.")
    return versions[version - 1] if version else state.statements[number - 1]


@pages.get("/ledgers/{name}/years/{year}")
def year(
    request: Request,
    served: Admitted,
    year: int,
    term: str = "",
    node: int | None = None,
    statement: int | None = None,
    version: int | None = None,
    start: Count = 0,
    as_of: str = "",
) -> str:
    """Show a year, or one term of it. With `statement`, show it as that statement had it.

    `node` names a term by its place in the derivation, as the links of earlier releases did.
    """
    with served.held() as ledger:
        summary = ProjectSummary(calculation := ledger.calculation(as_of=as_of or None))
        chosen = None
        if statement is not None:
            chosen = _version_in(summary.state, statement, version, as_of)
            calculation = ledger.calculation(as_of=chosen.as_of)
        overview = Overview(calculation, year, chosen or named_statement(ledger.state(), as_of))
        result = overview.result
        parameters = result.worked.parameters.parameters()
        parts = (part.ER for part in overview.parts)
        names = _term_names(nodes(*result.roots, *parameters, *parts), year)
        matching = [f for at, (f, name) in enumerate(names.items()) if name == term or at == node]
        if not matching and (term or node is not None):
            raise NotFound(f"The derivation of {year} has no such term.")
        step = Step(calculation.state, matching[0] if matching else result.balance.credits)
        events = own_events(step.figure) if step.is_measured else []
        if not events and step.label.kind == "step":
            events = [number for source in step.sources for number in source.events]
        stop = start + EVENTS_PER_PAGE
        return ledger_page(
            "term.html" if matching else "year.html",
            request,
            served,
            summary.state,
            project=summary,
            chosen=chosen,
            overview=overview,
            result=result,
            step=step,
            term_names=names,
            earlier=year_rows(overview.earlier, places=3),
            parameters=[Step(calculation.state, figure) for figure in parameters],
            entries=list(history.fetch(calculation.state, ledger.store, events[start:stop])),
            next=stop if events[stop:] else None,
            findings=listed((year, each) for each in result.findings),
        )


@pages.get("/ledgers/{name}/series")
def series(request: Request, served: Admitted, year: int | None = None, as_of: str = "") -> str:
    with served.held() as ledger:
        calculation = ledger.calculation(as_of=as_of or None)
        last = calculation.timeline.last_total()
        years = [each for each in calculation.timeline.years if last and each <= last.year]
        year = year or (years[-1] if years else calculation.state.periods[0].first_day.year)
        found = list(plots(calculation.parameter_set(year)))
        return ledger_page(
            "series.html", request, served, calculation.state, year=year, years=years, plots=found
        )


@pages.get("/ledgers/{name}/history")
def log(
    request: Request, response: Response, served: Admitted, start: Count = 0, as_of: str = ""
) -> str:
    """Show the events that match a filter. An invalid filter shows the form with a hint."""
    wanted = {key: request.query_params.get(key, "").strip() for key in vars(Filter())}
    with served.held() as ledger:
        state, found, hint = ledger.state(as_of or None), [], ""
        try:
            entries = search(state, ledger.store, Filter(**wanted), start)
            found = list(islice(entries, EVENTS_PER_PAGE + 1))
        except InputError as error:
            hint, response.status_code = str(error), 400
        return ledger_page(
            "history.html",
            request,
            served,
            state,
            entries=found[:EVENTS_PER_PAGE],
            next=found[-1]["number"] if found[EVENTS_PER_PAGE:] else None,
            wanted=wanted,
            hint=hint,
            known=names_to_filter_by(state),
            types=TYPES,
            now=ledger.state(),
        )


@pages.get("/ledgers/{name}/events/{number}")
def event(request: Request, served: Admitted, number: int, as_of: str = "") -> str:
    with served.held() as ledger:
        state = ledger.state(as_of or None)
        history.check_number(state, number)
        entry = next(history.fetch(state, ledger.store, [number]))
        hashes = (entry.get(key) for key in ("sha256", "evidence", "file_sha256", "file", "map"))
        named = {each["sha256"]: each for each in ledger.evidence()}
        files = [named[sha256] for sha256 in dict.fromkeys(hashes) if sha256 in named]
        return ledger_page("event.html", request, served, state, entry=entry, files=files)


@pages.get("/ledgers/{name}/findings")
def findings(request: Request, served: Admitted, as_of: str = "") -> str:
    with served.held() as ledger:
        summary = ProjectSummary(ledger.calculation(as_of=as_of or None))
        return ledger_page("findings.html", request, served, summary.state, project=summary)


@pages.get("/ledgers/{name}/requests")
def requests(request: Request, served: Admitted, as_of: str = "") -> str:
    with served.held() as ledger:
        state = ledger.state(as_of or None)
        return ledger_page(
            "requests.html",
            request,
            served,
            state,
            requests=list(Register(state)),
            kinds=KINDS,
            done=DONE,
            step_author=step_author,
        )


@pages.get("/ledgers/{name}/statements")
def statements(request: Request, served: Admitted, as_of: str = "") -> str:
    with served.held() as ledger:
        summary = ProjectSummary(ledger.calculation(as_of=as_of or None))
        return ledger_page(
            "statements.html",
            request,
            served,
            summary.state,
            project=summary,
            issuances=issuance_table(summary.state),
        )


@pages.get("/ledgers/{name}/statements/{number}")
def statement(
    request: Request, served: Admitted, number: int, as_of: str = "", version: int | None = None
) -> str:
    with served.held() as ledger:
        summary = ProjectSummary(ledger.calculation(as_of=as_of or None))
        state = summary.state
        found = _version_in(state, number, version, as_of)
        issuances = [row for row in issuance_table(state) if row.claim.statement == found]
        return ledger_page(
            "statement_page.html",
            request,
            served,
            state,
            project=summary,
            statement=found,
            issuances=issuances,
            credits=credits_in(issuances),
            unsupported=0 if state.is_replaced(found) else unsupported_credits(state, found),
            own=period_of(ledger, found),
            requests=[each for each in Register(state) if each.statement == number],
        )
