"""Invented projects under the shipped files, the shipped plans, and a file of many formulas."""

from importlib.resources import files

import built_in
from built_in import GWP, fossil, grid
from project import MONTHS, entries


def shipped(name):
    """The text of a file that ships with the release that is running."""
    return (files("calculators.formulas") / "shipped" / name).read_text(encoding="utf-8")


def renewable(p):
    p.head["methodology"] = "GRID-RENEWABLE"
    plant = p.choose("plant", "reservoir", "geothermal", "wind")
    p.choose("scale", "large", "small")
    p.other_options["scale"] = "large"
    fossil(p, "diesel")
    grid(p)
    p.fix({"capacity": "12 MW"})
    p.monthly("EG_export", 4800, "MWh")
    p.monthly("EG_import", 40, "MWh", spread=0.3)
    p.monthly("FC:diesel", 250, "L")
    p.metered += ["EG_export", "EG_import"]
    if plant == "reservoir":
        p.fix({"flooded_area": "130 ha", "EF_reservoir": "90 kgCO2e/MWh"}, variable=True)
        p.monthly("EG_gross", 4950, "MWh")
    if plant == "geothermal":
        p.fix(GWP, variable=True)
        p.monthly("steam", 36000, "t")
        p.level("w_CO2_steam", 0.011, "1")
        p.level("w_CH4_steam", 0.00004, "1")
    text = shipped("grid-renewable.toml")
    p.amendments.append(text.replace('"EG_export - EG_import"', '"EG_export * 98% - EG_import"'))


def manure(p):
    p.head["methodology"] = "AMS-III.D"
    fossil(p, "diesel")
    grid(p, "published")
    herd = p.pick(1, 1, 6)  # the largest passes the 60,000 t cap
    p.choices |= {"baseline": p.pick("animals", "animals", "manure")}
    p.choose("population", "counted", "produced")
    p.choose("volatile_solids", "published", "feed", "weight")
    p.choose("stages", "single", "sequential")
    p.choose("leaks", "potential", "digester")
    p.choose("gas_volume", "reference", "actual")
    gas_use = p.choose("gas_use", "metered", "electricity", "none")
    p.choose("electricity", "metered", "default", "rated", "renewable")
    p.choose("storage", "wet", "wet", "dry")
    p.choose("transport", "declared", "none")
    p.choose("digestate", "landfill", "measured", "default", "aerobic")
    p.choose("composting", "declared", "none")
    p.other_options |= {"leaks": "digester", "digestate": "default", "electricity": "rated"}
    for month in MONTHS:
        p.read("nd", month, p.random.randint(26, 28), "day")
    for kind, heads in (("sows", 2400 * herd), ("finishers", 20000 * herd)):
        if p.choices["baseline"] == "manure":
            p.monthly(f"Q_manure:{kind}", heads * 0.012, "t")
            p.level(f"SVS:{kind}", 0.8, "1")
            p.fix({f"MCF_manure:{kind}": "79 %", f"RVS_manure:{kind}": "10 %"})
        elif p.choices["population"] == "counted":
            p.level(f"N:{kind}", heads, "head", "months", "periods")
        else:
            p.monthly(f"N_p:{kind}", heads / 4, "head")
            p.level(f"N_da:{kind}", 120, "day", "fixed", "months")
        p.fix({f"VS_default:{kind}": "0.3 kg/head/day", f"W_site:{kind}": "55 kg"}, variable=True)
        given = {"B0": "0.45 m3/kg", "W_default": "50 kg", "GE": "25 MJ/head/day", "DE": "80 %"}
        given |= {"UE": "2 %", "ASH": "4 %", "ED": "18.45 MJ/kg"}
        p.fix({f"{name}:{kind}": amount for name, amount in given.items()})
    p.fix({"MCF_Bl:lagoon": "79 %", "MS_Bl:lagoon": "90 %", "RVS_Bl:lagoon": "10 %"})
    p.fix({"MCF_Bl:heap": "4 %", "MS_Bl:heap": "10 %", "RVS_Bl:heap": "5 %"})
    p.fix({"MS:covered": "100 %", "RVS:covered": "20 %", "MS_store:pit": "60 %"})
    p.fix({"MCF_store:pit": "30 %", "EE": "38 %", "capacity": f"{herd} MW"})
    p.fix(GWP | {"AI:pit": "5 day", "eta_flare": "0.8 1", "leakage_rate": "10 %"}, variable=True)
    p.fix({"TDL": "20 %", "F_EC": "1.02 MWh/tCH4", "rated_load": "0.03 MW"}, variable=True)
    p.fix({"F_digestate": "0.1 1", "Bo": "0.25 tCH4/tCOD", "MCF": "0.8 1", "OX": "0.1 1"})
    p.fix({"F_site": "0.5 1", "DOC_f": "0.5 1", "MCF_SWDS": "0.8 1", "f_captured": "0.1 1"})
    gas = p.pick(80000, 135000) * herd  # the lower figure brings in the lower-of rule
    p.monthly("BG_flare", gas if gas_use == "none" else gas * 0.1, "m3")
    p.monthly("BG_unlit", 400, "m3", spread=0.5)
    p.monthly("FC:diesel", 280, "L")
    p.metered += ["BG_flare", "FC:diesel"]
    p.level("f_CH4", 61, "%")
    if gas_use == "metered":
        p.monthly("BG_energy", gas * 0.9, "m3")
    if gas_use == "electricity":
        p.monthly("EG", gas * 0.002, "MWh")
    if p.choices["gas_volume"] == "actual":
        p.level("T_gas", 303, "K", "fixed", "months")
        p.level("p_gas", 103, "kPa", "fixed", "periods")
    if p.choices["electricity"] == "metered":
        p.monthly("EC", 21, "MWh")
    if p.choices["digestate"] == "measured":
        p.monthly("Q_stored", 2000, "m3")
        p.level("COD", 0.004, "t/m3")
    if p.choices["digestate"] == "landfill":
        p.monthly("W_digestate", 90, "t")
        p.fix({"DOC": "0.05 1", "k": "0.4 1/yr"}, variable=True)
    for name in ("transport", "composting"):
        if p.choices[name] == "declared":
            p.yearly(f"{name}_CO2", 40, "tCO2e")


