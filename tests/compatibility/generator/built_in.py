"""Invented projects under each built-in methodology, with its options picked from the seed."""

from project import HISTORY_YEARS, MONTHS, YEARS

GWP = {"GWP_CH4": "28 tCO2e/tCH4"}
_FOSSIL = {
    "coal": ("25.8", "0.0946", "2.44"),
    "oil": ("40.4", "0.0774", "3.13"),
    "diesel": ("43.3", "0.0748", "3.24"),
}
_WITHOUT_OXID = ("GRID-RENEWABLE", "AMS-III.D")


def fossil(p, *names):
    for name in names:
        NCV, EF, COEF = _FOSSIL[name]
        p.fuels[name] = {"kind": "fossil"}
        p.fix({f"NCV:{name}": f"{NCV} GJ/t", f"EF_CO2:{name}": f"{EF} tCO2/GJ"}, variable=True)
        if name == "diesel":
            p.fix({"density:diesel": "0.84 kg/L"})
            more = {"COEF": f"{COEF} tCO2/t", "w_C": "0.87 tC/t", "OXID": "0.99 1"}
            extra = p.pick("", *more)
            if extra and (extra != "OXID" or p.head["methodology"] not in _WITHOUT_OXID):
                p.fix({f"{extra}:diesel": more[extra]})


def biomass(p, name, tonnes, baseline="", kind="biomass", forms=("fixed", "days", "months")):
    moisture = p.pick("none", "deduct") if kind in ("biomass", "plantation") else "none"
    p.fuels[name] = {"kind": kind, "moisture": moisture} | (
        {"baseline": baseline} if baseline else {}
    )
    p.monthly(f"BF:{name}", tonnes, "t", spread=0.08)
    p.level(f"NCV:{name}", 16 if moisture == "deduct" else 13, "GJ/t", *forms)
    if moisture == "deduct":
        p.level(f"moisture:{name}", 19, "%", "fixed", "months")


def grid(p, *sources):
    source = p.choose("grid_factor", *sources or ("published", "combined"))
    if source == "published":
        p.fix({"EF_grid": "0.82 tCO2/MWh"}, variable=True)
        return
    p.choose("grid_vintage", "ex-post", "2020")
    method = p.choose("om_method", "simple", "average") if source == "combined" else "average"
    hydro = 300 if method == "simple" else 3000
    rows = ["year,plant,commissioned,must_run,generation_MWh,emissions_tCO2"]
    for age, year in enumerate((*HISTORY_YEARS, *YEARS)):
        rows.append(f"{year},coal,2014-01-01,no,{900 + 40 * age},{930 + 31 * age}")
        rows.append(f"{year},gas,2016-01-01,no,{200 + 9 * age},{85 + age}")
        rows.append(f"{year},hydro,2013-01-01,yes,{hydro},0")
    p.files["plants.csv"] = "\n".join(rows)
    if source == "combined":
        p.fix({"w_OM": p.pick("0.5 1", "0.75 1")})


def _methane(p, *fuels):
    option = p.choose("methane", "included", "included", "excluded")
    p.other_options["methane"] = "excluded" if option == "included" else "included"
    p.fix(GWP | {"EF_CH4": "30 kgCH4/TJ ±300"}, variable=True)
    for fuel in fuels:
        p.fix({f"EF_burning:{fuel}": p.pick("0.0027 tCH4/t ±150", "160 kgCH4/TJ ±45")})


def _freight(p, tonnes):
    if p.choose("transport", "default", "fuel") == "fuel":
        p.monthly("FC_transport:diesel", 2100, "L")
        return
    p.monthly("FR:road", tonnes, "t")
    p.level("D:road", 120, "km", "fixed", "months")
    p.fix({"EF_freight:road": "0.000129 tCO2/tkm"})


