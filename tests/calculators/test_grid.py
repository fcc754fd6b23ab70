from pathlib import Path

import pytest

from ledger.api import InputError, factor_from_files, import_grid
from tests.support import F, near, power, run, run_json

HEAD = "year,plant,unit,commissioned,must_run,exclude_from_bm,generation_MWh,emissions_tCO2,import"
MIX = [
    "2020,coal,,2001-01-01,no,,600,600",
    "2020,gas,,2010-01-01,no,,100,40",
    "2020,hydro,,1990-01-01,yes,,300,0",
]


def file(rows, head=HEAD, name="plants.csv"):
    Path(name).write_text("\n".join([head, *rows]) + "\n")
    return name


def factor(rows, method="simple", head=HEAD, **more):
    return factor_from_files(file(rows, head), 2020, method, **more)


def codes(made):
    return {finding.code for finding in made.findings if finding.blocks}


def test_simple_average_and_combined():
    made = factor(MIX, w_OM="0.75")
    assert (made.OM.value, made.BM.value) == (near(F(640) / 700), near("0.64"))
    assert made.CM.value == near(F(640) / 700 * F("0.75") + F("0.16"))
    assert factor(MIX, "average").OM.value == near("0.64")


def test_three_years_are_weighted_by_generation():
    rows = ["2018,a,,,no,,100,100", "2019,a,,,no,,100,100", "2020,a,,,no,,800,400"]
    assert factor(rows, three_years=True).OM.value == near("0.6")
    with pytest.raises(InputError, match="2018"):
        factor(rows[1:], three_years=True)


@pytest.mark.parametrize(
    ("hydro", "simple", "average"), [(699, True, False), (700, False, False), (701, False, True)]
)
def test_each_method_has_its_side_of_half_must_run(hydro, simple, average):
    rows = [*MIX[:2], f"2020,hydro,,1990-01-01,yes,,{hydro},0"]
    assert (not codes(factor(rows)), not codes(factor(rows, "average"))) == (simple, average)


def additions(*MWh):
    units = [
        f"2020,p,{at},2019-12-{28 - at},no,{'yes' * (size < 0)},{abs(size)},{at * abs(size)}"
        for at, size in enumerate(MWh)
    ]
    return [plant.unit for plant in factor([*MIX, *units]).build_plants]


def test_the_build_margin_takes_the_larger_of_a_fifth_and_the_five_newest():
    assert additions(150, 100, 1, 1, 1, 1) == list("01234")
    assert additions(30, 30, 30, 30, 30, 30, 19, 500, 9) == list("01234567")
    assert additions(30, 30, 30, 30, 30, 30, 20, 500) == list("0123456")
    assert additions(-900, 100, 100, 1, 1, 1, 1) == list("12345")
    assert additions(10, 10) == []


def test_emissions_from_fuel_and_from_efficiency():
    head = (
        "year,plant,must_run,generation_MWh,fuel,quantity,COEF,NCV,EF_CO2 (tCO2/TJ),OXID,efficiency"
    )
    rows = [
        "2020,a,no,100,coal,40,2.5",
        "2020,a,no,0,oil,10,,40,75,0.99",
        "2020,b,no,100,gas,,,,50,,45%",
    ]
    assert factor(rows, head=head).OM.value == near((100 + F("29.7") + 40) / 200)


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2020,a,no,100,,,94.6,0.4", "impossible"),
        ("2020,a,no,100,,,0.09,40", "impossible"),
        ("2020,a,no,100", "cannot be worked out"),
        ("2020,a,maybe,100,5", "neither yes nor no"),
    ],
)
def test_a_row_that_cannot_be_right_is_refused_by_line(row, cause):
    with pytest.raises(InputError, match=f"line 2.*{cause}"):
        factor(
            [row],
            head="year,plant,must_run,generation_MWh,emissions_tCO2,quantity,EF_CO2,efficiency",
        )


@pytest.mark.parametrize(
    ("rule", "MWh", "CO2", "blocked"),
    [
        ("foreign", 100, 0, False),
        ("zero", 100, 0, False),
        ("plant", 300, 90, False),
        ("average", 199, 90, False),
        ("average", 200, 90, False),
        ("average", 201, 90, True),
        ("margin", 199, 90, True),
        ("margin", 200, 90, True),
        ("margin", 201, 90, False),
    ],
)
def test_imports(rule, MWh, CO2, blocked):
    made = factor([*MIX, f"2020,neighbour,,,yes,,{MWh},90,{rule}"])
    assert (made.OM.value, "grid-imports" in codes(made)) == (
        near(F(640 + CO2) / (700 + MWh)),
        blocked,
    )
    assert made.BM.value == near("0.64")


def load(*MW):
    return file(
        [f"2020-01-01T{hour:02}:00,{each}" for hour, each in enumerate(MW)],
        "hour,load_MW",
        "load.csv",
    )


@pytest.mark.parametrize(
    ("MW", "share"),
    [((400, 300, 250, 50), "1/4"), ((400, 400, 125, 75), 0), ((500, 390, 60, 50), "1/2")],
)
def test_lambda_is_the_share_of_hours_under_the_must_run_line(MW, share):
    # 300 MWh of hydro fill the first curve to 83.3 MW, the second to 75, the third to 95.
    assert factor(MIX, "adjusted", load=load(*MW)).OM.value == near((1 - F(share)) * F(640) / 700)


