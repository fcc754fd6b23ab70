import pytest

from tests.support import ALL_CASES, CASES, PLANTS, SHARED, assert_expected, near, run, run_json


@pytest.mark.parametrize("case", ALL_CASES)
def test_a_case_gives_its_figures_and_goes_on_to_a_verified_bundle(case):
    run("init", CASES / case / "project.toml")
    if case.startswith("bagasse"):
        run("grid import", PLANTS)
    run("import", CASES / case / "readings.csv")
    years = run_json("calculate")["years"]
    assert_expected(case, years)
    run("check")
    for year in years:
        screen = run("explain", year["year"]).stdout.splitlines()
        assert screen[0] == f"{year['year']}: 0 credits claimed, {year['issuable']:,} issuable"
        assert len(screen) <= 50
    credits = sum(year["issuable"] for year in years)
    assert run_json("issue --through", years[-1]["year"])["credits"] == credits
    run("export bundle.zip")
    assert [each["credits"] for each in run_json("verify bundle.zip")["statements"]] == [credits]
    assert f"{credits:,} credits" in run("statement 1").stdout
    assert_expected(case, run_json("--ledger bundle.zip calculate --as-of statement:1")["years"])


@pytest.mark.shared
@pytest.mark.parametrize(
    ("options", "margins"),
    [
        ("--year 2018", {"OM": "0.964800", "BM": "0.881054", "CM": "0.922927"}),
        ("--year 2018 --om average", {"OM": "0.824693"}),
        ("--year 2014", {"OM": "0.996248"}),
        ("--year 2017", {"OM": "0.959914"}),
    ],
)
def test_indias_stations_give_the_published_margins(options, margins):
    found = run_json(f"grid factor {options}", PLANTS)
    assert {name: near(value, "1e-5") for name, value in margins.items()} == {
        name: found[name] for name in margins
    }


@pytest.mark.shared
def test_a_real_wastewater_log_imports_through_its_map():
    import json

    folder = SHARED / "data" / "wastewater"
    expected = json.loads((folder / "expected.json").read_text())
    run("init", folder / "project.toml")
    result = run_json("import", folder / "daily-log.csv", "--map", folder / "map.toml")
    assert (result["readings"], result["missing"]) == (expected["readings"], expected["missing"])
    for year, values in expected["years"].items():
        found = {p["parameter"]: p["value"] for p in run_json("parameters", year)["parameters"]}
        assert {name: near(value) for name, value in values.items()} == found
    first = run_json("calculate")["years"][0]
    assert first["ER"] is None
    assert any("BG_outlet is missing" in finding["message"] for finding in first["findings"])
    assert 'format = "D-%d/%m/%y"' in run("import --suggest-map", folder / "daily-log.csv").stdout
