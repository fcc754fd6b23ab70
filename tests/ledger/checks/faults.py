"""For each finding's code, an invented plant that has it, and what its user would type next."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from calculators.formulas import shipped
from ledger.api import import_grid
from tests.calculators import test_grid as grid
from tests.calculators.test_am0013 import digester
from tests.calculators.test_am0036 import STEAM, boiler
from tests.calculators.test_ams_iii_as import kiln
from tests.calculators.test_quality import ALL_SAMPLED, GWP, NEXT_YEAR, STOCK, TRUCKS
from tests.ledger.checks.plants import husk, months
from tests.ledger.checks.test_opening_caps import joined_in_july
from tests.ledger.checks.test_skipped_days import start_moved_back
from tests.ledger.equations import projects as own
from tests.ledger.equations import test_decay as decay
from tests.ledger.equations.test_grid_tool import wind_farm
from tests.ledger.equations.test_intervals import FLARE, TESTED, flare, two_months
from tests.ledger.equations.test_manure import farm, under_the_file_of_1_1_0
from tests.ledger.equations.test_methodology_files import DECAY
from tests.ledger.importing.readings.mapped.test_maps import column, mapped
from tests.ledger.programmes import projects as programmes
from tests.ledger.projections.years import test_time_weighted_means as counts
from tests.ledger.surveys import households
from tests.ledger.surveys.households import with_serials
from tests.support import Plant, power


class Fault(NamedTuple):
    plant: Callable[[], Plant]
    typed: str = ""
    """What replaces the capitals in the remedy's command: "VALUE=3 UNIT=t". An EVENT is named
    by its parameter, and for a reading its period: EG@2020."""
    year: int = 2020
    by_hand: Callable[[Plant], object] | None = None
    """What the remedy's words ask for, where no one command can do it."""


def then(plant, *steps):
    """Each step is a method's name, its arguments and perhaps a dict of options."""
    for name, *given in steps:
        options = given.pop() if given and isinstance(given[-1], dict) else {}
        getattr(plant, name)(*given, **options)
    return plant


def metered(data, *steps, **plan):
    return then(husk(data), ("meter", "m", "EG", plan), *steps)


def beside(said):
    """A second reading of EG for each month."""
    return {f"EG@2020-{month:02} ": said for month in range(1, 13)}


def with_gas(baseline, Nm3):
    data = {"BF:gas@2020": f"{Nm3} Nm3", "NCV:gas": "20 MJ/Nm3"}
    return boiler(data, {"gas": f"biogas {baseline}"}, **{"biogas_source:gas": "other"})


def with_plants(*rows, **choices):
    chosen = {"grid_factor": "combined", "om_method": "simple", "grid_vintage": "ex-post"} | choices
    plant = power({"w_OM": "0.5 1"}, **chosen)
    if rows:
        import_grid(plant, grid.file(rows, name="first.csv"))
    return plant


def by_dispatch():
    plant = grid.connected("dispatch")
    import_grid(plant, dispatch=grid.dispatch())
    return plant


def weights_changed():
    plant = grid.connected(data=NEXT_YEAR)
    import_grid(plant, grid.file(["2021,coal,,2001-01-01,no,,100,200"]))
    return then(plant, ("value", "w_OM", "0", "1", "Changed", {"from_year": 2021}))


def given_files():
    """The files that the remedies name."""
    Path("paper.txt").write_text("Invented")
    grid.file(grid.MIX, name="mix.csv")
    earlier = [row.replace("2020", str(year), 1) for year in range(2016, 2020) for row in grid.MIX]
    grid.file(earlier, name="earlier.csv")
    grid.file([*grid.MIX, "2020,neighbour,,,yes,,500,0,zero"], name="zero.csv")
    head = (
        "year,plant,commissioned,must_run,generation_MWh,emissions_tCO2,EF_CO2 (tCO2/TJ),efficiency"
    )
    grid.file(
        ["2020,coal,2000-01-01,no,800,,94.6,39%", "2020,gas,2018-01-01,no,100,40"], head, "old.csv"
    )
    Path("simple.toml").write_text(own.file_of(NESTED_LEVELS, BE="1"))
    Path("hourly.toml").write_text(own.file_of(FLARE, own.equation("x", TESTED, by="hour"), BE="x"))
    Path("decay.toml").write_text(
        decay.by_crediting_year(own.file_of(decay.WASTE, BE=decay.YEARLY))
    )
    Path("ams-iii-d.toml").write_text(shipped.named("AMS-III.D").text)
    Path("shared.toml").write_text(own.file_of(BE="2000 * year_share"))