DISPATCH = [
    "2020-01-01T00:00,hydro,1,500,0",
    "2020-01-01T00:00,coal,2,440,440",
    "2020-01-01T00:00,gas,3,60,30",
    "2020-01-01T01:00,hydro,1,500,0",
    "2020-01-01T01:00,coal,2,300,300",
    "2020-01-01T01:00,gas,3,0,0",
]
BY_DISPATCH = (30 * F(30 + 40) / 100 + 10 * 1) / 40


def dispatch():
    return file(DISPATCH, "hour,plant,order,generation_MWh,emissions_tCO2", "dispatch.csv")


def test_dispatch_counts_only_the_part_of_a_plant_inside_the_top_tenth():
    output = file(["2020-01-01T00:00,30", "2020-01-01T01:00,10"], "hour,EG_MWh", "eg.csv")
    found = run_json(
        "grid factor --year 2020 --om dispatch",
        file(MIX),
        "--dispatch",
        dispatch(),
        "--generation",
        output,
    )
    assert near(BY_DISPATCH) == found["OM"]
    run("grid factor plants.csv --year 2020 --om dispatch", status=2)


def connected(method="simple", data=(), vintage="ex-post", source="combined"):
    plant = power(
        {"w_OM": "1 1"} | dict(data), grid_factor=source, om_method=method, grid_vintage=vintage
    )
    import_grid(plant, file(MIX))
    return plant


def test_dispatch_in_a_ledger_needs_generation_by_the_hour():
    hourly = {
        "EG@2020": None,
        "EG@2020-01-01T00:00/2020-01-01T01:00": "30 MWh",
        "EG@2020-01-01T01:00/2020-01-01T01:30": "10 MWh",
    }
    for data, blocking in (({}, {"hourly-generation"}), (hourly, set())):
        plant = connected("dispatch", data)
        import_grid(plant, dispatch=dispatch())
        assert plant.year().blocking == blocking
    assert near(40 * BY_DISPATCH) == plant.year().BE
    plant.add({"EG@2020-01-01T05:00/2020-01-01T06:00": "1 MWh"})
    assert plant.year().blocking == {"missing-grid-data"}


def test_adjusted_in_a_ledger():
    plant = connected("adjusted")
    assert plant.year().blocking == {"missing-grid-data"}
    import_grid(plant, load=load(400, 300, 250, 50))
    assert near(150 * F(640) / 700) == plant.year().BE


def test_ex_post_needs_each_years_plants_and_a_revision_moves_the_factor():
    plant = connected(data={"EG@2021": "1 MWh", "BF:straw@2021": "0 t"})
    assert "missing-grid-data" in plant.year(2021).blocking
    assert not import_grid(plant, file(MIX))
    changed = file([MIX[0].replace("600,600", "600,660"), *MIX[1:]])
    with pytest.raises(InputError, match="--reason"):
        import_grid(plant, changed)
    import_grid(plant, changed, reason="A corrected database")
    assert plant.year().BE == 200


def test_weights_are_fixed_within_a_crediting_period_and_a_renewal_fixes_the_build_margin():
    plant = connected(data={"EG@2021": "100 MWh", "BF:straw@2021": "0 t"})
    import_grid(plant, file(["2021,coal,,2001-01-01,no,,100,200"]))
    plant.value("w_OM", "0", "1", "Changed", from_year=2021)
    assert ("grid-weights" in plant.year(2021).blocking, plant.year(2021).BE) == (True, 200)
    plant.revise(
        next(plant.log(type="crediting_period"))["number"], "2020", reason="It was shorter"
    )
    plant.crediting_period("2021-01-01", "2027-12-31")
    assert ("grid-weights" in plant.year(2021).blocking, plant.year(2021).BE) == (False, 64)


@pytest.mark.parametrize(("MW", "blocked"), [("14.9", False), ("15", False), ("15.1", True)])
def test_the_average_factor_is_for_up_to_15_mw(MW, blocked):
    year = connected(data={"capacity": f"{MW} MW"}, source="average").year()
    assert (year.BE, "average-factor" in year.blocking) == (128, blocked)


@pytest.mark.parametrize(
    ("coal_since", "wind", "BM", "is_old"),
    [
        (2012, 100, F(840) / 900, False),  # 75(c): no unit is over ten years old
        (2000, 100, F(40) / 200, False),  # 75(d): gas and wind reach a fifth of 900 MWh
        (2000, 79, F(840) / 979, True),  # 75(e): they do not, so the coal comes back
    ],
)
def test_under_tool07_cdm_units_take_the_place_of_old_ones(coal_since, wind, BM, is_old):
    rows = [
        f"2020,coal,,{coal_since}-01-01,no,,800,800",
        "2020,gas,,2018-01-01,no,,100,40",
        f"2020,wind,,2019-01-01,yes,yes,{wind},0",
    ]
    made = factor(rows, bm_group="tool07")
    assert (made.BM.value, factor(rows).BM.value) == (near(BM), near(F(840) / 900))
    assert any("over ten years old" in each.message for each in made.findings) == is_old
    printed = run_json("grid factor plants.csv --year 2020 --bm-group tool07")
    assert F(printed["BM"]) == near(BM)
