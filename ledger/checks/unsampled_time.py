"""Flag time with no sample, for a level that is averaged by time and raises ER."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from calculators import sources
from calculators.arithmetic import EXACT, ZERO
from calculators.derivation import cited
from calculators.figure import Figure, symbol_of
from calculators.finding import Finding, Rule
from ledger.checks import wording
from ledger.checks.input_effects import IndexedTrial, InputEffects
from ledger.projections.years import time_weighted_means
from ledger.projections.years.annual import AnnualSet

UNCOVERED = Rule(
    "level-uncovered",
    "asks",
    "A level's samples hold for periods, some time has none, and more of the level raises ER.",
    sources.MISSING_DATA,
    "Record its value for that time, even if that is 0, or give it a fixed value.",
    "record {name} VALUE UNIT --of {of} --period {period}",
)


def _filled_figures(indexed: IndexedTrial) -> dict[str, list[Figure]]:
    """The figures that are used for time with no sample, by the level's symbol."""
    found = defaultdict(list)
    for figure in indexed.trial.nodes:
        if figure.label and figure.label.meaning == time_weighted_means.STAND_IN:
            found[figure.label.of].append(figure)
    return found


def _raised_by(indexed: IndexedTrial, filled: list[Figure]) -> Decimal:
    """The larger of ER's losses if these figures were 1 % lower, or were 0."""
    changes = (
        indexed.change_if((each, EXACT.multiply(each.value, factor)) for each in filled)
        for factor in (Decimal("0.99"), ZERO)
    )
    return max([ZERO, *(change.copy_negate() for change in changes if change)])


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    tonnes: dict[str, Decimal] = defaultdict(Decimal)
    for indexed in effects.parts.values():
        for symbol, filled in _filled_figures(indexed).items():
            tonnes[symbol] = EXACT.add(tonnes[symbol], _raised_by(indexed, filled))
    for name, of in y.timeline.keys:
        symbol = symbol_of(name, of)
        if tonnes.get(symbol) and (gaps := time_weighted_means.unsampled(y, name, of)):
            message = (
                f"{symbol} has no sample and no fixed value for {wording.spans(y, gaps)}. That "
                "time takes the mean of the other samples, which raises ER."
            )
            yield UNCOVERED.found(
                message,
                cited(y.level(name, of)),
                tonnes=tonnes[symbol],
                named={f"{symbol} in {y.state.label(*gap)}": 0 for gap in gaps},
                name=name,
                of=of,
                period=y.state.label(*gaps[0]),
            )
