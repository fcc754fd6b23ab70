"""Invented projects that reach every ruling which has changed since revision 1.

`revision_1_results.jsonl` holds what release 1.0.0 made of them, so neither the projects nor that
file may change.
"""

import hashlib
from datetime import date

from calculators.arithmetic import reported
from ledger.issuance.years.calculation import Calculation
from tests.support import Plant

PAST, NOW = (2017, 2018, 2019), (2020, 2021)
METHANE = {"GWP_CH4": "25 tCO2e/tCH4", "EF_CH4": "30 kgCH4/TJ ±300"}
COAL = {"NCV:coal": "20 GJ/t", "EF_CO2:coal": "0.1 tCO2/GJ", "EF_grid": "0.9 tCO2/MWh"}
SITE = {"phi": "0.85 1", "f_captured": "0 1", "OX": "0.1 1", "F_CH4": "0.5 1", "DOC_f": "0.5 1"}


def seasons(name, years, first, second, unit):
    halves = (("01/{}-06", first), ("07/{}-12", second))
    return {
        f"{name}@{year}-{span.format(year)}": f"{value} {unit}"
        for year in years
        for span, value in halves
        if value is not None
    }


def boiler(pick):
    case, greenfield = pick("A", "B", "B"), pick(False, False, False, False, True)
    fuels = {
        "bark": f"biomass {pick('B1', 'B2', 'B2', 'B5')} {pick('none', 'none', 'deduct')}",
        "shells": f"biomass {pick('B3', 'B4', 'B2')} none",
        "coal": "fossil",
    }
    data = METHANE | COAL | SITE | {"MCF_SWDS": "0.8 1", "eta_FF": "80 %"}
    data |= {"EF_leakage": "0.1 tCO2/GJ", "moisture:bark": pick("40 %", "40 %", "40 %", None)}
    for fuel in ("bark", "shells"):
        data |= {f"NCV:{fuel}": "10 GJ/t", f"DOC:{fuel}": "0.5 1", f"k:{fuel}": "0.1 1/yr"}
        data[f"EF_burning:{fuel}"] = pick("0.0027 tCH4/t ±150", "160 kgCH4/TJ ±45")
    data |= seasons("HG", PAST, pick(9000, 30000), pick(0, 4000), "GJ")
    data |= seasons("FC:coal", PAST, 0 if greenfield else 700, 0, "t")
    data |= seasons("BF:bark", PAST, pick(300, 900) if case == "B" else None, None, "t")
    data |= seasons("BF:bark", NOW, pick(200, 1200), 400, "t")
    data |= seasons("BF:shells", NOW, pick(0, 700), 300, "t")
    data |= seasons("FC:coal", NOW, 0 if greenfield else pick(100, 100, 900), 0, "t")
    data |= seasons("EC", NOW, 5, 3, "MWh")
    if pick(False, False, False, True):
        data |= seasons("steam", NOW, 4000, 2000, "t") | seasons("feedwater", NOW, 4000, 2000, "t")
        data |= {"p_steam": pick("4 MPa", "25 MPa"), "T_steam": pick("450 °C", "300 °C")}
        data |= {"p_feedwater": "5 MPa", "T_feedwater": "100 °C"}
    else:
        data |= seasons("HG", NOW, pick(14000, 60000), 5000, "GJ")
    if (power := pick("none", "generated")) == "generated":
        data |= seasons("EG", PAST, 500, 0, "MWh") | seasons("EG", NOW, pick(200, 500), 90, "MWh")
    choices = {"case": case, "history_years": PAST, "power": power, "wastewater": "none"}
    choices["methane"] = pick("included", "included", "excluded")
    return "AM0036", fuels, choices | {"transport": "none"}, data


