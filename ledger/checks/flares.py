"""Check that a flare's efficiency is no higher than an open flare's, unless its kind is stated."""

from collections.abc import Iterator
from decimal import Decimal

from calculators.annual import Annual
from calculators.arithmetic import EXACT, exceeds, pretty
from calculators.derivation import Trial, cited
from calculators.finding import Finding, Rule
from calculators.methodology import Methodology

KIND_UNSTATED = Rule(
    "flare-unstated",
    "asks",
    "`eta_flare` is above an open flare's 50 %, and neither the choice `flare` nor one of "
    "TOOL06's defaults says that the flare is enclosed.",
    "TOOL06 paragraphs 18 to 26",
    "Say which kind of flare it is.",
    "choose flare OPTION --reason TEXT",
)
_OPEN_FLARE = Decimal("0.5")


def findings(methodology: Methodology, y: Annual, trial: Trial) -> Iterator[Finding]:
    """Flag an `eta_flare` above 50 % that raises ER, while the choice `flare` is not made.

    This applies to any equations that have that level and that choice.
    """
    has_choice = any(each.name == "flare" for each in methodology.choices)
    if not has_choice or y.chosen("flare") or not trial.root.known:
        return
    stated = [
        each
        for each in trial.nodes
        if (label := each.label)
        and (label.name, label.of, label.unit) == ("eta_flare", "", "1")
        and label.kind in ("level", "fixed")
        and each.value > _OPEN_FLARE
    ]
    if not stated or not y.level("eta_flare") > _OPEN_FLARE:
        return
    if_open = trial.result((each, _OPEN_FLARE) for each in stated)
    if exceeds(trial.root.value, if_open):
        highest = max(each.value for each in stated)
        message = (
            f"eta_flare is {pretty(highest)}, but the choice 'flare' has not been made, and an "
            f"open flare has {_OPEN_FLARE}."
        )
        tonnes = EXACT.subtract(trial.root.value, if_open)
        yield KIND_UNSTATED.found(message, cited(*stated), tonnes=tonnes)
