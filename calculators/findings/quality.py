"""What a verifier would ask about. The texts give no tolerances, so the percentages are ours."""

from calculators.finding import Rule
from calculators.findings.inputs import REVISE

_QA = "The methodology's QA/QC procedures"
_SAMPLE = "record {name} VALUE UNIT --of {of} --period DAY --ref SAMPLE"


def _explained(code: str, cause: str, basis: str = _QA, remedy: str = "") -> Rule:
    """A warning that a true record may have, so that a note may be all that it needs."""
    remedy = remedy or "Revise what is wrong, or explain the difference."
    return Rule(code, "warns", cause, basis, remedy, f"note TEXT --answers {code} --year {{year}}")


IPCC_RANGE = Rule(
    "ipcc-range",
    "warns",
    "A calorific value or CO2 factor lies outside the IPCC's range for that fuel, or its kind.",
    _QA,
    "Confirm the value with further measurements, or revise it if its unit is wrong.",
    REVISE,
)
VALUE_DRIFT = _explained(
    "value-drift", "A measured level is over 15 % from its mean in the three years before."
)
EFFICIENCY_DRIFT = _explained(
    "efficiency-drift", "Efficiency is over 15 % from its mean in the three years before."
)
TRIPS_DRIFT = _explained(
    "trips-drift", "Biomass per trip is over 15 % from its mean in the three years before."
)
SAMPLING_FREQUENCY = Rule(
    "sampling-frequency",
    "warns",
    "A level has fewer samples than the text asks for.",
    "The methodology's monitoring tables",
    "Explain their absence in a note, or record each sample that was taken.",
    _SAMPLE,
)
SAMPLING_CONFIDENCE = Rule(
    "sampling-confidence",
    "warns",
    "The samples do not fix a methane content to within 10 % at 95 % confidence.",
    "AM0013 monitoring items 7, 9 and 12",
    "Justify the spread in a note, or record more samples.",
    _SAMPLE,
)
TAKEN_AS_DRY = Rule(
    "taken-as-dry",
    "warns",
    "A factor is per dry tonne, and the fuel has no moisture, so its tonnes are taken as dry.",
    "AM0036 paragraphs 50 and 51",
    "Record its moisture, or fix it: at 0 if the tonnes are dry matter.",
    "value moisture VALUE % --of {fuel} --source TEXT",
)
STOCK_BALANCE = _explained(
    "stock-balance",
    "`stock_open` + `purchased` − `stock_close` is over 5 % from what was burned, or is not "
    "recorded.",
    remedy="Record `purchased`, `stock_open` and `stock_close` for each fuel, revise what is "
    "wrong, or explain why they do not balance.",
)
BACK_CALCULATION = _explained(
    "back-calculation",
    "The engine's methane is over 10 % from what its output implies, or `eta_engine` is absent.",
    "AM0013 footnote 11",
    "Record `eta_engine`, the rated efficiency, revise what is wrong, or explain the difference.",
)
GAS_UNACCOUNTED = _explained(
    "gas-unaccounted",
    "Over 2 % of the digester's biogas reached neither the engine, the heater nor the flare.",
    "AM0013 monitoring methodology 5",
)
TRANSPORT_MISMATCH = _explained(
    "transport-mismatch",
    "Transport by fuel is over 25 % from transport by distance.",
    "ACM0006 QA/QC table",
)
DEFAULT_BOUND = Rule(
    "default-bound",
    "warns",
    "A default is not at the end of its range that lowers ER.",
    "TOOL03; the methodology's rule to choose values conservatively",
    "Justify it in a note, or take the other bound.",
    "default {name} {entry} --of {of} --from {since} --reason TEXT",
)
GWP_VINTAGE = Rule(
    "gwp-vintage",
    "warns",
    "`GWP_CH4` is not the CDM's for the vintage: 21 to 2012, and 25 from 2013 to 2020.",
    "CDM standard for the application of global warming potentials",
    "Take the CDM's value.",
    "default GWP_CH4 {entry} --from {since} --reason TEXT",
)
ABOVE_ESTIMATE = _explained(
    "above-estimate",
    "ER is above `ER_estimate` for the same share of the year.",
    "CDM project standard, comparison with the registered estimate",
    "Explain the increase.",
)
LEAKAGE_SURPLUS = _explained(
    "leakage-surplus",
    "Biomass cleared under L2 does not count, since the region's surplus is under twice what "
    "grid plants, or this plant alone, fire.",
    "ACM0006 approach L2",
    "Clear the biomass under L1 or L3 instead, or accept the leakage penalty and say so.",
)
LEAKAGE_SURVEY = Rule(
    "leakage-survey",
    "warns",
    "Biomass is cleared under L3, but no unsold stock at its suppliers is recorded.",
    "ACM0006 monitoring item 21",
    "Record what the survey found.",
    "record B_unsold VALUE UNIT --of {fuel} --period {year}",
)
INVESTMENT_ITEMS = Rule(
    "investment-items",
    "warns",
    "The cash flow lacks one of the text's items.",
    "AM0013 additionality, option A",
    "Record each, even if it is 0.",
    "value {name} VALUE {currency} --of {of} --source TEXT",
)
SMALL_SCALE_CAP = Rule(
    "small-scale-cap",
    "warns",
    "Reductions above 60,000 t a year are withheld.",
    "AMS-III.AS paragraph 11",
    "None is needed. A larger project needs a large-scale methodology.",
)
MINOR_SOURCE = Rule(
    "minor-source",
    "warns",
    "A minor source is no more than 1 % of ER, and is left out.",
    "AM0013 minor sources",
    "None is needed. It is reported for the verifier.",
)
