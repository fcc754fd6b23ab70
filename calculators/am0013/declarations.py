"""The parameters, choices and declared conditions of AM0013."""

from dataclasses import replace

from calculators import shared_parameters as c
from calculators.methodology import Choice, Condition, Parameter
from calculators.tools.normal_volume import normal_in

_GAS_FLOWS = {
    "BG_outlet": "Biogas leaving the digester",
    "BG_engine": "Biogas into the engine",
    "BG_heater": "Biogas into the heater",
    "BG_flare": "Biogas into the flare",
    "SG_engine": "The engine's stack gas",
    "SG_heater": "The heater's stack gas",
}
_BASELINE = "AM0013 lagoon baseline emissions"
LAGOON = ("lagoon_depth", "residence_time", "lagoon_temperature")


def _gas(name: str) -> Parameter:
    burned = name in ("BG_engine", "BG_heater", "BG_flare")
    return c.total(name, ("Nm3", "m3"), _GAS_FLOWS[name])(
        rebase=normal_in,
        raises_er=burned,
        output=name in ("BG_engine", "BG_heater"),
        part_of="BG_outlet" if burned else "",
    )


def _of_gas(name: str, unit: str, meaning: str, low: str) -> Parameter:
    return c.level(name, unit, meaning)(
        of="gas flow",
        among=tuple(_GAS_FLOWS),
        weights=("{of}",),
        weight_units=("m3",),
        low=low,
        frequency="with each reading in m3",
    )


def _COD(end: str, item: int) -> Parameter:
    level = c.level(f"COD_{end}", "mg/L", f"COD at the digester's {end}let")
    return c.sampled(
        level(weights=(f"V_{end}",), raises_er=end == "in"),
        1,
        1,
        f"monitoring item {item}",
    )


def _methane(name: str, flow: str, item: int) -> Parameter:
    level = c.fraction(name, f"Methane by volume in {flow}")(weights=(flow,))
    return c.sampled(level, 3, 1, f"monitoring item {item}")


PARAMETERS = (
    c.total("V_in", "m3", "Wastewater into the digester")(raises_er=True, output=True),
    c.total("V_out", "m3", "Effluent leaving the digester")(),
    *map(_gas, _GAS_FLOWS),
    c.EG_SOLD,
    c.EC,
    c.FC_SITE,
    _COD("in", 14),
    _COD("out", 1),
    _methane("w_CH4", "BG_outlet", 7),
    _methane("w_CH4_engine", "SG_engine", 9),
    _methane("w_CH4_heater", "SG_heater", 12),
    c.level("NCV_biogas", "GJ/Nm3", "Net calorific value of the biogas")(weights=("BG_outlet",)),
    _of_gas("T_gas", "°C", "Temperature of a gas flow metered in m3", "-100"),
    _of_gas("p_gas", "MPa", "Its absolute pressure", "0"),
    replace(c.BO, prescribed=("0.21", _BASELINE)),
    replace(c.MCF, prescribed=("0.9", _BASELINE)),
    c.fraction("leakage_rate", "Share of the biogas that leaks from the digester")(),
    c.level("rho_CH4", ("tCH4/Nm3", "t/Nm3"), "Density of methane")(frequency="fixed"),
    c.CAPACITY,
    c.fraction("eta_engine", "Rated efficiency of the engine, for the back-calculation")(
        frequency="fixed"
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