def net_of_two_columns():
    plant = metered(NO_EG, *LATE, max_error="0.5", calibrate_every_months=12)
    rows = "month,out,in\n2020-01,1000,10\n2020-02,1100,10\n"
    net = column("out", minus_column="in", unit="MWh", meter="m")
    return mapped(rows, 'column = "month"', net, plant=plant)


def formulas(*tables, readings=(), choices=(), values=(), **heads):
    file = own.file_of(POWER, *tables, **{"BE": "EG * EF"} | heads)
    data = {"EG@2021": "100 MWh"} | dict(readings)
    return own.under(file, data, {"EF": "0.5 tCO2/MWh"} | dict(values), choices)


def capped_after_an_opening():
    readings = {"EG@2021": None, "EG@2021-07/2021-12": "100 MWh"}
    plant = formulas(readings=readings, BE="min(EG * EF, 60)")
    return then(plant, ("opening", "2021-06-30", 0, "The registry"))


def record_first_half(plant):
    plant.add({"EG@2021-01/2021-06": "0 MWh"})


def deficit_dropped():
    plant = formulas(readings={"EG@2022": "100 MWh"}, PE="80 * year_share")
    return then(plant, ("opening", "2021-12-31", 0, "The registry"))


def nested_sums():
    formula = "".join(f"sum({kind}, " for kind in "abcdef") + "1" + ")" * 6
    values = {f"x{kind}:{n}": "1 1" for kind in "abcdef" for n in range(10)}
    return own.under(own.file_of(NESTED_LEVELS, BE=formula), values=values)


def option_withdrawn():
    def flare(*options):
        return own.entry("choices", name="flare", options=list(options))

    BE = 'EG * EF * if(flare == "enclosed", 0.9, 0.5)'
    plant = formulas(flare("open", "enclosed"), choices={"flare": "open"}, BE=BE)
    plant.amend(own.file_of(POWER, flare("enclosed", "none"), BE=BE), "2021-07-01")
    return plant


def amended():
    plant = formulas()
    plant.amend(own.file_of(POWER, BE="EG * EF * 0.9"), "2021-07-01")
    return plant


def amended_backwards():
    plant = formulas(PE="EG * EF * 0.2")
    plant.issue("2021-06-30")
    plant.amend(own.file_of(POWER, BE="EG * EF"))
    return plant


def renewed():
    plant = power(NEXT_YEAR | {"EF_grid": None}, where={"end": "2020-12-31"})
    plant.value("EF_grid", "0.5", "tCO2/MWh", "Invented", ex_ante=True)
    return then(plant, ("crediting_period", "2021-01-01", "2027-12-31"))


def all_declared(plant):
    for condition in plant.state().methodology.conditions:
        plant.declare(condition.name, "It holds")
    return plant


def revised_to(parameter, when, value):
    return lambda plant: plant.revise(plant.number(parameter, when), value, reason="Misread")


POWER = own.total("EG", "MWh") + own.level("EF", "tCO2/MWh")
NESTED_LEVELS = "".join(own.level(f"x{kind}", "1", of=kind) for kind in "abcdef")
B2 = {"straw": "biomass B2 none"}
METHANE = GWP | {"GWP_CH4": "25 tCO2e/tCH4"}
NO_EG = months("EG", None)
ON_M = months("EG", "1000 MWh on m")
WITH_REFS = {f"EG@2020-{month:02}#R{month}": "300 MWh" for month in range(1, 13)}
LATE = (("calibration", "m", "2019-01-01", "0.1"), ("calibration", "m", "2020-04-01", "0.1"))
MUCH_GAS = dict.fromkeys(("BG_outlet@2020", "BG_engine@2020"), "600000 Nm3")
PAST_POWER = {f"EG@{year}": "100 MWh" for year in (2017, 2018, 2019)}
COAL = months("FC:coal", "100 t", 1, 8)

