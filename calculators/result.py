"""Calculate one year's reduction under one methodology: ER = BE − PE − LE − withheld."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from msgspec.structs import replace

from calculators.annual import Annual
from calculators.figure import Figure, Label, apply, lift
from calculators.methodology import Methodology


@dataclass(frozen=True)
class Reduction:
    BE: Figure
    PE: Figure
    LE: Figure
    withheld: Figure
    ER: Figure
    terms: dict[str, Figure]


def assembled(
    y: Annual,
    ref: str,
    parts: Sequence[Figure],
    terms: dict[str, Figure],
    events: Iterable[int] = (),
) -> Reduction:
    """Build a reduction from `parts`, which are BE, PE, LE and what is withheld. `events` are
    the forfeits that withhold."""
    BE, PE, LE, withheld = parts
    meaning = "Taken away by a cap, a lower-of rule or a forfeit"
    label = Label("withheld", "tCO2e", "", y.year, meaning=meaning, days=y.days)
    withheld = withheld.named(label, tuple(events))
    label = replace(label, name="ER", ref=ref, meaning="Emission reductions")
    ER = apply("round", BE - PE - LE - withheld).named(label)
    return Reduction(BE, PE, LE, withheld, ER, terms)


def heads(methodology: Methodology, y: Annual) -> tuple[Figure, Figure, Figure, Figure]:
    """Calculate BE, PE, LE, and what the methodology itself withholds."""
    withheld = methodology.withheld(y) if methodology.withheld else lift(0)
    return methodology.BE(y), methodology.PE(y), methodology.LE(y), withheld


def terms(methodology: Methodology, y: Annual) -> dict[str, Figure]:
    return {term.name: term(y) for term in methodology.terms}


def reduction(methodology: Methodology, y: Annual) -> Reduction:
    return assembled(y, methodology.reduction_ref, heads(methodology, y), terms(methodology, y))


def without_terms(methodology: Methodology, y: Annual) -> Reduction:
    """Calculate a reduction but not the terms that are listed with it, which ER may not need."""
    return assembled(y, methodology.reduction_ref, heads(methodology, y), {})
