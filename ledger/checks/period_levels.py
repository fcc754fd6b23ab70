"""Ask about time that a level averaged by time leaves uncovered, if more of the level raises ER."""

from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal

from calculators import sources
from calculators.arithmetic import EXACT, ZERO
from calculators.derivation import cited
from calculators.figure import Figure, symbol_of
from calculators.finding import Finding, Rule
from ledger.checks import wording
from ledger.checks.input_effects import Indexed, InputEffects
from ledger.projections.years import period_levels
from ledger.projections.years.annual import AnnualSet

UNCOVERED = Rule(
    "level-uncovered",
    "asks",
    "A level's samples hold for periods, some time has none, and more of the level raises ER.",
    sources.MISSING_DATA,
    "Record its value for that time, even if that is 0, or give it a fixed value.",
    "record {name} VALUE UNIT --of {of} --period {period}",
)


def _stand_ins(tried: Indexed) -> dict[str, list[Figure]]:
    """By the level's symbol, the figures that stand in for time with no sample."""
    found = defaultdict(list)
    for figure in tried.trial.nodes:
        if figure.label and figure.label.meaning == period_levels.STAND_IN:
            found[figure.label.of].append(figure)
    return found


def _raised_by(tried: Indexed, stand_ins: list[Figure]) -> Decimal:
    """What ER would lose with a little less in that time or with none, whichever is more."""
    tries = (
        tried.moved((each, EXACT.multiply(each.value, factor)) for each in stand_ins)
        for factor in (Decimal("0.99"), ZERO)
    )
    return max([ZERO, *(moved.copy_negate() for moved in tries if moved)])


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    tonnes: dict[str, Decimal] = defaultdict(Decimal)
    for tried in effects.parts.values():
        for symbol, stand_ins in _stand_ins(tried).items():
            tonnes[symbol] = EXACT.add(tonnes[symbol], _raised_by(tried, stand_ins))
    for name, of in y.timeline.keys:
        symbol = symbol_of(name, of)
        if tonnes.get(symbol) and (gaps := period_levels.unsampled(y, name, of)):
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
