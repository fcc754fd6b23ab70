"""The HTTP API. Every route that reads a state takes `as_of`, as the commands do."""

import tempfile
from itertools import islice
from typing import IO, Annotated

from fastapi import APIRouter, Query, Request, Response
from fastapi.concurrency import run_in_threadpool
from fastapi.responses import PlainTextResponse

from ledger.application.commits.journal import size_at
from ledger.application.commits.merkle_proofs import Prover
from ledger.application.commits.write_turns import requested_turn
from ledger.application.ledger import Ledger
from ledger.application.views import json_results
from ledger.application.views.explanation import find
from ledger.application.views.json_results import Document
from ledger.application.views.requests import register_document
from ledger.errors import InputError
from ledger.events.facts import Evidence
from ledger.log.notes import to_base64
from ledger.service import openapi as spec
from ledger.service.access import Admitted, AdmittedUncached, gate
from ledger.service.downloads import download
from ledger.service.portfolio import NotFound
from ledger.service.served_ledger import Served
from ledger.statements.rendering import FORMATS, render
from ledger.store.bundle import Bundle
from ledger.store.remote import HEADS_PER_PAGE, LINES_PER_PAGE

MAX_BODY_BYTES = 256 << 20
MAX_PAGE = 1000
_MAX_PAGE_BYTES = 16 << 20
_MAX_TURN_BYTES = 16 << 10
Count = Annotated[int, Query(ge=0, lt=2**53)]

listing = APIRouter(responses=spec.refusals(401, 500, 503))
api = APIRouter(prefix="/api/ledgers", responses=spec.refusals(400, 401, 404, 422, 500, 503))


class TooLarge(InputError):
    def __init__(self) -> None:
        super().__init__(f"A request may carry {MAX_BODY_BYTES >> 20} MiB. Import in parts.")


@listing.get(
    "/api/ledgers",
    responses=spec.success(
        spec.fields(
            ledgers=spec.array_of(spec.TEXT),
            vacant=spec.array_of(spec.TEXT),
            notices=spec.array_of(spec.NOTICE),
        )
    ),
)
def ledgers(request: Request) -> Document:
    """The ledgers that you may read, and the names that wait for an `init`.

    `notices` tells which of them are copies or forks, and which files do not open.
    """
    found: Document = {"ledgers": [], "vacant": [], "notices": []}
    for status, served in gate(request).listing(request):
        if served:
            found["ledgers" if served.origin else "vacant"].append(served.name)
        if status.note:
            found["notices"].append(status._asdict())
    return found


@api.get(
    "/{name}",
    responses=spec.success(
        spec.fields(
            name=spec.TEXT,
            methodology=spec.TEXT,
            timezone=spec.TEXT,
            origin=spec.TEXT,
            size=spec.COUNT,
            statements=spec.COUNT,
        )
    ),
)
def project(served: Admitted) -> Document:
    """The project, and how many events and statements its ledger has."""
    with served.held() as ledger:
        state = ledger.state()
        about = state.project.model_dump(include={"name", "methodology", "timezone", "origin"})
        return about | {"size": state.size, "statements": len(state.statements)}


@api.get(
    "/{name}/events",
    responses=spec.success(
        spec.fields(events=spec.array_of(spec.EVENT), next=spec.or_null(spec.COUNT))
    ),
)
def events(
    served: Admitted,
    start: Count = 0,
    limit: Annotated[int, Query(ge=1, le=MAX_PAGE)] = 100,
    parameter: str = "",
    of: str = "",
    period: str = "",
    type: str = "",
    author: str = "",
    meter: str = "",
    as_of: str | None = None,
) -> Document:
    """A page of history. `next` is the `start` of the following page, if there is one."""
    wanted = {
        "parameter": parameter,
        "of": of,
        "period": period,
        "type": type,
        "author": author,
        "meter": meter,
    }
    with served.held() as ledger:
        found = list(islice(ledger.log(as_of=as_of, start=start, **wanted), limit + 1))
    return {"events": found[:limit], "next": found[limit]["number"] if found[limit:] else None}


@api.get("/{name}/events/{number}", responses=spec.success(spec.EVENT))
def event(served: Admitted, number: int, as_of: str | None = None) -> Document:
    with served.held() as ledger:
        return ledger.show(number, as_of=as_of)


@api.get("/{name}/events/{number}/receipt", response_class=PlainTextResponse)
def receipt(served: Admitted, number: int, as_of: str | None = None) -> str:
    with served.held() as ledger:
        return ledger.receipt(number, as_of=as_of)


@api.get(
    "/{name}/leaves", responses=spec.success(None, "application/jsonl"), response_class=Response
)
def leaves(
    served: AdmittedUncached,
    start: Count = 0,
    limit: Annotated[int, Query(ge=1, le=LINES_PER_PAGE)] = MAX_PAGE,
) -> Response:
    """The exact bytes of events, one on each line. A page of large events is cut short."""
    page = bytearray()
    with served.opened() as store:
        for line in store.lines(start, start + limit):
            page += line + b"\n"
            if len(page) > _MAX_PAGE_BYTES:
                break
    return Response(bytes(page), media_type="application/jsonl")