def power_plant(p):
    p.head["methodology"] = "ACM0006"
    scenario = p.choose("scenario", 2, 2, 3, 4)
    fossil(p, "diesel", "coal")
    grid(p, "published", "combined", "average")
    for name, tonnes in (("husk", 3000), ("bagasse", 900)):
        biomass(p, name, tonnes, {2: "B1", 3: "B2", 4: "B3"}[scenario])
    if scenario == 2:
        _methane(p, "husk", "bagasse")
    else:
        p.choices["methane"] = "excluded"
    p.fix({"capacity": "6 MW", "eta_other": "40 MWh/TJ"})
    p.fix({"EF_leakage": "0.101 tCO2/GJ"}, variable=True)
    p.monthly("EG", 2900, "MWh")
    p.monthly("FC:coal", 40, "t", spread=0.3)
    p.monthly("FC_site:diesel", 3000, "L")
    p.metered += ["EG", "FC:coal"]
    cleared = p.pick("B_L1", "B_L2", "B_L3")
    p.yearly(f"{cleared}:husk", p.pick(20000, 31000), "t")
    p.monthly("B_L1:bagasse", 800, "t")
    if cleared == "B_L2":
        p.yearly("B_surplus:husk", 520000, "t")
        p.yearly("B_grid_plants:husk", 210000, "t")
    if cleared == "B_L3":
        p.yearly("B_unsold:husk", 90000, "t")
    p.choices["heat"] = {2: p.pick("H6", "H6", "none"), 3: "H3", 4: "H6"}[scenario]
    if p.choices["heat"] == "H6":
        p.choices["heat_fuel"] = p.pick("coal", "diesel")
        p.choose("boiler_efficiency", "measured", "100%")
        p.fix({"eta_boiler_measured": "81 %", "eta_boiler_manufacturer": "84 %"}, variable=True)
        p.monthly("Q", 9000, "GJ")
    transport = p.choose("transport", "trips", "load", "fuel")
    p.other_options["transport"] = "load"
    if transport == "trips":
        p.monthly("N", 390, "1")
    p.level("AVD", 110, "km")
    p.level("TL", 10, "t", "fixed", "periods")
    p.fix({"EF_km": "1.1 kgCO2/km"}, variable=True)
    if transport == "fuel":
        p.monthly("FC_transport:diesel", 14000, "L")


def boiler(p):
    p.head["methodology"] = "AM0036"
    case = p.choose("case", "A", "B")
    p.choices["history_years"] = list(HISTORY_YEARS)
    fossil(p, "diesel", "coal", "oil")
    grid(p)
    biomass(p, "bark", 1500, p.pick("B2", "B2", "B1"), forms=("fixed", "months"))
    biomass(p, "shells", 600, p.pick("B4", "B3", "B4", "B5"), forms=("fixed",))
    _methane(p, "bark", "shells")
    _freight(p, 2100)
    p.fix({"eta_FF": "84 %", "phi": "0.85 1", "OX": "0.1 1", "F_CH4": "0.5 1"})
    p.fix({"DOC:bark": "0.5 1", "k:bark": "0.035 1/yr", "DOC_f": "0.5 1"}, variable=True)
    p.fix({"MCF_SWDS": "0.8 1", "f_captured": "0.1 1", "EF_leakage": "0.101 tCO2/GJ"})
    p.yearly("HG", 290000, "GJ", HISTORY_YEARS)
    p.yearly("FC:coal", 12000 if case == "B" else 13500, "t", HISTORY_YEARS)
    if case == "B":
        p.yearly("BF:shells", 3000, "t", HISTORY_YEARS, spread=0.3)
        if any(key == "moisture:shells" for key, *_ in p.readings):
            p.yearly("moisture:shells", 19, "%", HISTORY_YEARS)
    if p.pick("heat", "steam") == "heat":
        p.monthly("HG", 24000, "GJ")
        p.metered.append("HG")
    else:
        for flow, tonnes, T, MPa in (("steam", 8300, 450, 4), ("feedwater", 8300, 100, 5)):
            p.monthly(flow, tonnes, "t")
            p.level(f"T_{flow}", T, "°C", "fixed", "months")
            p.fix({f"p_{flow}": f"{MPa} MPa"})
        p.metered.append("steam")
    p.monthly("FC:oil", 60, "t", months=MONTHS[:15], spread=0.3)
    p.monthly("FC:oil", 0, "t", months=MONTHS[15:])
    p.monthly("FC_site:diesel", 1500, "L")
    p.monthly("EC", 80, "MWh")
    p.metered.append("EC")
    if p.choose("power", "none", "none", "generated") == "generated":
        p.fix({"capacity": "2 MW", "capacity_baseline": "2 MW"})
        p.yearly("EG", 9000, "MWh", HISTORY_YEARS)
        p.monthly("EG", 700, "MWh")
    if p.choose("wastewater", "included", "none") == "included":
        p.monthly("V_WW", 900, "m3")
        p.level("COD_WW", 3700, "mg/L", "fixed", "days")
        p.fix({"Bo": "0.25 tCH4/tCOD", "MCF": "0.8 1"}, variable=True)
    third_fuel = p.pick("biogas", "plantation", "")
    if third_fuel == "biogas":
        p.fuels["gas"] = {"kind": "biogas", "baseline": "BG1", "moisture": "none"}
        p.choices["biogas_source:gas"] = "other"
        p.monthly("BF:gas", 30000, "Nm3")
        p.fix({"NCV:gas": "0.0215 GJ/Nm3"})
        p.yearly("PE_biogas", 140, "tCO2e")
    if third_fuel == "plantation":
        biomass(p, "poplar", 100, kind="plantation", forms=("fixed",))
        p.yearly("PE_cultivation", 90, "tCO2e")
        p.yearly("LE_other", 35, "tCO2e")


