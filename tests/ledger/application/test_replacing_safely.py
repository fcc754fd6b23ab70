"""New versions are signed all together or not at all, and only once. The project is invented."""

import shutil
import signal
from concurrent.futures import ThreadPoolExecutor
from itertools import count
from threading import Barrier

import pytest

from ledger.api import Ledger, Refused
from ledger.application.operations import issuing
from tests.ledger.application.test_faults import struck
from tests.ledger.issuance.credits.test_versions import sent_to_the_verifier
from tests.support import run, run_json

pytestmark = pytest.mark.filterwarnings("ignore:.*fork.*:DeprecationWarning")


def test_a_kill_at_any_point_leaves_all_the_new_versions_or_none():
    sent_to_the_verifier(location="ledger.db").answer().close()
    seen = []
    for step in count():
        shutil.copy("ledger.db", f"{step}.db")
        status = struck(
            f"--ledger {step}.db issue --replace 1 --reason CAR-1", step, signal.SIGKILL
        )
        listed = run_json(f"--ledger {step}.db verify")["statements"]
        seen.append(tuple(each["version"] for each in listed))
        if status != -signal.SIGKILL:
            break
    assert status == 0 and step >= 4
    assert set(seen) == {(1, 1), (2, 2)} and seen == sorted(seen)


def test_two_replacements_at_once_give_one(location, monkeypatch):
    sent_to_the_verifier(location=location).answer().close()
    both_have_read, waited, drawn_up = Barrier(2, timeout=60), set(), issuing.drawn_up

    def after_the_other(*arguments, reason, **how):
        if reason not in waited:
            waited.add(reason)
            both_have_read.wait()
        return drawn_up(*arguments, reason=reason, **how)

    def replace(reason):
        with Ledger(location) as ledger:
            try:
                return ledger.replace_statement(1, reason=reason)[0].version
            except Refused as refusal:
                return "was signed while this command ran" in str(refusal) and "refused"

    monkeypatch.setattr(issuing, "drawn_up", after_the_other)
    with ThreadPoolExecutor(2) as pool:
        assert set(pool.map(replace, ["CAR-1", "CAR-2"])) == {2, "refused"}
    with Ledger(location) as ledger:
        assert [each.version for each in ledger.verify().statements] == [2, 2]


def test_the_same_command_twice_gives_one_version():
    sent_to_the_verifier(location="ledger.db").answer().close()
    run("issue --replace 1 --reason CAR-1")
    assert "nothing has been recorded" in run("issue --replace 1 --reason CAR-1", status=1).stderr
    assert run_json("issue --replace 1 --reason", "The text answers CL-1")["version"] == 3


def test_an_issuance_that_arrives_first_stops_a_replacement(monkeypatch):
    plant, drawn_up = sent_to_the_verifier(location="ledger.db").answer(), issuing.drawn_up

    def overtaken(*arguments, **how):
        monkeypatch.setattr(issuing, "drawn_up", drawn_up)
        with Ledger("ledger.db") as other:
            other.record_issuance(1, 2022, 1000, "Invented letter")
        return drawn_up(*arguments, **how)

    monkeypatch.setattr(issuing, "drawn_up", overtaken)
    with pytest.raises(Refused, match="cannot be replaced"):
        plant.replace_statement(1, reason="CAR-1")