BREACHES = {
    "residues-only": lambda: power({"BF:trees@2020": "1 t"}, {"trees": "plantation none"}),
    "scenario-baseline": lambda: power({"eta_other": "10 %"}, B2),
    "fossil-share": lambda: power({"FC:coal@2020": "60 t"}),
    "biogas-share": lambda: with_gas("BG2", 60000),
    "biogas-baseline": lambda: with_gas("BG4", 100),
    "biomass-type": lambda: boiler(fuels={"wood": "charcoal none"}),
    "biomass-in-history": lambda: boiler({"BF:wood@2018": "1 t"}),
    "power-increase": lambda: boiler(PAST_POWER | {"EG@2020": "120 MWh"}, power="generated"),
    "capacity-changed": lambda: kiln({"capacity": "20 t/d", "capacity_baseline": "10 t/d"}),
    "option-1-limit": lambda: kiln({"P@2020": "20000 t"}),
    "switch-incomplete": lambda: kiln({"FC:coal@2020": "1 t"}),
    "no-biomass": lambda: kiln({"BF:wood@2020": "0 t"}),
    "bricks": lambda: kiln(product="Clay bricks"),
    "input-ratio": lambda: kiln(
        {f"I@{year}": "1000 t" for year in (2017, 2018, 2019)} | {"I@2020": "1200 t"}
    ),
    "capacity-limit": lambda: digester({"capacity": "15 MW"}),
    "lagoon": lambda: digester({"lagoon_depth": "0.9 m"}),
    "investment-test": lambda: digester(
        {"cash_flow:2019": "-5 USD", "cash_flow:2020": "9 USD", "benchmark": "10 %"}
    ),
    "declared-breach": lambda: then(
        power(), ("declare", "storage", "Two years", {"holds": False, "from_year": 2020})
    ),
}

CHOICES = {
    "scenario-heat": Fault(
        lambda: power({"eta_other": "10 %"}, B2, scenario=3, heat="H5"), "OPTION=H3"
    ),
    "methane-baseline": Fault(
        lambda: power(METHANE | {"eta_other": "10 %"}, B2, scenario=5, methane="included")
    ),
    "power-choice": Fault(lambda: boiler({"EG@2020": "1 MWh"})),
    "transport-required": Fault(lambda: kiln({"distance": "201 km"})),
    "history-years": Fault(
        lambda: boiler(history_years=(2018, 2019, 2020)), "YEARS=2017,2018,2019"
    ),
    "case-baseline": Fault(lambda: boiler(fuels={"wood": "biomass B5 none"})),
    "deviation": Fault(
        lambda: kiln({"FC:coal@2020": "100 t"}, option=2, switch="partial", cofired_fuel="netted")
    ),
}

