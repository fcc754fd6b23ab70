"""The parameters, choices and declared conditions of AM0036."""

from calculators import shared_parameters as c
from calculators.annual import BIOMASS
from calculators.methodology import Choice, Condition, Parameter
from calculators.tools.fuel_energy import fired_kind
from calculators.tools.history import history_choice


def _flow(name: str, meaning: str) -> tuple[Parameter, ...]:
    return (
        c.total(name, "t", meaning)(raises_er=name == "steam", output=name == "steam"),
        c.level(f"T_{name}", "°C", "Its temperature")(
            weights=(name,), high="2000", frequency="continuously"
        ),
        c.level(f"p_{name}", "MPa", "Its absolute pressure")(
            weights=(name,), high="100", frequency="continuously"
        ),
    )


PARAMETERS = (
    c.total("HG", "GJ", "Net heat generated from all fuels")(
        aliases=("HG_PJ,total", "HG_PJ,total,y"), raises_er=True, output=True
    ),
    c.BF,
    c.FC,
    c.FC_SITE,
    c.FC_TRANSPORT,
    c.EC,
    c.EG,
    c.total("V_WW", "m3", "Wastewater from treating biomass")(aliases=("V_WW,y",)),
    *c.FREIGHT,
    c.declared_term("PE_biogas", "Emissions from producing biogas"),
    c.PE_CULTIVATION,
    c.LE_OTHER,
    *_flow("steam", "Steam raised, where HG is not metered"),
    *_flow("feedwater", "Feed water, without condensate metered apart"),
    *_flow("condensate", "Condensate returned, if metered apart"),
    *_flow("blowdown", "Water blown down"),
    c.MOISTURE,
    c.sampled(c.NCV, 6, 3, "parameter tables 14 and 15"),
    c.sampled(c.EF_CO2, 6, 3, "parameter table 7"),
    *c.FUEL_PROPERTIES,
    c.fraction("eta_FF", "Efficiency of the equipment on fossil fuel")(
        aliases=("eta_heat,FF", "η_heat,FF"), frequency="fixed", registered=True
    ),
    c.sampled(c.EF_CH4, 3, 3, "parameter table 16"),
    c.EF_BURNING,
    c.EF_LEAKAGE,
    c.sampled(
        c.level("COD_WW", "mg/L", "COD of the wastewater")(
            weights=("V_WW",), aliases=("COD_WW,y",)
        ),
        6,
        3,
        "parameter table 21",
    ),
    c.BO,
    c.MCF,
    c.fraction("phi", "Model correction factor for decay (B2)")(
        prescribed=("0.85", "TOOL04 table 3")
    ),
    c.fraction("f_captured", "Share of the site's methane that is captured (B2)")(),
    c.fraction("OX", "Share oxidised in the site's cover (B2)")(prescribed=("0.1", "TOOL04, OX")),
    c.fraction("F_CH4", "Methane in the site's gas (B2)")(prescribed=("0.5", "TOOL04, F")),
    c.fraction("DOC_f", "Share of degradable carbon that decays (B2)")(),
    c.fraction("MCF_SWDS", "Methane correction factor of the site (B2)")(),
    c.fraction("DOC", "Degradable carbon in dry matter (B2)")(of="fuel", among=BIOMASS),
    c.level("k", "1/yr", "Decay rate (B2)")(of="fuel", among=BIOMASS, high="10"),
    c.CAPACITY,
    c.level("capacity_baseline", "MW", "Generating capacity before the project")(
        frequency="fixed", registered=True
    ),
    *c.GENERAL,
    *c.STOCKS,
    c.EC_INVOICED,
)


def _three_or_four_of_five(years: list[int]) -> bool:
    span = years[-1] - years[0] + 1
    return (len(years), span) in ((3, 3), (4, 4), (4, 5))


CHOICES = (
    Choice("case", "A if no biomass was fired before the project, else B", ("A", "B")),
    history_choice("three years in a row, or four of five", _three_or_four_of_five),
    Choice(
        "baseline_fuel",
        "The fuel that the baseline would have fired",
        also="a fossil fuel of the project",
        accepts=c.a_fossil_fuel,
        when="the history has no fossil fuel, as at a greenfield site",
    ),
    c.METHANE,
    c.FREIGHT_CHOICE,
    Choice("power", "Whether the heat also generates power", ("none", "generated")),
    Choice("wastewater", "Whether wastewater is treated anaerobically", ("none", "included")),
    Choice(
        "biogas_source",
        "Whether the biogas comes from a registered CDM project",
        ("cdm", "other"),
        of="fuel",
        when="biogas is fired",
    ),
    Choice(
        "plantation",
        "Whether the whole plantation is a registered forestry project",
        ("registered", "unregistered"),
        when="it is registered",
    ),
    *c.GRID_CHOICES,
)

CONDITIONS = (
    Condition("investment", "Firing more biomass took a significant investment", "paragraph 3(b)"),
    Condition(
        "no-chemical-processing",
        "The biomass is not processed chemically or biologically",
        "paragraph 3(e)",
    ),
    c.storage("paragraph 3(f)"),
    c.unchanged_process("paragraph 4"),
    Condition(
        "power-capacity",
        "The generating capacity is what it was before the project",
        "paragraph 3(a)(i)",
        lambda y: y.option("power") == "generated" and not y.has("capacity_baseline"),
    ),
    Condition(
        "plantation",
        "The plantation meets the conditions of TOOL16",
        "paragraph 5",
        lambda y: bool(fired_kind(y, "plantation")),
    ),
    Condition(
        "biogas-from-wastewater",
        "The biogas comes from anaerobic digestion of wastewater",
        "paragraph 6",
        lambda y: bool(fired_kind(y, "biogas")),
    ),
    Condition(
        "lifetime",
        "No equipment was replaced, or the shortest remaining lifetime is recorded",
        "paragraph 7",
    ),
    Condition("regulations", "The baseline complies with the law", "paragraph 30"),
    c.additionality("paragraph 20"),
    Condition(
        "baseline-renewed",
        "The baseline was reassessed when the crediting period was renewed",
        "paragraph 69",
        lambda y: len(y.period_starts) > 1,
    ),
)
