import sys

import pytest

from ledger.statements import typst_process
from tests.ledger.service.test_reading import API, client
from tests.support import run


@pytest.mark.skipif(sys.platform != "linux", reason="Only Linux enforces the limit on memory")
@pytest.mark.parametrize(("limit", "value"), [("MOST_MEGABYTES", 20), ("MOST_SECONDS", 0)])
def test_a_pdf_past_a_limit_is_refused_and_the_server_goes_on(opened, monkeypatch, limit, value):
    run("issue --through 2019")
    monkeypatch.setattr(typst_process, limit, value)
    api = client("ledger.db")
    reply = api.get(f"{API}/statements/1?format=pdf")
    assert (reply.status_code, "The PDF was not made" in reply.text) == (422, True)
    assert api.get(f"{API}/statements/1?format=html").is_success