_PLANS = {
    "export-less-import": {"exported": 1.01, "imported": 0.01},
    "gross-less-auxiliary": {"gross": 1.1, "auxiliary": 0.1},
    "line-loss": {"exported": 1.03, "imported": 0.01},
    "shared-substation": {"substation": 3.8, "ours": 1.04, "neighbours": 2.9, "imported": 0.01},
    "supply-loss": {"drawn": 0.95},
    "flare": {"flare_sent": 1.2, "flare_unlit": 0.05},
}
"""For each shipped plan, its totals as multiples of the input that it derives."""


def planned(p):
    """A built-in methodology, with inputs derived by shipped plans. Four seeds use them all."""
    plans = p.pick(
        {"EG": "export-less-import", "BG_flare": "flare"},
        {"EG": "gross-less-auxiliary"},
        {"EG": "line-loss"},
        {"EG": "shared-substation", "EC": "supply-loss"},
    )
    built_in.power_plant(p) if len(plans) == 1 else built_in.digester(p, ("engine",))
    for derived, name in plans.items():
        replaced = [each for each in p.readings if each[0] == derived]
        p.readings = [each for each in p.readings if each[0] != derived]
        for _, period, value, unit in replaced:
            for total, multiple in _PLANS[name].items():
                p.read(total, period, float(value) * multiple * p.random.uniform(0.98, 1.02), unit)
        p.plan += shipped(f"plans/{name}.toml")
        if name == "flare":
            p.level("eta_flare", 0.85, "1")
        if name.endswith("-loss"):
            p.level(name.replace("-", "_"), 0.03, "1")
    p.plans = list(plans.values())
    p.metered = list(_PLANS[plans["EG"]])[:2]
    p.amendments.append(p.plan.replace('formula = "', 'formula = "0.99 * '))