EQUATIONS = {
    "limit-exceeded": Fault(
        lambda: formulas(own.entry("limits", name="small", require="EG <= 50")), year=2021
    ),
    "formula-undefined": Fault(
        lambda: formulas(own.level("x", "1"), values={"x": "0.2 1"}, PE="EG * EF * sqrt(x - 0.5)"),
        "EVENT=x VALUE=0.7",
        2021,
    ),
    "formula-basis": Fault(
        lambda: own.husk_plant(
            own.level("eta", "MWh/GJ") + own.equation("EG", "NCV[husk] * BF[husk] * eta", "MWh"),
            {"NCV:husk@2021": "9 GJ/m3", "eta@2021": "0.05 MWh/GJ"},
        ),
        "EVENT=NCV@2021 VALUE=13",
        2021,
    ),
    "formula-work": Fault(nested_sums, "FILE=simple.toml", 2021),
    "option-withdrawn": Fault(option_withdrawn, "OPTION=enclosed DAY=2021-07-01", 2021),
    "derived-recorded": Fault(
        lambda: own.husk_plant(
            own.example("export-less-import"),
            {"exported@2021": "900 MWh", "imported@2021": "9 MWh", "EG@2021": "800 MWh"},
        ),
        year=2021,
    ),
    "no-amount": Fault(
        lambda: own.under(
            DECAY, {"W:food@2021": "100 t"}, {"k:food": "0.4 1/yr", "k:paper": "0.07 1/yr"}
        ),
        "VALUE=0 UNIT=t",
        2021,
    ),
    "yearly-amount": Fault(
        lambda: own.under(own.file_of(BE="2000"), start="2021-12-01"), "FILE=shared.toml", 2021
    ),
    "opening-unrecorded": Fault(capped_after_an_opening, year=2021, by_hand=record_first_half),
    "opening-cap": Fault(lambda: joined_in_july(48_000, 8000, 8000), year=2021),
    "flare-unstated": Fault(lambda: farm({"eta_flare": "90 %"}), "OPTION=enclosed", 2021),
    "equation-unused": Fault(
        lambda: own.under(own.file_of(own.equation("PE_diesel", "5"), BE="2000 * year_share")),
        "FILE=shared.toml",
        2021,
    ),
    "opening-deficit": Fault(deficit_dropped, year=2022),
    "negative-emissions": Fault(lambda: formulas(LE="-5% * BE"), year=2021),
    "days-passed-over": Fault(start_moved_back, year=2021),
    "amended-backwards": Fault(amended_backwards, year=2021),
    "equations-amended": Fault(amended, year=2021),
    "interval-unsampled": Fault(
        lambda: flare(TESTED, "hour", (900, None), head="PE"), "VALUE=800 UNIT=degC", 2021
    ),
    "month-unsampled": Fault(lambda: two_months(TESTED), "VALUE=800 UNIT=degC", 2021),
    "test-on-mean": Fault(lambda: flare(TESTED, "year", (900, 400)), "FILE=hourly.toml", 2021),
    "sample-too-long": Fault(
        lambda: then(flare(TESTED, "day", ()), ("add", {"T@2021-01": "900 °C"}, {})), year=2021
    ),
    "amount-per-interval": Fault(lambda: flare("gas + 5", "day", ()), "FILE=hourly.toml", 2021),
    "level-uncovered": Fault(lambda: counts.stoves(counts.LATE), "VALUE=0 UNIT=1", 2021),
    "decay-calendar-years": Fault(
        lambda: decay.from_july(own.file_of(decay.WASTE, BE=decay.YEARLY)), "FILE=decay.toml", 2025
    ),
    "shipped-file-corrected": Fault(under_the_file_of_1_1_0, year=2021),
}

GRID = {
    "missing-grid-data": Fault(with_plants, "FILE=mix.csv"),
    "average-factor": Fault(lambda: grid.connected(data={"capacity": "16 MW"}, source="average")),
    "om-method": Fault(lambda: grid.connected("average"), "OPTION=simple"),
    "grid-imports": Fault(
        lambda: with_plants(*grid.MIX, "2020,neighbour,,,yes,,500,90,average"), "FILE=zero.csv"
    ),
    "grid-weights": Fault(weights_changed, year=2021),
    "hourly-generation": Fault(by_dispatch, "OPTION=simple"),
    "bm-old-units": Fault(
        lambda: with_plants(
            "2020,coal,,2000-01-01,no,,800,800",
            "2020,gas,,2018-01-01,no,,100,40",
            bm_group="tool07",
        ),
        "FILE=old.csv",
    ),
    "bm-group": Fault(wind_farm, "OPTION=tool07"),
    "om-history": Fault(grid.connected, "FILE=earlier.csv"),
}

