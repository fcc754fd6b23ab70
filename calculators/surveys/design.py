"""What a design document requires of a survey."""

from dataclasses import dataclass
from decimal import Decimal

from calculators.errors import InputError

USUAL_LEAST_SAMPLES = 30
"""With fewer answers than this, their spread is a poor guide to that of the population."""


def check_targets(confidence: Decimal, precision: Decimal) -> None:
    if not 50 <= confidence <= Decimal("99.99"):
        raise InputError("A survey's confidence is in percent, from 50 to 99.99, such as 90.")
    if not 1 <= precision <= 100:
        raise InputError("A survey's precision is in percent, from 1 to 100, such as 10.")


@dataclass(frozen=True)
class Design:
    confidence: str
    """In percent, for a two-sided interval."""
    precision: str
    """The widest half of that interval that is allowed, in percent of the mean."""
    population: str = ""
    """The stock or level that gives the population's size. Without one, it is taken as endless."""
    stratified: bool = False
    """Whether the subjects of the level are judged together, weighted by their populations."""

    @property
    def target(self) -> str:
        """Confidence and precision as they are usually written, such as 90/10."""
        return f"{self.confidence}/{self.precision}"
