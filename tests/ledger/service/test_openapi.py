"""Every reply is one that the OpenAPI description promises, and every promise is met by one."""

import io
import re
from datetime import UTC, datetime

import jsonschema
import pytest
from fastapi.testclient import TestClient

from ledger.api import Keyring, Ledger, StorageError
from ledger.events.facts import Note
from ledger.log.keyring import new_signer
from ledger.service import app, routes
from ledger.statements.rendering import FORMATS
from ledger.store.bundle import write_bundle
from ledger.store.contract import Head, Parcel
from ledger.store.sqlite import SqliteStore
from tests.ledger.application.test_outputs import DAMAGE, edit
from tests.support import run, run_json, signed_after

COMMITS = "/api/ledgers/{name}/commits"
STATEMENT = "/api/ledgers/{name}/statements/{number}"


class Held:
    """A client that holds each reply to the description."""

    def __init__(self, *, require_token=False):
        served = app.create_app(["ledger.db"], require_token=require_token)
        self.api = TestClient(served, base_url="http://127.0.0.1", raise_server_exceptions=False)
        self.document = self.api.get("/openapi.json").json()
        self.routes = [(m, path) for path, each in self.document["paths"].items() for m in each]
        self.values = {"name": "ledger", "number": 1, "year": 2019, "index": 3, "old": 15}
        self.values |= {"sha256": run_json("evidence list")["evidence"][0]["sha256"], "first": 1}
        self.seen = set()

    def call(self, method, path, *, headers=(), content=None, **given):
        route, values = self.document["paths"][path][method], self.values | given
        query = {
            each["name"]: values[each["name"]]
            for each in route.get("parameters", ())
            if each["in"] == "query" and (each["required"] or each["name"] in given)
        }
        headers = dict(headers)
        for media_type in route.get("requestBody", {}).get("content", ()):
            headers.setdefault("Content-Type", media_type)
        reply = self.api.request(
            method, path.format(**values), params=query, headers=headers, content=content
        )
        media_type = reply.headers["content-type"].partition(";")[0]
        promised = route["responses"][str(reply.status_code)]["content"]
        schema = {each.partition(";")[0]: it for each, it in promised.items()}[media_type]
        if media_type == "application/json":
            assert schema["schema"], f"{path} promises nothing of its JSON"
            components = {"components": self.document["components"]}
            jsonschema.validate(reply.json(), schema["schema"] | components)
        self.seen.add((method, path, reply.status_code, media_type))
        return reply.status_code

    def statuses(self, **how):
        """Of each route that reads a ledger."""
        return {self.call(m, path, **how) for m, path in self.routes if m == "get" and "{" in path}


@pytest.fixture
def held(opened):
    run("issue --through 2019")
    return Held()


def test_every_success_that_is_described_is_given(held):
    assert {held.call(*route) for route in held.routes if route[0] == "get"} == {200}
    assert {held.call("get", STATEMENT, format=each) for each in FORMATS} == {200}
    promised = {
        (method, path, 200, media_type.partition(";")[0])
        for method, path in held.routes
        if method == "get"
        for media_type in held.document["paths"][path][method]["responses"]["200"]["content"]
    }
    assert held.seen == promised and len(promised) > 20


def test_a_year_that_cannot_be_calculated_fits_too(held):
    run("record BF 5 t --of straw --period 2021")
    assert held.statuses(year=2021) == {200}


def test_every_refusal_is_described(held, monkeypatch):
    assert held.statuses(name="absent") == {404}
    assert held.statuses(number="x", year="x", index=-1, as_of="?", sha256="0") == {200, 400, 404}
    edit(DAMAGE["an event"])
    assert held.statuses() >= {422}
    for error, status in ((StorageError("/a/path is full"), 503), (KeyError("a bug"), 500)):

        def fail(*given, error=error):
            raise error

        monkeypatch.setattr(SqliteStore, "heads", fail)
        assert held.statuses() | {held.call("get", "/health")} == {status}


def test_a_post_gives_what_is_described(held, monkeypatch):
    with Ledger("ledger.db") as ledger:
        state = ledger.state()
        lines = list(ledger.store.lines(0, state.size))

    def commit(signer):
        now, body = f"{datetime.now(UTC):%Y-%m-%dT%H:%M:%S.%f}Z", io.BytesIO()
        added, head = signed_after(lines, [Note(text="Hi")], signer, state.project.origin, now)
        write_bundle(
            body, Parcel(state.size, [Head(**head)], lambda: [b"\n".join([*added, b""])], {})
        )
        return body.getvalue()

    def post(content, **how):
        return held.call("post", COMMITS, content=content, first=state.size, **how)

    good = commit(Keyring().signer("owner"))
    assert [post(commit(new_signer("stranger"))), post(b"x"), post(good), post(good)] == [
        *(403, 422, 201, 409)
    ]
    assert post(good, headers={"Content-Type": "text/plain"}) == 400
    assert post(good, name="absent") == 404
    monkeypatch.setattr(routes, "MAX_BODY_BYTES", 10)
    assert post(good) == 413


def test_the_security_schemes_are_the_ones_that_work(held):
    token, guarded = run("access grant reader").stdout.strip(), Held(require_token=True)
    for method, path in guarded.routes:
        is_described = bool(guarded.document["paths"][path][method]["security"])
        assert (guarded.call(method, path) == 401) == is_described == (path != "/health")
    schemes = guarded.document["components"]["securitySchemes"]
    assert {each["scheme"] for each in schemes.values()} == {"bearer", "basic"}
    assert guarded.statuses(headers={"Authorization": f"Bearer {token}"}) == {200}
    assert guarded.api.get("/api/ledgers/ledger", auth=("anyone", token)).status_code == 200


def test_every_reference_leads_somewhere(held):
    named = set(re.findall(r"#/components/schemas/(\w+)", held.api.get("/openapi.json").text))
    assert named == set(held.document["components"]["schemas"])