INPUTS = {
    "missing-value": Fault(lambda: power({"EF_grid": None}), "VALUE=0.5 UNIT=tCO2/MWh"),
    "missing-choice": Fault(lambda: power(transport=None), "OPTION=none"),
    "missing-uncertainty": Fault(
        lambda: power(METHANE | {"EF_CH4": "15 kgCH4/TJ"}, methane="included"), "PCT=150"
    ),
    "zero-divisor": Fault(lambda: boiler({"eta_FF": "0 %"}), "EVENT=eta_FF VALUE=80 UNIT=%"),
    "mixed-basis": Fault(lambda: kiln({"P@2020": "1000 m3"}), "EVENT=P@2020 VALUE=1000 UNIT=t"),
    "steam-state": Fault(
        lambda: boiler(STEAM | {"T_steam": "150 °C"}), "EVENT=T_steam VALUE=450 UNIT=°C"
    ),
    "heat-twice": Fault(lambda: boiler(STEAM | {"HG@2020": "800 GJ"}), "EVENT=HG@2020"),
    "fossil-unrecorded": Fault(lambda: kiln(switch="partial"), "VALUE=0 UNIT=t"),
    "energy-balance": Fault(
        lambda: power({"EG@2020": "2000 MWh"}), "EVENT=EG@2020 VALUE=200 UNIT=MWh"
    ),
    "default-misapplied": Fault(
        lambda: then(power(), ("default", "EF_grid", "tool05/grid-project", "Handy")),
        "VALUE=0.5 UNIT=tCO2/MWh",
    ),
}

QUALITY = {
    "ipcc-range": Fault(
        lambda: power({"NCV:straw": "130 GJ/t"}), "EVENT=NCV:straw VALUE=13 UNIT=GJ/t"
    ),
    "value-drift": Fault(
        lambda: power(NEXT_YEAR | {"NCV:straw@2020": "13 GJ/t", "NCV:straw@2021": "16 GJ/t"}),
        year=2021,
    ),
    "efficiency-drift": Fault(lambda: power(NEXT_YEAR | {"EG@2021": "240 MWh"}), year=2021),
    "trips-drift": Fault(lambda: power(NEXT_YEAR | {"N@2020": "10 1", "N@2021": "5 1"}), year=2021),
    "sampling-frequency": Fault(
        lambda: digester(ALL_SAMPLED | {"COD_in@2020-06-15": None}),
        "VALUE=10000 UNIT=mg/L DAY=2020-06-15",
    ),
    "sampling-confidence": Fault(
        lambda: digester({"w_CH4@2020-01-10": "60 %", "w_CH4_engine@2020-01-10": None}),
        "VALUE=60 UNIT=% DAY=2020-04-10",
    ),
    "taken-as-dry": Fault(
        lambda: boiler(
            METHANE | {"EF_burning:straw": None, "EF_burning:wood": "0.0027 tCH4/t ±150"},
            methane="included",
        ),
        "VALUE=20",
    ),
    "stock-balance": Fault(lambda: power(STOCK | {"stock_close:straw@2020": "30 t"})),
    "back-calculation": Fault(lambda: digester({"EG@2020": "150 MWh", "eta_engine": "36 %"})),
    "gas-unaccounted": Fault(lambda: digester({"BG_engine@2020": "90000 Nm3"})),
    "transport-mismatch": Fault(
        lambda: power(TRUCKS | {"FC_transport:coal@2020": "0.5 t"}, transport="fuel")
    ),
    "default-bound": Fault(
        lambda: then(
            power({"FC_site:coal@2020": "1 t"}),
            ("default", "NCV", "ipcc2006/lignite/lower", "Not measured", {"of": "coal"}),
        )
    ),
    "gwp-vintage": Fault(lambda: power(GWP | {"GWP_CH4": "28 tCO2e/tCH4"}, methane="included")),
    "above-estimate": Fault(lambda: power({"ER_estimate": "50 tCO2e"})),
    "leakage-surplus": Fault(
        lambda: power(
            {"B_L2:straw@2020": "50 t", "B_surplus:straw": "10 t", "B_grid_plants:straw": "100 t"}
        )
    ),
    "leakage-survey": Fault(lambda: power({"B_L3:straw@2020": "1 t"}), "VALUE=9 UNIT=t"),
    "investment-items": Fault(
        lambda: digester({"cost_construction:2019": "1000 USD", "benchmark": "10 %"}), "VALUE=0"
    ),
    "small-scale-cap": Fault(lambda: kiln({"P@2020": "60001 t"}, option=2)),
    "minor-source": Fault(lambda: digester({"FC_site:oil@2020": "1 t", "COEF:oil": "1 tCO2/t"})),
}

