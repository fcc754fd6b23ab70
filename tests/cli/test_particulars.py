import hashlib
import json
from pathlib import Path

import pytest

from ledger.api import Ledger
from ledger.events import codec, facts
from ledger.statements.typesetting import as_png
from tests.support import run, run_json

PROJECT = """
[project]
name = "Invented"
methodology = "ACM0006"
crediting_start = 2020-01-01
crediting_end = 2026-12-31
earlier_periods = 3
diagram = "line.png"

[fuels.husk]
kind = "biomass"
baseline = "B1"
moisture = "none"

[[meters]]
name = "export"
parameter = "EG"
serial = "A-1"

[[parameter_notes]]
parameter = "eg"
qa_qc = "Compared with invoices"
"""


@pytest.fixture(autouse=True)
def opened():
    drawing = '<svg xmlns="http://www.w3.org/2000/svg" width="90" height="9"/>'
    Path("line.png").write_bytes(as_png(drawing))
    Path("project.toml").write_text(PROJECT)
    run("init project.toml")


def details():
    listed = run_json("particulars")["details"]
    return {(d["parameter"] or d["meter"], d["of"], d["name"]): d["text"] for d in listed}


def test_a_particular_of_the_project_has_the_bytes_that_it_always_had():
    stored = codec.encode(facts.Particular(name="registry", text="CDM"))
    assert stored == b'{"name":"registry","text":"CDM","type":"particular","v":1}'


def test_parameters_and_meters_are_described_in_the_project_file_and_by_command():
    run("meter EXPORT --parameter EG --type Static")
    run("particulars --parameter BF --of Husk --comment Weighed")
    assert details() == {
        ("export", "", "serial"): "A-1",
        ("export", "", "type"): "Static",
        ("EG", "", "qa_qc"): "Compared with invoices",
        ("BF", "husk", "comment"): "Weighed",
    }
    assert run_json("meter export --parameter EG --serial A-1")["event"] is None
    assert "serial of meter export: A-1" in run("log --type particular").stdout
    with Ledger("ledger.db") as ledger:
        assert set(ledger.state().particulars) == {"earlier_periods", "diagram"}


def test_the_diagram_is_kept_as_evidence():
    assert run_json("particulars --diagram line.png")["event"] is None
    sha256 = hashlib.sha256(Path("line.png").read_bytes()).hexdigest()
    said = run_json(f"evidence extract {sha256} --out copy.png")
    size = Path("line.png").stat().st_size
    assert said == {"out": "copy.png", "name": "line.png", "sha256": sha256, "size": size}


@pytest.mark.parametrize(
    ("command", "said"),
    [
        ("particulars --diagram project.toml", "not a PNG or JPEG"),
        ("particulars --diagram half.png", "not a PNG or JPEG"),
        ("particulars --qa-qc Checked", "--parameter"),
        ("particulars --parameter EG", "QA/QC procedures"),
        ("particulars --parameter EG --registry CDM", "only qa_qc and comment"),
        ("particulars --parameter EGG --comment x", "Did you mean"),
        ("particulars --parameter EG --of husk --comment x", "whole project"),
        ("particulars --earlier-periods three", "count"),
        ("meter export --parameter EG --serial A-2", "--reason"),
    ],
)
def test_a_wrong_particular_is_refused(command, said):
    Path("half.png").write_bytes(Path("line.png").read_bytes()[:60])
    assert said in run(command, status=2).stderr


def test_a_new_key_is_printed_as_json():
    made = json.loads(run("key new second --json").stdout)
    assert (made["name"], made["key"]) == ("second", run("key show second").stdout.strip())


def test_rebuild_gives_the_number_of_events_as_json():
    with Ledger("ledger.db") as ledger:
        assert run_json("rebuild") == {"rebuilt": True, "events": ledger.state().size}
