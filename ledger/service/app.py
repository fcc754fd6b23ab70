"""Create the web application, with its error replies and security headers, and run it."""

import atexit
import json
import os
import signal
import socket
import threading
from collections import Counter
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager, closing, suppress

import uvicorn
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.responses import HTMLResponse, JSONResponse
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from ledger import errors
from ledger.service import openapi as spec
from ledger.service.access import Gate, TokenNeeded, is_loopback
from ledger.service.page_rendering import error_page
from ledger.service.pages import pages
from ledger.service.portfolio import NotFound, Portfolio, log
from ledger.service.reply_cache import CacheHit
from ledger.service.routes import TooLarge, api, listing

_SETTINGS = "TONNEBOOK_SERVE"
_STATUS = (
    (NotFound, 404),
    (TooLarge, 413),
    (errors.InputError, 400),
    (TokenNeeded, 401),
    (errors.NotAllowed, 403),
    (errors.HeadMoved, 409),
    (errors.StorageError, 503),
    (errors.TonnebookError, 422),
)
_HEADERS = [
    (
        b"content-security-policy",
        b"default-src 'none'; style-src 'unsafe-inline'; img-src data:; form-action 'self'; "
        b"frame-ancestors 'none'",
    ),
    (b"x-content-type-options", b"nosniff"),
    (b"referrer-policy", b"no-referrer"),
    (b"cache-control", b"no-store"),
]


def _with_headers(app: ASGIApp) -> ASGIApp:
    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        async def sending(message: Message) -> None:
            if message["type"] == "http.response.start":
                message["headers"] = [*message.get("headers", ()), *_HEADERS]
            await send(message)

        await app(scope, receive, sending)

    return wrapped


def _error_response(request: Request, error: Exception) -> Response:
    status, message = 500, "The server failed. Its log says more."
    if isinstance(error, RequestValidationError):
        status = 400
        message = "; ".join(f"{each['loc'][-1]}: {each['msg']}" for each in error.errors())
    elif isinstance(error, HTTPException):
        status, message = error.status_code, error.detail
    elif isinstance(error, errors.TonnebookError):
        status, message = (
            next(code for kind, code in _STATUS if isinstance(error, kind)),
            str(error),
        )
    elif isinstance(error, OSError):
        status, message = 503, str(error)
    if status == 503:  # the message may name a path or a database host
        log.error(message)
        message = "The server cannot reach its storage just now."
    headers = {"WWW-Authenticate": 'Basic realm="Tonnebook"'} if status == 401 else {}
    if request.url.path.startswith(("/api", "/health")):
        return JSONResponse({"error": message}, status, headers)
    return HTMLResponse(error_page(request, message), status, headers)


async def _cached_response(request: Request, hit: Exception) -> Response:
    assert isinstance(hit, CacheHit)
    return hit.response


def create_app(locations: Sequence[str], *, require_token: bool = True) -> FastAPI:
    portfolio = Portfolio(locations)

    @asynccontextmanager
    async def lifespan(app: FastAPI) -> AsyncIterator[None]:
        with closing(portfolio):
            portfolio.log_copies()
            yield

    # The interactive documentation pages load scripts from elsewhere, so only the schema is served.
    app = FastAPI(title="Tonnebook", version="1", docs_url=None, redoc_url=None, lifespan=lifespan)
    app.state.gate = Gate(portfolio, require_token)
    app.include_router(listing)
    app.include_router(api)
    app.include_router(pages)
    app.add_middleware(app.state.gate.replies.middleware)
    app.add_middleware(_with_headers)
    app.add_exception_handler(CacheHit, _cached_response)
    for kind in (errors.TonnebookError, OSError, RequestValidationError, HTTPException, Exception):
        app.add_exception_handler(kind, _error_response)

    @app.get(
        "/health", responses=spec.success(spec.fields(status=spec.TEXT)) | spec.refusals(500, 503)
    )
    def health(request: Request) -> dict[str, object]:
        """200 if every location that the server was given answers.

        `status` is "ok", or "degraded" if a file is a fork or does not open. `problems` then
        counts those files by kind, and the server's log names them.
        """
        # FastAPI caches this function for good, so it must not itself refer to the portfolio.
        counts = Counter(status.kind for status in request.app.state.gate.portfolio.problems())
        return {"status": "degraded", "problems": counts} if counts else {"status": "ok"}

    spec.describe(app)
    return app


def worker_app() -> FastAPI:
    """The application of one worker process."""
    app = create_app(**json.loads(os.environ[_SETTINGS]))
    atexit.register(app.state.gate.portfolio.close)  # a second Ctrl-C skips the orderly shutdown
    return app


def _stop_on_hangup() -> None:
    """Shut down cleanly when the terminal closes, unless the server runs under `nohup`."""
    is_main = threading.current_thread() is threading.main_thread()
    if is_main and hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) is signal.SIG_DFL:
        signal.signal(signal.SIGHUP, lambda *_: signal.raise_signal(signal.SIGTERM))


def _checkpoint_logs(locations: Sequence[str]) -> None:
    """Open and close each ledger once more, so that no commit is left in a write-ahead log.

    Workers that close at the same moment may each leave that job to the other.
    """
    with suppress(errors.TonnebookError), closing(Portfolio(locations)) as portfolio:
        portfolio.all()


def serve(
    locations: Sequence[str],
    host: str = "127.0.0.1",
    port: int = 8000,
    *,
    workers: int = 1,
    require_token: bool = False,
) -> None:
    """Run the server until it is stopped."""
    with closing(Portfolio(locations)) as portfolio:
        portfolio.check_locations()
    try:
        socket.create_server(
            (host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        ).close()
    except (OSError, TypeError, UnicodeError) as error:  # the last two, for a malformed host
        cause = getattr(error, "strerror", error)
        raise errors.InputError(
            f"Cannot listen on {host[:100]}:{port}: {cause}. Try another --host or --port."
        ) from None
    settings = {
        "locations": list(locations),
        "require_token": require_token or not is_loopback(host),
    }
    os.environ[_SETTINGS] = json.dumps(settings)
    _stop_on_hangup()
    uvicorn.run(
        f"{__name__}:worker_app",
        factory=True,
        host=host,
        port=port,
        workers=workers,
        access_log=False,
        timeout_worker_healthcheck=60,
    )
    if workers > 1:
        _checkpoint_logs(locations)