def power(pick):
    fuels = {"straw": f"biomass B1 {pick('none', 'none', 'deduct')}", "coal": "fossil"}
    data = METHANE | COAL | {"NCV:straw": "13 GJ/t", "EF_leakage": "0.1 tCO2/GJ"}
    data |= {"moisture:straw": "15 %", "B_grid_plants:straw": pick("0 t", "3000 t")}
    data["B_surplus:straw"] = pick("500 t", "2500 t", "7000 t")
    data["EF_burning:straw"] = pick("0.0027 tCH4/t ±150", "300 kgCH4/TJ ±150")
    data |= seasons("EG", NOW, pick(900, 90000), 400, "MWh")
    data |= seasons("BF:straw", NOW, 1000, 500, "t") | seasons("B_L2:straw", NOW, 900, 500, "t")
    data |= seasons("FC:coal", NOW, pick(0, 20, 700), 0, "t")
    choices = {"scenario": 2, "heat": "none", "methane": pick("included", "excluded")}
    return "ACM0006", fuels, choices | {"transport": "none"}, data


def kiln(pick):
    fuels = {"wood": "biomass none", "coal": "fossil"}
    data = COAL | {"NCV:wood": "10 GJ/t", "TDL": pick("3 %", "20 %")}
    data |= seasons("P", PAST, 500, 500, "t") | seasons("FC:coal", PAST, 250, 250, "t")
    data |= seasons("P", NOW, pick(900, 12000, 45000), pick(0, 900, 9000), "t")
    data |= seasons("BF:wood", NOW, 9000, 900, "t") | seasons("EC", NOW, 50, 5, "MWh")
    data |= seasons("distance", NOW, pick(40, 340), pick(40, 190), "km")
    if (switch := pick("complete", "partial")) == "partial":
        data |= seasons("FC:coal", NOW, pick(None, 30), None, "t")
    choices = {"option": pick(1, 2), "switch": switch, "output": "product", "programme": "no"}
    choices |= {"history_years": PAST, "cofired_fuel": pick("deducted", "netted")}
    return "AMS-III.AS", fuels, choices | {"transport": "none"}, data


def digester(pick):
    data = {"GWP_CH4": "25 tCO2e/tCH4", "MCF": "0.9 1 ±75", "leakage_rate": "15 %"}
    data |= {"Bo": pick("0.21 tCH4/tCOD", "0.25 tCH4/tCOD"), "rho_CH4": "0.7168 kgCH4/Nm3"}
    data |= {"COD_in": pick("50 mg/L", "50000 mg/L"), "COD_out": "8000 mg/L", "w_CH4": "60 %"}
    data |= {"w_CH4_engine": "300 ppm", "capacity": "1 MW", "EF_grid": "0.7 tCO2/MWh"}
    flows = {"V_in": 9e4, "V_out": 9e4, "BG_outlet": 12e5, "BG_engine": pick(9e5, 14e5)}
    for name, value in (flows | {"BG_flare": 2e5, "SG_engine": 7e6}).items():
        data |= seasons(name, NOW, int(value), int(value / 2), "m3" if "V" in name else "Nm3")
    data |= seasons("EG", NOW, pick(1800, 90000), 900, "MWh") | seasons("EC", NOW, 90, 40, "MWh")
    return "AM0013", {}, {"electricity": "exported", "heat_fuel": "none"}, data


KINDS = {
    "boiler": (boiler, 48),
    "power": (power, 14),
    "kiln": (kiln, 20),
    "digester": (digester, 6),
}
NAMES = [f"{kind}-{n}" for kind, (_, count) in KINDS.items() for n in range(count)]


def results(name):
    """Each year's figures under revision 1."""
    draws = iter(hashlib.shake_128(name.encode()).digest(100))

    def pick(*options):
        return options[next(draws) % len(options)]

    code, fuels, choices, data = KINDS[name.partition("-")[0]][0](pick)
    start, end = pick("2020-01-01", "2020-01-01", "2020-04-15"), pick("2021-06-30", "2026-12-31")
    plant = Plant(code, fuels, choices | {"grid_factor": "published"}, data, start=start, end=end)
    if pick(False, False, True):
        plant.forfeit(2020, reason="Invented")
    if code == "AM0036" and pick(False, False, True):
        plant.choose("methane", "included", reason="Invented", from_year=2021)
    found = {}
    for year in Calculation(plant.state(), pick(None, date(2021, 5, 31)), revision=1).years():
        ER = year.reduction
        figures = {name: getattr(ER, name) for name in ("BE", "PE", "LE", "withheld", "ER")}
        found[str(year.year)] = {
            name: reported(figure.value) if figure.known else None
            for name, figure in (figures | ER.terms).items()
            if figure.value != 0
        }
    return found
