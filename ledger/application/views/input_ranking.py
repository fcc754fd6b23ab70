"""An input's effect on ER and its thresholds, as JSON and in words."""

from typing import Any

from calculators.arithmetic import fixed, plain, reported
from ledger.issuance.analysis.sensitivity import Effect


def threshold_document(effect: Effect) -> dict[str, Any] | None:
    if not effect.thresholds:
        return None
    tests = [
        {
            "year": each.year,
            "test": each.test,
            "distance": plain(each.distance),
            "change": plain(each.change),
        }
        for each in effect.thresholds
    ]
    distance = plain(effect.deciding[0].distance)
    return {"tonnes": plain(effect.dependent), "distance": distance, "tests": tests}


def effect_document(effect: Effect) -> dict[str, Any]:
    return {
        "parameter": effect.parameter,
        "of": effect.of,
        "tonnes": reported(effect.tonnes),
        "per_percent": reported(effect.per_percent),
        "threshold": threshold_document(effect),
    }


def distance_text(effect: Effect) -> str:
    """The nearest threshold that counts, such as "25.9 % less in 2023"."""
    nearest = effect.deciding[0]
    way = "less" if nearest.distance.is_signed() else "more"
    return f"{fixed(nearest.distance.copy_abs(), 1)} % {way} in {nearest.year}"


def threshold_text(effect: Effect) -> str:
    nearest = effect.deciding[0]
    verb = "depend on it" if nearest.change < 0 else "would be gained"
    return (
        f"{fixed(effect.dependent, 0)} t {verb}; {nearest.test} changes at {distance_text(effect)}"
    )