@api.get("/{name}/commits", responses=spec.success(spec.fields(commits=spec.array_of(spec.HEAD))))
def commits(
    served: AdmittedUncached,
    since: Count = 0,
    limit: Annotated[int, Query(ge=1, le=HEADS_PER_PAGE)] = 100,
) -> Document:
    """The signed heads of the trees that have at least `since` events."""
    return {"commits": [head._asdict() for head in served.heads(since, limit)]}


def _receive(served: Served, first: int, turn: str, body: IO[bytes]) -> Document:
    received = Bundle(body, "that was sent", first)
    with served.held() as ledger:
        return ledger.journal.receive(received, first, turn)._asdict()


@api.post(
    "/{name}/commits",
    status_code=201,
    responses=spec.success(spec.HEAD, status=201) | spec.refusals(403, 409, 413),
    openapi_extra=spec.request_body(
        "application/zip", "A bundle of the events from number `first`."
    ),
)
async def commit(request: Request, name: str, first: Count, turn: str = "") -> Document:
    """Append a signed commit, sent as a bundle of the events from number `first`.

    409 means that the head has moved, that another writer holds the turn, or that this very
    commit is already recorded. `turn` is the id of your own turn, if you took one.
    """
    served = await run_in_threadpool(
        gate(request).ledger, request, name, to_write=True, to_create=not first
    )
    if request.headers.get("content-type") != "application/zip":
        raise InputError("Send the commit as application/zip.")
    if int(request.headers.get("content-length", 0)) > MAX_BODY_BYTES:
        raise TooLarge
    with tempfile.SpooledTemporaryFile(8 << 20) as body:
        async for block in request.stream():
            body.write(block)
            if body.tell() > MAX_BODY_BYTES:
                raise TooLarge
        return await run_in_threadpool(_receive, served, first, turn, body)


def _take_turn(served: Served, signed: str) -> Document:
    with served.held() as ledger:
        turn = requested_turn(ledger.state(), signed)
        ledger.store.take_turn(turn)
    return {"turn": turn.id}


@api.post(
    "/{name}/turn",
    responses=spec.success(spec.fields(turn=spec.TEXT)) | spec.refusals(403, 409),
    openapi_extra=spec.request_body("text/plain", "A signed note that asks for a turn."),
)
async def turn(request: Request, name: str) -> Document:
    """Reserve the next commit, so that other writers wait. 409 means that another writer has it."""
    served = await run_in_threadpool(gate(request).ledger, request, name, to_write=True)
    body = b""
    async for block in request.stream():
        if len(body := body + block) > _MAX_TURN_BYTES:
            raise InputError("That is too long to be a request for a turn.")
    return await run_in_threadpool(_take_turn, served, body.decode(errors="replace"))


@api.get("/{name}/checkpoint", response_class=PlainTextResponse)
def checkpoint(served: Admitted, as_of: str | None = None) -> str:
    with served.held() as ledger:
        return ledger.checkpoint(as_of=as_of)


@api.get(
    "/{name}/proofs/inclusion",
    responses=spec.success(
        spec.fields(index=spec.COUNT, size=spec.COUNT, proof=spec.array_of(spec.TEXT))
    ),
)
def inclusion_proof(served: Admitted, index: Count, size: Count = 0) -> Document:
    """Prove that event `index` is in the tree of `size` events, or in the latest tree."""
    with served.held() as ledger:
        size = size or ledger.state().size
        proof = Prover(ledger.state(), ledger.store).inclusion(index, size)
    return {"index": index, "size": size, "proof": list(map(to_base64, proof))}


@api.get(
    "/{name}/proofs/consistency",
    responses=spec.success(
        spec.fields(old=spec.COUNT, size=spec.COUNT, proof=spec.array_of(spec.TEXT))
    ),
)
def consistency_proof(served: Admitted, old: Count, size: Count = 0) -> Document:
    """Prove that the tree of `size` events, or the latest, extends the tree of `old` events."""
    with served.held() as ledger:
        size = size or ledger.state().size
        proof = Prover(ledger.state(), ledger.store).consistency(old, size)
    return {"old": old, "size": size, "proof": list(map(to_base64, proof))}


@api.get(
    "/{name}/evidence",
    responses=spec.success(
        spec.fields(evidence=spec.array_of(spec.EVENT), stored=spec.array_of(spec.TEXT))
    ),
)
def evidence(served: AdmittedUncached, as_of: str | None = None) -> Document:
    with served.held() as ledger:
        return {
            "evidence": ledger.evidence(as_of=as_of),
            "stored": sorted(ledger.store.evidence_hashes()),
        }