RECORD = {
    "gap": Fault(lambda: boiler(months("HG", "60 GJ") | months("EC", "1 MWh", 1, 9))),
    "fuel-gap": Fault(lambda: husk(COAL)),
    "fuel-months": Fault(lambda: husk(months("FC:coal", "100 t", 3, 4))),
    "stand-in": Fault(lambda: digester(ALL_SAMPLED | {"COD_out@2020-06-15": None}), "VALUE=1000"),
    "substitute": Fault(
        lambda: then(
            husk(COAL),
            ("record", "FC", "1", "t", "2020-09/2020-12", {"of": "coal", "substitute": "Broken"}),
        )
    ),
    "fixed-fallback": Fault(
        lambda: power(NEXT_YEAR | {"EF_grid@2020": "0.4 tCO2/MWh"}), "VALUE=0.4", 2021
    ),
    "over-capacity": Fault(lambda: husk({"EG@2020-03": "1000000 MWh"}), "VALUE=1000 UNIT=MWh"),
    "impossible-value": Fault(
        lambda: power({"moisture:straw": "100 %"}, {"straw": "biomass B1 deduct"}),
        "VALUE=10 UNIT=%",
    ),
    "implausible-value": Fault(
        lambda: power({"EF_grid": "500 tCO2/MWh"}), "VALUE=0.5 UNIT=tCO2/MWh"
    ),
    "far-reading": Fault(
        lambda: husk(months("FC:coal", "100 t") | {"FC:coal@2020-03": "100 kg"}),
        "VALUE=100 UNIT=t",
    ),
    "far-year": Fault(
        lambda: power(NEXT_YEAR | {"FC:coal@2020": "10 t", "FC:coal@2021": "0.01 t"}),
        year=2021,
        by_hand=revised_to("FC", "2021", "10"),
    ),
    "gas-balance": Fault(
        lambda: digester({"BG_engine@2020": "120000 Nm3"}, answered=False), "VALUE=100000 UNIT=Nm3"
    ),
    "invoice-mismatch": Fault(
        lambda: husk(months("EG_invoiced", "1000 MWh") | {"EG@2020-01": "1200 MWh"}),
        "VALUE=1000 UNIT=MWh",
    ),
    "over-cleared": Fault(
        lambda: power({"BF:straw@2020": "100 t", "B_L1:straw@2020": "900 t"}), "VALUE=100 UNIT=t"
    ),
    "beyond-text": Fault(lambda: digester(MUCH_GAS | {"Bo": "0.25 kgCH4/kgCOD"}, answered=False)),
    "unmetered-overlap": Fault(lambda: husk({"EG@2020-03#again": "1000 MWh"})),
    "twin-meters": Fault(lambda: husk(ON_M | beside("999 MWh on n"))),
    "meters-added": Fault(lambda: husk(ON_M | beside("100 MWh on n"))),
    "meter-undeclared": Fault(lambda: metered(ON_M | {"EG@2020-12": "1000 MWh on n"})),
    "which-meter": Fault(lambda: metered({}, ("meter", "n", "EG")), "METER=n DATE=2019-12-31"),
    "out-of-service": Fault(lambda: metered(ON_M, first_day="2020-04-01")),
    "calibration-late": Fault(
        lambda: metered(ON_M, LATE[0], max_error="0.5", calibrate_every_months=12),
        "DATE=2021-01-05 PERCENT=0.1",
    ),
    "net-reading": Fault(net_of_two_columns),
    "meter-error": Fault(
        lambda: metered(ON_M, *LATE, max_error="0.002", calibrate_every_months=12),
        "PERCENT=0.2",
    ),
    "calibration-schedule": Fault(lambda: metered(ON_M)),
    "sum-repeated": Fault(lambda: husk(NO_EG | WITH_REFS | {"EG@2020-01/2020-03#Q1": "900 MWh"})),
    "check-meter": Fault(
        lambda: metered(
            ON_M | beside("900 MWh on n"),
            ("meter", "n", "EG", {"checks": "m", "max_error": "0.5"}),
            max_error="0.5",
        )
    ),
    "changed": Fault(
        lambda: then(husk(), ("value", "capacity", "4", "MW", "New", {"from_year": "2020-07-01"}))
    ),
    "ignored-readings": Fault(lambda: power(TRUCKS)),
    "not-refixed": Fault(renewed, "VALUE=0.5", 2021),
    "ex-ante-reading": Fault(
        lambda: then(
            power({"EF_grid": None, "EF_grid@2020": "0.4 tCO2/MWh"}),
            ("value", "EF_grid", "0.5", "tCO2/MWh", "Invented", {"ex_ante": True}),
        )
    ),
    "fuel-added": Fault(
        lambda: then(
            power(),
            ("fuel", "husk", "biomass", {"baseline": "B1", "moisture": "none"}),
            ("record", "BF", "1", "t", "2020", {"of": "husk"}),
        )
    ),
    "evidence-required": Fault(lambda: digester({"leakage_rate": "5 %"})),
    "declaration-missing": Fault(power),
    "declaration-evidence": Fault(lambda: all_declared(power())),
    "declared-source": Fault(lambda: kiln({"LE_other@2020": "4 tCO2e"})),
}

