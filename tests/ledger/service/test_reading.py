import base64
from pathlib import Path

import httpx
from fastapi.testclient import TestClient

from ledger.api import Ledger, check_receipt, demo, public_key
from ledger.log import proofs
from ledger.log.notes import checkpoint_in, open_note
from ledger.service import app, routes
from tests.forked_commands import serving
from tests.support import open_case, run, run_json

API = "/api/ledgers/ledger"


def client(*locations, require_token=False):
    return TestClient(
        app.create_app(locations, require_token=require_token), base_url="http://127.0.0.1"
    )


def test_the_api_gives_what_the_commands_give(opened):
    run("issue --through 2019")
    api = client("ledger.db")
    for path, command in {
        "/calculation": "calculate",
        "/parameters/2018": "parameters 2018",
        "/findings": "check",
        "/events/20": "show 20",
        "/statements/1": "statement 1",
        "/derivation/2019": "explain 2019",
        "/calculation?as_of=statement:1": "calculate --as-of statement:1",
    }.items():
        assert api.get(API + path).json() == run_json(command)
    events, start = [], 0
    while start is not None:
        page = api.get(f"{API}/events", params={"start": start, "limit": 7}).json()
        events, start = events + page["events"], page["next"]
    assert events == run_json("log")["events"]
    Path("served.zip").write_bytes(api.get(f"{API}/bundle").content)
    assert run_json("verify served.zip")["events"] == len(events)
    assert (api.get("/health").json(), api.get("/docs").status_code) == ({"status": "ok"}, 404)


def test_proofs_check_against_checkpoints(opened):
    api = client("ledger.db")
    old, new = (
        checkpoint_in(open_note(api.get(f"{API}/checkpoint?as_of={size}").text))
        for size in (15, Ledger("ledger.db").state().size)
    )
    proof = map(
        base64.b64decode, api.get(f"{API}/proofs/consistency?old={old.size}").json()["proof"]
    )
    assert proofs.is_consistent(old.size, new.size, old.root, new.root, list(proof))
    receipt = api.get(f"{API}/events/3/receipt").text
    assert check_receipt(receipt, [public_key(run("key show").stdout.strip())]).index == 3
    assert "\n".join(api.get(f"{API}/proofs/inclusion?index=3").json()["proof"]) in receipt


def test_bad_requests_and_limits(opened, monkeypatch):
    api = client("ledger.db")
    for path, status in {
        "/events?limit=1001": 400,
        "/events/999": 400,
        "/proofs/inclusion?index=999": 400,
        "/proofs/consistency?old=0": 400,
        "/statements/1?format=exe": 400,
        "/parameters/99999": 400,
        "/evidence/..%2Fx": 404,
        "x": 404,
    }.items():
        reply = api.get(API + path)
        assert (reply.status_code, "error" in reply.json()) == (status, True), path
    monkeypatch.setattr(routes, "MAX_BODY_BYTES", 100)
    for content, status in ((b"x" * 101, 413), (iter([b"x" * 101]), 413), (b"x", 422)):
        assert (
            api.post(
                f"{API}/commits?first=0",
                content=content,
                headers={"Content-Type": "application/zip"},
            ).status_code
            == status
        )


def test_evidence_is_a_download_and_never_a_page(opened):
    Path('a";<b>.html').write_text("<script>alert(1)</script>")
    sha256 = run_json("show", run_json("evidence add", 'a";<b>.html')["event"])["sha256"]
    headers = client("ledger.db").get(f"{API}/evidence/{sha256}").headers
    assert (headers["content-type"], headers["x-content-type-options"]) == (
        "application/octet-stream",
        "nosniff",
    )
    assert headers["content-disposition"] == "attachment; filename*=UTF-8''a%22%3B%3Cb%3E.html"


def test_a_token_opens_its_own_ledger_and_no_other():
    Path("all").mkdir()
    a, b = (open_case("carry-forward", f"all/{name}.db") for name in "ab")
    token, api = a.grant_token("reader"), client("all", require_token=True)

    def status(path, **how):
        return api.get(path, **how).status_code

    bearer = {"headers": {"Authorization": f"Bearer {token}"}}
    paths = [
        path.replace("{name}", "{0}").format("{}", **dict.fromkeys(("number", "year", "sha256"), 1))
        for path, methods in api.app.openapi()["paths"].items()
        if "{name}" in path and "get" in methods
    ]
    for path in (*paths, "/ledgers/{}", "/ledgers/{}/history"):
        assert [
            status(path.format("a")),
            status(path.format("b"), **bearer),
            status(path.format("absent"), **bearer),
        ] == [401] * 3, path
    assert status("/api/ledgers/a", **bearer) == status("/ledgers/a", auth=("", token)) == 200
    assert (api.get("/api/ledgers", **bearer).json()["ledgers"], status("/")) == (["a"], 401)
    assert api.post("/api/ledgers/new/commits?first=0", **bearer).status_code == 401
    a.revoke_token("reader")
    b.publish()
    assert (status("/api/ledgers/a", **bearer), status("/api/ledgers/b")) == (401, 200)
    b.publish(False)
    assert status("/api/ledgers/b") == 401


def test_loopback_is_open_only_to_its_own_machine(opened, monkeypatch):
    api = client("ledger.db")
    assert [
        api.get(API, headers=headers).status_code
        for headers in ({}, {"Host": "example.org"}, {"X-Forwarded-For": "127.0.0.1"})
    ] == [200, 401, 401]
    # Nothing listens here: only the settings that the workers would get are looked at.
    monkeypatch.setattr(app.socket, "create_server", lambda *a, **k: app.socket.socket())
    monkeypatch.setattr(app.uvicorn, "run", lambda *a, **k: None)
    monkeypatch.setenv("TONNEBOOK_SERVE", "")
    for host, needed in (("127.0.0.1", False), ("0.0.0.0", True)):
        app.serve(["ledger.db"], host)
        assert app.worker_app().state.gate.require_token == needed


def test_no_token_appears_in_a_log_or_an_error(opened, monkeypatch):
    token = run("access grant reader").stdout.strip()
    with serving("ledger.db", "--require-token") as server:
        refusal = run(
            f"--ledger {server.url.replace('//', f'//me:{token}x@')}/ledgers/ledger calculate",
            status=1,
        ).output
        monkeypatch.setenv("TONNEBOOK_TOKEN", token)
        run(f"--ledger {server.url} note Hello")
        httpx.get(f"{server.url}/absent?token={token}", trust_env=False)
        assert (
            "needs a token" in refusal
            and token not in refusal + server.log + run("log --json").stdout
        )


def test_every_page_opens_on_a_bundle_and_marks_gaps_and_late_calibrations():
    with demo("demo") as ledger:
        ledger.retract(next(ledger.log(parameter="EG", period="2023-05"))["number"], reason="Lost")
        ledger.retract(list(ledger.log(type="calibration"))[1]["number"], reason="Void")
        ledger.export("plant.zip")
    pages = client("plant.zip")
    for path in (
        "",
        "/statements",
        "/findings",
        "/history?parameter=EG&as_of=statement:1",
        "/years/2022",
        "/years/2022?node=5",
        "/events/183",
    ):
        assert pages.get(f"/ledgers/plant{path}").status_code == 200, path
    series = pages.get("/ledgers/plant/series").text
    assert "Gaps: 2023-05" in series and "Calibration late: 2023" in series
