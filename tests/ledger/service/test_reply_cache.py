import pytest

from ledger.application.ledger import Ledger
from ledger.service import reply_cache
from tests.ledger.service.test_reading import API, client
from tests.support import run

PATHS = ["/", "/ledgers/ledger", "/ledgers/ledger/years/2019", f"{API}/calculation"]


@pytest.fixture
def reads(monkeypatch):
    """Has an entry for each time that a ledger's state is read."""
    seen, state = [], Ledger.state
    monkeypatch.setattr(Ledger, "state", lambda *given: seen.append(1) or state(*given))
    return seen


@pytest.mark.parametrize("path", PATHS)
def test_a_page_is_made_again_only_after_a_commit(opened, reads, path):
    api = client("ledger.db")
    first = api.get(path)
    reads.clear()
    again = api.get(path)
    assert (again.content, again.headers, reads) == (first.content, first.headers, [])
    run("issue --through 2019")
    assert first.content != api.get(path).content == client("ledger.db").get(path).content


def test_a_kept_page_still_needs_a_token(opened):
    bearer = {"Authorization": f"Bearer {run('access grant reader').stdout.strip()}"}
    api = client("ledger.db", require_token=True)
    for path in PATHS:
        assert [api.get(path, headers=each).status_code for each in (bearer, {})] == [200, 401]


def test_the_least_recently_used_page_makes_room(opened, reads, monkeypatch):
    monkeypatch.setattr(reply_cache, "_MOST_BYTES", 10_000)  # room for two short replies
    api, made = client("ledger.db"), []
    for event in (1, 2, 1, 3, 1, 2):
        reads.clear()
        api.get(f"{API}/events/{event}")
        made += [event] * bool(reads)
    assert made == [1, 2, 3, 2]
