"""Conservativeness factors: an uncertain value is moved in the direction that lowers ER."""

from decimal import Decimal

from calculators.derivation import cited
from calculators.figure import Figure, Label, apply, unknown
from calculators.finding import Rule

MISSING_UNCERTAINTY = Rule(
    "missing-uncertainty",
    "blocks",
    "A value takes a conservativeness factor, but its uncertainty is not stated.",
    "The methodology's table of conservativeness factors",
    "Give each of its values an uncertainty, in percent.",
    "revise {event} --uncertainty PCT --reason TEXT",
)

_BANDS = (10, 30, 50, 100)
_UPWARD = ("1.02", "1.06", "1.12", "1.21", "1.37")
_DOWNWARD = ("0.98", "0.94", "0.89", "0.82", "0.73")


def _adjusted(level: Figure, factors: tuple[str, ...]) -> Figure:
    """Multiply a level by the factor for the band that its uncertainty lies in."""
    label = level.label
    if label is None or not level.known:
        return level
    if label.uncertainty is None:
        message = f"{label.symbol} needs a conservativeness factor, but has no uncertainty."
        event = label.kind != "level" and next(iter(level.events), None)
        found = MISSING_UNCERTAINTY.found(message, cited(level), basis="", event=event or "EVENT")
        return unknown(found)
    given = Label("uncertainty", "%", label.symbol, label.year, "input", "", "Largest stated")
    events = level.events or tuple(cited(level))[:1]
    uncertainty = Figure(Decimal(label.uncertainty), "input", label=given, events=events)
    rows = (each for row in zip(_BANDS, factors[1:], strict=True) for each in row)
    factor = apply("table", uncertainty, factors[0], *rows)
    meaning = "Conservativeness factor for the uncertainty"
    return level * factor.named(Label("CF", "1", label.symbol, label.year, meaning=meaning))


def raised(level: Figure) -> Figure:
    """Raise a factor of project emissions by its conservativeness factor."""
    return _adjusted(level, _UPWARD)


def lowered(level: Figure) -> Figure:
    """Lower a factor of baseline emissions by its conservativeness factor."""
    return _adjusted(level, _DOWNWARD)