def kiln(p):
    p.head["methodology"] = "AMS-III.AS"
    option = p.choose("option", 1, 2, 2)
    scale = 1 if option == 1 else p.pick(2, 6.3, 6.3, 8)  # the last two reach the 60,000 t cap
    made = {"product": "P", "input": "I"}[p.choose("output", "product", "input")]
    p.choices["history_years"] = list(HISTORY_YEARS)
    fossil(p, "diesel", "coal", "oil")
    grid(p)
    biomass(p, "shells", 700 * scale, forms=("fixed", "months", "periods"))
    _freight(p, 700 * scale)
    p.yearly(made, 24000 * scale, "t", HISTORY_YEARS)
    p.yearly("FC:coal", 3600 * scale, "t", HISTORY_YEARS)
    p.yearly("FC:oil", 650 * scale, "t", HISTORY_YEARS)
    p.monthly(made, 2200 * scale, "t")
    p.monthly("EC", 10 * scale, "MWh")
    p.metered += [made, "EC"]
    p.fix(GWP | {"TDL": "20 %"}, variable=True)
    p.fix({"distance": "60 km"})
    if p.choose("switch", "partial", "complete") == "partial":
        p.monthly("FC:oil", 8 * scale, "t", spread=0.3)
        cofired = p.choose("cofired_fuel", "deducted", "netted")
        p.other_options["cofired_fuel"] = "netted" if cofired == "deducted" else "deducted"
    if p.choose("programme", "yes", "no") == "yes":
        p.yearly("LE_upstream_project", 60, "tCO2e", spread=0.2)
        p.yearly("LE_upstream_baseline", 45, "tCO2e")
    second_fuel = p.pick("charcoal", "plantation", "")
    if second_fuel == "charcoal":
        p.fuels["charcoal"] = {"kind": "charcoal", "moisture": "none"}
        p.monthly("BF:charcoal", 20, "t")
        p.fix({"NCV:charcoal": "29.5 GJ/t", "EF_charcoal:charcoal": "30 kgCH4/t"}, variable=True)
    if second_fuel == "plantation":
        biomass(p, "poplar", 40, kind="plantation", forms=("fixed",))
        p.yearly("PE_cultivation", 90, "tCO2e")
        p.yearly("LE_other", 35, "tCO2e")


def digester(p, burners=()):
    p.head["methodology"] = "AM0013"
    fossil(p, "diesel", "oil")
    grid(p, "published", "combined", "average")
    p.fix(GWP | {"rho_CH4": "0.7168 kgCH4/Nm3"}, variable=True)
    p.fix({"Bo": "0.21 tCH4/tCOD", "MCF": "0.9 1 ±75", "leakage_rate": "15 %"})
    p.fix({"capacity": "1.5 MW"})
    p.monthly("V_in", 15000, "m3")
    p.monthly("V_out", 14700, "m3")
    p.level("COD_in", p.pick(52000, 52000, 95000), "mg/L", "days", "months", "fixed")
    p.level("COD_out", 9400, "mg/L", "days", "months")
    p.level("w_CH4", 60, "%", "days", "months", "fixed")
    burners = burners or p.pick(
        ("engine", "heater"), ("engine",), ("engine", "heater"), ("heater",)
    )
    p.choices["electricity"] = "exported" if "engine" in burners else "none"
    p.choices["heat_fuel"] = "oil" if "heater" in burners else "none"
    # The minor sources count only above 1 % of ER, so they are made large, small or close to it.
    minor = p.pick(3, 0.1, 1)
    burned = 270000 / len(burners)
    for burner in burners:
        p.monthly(f"BG_{burner}", burned, "Nm3")
        p.monthly(f"SG_{burner}", burned * 8.5, "Nm3")
        p.level(f"w_CH4_{burner}", 600 * minor, "ppm", "days", "fixed")
    p.monthly("BG_flare", 9000, "Nm3")
    outlet = 282000 + 2000 * minor
    if p.pick("Nm3", "m3") == "Nm3":
        p.monthly("BG_outlet", outlet, "Nm3", spread=0)
    else:
        p.monthly("BG_outlet", outlet * 303.15 / 273.15, "m3", spread=0)
        p.level("T_gas:BG_outlet", 30, "°C", "months", "fixed")
        p.fix({"p_gas:BG_outlet": "101.325 kPa"})
    p.monthly("FC_site:diesel", 9000 * minor, "L")
    p.monthly("EC", 12, "MWh")
    p.metered += ["V_in", "EC"]
    if "engine" in burners:
        p.monthly("EG", burned * 0.00196, "MWh")
        p.other_options["electricity"] = "none"
    if "heater" in burners:
        p.level("NCV_biogas", 21.5, "MJ/Nm3")
        p.other_options["heat_fuel"] = "diesel"
    if p.pick("investment test", ""):
        p.fix({"benchmark": "12 %", "cash_flow:2020": "-900000 USD"})
        p.fix({f"revenue:{year}": "190000 USD" for year in range(2021, 2028)})