AS_A_STOCK = own.file_of(
    own.total("installed", "1", frequency="each sale"),
    programmes.stock(),
    own.level("saving", "tCO2e"),
    BE="stoves * saving * year_share",
)
PROGRAMMES = {
    "component-undeclared": Fault(programmes.with_an_undeclared_component, "DAY=2021-01-01", 2021),
    "component-decay": Fault(
        lambda: programmes.decaying("years(sum(component, EG * exp(-age)))"), year=2021
    ),
    "counted-before-service": Fault(
        lambda: programmes.running_count({"installed@2021-12-31": "1000 1"}),
        year=2021,
        by_hand=lambda plant: own.Own.amend(plant, AS_A_STOCK),
    ),
    "stock-repeated": Fault(
        lambda: programmes.stoves({"stoves@2021-03#A": "137 1", "stoves@2021-03#B": "137 1"}),
        year=2021,
    ),
    "stock-outlier": Fault(
        lambda: programmes.stoves(own.months("stoves", "40 1") | {"stoves@2021-05": "40000 1"}),
        "VALUE=40 UNIT=1",
        2021,
    ),
}


def surveyed(values, stoves=1000):
    file = households.stove_file(', population = "stoves"')
    return households.answer(households.stove_project(file, [("2021-01-01", stoves)]), values)


def answered_twice_before_the_survey_was_declared():
    plain = households.stove_file().replace(", survey = { confidence = 90, precision = 10 }", "")
    project = households.answer(households.stove_project(plain), [1] * 30)
    project.record("usage", 1, "1", "2021-07-01", ref="H1")
    return then(project, ("amend", households.stove_file()))


def one_household_missing():
    project = with_serials()
    refs = project.draw_survey("stoves", 40, 7, period="2021").draw.refs
    return households.answer(project, [1] * 39, refs=refs[1:])


ONE_MORE = "VALUE=1 UNIT=1 HOUSEHOLD=another"
SURVEYS = {
    "survey-precision": Fault(lambda: surveyed(households.yes(20, 40)), year=2021),
    "survey-one-sample": Fault(lambda: surveyed([1]), ONE_MORE, 2021),
    "survey-small-sample": Fault(lambda: surveyed([1] * 29), ONE_MORE, 2021),
    "survey-population": Fault(lambda: surveyed([1] * 30, stoves=20), year=2021),
    "survey-household-twice": Fault(answered_twice_before_the_survey_was_declared, year=2021),
    "survey-households-missing": Fault(one_household_missing, ONE_MORE, 2021),
    "survey-left-out": Fault(households.second_year_left_out, "VALUE=0.5", 2022),
    "survey-wrong-stratum": Fault(lambda: households.by_age({"0": 40, "1": 1}), year=2021),
    "log-fixed": Fault(
        lambda: formulas(
            own.level("on", "1", frequency="continuously"),
            own.equation("x", "EG * EF * on", by="day"),
            values={"on": "1 1"},
            BE="x",
        ),
        "VALUE=1 UNIT=1 PERIOD=2021",
        2021,
    ),
}

FAULTS = (
    {code: Fault(plant) for code, plant in BREACHES.items()}
    | CHOICES
    | EQUATIONS
    | GRID
    | INPUTS
    | PROGRAMMES
    | QUALITY
    | RECORD
    | SURVEYS
)
