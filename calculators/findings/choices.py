"""Choices that do not fit one another, or do not fit the readings."""

from calculators.finding import Rule


def choose(name: str, option: str = "OPTION") -> str:
    """`since` is the day from which the choice in force holds, if not from the start."""
    return f"choose {name} {option} --from {{since}} --reason TEXT"


SCENARIO_HEAT = Rule(
    "scenario-heat",
    "blocks",
    "The baseline for heat does not go with the scenario.",
    "ACM0006 table 1",
    "Choose again. Scenario 3 takes H3, and the others H5 to H8.",
    choose("heat"),
)
METHANE_BASELINE = Rule(
    "methane-baseline",
    "blocks",
    "Methane is included, but no fuel has baseline B1.",
    "ACM0006 project boundary",
    "Exclude methane.",
    choose("methane", "excluded"),
)
POWER_CHOICE = Rule(
    "power-choice",
    "blocks",
    "`EG` is recorded, but the choice says that no power is generated.",
    "AM0036 paragraph 3(a)",
    "Say that power is generated, and record it for the history too.",
    choose("power", "generated"),
)
TRANSPORT_REQUIRED = Rule(
    "transport-required",
    "blocks",
    "Transport is left out, but plantation biomass is fired (AM0036), or some biomass travels "
    "over 200 km (AMS-III.AS).",
    "AM0036 paragraph 58; AMS-III.AS paragraph 29",
    "Count transport, and record the freight.",
    choose("transport", "default"),
)
HISTORY_YEARS = Rule(
    "history-years",
    "blocks",
    "A history year is not before crediting began. A history that is older than the text asks "
    "only warns.",
    "AM0036 parameter tables 3 to 5; AMS-III.AS paragraphs 15 and 20",
    "Choose the years just before the project, such as 2017,2018,2019.",
    choose("history_years", "YEARS"),
)
CASE_BASELINE = Rule(
    "case-baseline",
    "asks",
    "Under case A, a fuel is fired that the site would have used for energy anyway (B5).",
    "AM0036 paragraph 37(b)",
    "Choose case B if it would have given heat. Otherwise an owner says why case A holds.",
    "note TEXT --answers case-baseline",
)
DEVIATION = Rule(
    "deviation",
    "warns",
    "Co-fired fuel is netted out of project emissions, which deviates from the text.",
    "AMS-III.AS paragraph 28",
    "Choose `deducted`, or have the deviation approved and cite the approval.",
    "note TEXT --answers deviation --evidence FILE",
)
