"""Small invented AM0036 projects with grid factors from hourly data. One is a greenfield site.

They have few readings, so that these options are cheap to cover.
"""

from built_in import biomass, fossil
from project import HISTORY_YEARS, MONTHS, YEARS

_COLUMNS = (
    "year,plant,commissioned,must_run,exclude_from_bm,import,generation_MWh,"
    "emissions_tCO2,quantity,COEF,NCV,EF_CO2,OXID,efficiency"
)
_STATIONS = (
    ("hydro,1990-01-01,yes,no,", 300, {"emissions_tCO2": 0}),
    ("geothermal,1995-01-01,yes,no,", 40, {"emissions_tCO2": 5}),
    ("coal,2001-01-01,no,no,", 900, {"efficiency": 0.37, "EF_CO2": 0.0946}),
    ("oil,2008-01-01,no,no,", 300, {"efficiency": 0.39, "EF_CO2": 0.0774}),
    ("gas A,2014-01-01,no,no,", 20, {"emissions_tCO2": 13}),
    ("gas B,2014-01-01,no,no,", 20, {"emissions_tCO2": 9}),
    ("gas C,2015-01-01,no,no,", 20, {"quantity": 4, "COEF": 2.7}),
    ("gas D,2016-01-01,no,no,", 20, {"quantity": 3, "NCV": 48, "EF_CO2": 0.0561}),
    ("gas E,2017-01-01,no,no,", 20, {"quantity": 4, "NCV": 47, "EF_CO2": 0.0561, "OXID": 0.98}),
    ("gas F,2018-01-01,no,no,", 20, {"efficiency": 0.55, "EF_CO2": 0.0561}),
    ("wind,2017-06-01,yes,yes,", 60, {"emissions_tCO2": 0}),
    ("neighbour,,no,no,average", 100, {"emissions_tCO2": 70}),
    ("abroad,,no,no,foreign", 30, {"emissions_tCO2": 25}),
)
"""For each station: the cells up to `import`, its usual MWh, and what gives its emissions."""
_BUSY = {(2020, "wind"): 240, (2022, "gas F"): 450}
"""The MWh that make each year's build margin take another step of TOOL07's paragraph 75.

In 2020 the CDM wind farm replaces the old oil plant. In 2021 it is too small, so the oil plant
comes back. In 2022 the five newest plants suffice, and the fifth is one of two from the same day.
"""


def _boiler(p):
    p.head["methodology"] = "AM0036"
    p.choices |= {"case": "A", "methane": "excluded", "transport": "none"}
    p.choices |= {"power": "none", "wastewater": "none"}
    fossil(p, "coal", "oil")
    biomass(p, "bark", 2200, "B1", forms=("fixed",))
    p.fix({"eta_FF": "84 %"})
    p.monthly("HG", 24000, "GJ")
    p.monthly("EC", 300, "MWh")
    p.yearly("FC_site:oil", 4, "t")
    p.metered += ["HG", "EC"]


def _plants(p):
    rows = [_COLUMNS]
    for year in (*HISTORY_YEARS, *YEARS):
        for cells, usual, emissions in _STATIONS:
            MWh = _BUSY.get((year, cells.partition(",")[0]), usual) * p.random.uniform(0.98, 1.02)
            last_cells = (str(emissions.get(name, "")) for name in _COLUMNS.split(",")[7:])
            rows.append(f"{year},{cells},{MWh:.1f},{','.join(last_cells)}")
    p.files["plants.csv"] = "\n".join(rows)


def _hourly_load(p):
    """One day of each year. The must-run plants are on the margin for some of its hours."""
    rows = ["hour,load_MW"]
    for year in (*HISTORY_YEARS, *YEARS):
        rows += (f"{year}-06-15T{hour:02}:00,{p.random.randint(5, 130)}" for hour in range(24))
    p.files["load.csv"] = "\n".join(rows)


def _hourly_dispatch(p):
    """The site generates for two hours a month, so that only those hours need dispatch data."""
    p.choices["power"] = "generated"
    p.fix({"capacity": "2 MW", "capacity_baseline": "2 MW"})
    p.yearly("EG", 60, "MWh", HISTORY_YEARS)
    rows = ["hour,plant,order,generation_MWh,emissions_tCO2"]
    for day in (f"{month}-{day}" for month in MONTHS for day in ("05", "25")):
        p.read("EG", f"{day}T10:00/{day}T11:00", p.random.uniform(0.5, 2), "MWh")
        stack = (("coal", 80, 0.95), ("gas", 15, 0.45), ("oil", 5, 0.75))
        for order, (plant, usual, rate) in enumerate(stack, 1):
            MWh = usual * p.random.uniform(0.5, 1.5)
            rows.append(f"{day}T10:00,{plant},{order},{MWh:.1f},{MWh * rate:.1f}")
    p.files["dispatch.csv"] = "\n".join(rows)


def _combined_margin(p, method, vintage):
    p.choices |= {"grid_factor": "combined", "om_method": method, "grid_vintage": vintage}
    if p.revision > 1:
        p.choices["bm_group"] = "tool07"
    p.fix({"w_OM": "0.6 1"})
    _plants(p)
    _hourly_load(p) if method == "adjusted" else _hourly_dispatch(p)


def margins(p):
    """A site with a history, and each year's own adjusted or dispatch operating margin."""
    _boiler(p)
    p.choices["history_years"] = list(HISTORY_YEARS)
    p.yearly("HG", 290000, "GJ", HISTORY_YEARS)
    p.yearly("FC:coal", 13500, "t", HISTORY_YEARS)
    _combined_margin(p, p.pick("adjusted", "dispatch"), "ex-post")


def greenfield(p):
    """A site with no history, which revision 1 cannot calculate. Its margins are fixed ex ante.

    The baseline's fuel is cleaner than the fuel co-fired in the first year, and dirtier than the
    one in the second, so each of them gives one year's factor.
    """
    _boiler(p)
    fossil(p, "diesel")
    p.choices["baseline_fuel"] = "oil"
    for fuel, tonnes in (("coal", (700, 0)), ("diesel", (0, 400))):
        for year, amount in zip(YEARS, tonnes, strict=True):
            p.yearly(f"FC:{fuel}", amount, "t", [year])
    _combined_margin(p, "adjusted", "2020")
