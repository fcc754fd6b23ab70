"""Conditions of applicability that numbers can test. A year that fails one may be forfeited."""

from calculators.finding import Rule


def _breach(code: str, cause: str, basis: str) -> Rule:
    remedy = "Correct the record if it is wrong. Otherwise the year must be given up."
    return Rule(code, "breach", cause, basis, remedy, "forfeit {year} --reason TEXT")


RESIDUES_ONLY = _breach(
    "residues-only", "Biomass other than residues was fired.", "ACM0006 applicability"
)
SCENARIO_BASELINE = _breach(
    "scenario-baseline", "A fuel's baseline does not fit the scenario.", "ACM0006 table 1"
)
FOSSIL_SHARE = _breach(
    "fossil-share",
    "Fossil fuel gives over half of the year's energy. Under ACM0006, exactly half fails too.",
    "ACM0006 applicability; AM0036 paragraph 3(d)",
)
BIOGAS_SHARE = _breach(
    "biogas-share",
    "Biogas from outside the CDM gives over half of the year's energy.",
    "AM0036 paragraph 6(b)",
)
BIOGAS_BASELINE = _breach(
    "biogas-baseline",
    "Biogas was fired that would have been feedstock or transport fuel (BG4).",
    "AM0036 paragraph 28(c)",
)
BIOMASS_TYPE = _breach("biomass-type", "Charcoal was fired.", "AM0036 paragraph 3(e)")
BIOMASS_IN_HISTORY = _breach(
    "biomass-in-history",
    "Biomass was fired in the history, where the baseline allows none.",
    "AM0036 paragraph 37; AMS-III.AS paragraph 3(b)",
)
POWER_INCREASE = _breach(
    "power-increase",
    "The calendar year's generation is over 110 % of the highest year in the history.",
    "AM0036 paragraph 3(a)",
)
CAPACITY_CHANGED = _breach(
    "capacity-changed",
    "Capacity differs from what it was before the project. AMS-III.AS allows 10 %.",
    "AM0036 paragraph 3(a); AMS-III.AS paragraph 3(h)",
)
OPTION_1_LIMIT = _breach(
    "option-1-limit",
    "Option 1 gives 20,000 t or more in a calendar year.",
    "AMS-III.AS paragraph 14",
)
SWITCH_INCOMPLETE = _breach(
    "switch-incomplete",
    "Fossil fuel was fired after a switch that is said to be complete.",
    "AMS-III.AS paragraph 21",
)
NO_BIOMASS = _breach(
    "no-biomass", "There was production, but no biomass was fired.", "AMS-III.AS paragraph 1"
)
BRICKS = _breach("bricks", "The product is bricks.", "AMS-III.AS paragraph 1, footnote 2")
INPUT_RATIO = _breach(
    "input-ratio",
    "Input per unit of product is over 10 % from that of the history.",
    "AMS-III.AS paragraph 3(g)",
)
CAPACITY_LIMIT = _breach("capacity-limit", "Capacity is 15 MW or more.", "AM0013 applicability")
LAGOON = _breach(
    "lagoon",
    "The lagoon is under 1 m deep, holds sludge for under a year, or is not above 15 °C.",
    "AM0013 applicability",
)
INVESTMENT_TEST = _breach(
    "investment-test",
    "The recorded cash flow pays at the benchmark without credits.",
    "AM0013 additionality, option A",
)