_PARAMETERS = entries(
    "parameters",
    {"name": "EG", "kind": "total", "unit": "MWh"},
    {"name": "EC", "kind": "total", "unit": "MWh"},
    {"name": "gas", "kind": "total", "unit": "m3"},
    {"name": "W", "kind": "total", "unit": "t", "of": "waste"},
    {"name": "cleared", "kind": "total", "unit": "t", "frequency": "yearly"},
    {"name": "DOC", "kind": "level", "unit": "1", "of": "waste", "weights": ["W"]},
    {"name": "k", "kind": "level", "unit": "1/yr", "of": "waste"},
    {"name": "EF", "kind": "level", "unit": "tCO2/MWh", "weights": ["EG"]},
    {"name": "EF_bought", "kind": "level", "unit": "tCO2/MWh"},
    {"name": "EF_waste", "kind": "level", "unit": "tCO2/t"},
    {"name": "CH4", "kind": "level", "unit": "t/m3", "weights": ["gas"], "sample_every_months": 3},
    {"name": "T", "kind": "level", "unit": "K"},
    {"name": "stoves", "kind": "level", "unit": "1"},
    {"name": "installed", "kind": "total", "unit": "1"},
    {"name": "saving", "kind": "level", "unit": "tCO2e"},
    {"name": "load", "kind": "level", "unit": "MW"},
    {"name": "GWP_CH4", "kind": "level", "unit": "tCO2e/tCH4"},
) + entries("choices", {"name": "flare", "options": ["open", "enclosed"]})
_BASELINE = {
    "BE_power": ("EG * EF", "max(0, EG - 9 * EC) * EF", "min(EG, 9000 * year_share) * EF"),
    "BE_decay": (
        "sum(waste, years(W * DOC * exp(-k * age) * (1 - exp(-k * one_year)))) * 0.4 * GWP_CH4",
        "landfill_methane(years(sum(waste, decayed(W, DOC, k, age))), 0.85, 0.1, GWP_CH4, 0.1,"
        " 0.5, 0.5, 0.8)",
        "years(W[food] * DOC[food] * 0.7 ^ (age / one_year)) * GWP_CH4 / 10",
    ),
    "BE_stoves": (
        "stoves * saving * year_share",
        "years(installed) * saving * year_share",
        "min(stoves, 1000) * saving * year_share * due_share",
    ),
    "BE_gas": (
        'gas * CH4 * GWP_CH4 * if(flare == "open", 50%, 90%)',
        "gas * CH4 * GWP_CH4 * if(T < 775, 0.5, 0.9)",
        'gas * CH4 * GWP_CH4 * if(not flare == "open" and (T > 770 or gas < 100), 0.9, 0.5)',
    ),
    "BE_share": (
        "EG * EG / (EG + 10 * EC) * EF / 10",
        "sum(waste, W * DOC) / sum(waste, W) * EG * EF",
        "if(EG > 11 * EC, EG * EF, EG * EF / 2) / 10",
    ),
}
_OTHERS = {
    "PE_power": ("EC * EF_bought", "max(EC, load * hours) * EF_bought", "EC * max(EF, EF_bought)"),
    "PE_gas": (
        "sqrt((gas * CH4 * 3%) ^ 2 + (sum(waste, W) * 0.001) ^ 2) * GWP_CH4",
        "if(gas * CH4 > 25, gas * CH4 * GWP_CH4 * 5%, 0)",
        "flare_emissions(gas * CH4, gas * CH4 * 2%, 0.95, GWP_CH4)",
    ),
    "LE": (
        "max(0, sum(waste, W) - cleared) * EF_waste",
        "sum(waste, max(0, W - 2000 * year_share)) * EF_waste",
        "if(cleared >= sum(waste, W), 0, sum(waste, W) * EF_waste)",
    ),
    "withheld": (
        "max(0, BE - PE - LE - 14_000 * year_share)",
        "max(0, BE - PE - LE) * 5%",
        "max(0, BE_decay - BE_power / 4, BE - 20_000 * due_share)",
    ),
}


def _file(formulas, monthly):
    equations = [
        {"name": name, "formula": formula, "unit": "tCO2e"}
        | ({"by": "month"} if name in monthly else {})
        for name, formula in formulas.items()
    ]
    return (
        '[methodology]\ncode = "INVENTED"\nversion = "1"\n'
        + _PARAMETERS
        + entries("equations", {"name": "one_year", "formula": "1", "unit": "yr"}, *equations)
        + entries("limits", {"name": "small", "require": "load <= 15"})
    )


def formulas(p):
    """A methodology file in which each term takes one of several forms, some of them by month."""
    chosen = {name: p.pick(*forms) for name, forms in (_BASELINE | _OTHERS).items()}
    chosen |= {"BE": " + ".join(_BASELINE), "PE": "PE_power + PE_gas"}
    monthly = [
        name
        for name in (
            "BE_power",
            "BE_decay",
            "BE_stoves",
            "BE_gas",
            "BE_share",
            "PE_power",
            "PE_gas",
        )
        if p.pick("month", "year", "year") == "month"
    ]
    p.head["methodology_file"] = "invented.toml"
    p.files["invented.toml"] = _file(chosen, monthly)
    for name in (p.pick(*_BASELINE), p.pick(*_OTHERS)):
        others = [form for form in (_BASELINE | _OTHERS)[name] if form != chosen[name]]
        p.amendments.append(_file(chosen | {name: p.random.choice(others)}, monthly))
    p.choose("flare", "open", "enclosed")
    p.other_options["flare"] = "enclosed" if p.choices["flare"] == "open" else "open"
    p.monthly("EG", 850, "MWh", spread=0.1)
    p.monthly("EC", 78, "MWh", spread=0.3)
    p.monthly("gas", 60000, "m3", spread=0.1)
    p.monthly("installed", 40, "1")
    p.monthly("W:food", 200, "t", spread=0.2)
    p.monthly("W:paper", 90, "t", spread=0.2)
    p.yearly("cleared", p.pick(2400, 3100), "t")
    p.metered += ["EG", "EC"]
    by_month = ("fixed", "months", "periods")
    p.level("DOC:food", 0.15, "1", *by_month)
    p.level("EF", 0.8, "tCO2/MWh", *by_month, spread=0.15)
    p.level("EF_bought", 0.8, "tCO2/MWh", *by_month, spread=0.15)
    p.level("CH4", 0.0004, "t/m3", spread=0.1)
    p.level("T", 775, "K", "months", "days", "periods")
    p.level("stoves", 1000, "1", "periods", "fixed", "months", spread=0.3)
    p.fix({"DOC:paper": "0.4 1", "k:food": "0.4 1/yr", "k:paper": "0.07 1/yr"}, variable=True)
    p.fix(GWP | {"saving": "2 tCO2e", "load": "0.1 MW", "EF_waste": "1.3 tCO2/t"}, variable=True)
