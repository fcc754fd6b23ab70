import pytest

from tests.ledger.importing.logs import map_text, write
from tests.support import CASES, run, run_json

COMMAND = "import log.csv --map map.toml"


@pytest.fixture(autouse=True)
def files():
    run("init", CASES / "carry-forward" / "project.toml")
    write("Mill A|Date,Export (MWh)|2022-01-13,3|2022-01-14,|2022-01-15,4|Total,9|Checked by A")
    write(map_text(), "map.toml")


def test_the_summary_accounts_for_every_row():
    said = " ".join(run(f"{COMMAND} --dry-run").stdout.split())
    for part in (
        "Would record 2 readings",
        "Title or header: 2 rows (lines 1-2)",
        "A cell with no value: 1 row (line 4)",
        "A total or an average: 1 row (line 6)",
        "A remark, with no reading: 1 row (line 7)",
        "does not agree: it says 9, and the rows read give 7",
    ):
        assert part in said


def test_an_import_says_what_it_has_caused_to_block():
    assert "BF is missing for 2022" in run(COMMAND).stderr


def test_its_json_has_the_findings_and_the_rows_passed_over():
    found = run_json(COMMAND)
    assert "missing-value" in {each["code"] for each in found["findings"]}
    assert {each["reason"]: each["lines"] for each in found["passed_over"]} == {
        "head": "1-2",
        "empty": "4",
        "total": "6",
        "remark": "7",
    }


def test_lines_to_skip_add_up_and_other_options_cannot_be_given_twice():
    assert run_json(f"{COMMAND} --skip 3 --skip 5 --dry-run")["readings"] == 0
    assert "--dates" in run(f"{COMMAND} --dates dmy --dates mdy", status=2).stderr


def test_a_dry_run_lists_the_roles_of_the_rows_even_if_it_is_refused():
    rows = run_json(f"{COMMAND} --dry-run --rows")["rows"]
    assert [row["role"] for row in rows] == ["heading", *["reading"] * 3, "total", "note"]
    write("Date,Export (MWh)|2022-01-13,3|2022-01-14,4|,9")
    listed = " ".join(run(f"{COMMAND} --dry-run --rows", status=2).stdout.split())
    assert "log.csv 4 doubtful It has a value, but no date" in listed
