"""Render a page from its template, with the links and formatting that every page uses."""

from decimal import Decimal
from functools import partial
from typing import Any
from urllib.parse import quote, urlencode

from fastapi import Request

from calculators.arithmetic import counted, fixed, pretty
from ledger.application.views import history
from ledger.application.views.findings import counts_text
from ledger.application.views.registry import opinions_of
from ledger.events.facts import Evidence
from ledger.issuance.credits.versions import serial_range
from ledger.projections import authors
from ledger.projections.state import State
from ledger.service.access import gate
from ledger.service.served_ledger import Served
from ledger.statements.html_page import templates
from ledger.statements.rendering import FORMATS

_FOR_EVERY_TEMPLATE = {
    "state": None,
    "tonnes": lambda value: "–" if Decimal(value).is_nan() else fixed(Decimal(value)),
    "whole": "{:,}".format,
    "pretty": pretty,
    "counted": counted,
    "counts_text": counts_text,
    "summary": history.summary,
    "fields_of": history.fields_of,
    "why": history.why,
    "spelled": history.spelled,
    "formats": FORMATS,
}


def html(template: str, **context: Any) -> str:
    return templates("ledger.service").get_template(template).render(_FOR_EVERY_TEMPLATE | context)


def address_of(name: str) -> str:
    """The address of a ledger's first page."""
    return f"/ledgers/{quote(name)}"


def _link(base: str, as_of: str, /, path: str = "", **query: object) -> str:
    """An address under `base`. It keeps the page's `as_of`, unless `query` gives another."""
    given = {key: v for key, v in ({"as_of": as_of} | query).items() if v not in ("", None)}
    return f"{base}{path}{'?' * bool(given)}{urlencode(given)}"


def _is_stored(state: State, sha256: str) -> bool:
    """Whether the ledger holds a file, and not only its hash."""
    found = state.at(Evidence, "evidence", sha256)
    return found is not None and not found.hash_only


def ledger_page(
    template: str, request: Request, served: Served, state: State, **context: Any
) -> str:
    """Render a page about one ledger. Its links and downloads keep the request's `as_of`."""
    base, as_of = address_of(served.name), request.query_params.get("as_of", "")
    today = request.url.remove_query_params("as_of")
    return html(
        template,
        state=state,
        as_of=as_of,
        status=gate(request).portfolio.status(served),
        address_of=address_of,
        link=partial(_link, base, as_of),
        download=partial(_link, f"/api{base}", as_of),
        this_page_today=f"{quote(today.path)}{'?' * bool(today.query)}{today.query}",
        is_kept=partial(_is_stored, state),
        as_shown=partial(authors.as_shown, state),
        author_of=partial(authors.author_of, state),
        local_day=partial(authors.local_day, state),
        local_minute=partial(authors.local_minute, state),
        opinions_of=partial(opinions_of, state),
        serial_range=partial(serial_range, state),
        **context,
    )


def error_page(request: Request, message: str) -> str:
    """Say why a page cannot be shown, with a way back to the project that it was about."""
    name = request.path_params.get("name", "")
    is_first_page = request.url.path == f"/ledgers/{name}" and not request.url.query
    back = address_of(name) if name and not is_first_page else ""
    return html("error.html", message=message, back=back)
