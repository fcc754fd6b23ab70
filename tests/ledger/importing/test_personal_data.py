"""A list of households can be imported without any name or number entering the ledger."""

import zipfile
from hashlib import sha256
from pathlib import Path

import pytest

from ledger.api import InputError, Ledger, import_readings, render, suggest_map
from ledger.importing.readings.personal_data import looks_personal
from tests.forked_commands import serving
from tests.ledger.checks.test_remedies import on_file
from tests.ledger.equations.projects import file_of, total, under
from tests.ledger.surveys.households import answer, stove_project, yes
from tests.support import run, run_json

PEOPLE = [(f"Invented Buyer{chr(65 + n)}z", f"+2547000{n:02}123") for n in range(12)]
SECRETS = [b"Buyer", b"2547000"]
MAP = '[period]\ncolumn = "Sold"\n[[columns]]\nparameter = "stoves"\ncount = true\n'
MAP += 'ref_column = "Serial"\n'


@pytest.fixture(autouse=True)
def sales_list():
    rows = (f"2021-01-{n + 10},S{n},{name},{phone}\n" for n, (name, phone) in enumerate(PEOPLE))
    Path("sales.csv").write_text("Sold,Serial,Customer name,Contact\n" + "".join(rows))
    Path("sales.toml").write_text(MAP)


def project():
    return answer(stove_project(stoves=()), yes(38, 40))


def contents(path):
    if zipfile.is_zipfile(path):
        with zipfile.ZipFile(path) as packed:
            return b"".join(map(packed.read, packed.namelist()))
    return Path(path).read_bytes()


def stored(ledger):
    """All of its events and files, however its database packs them."""
    files = (
        block for each in ledger.store.evidence_hashes() for block in ledger.store.evidence(each)
    )
    return b"".join([*ledger.store.chunks(0, ledger.state().size), *files])


def is_personal(data):
    return any(secret in data for secret in SECRETS)


def test_no_name_or_number_is_in_the_database_the_bundle_a_backup_or_a_report():
    ledger = on_file(project())
    run("import sales.csv --map sales.toml --hash-only")
    assert ledger.issue(2021).credits == int(sum(range(345, 357)) / 365 * 2 * 0.95)
    ledger.export("out.zip")
    ledger.backup("backup.db")
    reports = [render(ledger, 1, f"report.{x}") for x in ("html", "docx", "xlsx", "json", "csv")]
    assert not is_personal(stored(ledger))
    for path in (*Path().glob("*.db*"), "out.zip", *reports):
        assert not is_personal(contents(path)), path
    assert MAP.encode() in stored(ledger)


def test_keep_file_keeps_them():
    import_readings(ledger := project(), ["sales.csv"], map_file="sales.toml", keep_file=True)
    assert is_personal(stored(ledger)) and ledger.verify().files_to_ask_for == []


def test_a_restored_ledger_verifies_and_lists_the_file_to_ask_for(location):
    import_readings(ledger := project(), ["sales.csv"], map_file="sales.toml", hash_only=True)
    ledger.export("out.zip")
    Ledger(location).restore("out.zip")
    with Ledger(location) as restored:
        report = restored.verify()
        ((_, file),) = report.files_to_ask_for
        assert (file.name, file.sha256) == ("sales.csv", sha256(contents("sales.csv")).hexdigest())
        assert any(file.sha256 in line for line in report.not_proven)
        with pytest.raises(InputError, match="only the hash of sales"):
            restored.extract(file.sha256, "copy.csv")


def test_the_file_never_reaches_a_server():
    on_file(project()).close()
    with serving("ledger.db") as server, Ledger(server.url) as remote:
        import_readings(remote, ["sales.csv"], map_file="sales.toml", hash_only=True)
        assert remote.check_evidence("sales.csv")["hash_only"]
        assert len(remote.verify().files_to_ask_for) == 1
        remote.export("out.zip")
    assert not any(is_personal(contents(each)) for each in (*Path().glob("*.db*"), "out.zip"))


def test_evidence_check_tells_the_file_from_an_altered_one():
    on_file(project())
    Path("sales.toml").write_text("hash_only = true\n" + MAP)
    run("import sales.csv --map sales.toml")
    assert "keeps only its hash" in run("evidence check sales.csv").stdout
    assert run_json("verify")["files_to_ask_for"][0]["name"] == "sales.csv"
    Path("sales.csv").write_text(Path("sales.csv").read_text().replace("S3", "S4"))
    assert "is not a file" in run("evidence check sales.csv", status=1).stdout


def test_an_import_of_a_stock_or_a_survey_stops_until_the_choice_is_made():
    ledger = project()
    size = ledger.state().size
    with pytest.raises(InputError, match=r"'Customer name', 'Contact' look .*--hash-only"):
        import_readings(ledger, ["sales.csv"], map_file="sales.toml")
    Path("visits.csv").write_text("parameter,period,value,unit,ref,Phone\nusage,2022,1,1,H1,555\n")
    with pytest.raises(InputError, match="'Phone' looks"):
        import_readings(ledger, ["visits.csv"])
    assert "--keep-file" in import_readings(ledger, ["visits.csv"], dry_run=True).remarks[-1]
    assert ledger.state().size == size


def test_any_other_import_only_gives_a_notice():
    ledger = under(file_of(total("stoves", "1")))
    result = import_readings(ledger, ["sales.csv"], map_file="sales.toml")
    assert result.readings == 12 and "personal data" in result.remarks[-1]


def test_the_draft_sets_the_key_and_quotes_nobody():
    draft = suggest_map("sales.csv", state=project().state())
    assert "\nhash_only = true" in draft and "count = true" in draft
    assert not is_personal(draft.encode())


def test_a_map_that_quotes_a_person_is_not_kept_either():
    Path("sales.toml").write_text(f"# Ask {PEOPLE[3][0]} about S3\n{MAP}")
    import_readings(ledger := project(), ["sales.csv"], map_file="sales.toml", hash_only=True)
    assert not is_personal(stored(ledger))


@pytest.mark.parametrize("column", ['"Contact"', '"Customer name"', "4"])
def test_a_name_or_number_cannot_be_the_ref(column):
    Path("sales.toml").write_text(MAP.replace('"Serial"', column))
    with pytest.raises(InputError, match="even with --hash-only"):
        import_readings(project(), ["sales.csv"], map_file="sales.toml", hash_only=True)


@pytest.mark.parametrize(
    ("heading", "cell", "expected"),
    [
        *((x, "x", True) for x in ("Name", "Tel.", "MobileNo", "Owner's name", "Nom du client")),
        *((x, "x", True) for x in ("E-mail", "phone_number", "Head of household", "GPS", "姓名")),
        *(("", x, True) for x in ("0712 345 678", "+44 (20) 7946-0000", "a@example.org")),
        *((x, "x", False) for x in ("Plant name", "Customer ID", "Household", "Mobile crane")),
        *(("Serial", x, False) for x in ("000123456789", "01-02-2023", "1234567890", "0.1234567")),
        ("Phone", "", False),
    ],
)
def test_what_looks_personal(heading, cell, expected):
    assert looks_personal(heading, [cell]) == expected
