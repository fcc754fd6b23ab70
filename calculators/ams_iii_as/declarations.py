"""The parameters, choices and declared conditions of AMS-III.AS."""

from calculators import shared_parameters as c
from calculators.methodology import Choice, Condition
from calculators.tools.fuel_energy import fired_kind
from calculators.tools.history import history_choice

_OUTPUT = ("t", "m3")
_THROUGHPUT = ("t/yr", "t/d", "m3/yr", "m3/d")

PARAMETERS = (
    c.total("P", _OUTPUT, "Net production")(
        aliases=("P_prod", "P_prod,y"),
        raises_er=True,
        output=True,
        capacity="capacity",
        part_of="P_invoiced",
    ),
    c.total("I", _OUTPUT, "Raw material put in")(
        aliases=("I_prod", "I_prod,y"), raises_er=True, output=True, part_of="I_invoiced"
    ),
    c.BF,
    c.FC,
    c.FC_SITE,
    c.FC_TRANSPORT,
    c.EC,
    *c.FREIGHT,
    c.PE_CULTIVATION,
    c.LE_OTHER,
    c.declared_term("LE_upstream_project", "Upstream emissions of the project's fossil fuel"),
    c.declared_term("LE_upstream_baseline", "Upstream emissions of the baseline's fossil fuel"),
    c.MOISTURE,
    c.sampled(c.NCV, 12, 1, "table 1, items 6 and 7"),
    c.EF_CO2,
    *c.FUEL_PROPERTIES,
    c.fraction("TDL", "Transmission and distribution losses")(),
    c.level("distance", "km", "How far the biomass is carried")(),
    c.level("EF_charcoal", "tCH4/t", "Methane from making charcoal; 0 if the kiln destroys it")(
        of="fuel", among=("charcoal",)
    ),
    c.level("capacity", _THROUGHPUT, "Production capacity")(registered=True),
    c.level("capacity_baseline", _THROUGHPUT, "Production capacity before the project")(
        frequency="fixed", registered=True
    ),
    *c.GENERAL,
    *c.STOCKS,
    c.EC_INVOICED,
    c.total("P_invoiced", _OUTPUT, "Product sold, corrected for stock")(frequency="each invoice"),
    c.total("I_invoiced", _OUTPUT, "Raw material bought, corrected for stock")(
        frequency="each invoice"
    ),
)

CHOICES = (
    Choice("option", "Baseline by output (1, under 20 kt) or by fuel energy (2)", ("1", "2")),
    Choice("switch", "Whether any fossil fuel is still fired", ("complete", "partial")),
    Choice("output", "Whether the product is measured, or input stands in", ("product", "input")),
    history_choice("three years", lambda years: len(years) == 3),
    Choice(
        "cofired_fuel",
        "Deduct co-fired fuel as the text does, or net it out as a deviation",
        ("deducted", "netted"),
        when="option is 2 and the switch is partial",
    ),
    c.FREIGHT_CHOICE,
    Choice("programme", "Whether this is part of a programme of activities", ("yes", "no")),
    Choice(
        "product",
        "What is made",
        also="its name",
        accepts=lambda text, fuels: text.lower()[:100],
        when="you want it tested; bricks are excluded",
    ),
    *c.GRID_CHOICES,
)

CONDITIONS = (
    Condition(
        "eligible-process",
        "An existing plant, three years in operation, makes a distinct product that is neither "
        "energy nor bricks",
        "paragraphs 1, 3(a), 3(d), 3(e) and 6",
    ),
    Condition("renewable-biomass", "All the biomass is renewable", "paragraph 1"),
    Condition("regulations", "No enforced rule requires the switch", "paragraph 3(c)"),
    Condition(
        "product-quality", "The product is as good as the baseline's", "paragraphs 3(f) and 33"
    ),
    Condition(
        "similar-input",
        "Raw material is within 10 % of the baseline in type, composition and amount",
        "paragraph 3(g)",
    ),
    Condition(
        "production-capacity",
        "Capacity is within 10 % of the baseline",
        "paragraph 3(h)",
        lambda y: not (y.has("capacity") and y.has("capacity_baseline")),
    ),
    Condition("no-process-emissions", "Nothing is claimed from chemical change", "paragraph 4"),
    Condition("no-chemical-processing", "The biomass is not processed chemically", "paragraph 5"),
    Condition(
        "plantation",
        "The plantation is on degraded or registered land, not peat, and shifts no activity",
        "paragraphs 7 and 38",
        lambda y: bool(fired_kind(y, "plantation")),
    ),
    Condition("lifetime", "Crediting ends within the old equipment's lifetime", "paragraph 9"),
    Condition(
        "leakage-assessed",
        "Competing uses of the biomass and transferred equipment are in LE_other, or absent",
        "paragraphs 24, 25 and 39",
    ),
    c.additionality("general guidelines"),
)
