from pathlib import Path

import pytest

from ledger.api import Keyring
from ledger.log.keyring import new_signer
from tests.support import CASES, run, run_json

COMMANDS = {
    "record EG 1 MWh --period 2020-01 --evidence note.txt": {"owner", "recorder"},
    "revise 20 7 --reason Misread": {"owner", "recorder"},
    "retract 20 --reason Wrong": {"owner", "recorder"},
    "note Seen": {"owner", "verifier"},
    "revise 9 7 --reason Better": {"owner"},
    "retract 9 --reason Better": {"owner"},
    "choose methane included --reason Now": {"owner"},
    "forfeit 2018 --reason Lost": {"owner"},
    "issue --through 2019": {"owner"},
    "key revoke other": {"owner"},
    "access public": {"owner"},
}


@pytest.mark.parametrize("role", ["owner", "recorder", "verifier"])
@pytest.mark.parametrize("command", COMMANDS)
def test_a_role_may_do_just_what_it_may(opened, role, command):
    Path("note.txt").write_text("Invented")
    for name in ("someone", "other"):
        run("key grant", Keyring().create(name), "--role", role)
    before = run("checkpoint").stdout
    allowed = role in COMMANDS[command]
    run(f"--key someone {command}", status=0 if allowed else 1)
    assert (run("checkpoint").stdout != before) == allowed


def test_there_is_always_an_owner_and_a_name_keeps_its_key(opened):
    assert "no owner" in run("key revoke owner", status=1).stderr
    assert (
        "no owner"
        in run("key grant", Keyring().public("owner"), "--role", "recorder", status=1).stderr
    )
    assert (
        "stays with one key"
        in run("key grant", new_signer("owner").public, "--role", "owner", status=2).stderr
    )


def test_a_verifier_attests_from_a_bundle_and_the_owner_brings_it_in(opened, monkeypatch):
    run("issue --through 2019")
    run("export bundle.zip")
    assert "Only a verifier" in run("--key owner attest 1", status=1).stderr
    with monkeypatch.context() as elsewhere:
        elsewhere.setenv("TONNEBOOK_HOME", "verifier")
        key = run("key new auditor").stdout
        run(
            "--ledger bundle.zip attest 1 --opinion qualified --text 'Stocks unseen' --out "
            "opinion.txt"
        )
    assert "--role verifier" in run("attest opinion.txt", status=1).stderr
    run("key grant", key, "--role", "verifier")
    Path("edited.txt").write_text(Path("opinion.txt").read_text().replace("qualified", "positive"))
    run("attest edited.txt", status=1)
    run("attest opinion.txt")
    assert "already recorded" in run("attest opinion.txt").stdout
    assert "qualified, by auditor" in run("statement 1").stdout
    assert run_json("verify")["opinions"][0]["remarks"] == "Stocks unseen"
    run("--ledger other.db init", CASES / "carry-forward" / "project.toml")
    assert "not about this ledger" in run("--ledger other.db attest opinion.txt", status=1).stderr
