"""Warn where a factor per dry tonne is applied to a fuel that has no moisture."""

from collections.abc import Iterator

from calculators.annual import Annual
from calculators.derivation import Trial
from calculators.finding import Finding, Rule
from calculators.tools.biomass_methane import dry_tonnes, moisture_of

TAKEN_AS_DRY = Rule(
    "taken-as-dry",
    "warns",
    "A factor is per dry tonne, and the fuel has no moisture, so its tonnes are taken as dry.",
    "AM0036 paragraphs 50 and 51",
    "Record its moisture, or fix it: at 0 if the tonnes are dry matter.",
    "value moisture VALUE % --of {fuel} --source TEXT",
)


def findings(y: Annual, trial: Trial) -> Iterator[Finding]:
    """Flag fuels whose tonnes are multiplied by a factor per dry tonne, with no moisture."""
    labels = (figure.label for figure in trial.nodes if figure.label and figure.value)
    fuels = {each.of for each in labels if (each.name, each.year) == (dry_tonnes.name, y.year)}
    for fuel in sorted(fuels & y.fuels.keys()):
        if moisture_of(y, fuel) is None:
            message = f"{fuel} has no moisture, so a factor per dry tonne takes its tonnes as dry."
            yield TAKEN_AS_DRY.found(message, [y.fuels[fuel].event], fuel=fuel)
