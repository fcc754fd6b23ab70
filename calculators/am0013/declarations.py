"""The parameters, choices and declared conditions of AM0013."""

from dataclasses import replace

from calculators import common as c
from calculators.methodology import Choice, Condition, Parameter
from calculators.tools.gas import normal_in

_GAS_FLOWS = {
    "BG_outlet": "Biogas leaving the digester",
    "BG_engine": "Biogas into the engine",
    "BG_heater": "Biogas into the heater",
    "BG_flare": "Biogas into the flare",
    "SG_engine": "The engine's stack gas",
    "SG_heater": "The heater's stack gas",
}
LAGOON = ("lagoon_depth", "residence_time", "lagoon_temperature")


def _gas(name: str) -> Parameter:
    helps = name in ("BG_engine", "BG_heater", "BG_flare")
    return c.total(name, ("Nm3", "m3"), _GAS_FLOWS[name])(rebase=normal_in, raises_er=helps)


def _of_gas(name: str, unit: str, meaning: str, low: str, usual: tuple[str, str]) -> Parameter:
    return c.level(name, unit, meaning)(
        of="gas flow",
        among=tuple(_GAS_FLOWS),
        weights=("{of}",),
        weight_units=("m3",),
        low=low,
        plausible=usual,
        frequency="with each reading in m3",
    )


def _COD(end: str, item: int) -> Parameter:
    level = c.level(f"COD_{end}", "mg/L", f"COD at the digester's {end}let")
    usual = ("10", "300000")
    return c.sampled(
        level(weights=(f"V_{end}",), plausible=usual, raises_er=end == "in"),
        1,
        1,
        f"monitoring item {item}",
    )


def _methane(name: str, flow: str, item: int, usual: tuple[str, str]) -> Parameter:
    level = c.fraction(name, f"Methane by volume in {flow}")(weights=(flow,), plausible=usual)
    return c.sampled(level, 3, 1, f"monitoring item {item}")


PARAMETERS = (
    c.total("V_in", "m3", "Wastewater into the digester")(raises_er=True),
    c.total("V_out", "m3", "Effluent leaving the digester")(),
    *map(_gas, _GAS_FLOWS),
    c.EG,
    c.EC,
    c.FC_SITE,
    _COD("in", 14),
    _COD("out", 1),
    _methane("w_CH4", "BG_outlet", 7, ("0.3", "0.85")),
    _methane("w_CH4_engine", "SG_engine", 9, ("0", "0.02")),
    _methane("w_CH4_heater", "SG_heater", 12, ("0", "0.02")),
    c.level("NCV_biogas", "GJ/Nm3", "Net calorific value of the biogas")(
        weights=("BG_outlet",), plausible=("0.01", "0.036")
    ),
    _of_gas("T_gas", "°C", "Temperature of a gas flow metered in m3", "-100", ("-20", "700")),
    _of_gas("p_gas", "MPa", "Its absolute pressure", "0", ("0.06", "1")),
    c.BO,
    c.MCF,
    c.fraction("leakage_rate", "Share of the biogas that leaks from the digester")(),
    c.level("rho_CH4", ("tCH4/Nm3", "t/Nm3"), "Density of methane")(
        frequency="fixed", plausible=("0.00065", "0.00075")
    ),
    c.CAPACITY,
    c.fraction("eta_engine", "Rated efficiency of the engine, for the back-calculation")(
        plausible=("0.15", "0.55"), frequency="fixed"
    ),
    c.level("lagoon_depth", "m", "Depth of the existing lagoon")(frequency="fixed"),
    c.level("residence_time", ("d", "yr"), "How long sludge stays in it")(frequency="fixed"),
    c.level("lagoon_temperature", "°C", "Lowest temperature of its sludge")(low="-50"),
    c.NCV,
    replace(c.EF_CO2, units=("tCO2/GJ", "tC/GJ")),
    *c.FUEL_PROPERTIES,
    *c.GENERAL,
    *c.STOCKS,
    c.EG_INVOICED,
    c.EC_INVOICED,
)

CHOICES = (
    Choice("electricity", "Whether power goes to the grid", ("exported", "none")),
    Choice(
        "heat_fuel",
        "The fuel that biogas heat displaces",
        ("none",),
        "a fossil fuel of the project",
        c.a_fossil_fuel,
    ),
    *c.GRID_CHOICES,
)

CONDITIONS = (
    Condition(
        "anaerobic-lagoon",
        "The lagoon was at least 1 m deep, held sludge for a year, and stayed above 15 °C",
        "applicability",
        lambda y: not all(map(y.has, LAGOON)),
    ),
    Condition(
        "forced-extraction",
        "A closed digester replaces the open lagoon, and its methane gives power or heat",
        "applicability",
    ),
    Condition(
        "regulations",
        "No rule or incentive on effluent has come to require the digester",
        "monitoring item 17",
    ),
    Condition("not-common-practice", "Such digesters are not common practice", "additionality"),
    c.additionality("additionality"),
    Condition(
        "leakage-measured",
        "Measurements show that the digester leaks less than 15 %",
        "methane emissions from biodigesters",
        lambda y: y.level("leakage_rate") < "0.15",
        required=True,
    ),
)
