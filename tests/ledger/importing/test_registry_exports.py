"""Importing a registry's export. But for the two public files, all the rows are invented."""

from pathlib import Path

import pytest

from ledger.api import InputError, Options, import_issuances
from tests.ledger.issuance.credits.monthly import Monthly, months
from tests.support import SHARED, run, run_json

EXPORTS = SHARED / "data" / "registries"
HEADER = (
    "Issuance Date,Vintage Start,Vintage End,ID,Name,Total Vintage Quantity,Quantity Issued,"
    "Serial Number"
)


def serials(first, last, project=77):
    return f"900-{first}-{last}-VCS-VCU-11-VER-IN-1-{project}-01012023-30062023-0"


def row(first, last, total=500, days="2023-01-01,2023-06-30", project=77, on="2024-03-01"):
    block = serials(first, last, project)
    return f'{on},{days},{project},Invented,"{total:,}","{last - first + 1:,}",{block}'


def export(*rows, header=HEADER):
    Path("export.csv").write_text("\n".join([header, *rows]) + "\n")
    return "export.csv"


def project(reference="VCS 77", **how):
    plant = Monthly(months(2023), **how)
    plant.particulars(reference=reference)
    plant.claim("2023-06")
    return plant


def standing(plant):
    return {
        each.claim.vintage.year: (each.issued, each.claim.is_instalment)
        for each in plant.issuances()
        if each.claim.records
    }


@pytest.mark.shared
@pytest.mark.parametrize("reference", ["GS4446", "4446", "gs 4446"])
def test_gold_standards_public_export(reference):
    ER = {"2021-11/2021-12": 2000, "2022": 14_000, "2023": 14_000, "2024-01/2024-08": 11_000}
    plant = Monthly(ER, start="2021-11-01")
    plant.particulars(reference=reference)
    plant.claim("2024-08")
    import_issuances(plant, EXPORTS / "gold-standard.csv")
    issued = {2021: 1880, 2022: 13_405, 2023: 13_788, 2024: 10_218}
    assert standing(plant) == {year: (credits, False) for year, credits in issued.items()}
    assert not import_issuances(plant, EXPORTS / "gold-standard.csv").events


@pytest.mark.shared
def test_verras_public_export():
    ER = {"2018": 262_040, "2019": 200_000, "2020": 200_000, "2021-01/2021-10": 155_901}
    plant = Monthly(ER, start="2018-01-01", location="ledger.db")
    plant.particulars(reference="513")
    plant.claim(2018), plant.claim("2021-10")
    assert run_json("registry import", EXPORTS / "verra.csv")["rows"] == 58
    assert standing(plant) == {2018: (1470, True), 2021: (3070, True)}
    assert run_json("registry import", EXPORTS / "verra.csv")["events"] == []
    assert plant.verify().evidence == 1


def test_days_that_no_row_covers_are_pointed_out_and_the_remedy_keeps_the_cut_to_them():
    plant = project(location="ledger.db")
    said = run("registry import", export(row(1, 500, days="2023-01-01,2023-05-31"))).stderr
    assert "No row covers 2023-06-01/2023-06-30." in " ".join(said.split())
    run(said.split("`")[1].removeprefix("tonnebook "))
    [refused] = plant.issuances()[0].claim.refused
    assert (str(refused.first_day), float(refused.ER)) == ("2023-06-01", 100)


def test_a_cut_over_all_the_statements_days_gets_no_remark():
    assert import_issuances(project(), export(row(1, 500))).remarks == []


def test_a_block_that_was_split_adds_nothing():
    plant = project()
    import_issuances(plant, export(row(1, 500), row(1, 9000, project=770)))
    later = export(row(1, 120), row(121, 121), row(122, 500), row(122, 500))
    assert not import_issuances(plant, later).events
    assert standing(plant) == {2023: (500, False)}


def test_rows_below_verras_total_are_an_instalment_until_the_rest_comes():
    plant = project()
    import_issuances(plant, export(row(1, 200)))
    assert standing(plant) == {2023: (200, True)}
    [new] = import_issuances(plant, export(row(150, 500, on="2024-09-01"))).recorded
    assert (new.credits, new.serials) == (300, (serials(201, 500),))
    assert standing(plant) == {2023: (500, False)}


def test_what_was_recorded_by_hand_is_not_counted_again():
    plant = project()
    plant.record_issuance(1, 2023, 200, "Letter", serials=serials(1, 200), partial=True)
    event = plant.record_issuance(1, 2023, 300, "Letter")[-1]
    with pytest.raises(InputError, match=f"count them twice. Run `tonnebook retract {event}"):
        import_issuances(plant, export(row(1, 500)))
    plant.retract(event, reason="The export has it")
    import_issuances(plant, "export.csv")
    assert standing(plant) == {2023: (500, False)}


def test_rows_that_the_opening_position_settles_are_passed_over():
    opening = '[opening]\nthrough = 2022-12-31\ncredits = 900\nsource = "Invented"\n'
    plant = project(start="2022-01-01", more=opening)
    earlier = row(1001, 1900, days="2022-01-01,2022-12-31")
    assert import_issuances(plant, export(earlier, row(1, 500))).settled_elsewhere == 1
    assert standing(plant) == {2023: (500, False)}


def test_an_export_that_a_spreadsheet_saved_again():
    plant = project()
    lines = ["Verra", "", HEADER.upper().replace(",", ";"), ";;;"]
    lines += [f"45352;01.01.2023;30.06.2023;77;Étoile;1.500;1.500;{serials(1, 1500)}"]
    Path("export.csv").write_bytes("\r\n".join(lines).encode("cp1252"))
    [record] = import_issuances(plant, "export.csv", options=Options(encoding="cp1252")).recorded
    assert (record.credits, str(record.day), record.partial) == (1500, "2024-03-01", False)


@pytest.mark.parametrize(
    ("reference", "rows", "words"),
    [
        ("77", [row(501, 600, days="2023-01-01,2023-12-31")], "line 3: .* fit no vintage"),
        ("77", [row(501, 600, days="2024-01-01,2024-12-31")], "Issue a statement for those days"),
        ("77", [row(501, 600).replace('"100"', "101")], "says 101, but the serial numbers are 100"),
        ("77", [row(501, 600).replace("VCS-VCU", "VCS VCU")], "not a block of serial numbers"),
        ("77", [row(501, 600, on="soon")], "line 3, column .*Issuance Date"),
        ("77", [row(501, 600).replace(",77,", ",,")], "serial numbers, but no project's number"),
        ("78", [], "no row whose ID is 78"),
        ("GS77", [], "the project is number 77 of Gold Standard"),
        ("pending", [], "holds no single number"),
    ],
)
def test_a_bad_export_records_nothing(reference, rows, words):
    plant = project(reference)
    size = plant.state().size
    with pytest.raises(InputError, match=words):
        import_issuances(plant, export(row(1, 500), *rows))
    assert plant.state().size == size


def test_an_unknown_layout_and_a_dry_run():
    project(location="ledger.db").close()
    export("77,2023,500", header="Project,Vintage,Credits")
    assert "not a registry's export" in run("registry import export.csv", status=2).stderr
    export(row(1, 500), row(501, 600, days="2024-01-01,2024-12-31"))
    assert "500" in run("registry import export.csv --skip 3 --dry-run").stdout
    assert run_json("registry show")["issuances"][0]["issued"] is None