@api.get(
    "/{name}/evidence/{sha256}",
    responses=spec.success(None, "application/octet-stream"),
    response_class=Response,
)
def evidence_file(served: AdmittedUncached, sha256: str) -> Response:
    with served.held() as ledger:
        found = ledger.state().at(Evidence, "evidence", sha256)
        if found is None:
            raise NotFound("The ledger names no evidence with that hash.")
        return download(
            found.name, "application/octet-stream", lambda path: ledger.extract(sha256, path)
        )


@api.get(
    "/{name}/parameters/{year}",
    responses=spec.success(spec.fields(year=spec.COUNT, parameters=spec.array_of(spec.PARAMETER))),
)
def parameters(served: Admitted, year: int, as_of: str | None = None) -> Document:
    with served.held() as ledger:
        return json_results.parameters(ledger.calculation(as_of=as_of).parameter_set(year))


@api.get(
    "/{name}/calculation",
    responses=spec.success(
        spec.fields(methodology=spec.TEXT, as_of=spec.COUNT, years=spec.array_of(spec.YEAR))
    ),
)
def calculation(served: Admitted, as_of: str | None = None, through: str | None = None) -> Document:
    with served.held() as ledger:
        calculated = ledger.calculation(as_of=as_of, through=through)
        return json_results.calculation(calculated, calculated.years())


@api.get(
    "/{name}/derivation/{year}",
    responses=spec.success(
        spec.fields(
            year=spec.COUNT, roots=spec.array_of({}), derivation=spec.array_of(spec.fields())
        )
    ),
)
def derivation(
    served: Admitted, year: int, term: str = "credits", as_of: str | None = None
) -> Document:
    with served.held() as ledger:
        return json_results.explanation(year, find(ledger.calculate(year, as_of=as_of)[0], term))


@api.get(
    "/{name}/findings",
    responses=spec.success(
        spec.fields(
            findings=spec.array_of(spec.YEARS_FINDING), requests=spec.array_of(spec.REQUEST)
        )
    ),
)
def findings(
    served: Admitted, year: int | None = None, as_of: str | None = None, through: str | None = None
) -> Document:
    """The findings and open requests that `check` lists. Any over-issuance comes first."""
    with served.held() as ledger:
        found = ledger.check(year, as_of=as_of, through=through)
        open_requests = (each for each in ledger.requests(as_of=as_of) if not each.is_closed)
        return json_results.listed_findings(found) | register_document(open_requests)


@api.get(
    "/{name}/requests", responses=spec.success(spec.fields(requests=spec.array_of(spec.REQUEST)))
)
def requests(served: Admitted, as_of: str | None = None) -> Document:
    """The register of the verifier's requests, as `review list` gives it."""
    with served.held() as ledger:
        return register_document(ledger.requests(as_of=as_of))


@api.get(
    "/{name}/statements",
    responses=spec.success(spec.fields(statements=spec.array_of(spec.STATEMENT))),
)
def statements(served: Admitted, as_of: str | None = None) -> Document:
    with served.held() as ledger:
        return {"statements": list(map(json_results.statement, ledger.state(as_of).statements))}


def _file_stem(served: Served, ledger: Ledger, as_of: str | None) -> str:
    """The start of a download's name. With `as_of`, it includes the number of events then."""
    return f"{served.name}-as-of-{size_at(ledger.state(), as_of)}" if as_of else served.name


@api.get(
    "/{name}/statements/{number}",
    responses=spec.success(spec.STATEMENT, *FORMATS.values()),
    response_class=Response,
)
def statement(
    served: Admitted,
    number: int,
    format: str = "json",
    version: int | None = None,
    as_of: str | None = None,
) -> Response:
    """A statement's current or earlier version, as pdf, docx, html, xlsx, json, csv or text."""
    if format not in FORMATS:
        raise InputError(f"The format is one of {', '.join(FORMATS)}.")
    with served.held() as ledger:
        name = f"{number}-version-{version}" if version else number
        return download(
            f"{_file_stem(served, ledger, as_of)}-statement-{name}.{format.replace('text', 'txt')}",
            FORMATS[format],
            lambda path: render(ledger, number, path, format, version=version, as_of=as_of),
        )


@api.get(
    "/{name}/issuances", responses=spec.success(spec.fields(issuances=spec.array_of(spec.ISSUANCE)))
)
def issuances(served: Admitted, as_of: str | None = None) -> Document:
    """What was claimed, verified and issued, as `registry show` gives it."""
    with served.held() as ledger:
        return {"issuances": [each.document() for each in ledger.issuances(as_of=as_of)]}


@api.get("/{name}/bundle", responses=spec.success(None, "application/zip"), response_class=Response)
def bundle(served: AdmittedUncached, as_of: str | None = None) -> Response:
    with served.held() as ledger:
        return download(
            f"{_file_stem(served, ledger, as_of)}.zip",
            "application/zip",
            lambda path: ledger.export(path, as_of=as_of),
        )
