"""Check equations by the minute, hour or day: their samples, and what each interval earns."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal

from calculators import sources
from calculators.arithmetic import EXACT, counted, pretty
from calculators.derivation import cited
from calculators.figure import Figure
from calculators.finding import Finding, Rule
from calculators.intervals.columns import any_of
from calculators.intervals.logs import SECONDS
from calculators.intervals.sums import IntervalSum
from calculators.intervals.templates import Input
from ledger.checks import tests_on_means
from ledger.checks.input_effects import Indexed, InputEffects
from ledger.projections.years.annual import AnnualSet

UNSAMPLED = Rule(
    "interval-unsampled",
    "blocks",
    "An equation by the minute, hour or day lacks a sample for some intervals. If the equation "
    "raises ER, they earn nothing and this only warns.",
    sources.MISSING_DATA,
    "Record the samples. If they are lost, say in the formula what holds then, as in "
    "if(missing({name}), a, b), and amend the file.",
    "record {name} VALUE UNIT --of {of} --period {period}",
)
FIXED_AMOUNT = Rule(
    "amount-per-interval",
    "asks",
    "An equation by the minute, hour or day earns an amount that rests on no total and no time.",
    sources.MONITORING_PLAN,
    "Multiply a yearly amount by `year_share`, and a rate by `hours` or `days`. If the equation "
    "gives a level, such as an efficiency, take out its `by`. Then amend the file.",
    "plan FILE --reason TEXT",
)
_AN_HOUR = 3600
"""What the longest day has beyond 24 hours."""
Sums = Sequence[IntervalSum]


def _moves(tried: Indexed, sums: Sums) -> list[Decimal]:
    """How far ER moves for a little more of these sums, and for far more, which a cap can hide."""

    def moved(factor: Decimal) -> Decimal | None:
        return tried.moved(
            (each, EXACT.fma(each.value.copy_abs() or 1, factor, each.value)) for each in sums
        )

    return list(filter(None, map(moved, (Decimal("0.01"), Decimal(1000)))))


def _unsampled(y: AnnualSet, tried: Indexed, sums: Sums) -> Iterator[Finding]:
    if not (lacking := [each for each in sums if each.unsampled]):
        return
    masks = [any_of(each.unsampled.values()) for each in lacking]
    symbols = dict.fromkeys(level.symbol for each in lacking for level in each.unsampled)
    first, (level, mask) = lacking[0], next(iter(lacking[0].unsampled.items()))
    period = y.state.label(*first.first_of(mask))
    lowers = any(moved < 0 for moved in _moves(tried, lacking))
    message = (
        f"{first.name} lacks a sample of {' or '.join(symbols)} for "
        f"{counted(sum(map(int.bit_count, masks)), first.by)}, such as {period}. "
        + ("Counting them as zero would raise ER." if lowers else "They earn nothing.")
    )
    name, _, of = level.symbol.removesuffix("]").partition("[")
    finding = UNSAMPLED.found(message, cited(first), name=name, of=of, period=period)
    yield finding if lowers else finding.as_warning()


def _is_longer(level: Input, by: str) -> bool:
    """A level with `sample_every_months` enters as a constant, the mean of its samples."""
    if level.kind == "constant":
        return bool(level.figure and level.figure.label and level.figure.label.kind == "level")
    return any(log.longest > SECONDS[by] + _AN_HOUR * (by == "day") for log in level.logs)


def _tested(y: AnnualSet, tried: Indexed, sums: Sums) -> Iterator[Finding]:
    longer: dict[str, list[Figure]] = defaultdict(list)
    gains: dict[str, list[tuple[IntervalSum, Figure, Decimal]]] = defaultdict(list)
    for each in sums:
        for leaf, level in each.template.tested.items():
            if level.figure and _is_longer(level, each.by):
                longer[level.symbol].append(level.figure)
            elif level.figure and level.logs and (gain := each.gain_from_mean(leaf)):
                gains[level.symbol].append((each, level.figure, gain))
    for symbol, levels in longer.items():
        yield tests_on_means.longer_sample(y, symbol, sums[0].by, levels)
    for symbol, found in gains.items():
        moved = tried.moved((each, EXACT.subtract(each.value, gain)) for each, _, gain in found)
        if moved and moved < 0:
            levels = [level for _, level, _ in found]
            yield tests_on_means.tested_on_mean(y, symbol, levels, moved.copy_abs())


def _fixed_amount(y: AnnualSet, tried: Indexed, sums: Sums) -> Iterator[Finding]:
    amounts = {each: amount for each in sums if (amount := each.without_totals())}
    moved = tried.moved((each, EXACT.subtract(each.value, x)) for each, x in amounts.items())
    if moved and moved < 0:
        first = next(iter(amounts))
        message = (
            f"{first.name} gives {pretty(EXACT.divide(amounts[first], first.size))} in an average "
            f"{first.by}, however short that is and with every total at zero."
        )
        yield FIXED_AMOUNT.found(message, named={first.name: 0}, tonnes=moved.copy_abs())


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    for tried in effects.parts.values():
        by_name: dict[str, list[IntervalSum]] = defaultdict(list)
        for figure in tried.trial.nodes:
            if isinstance(figure, IntervalSum) and figure.known:
                by_name[figure.name].append(figure)
        for sums in by_name.values():
            for check in (_unsampled, _tested, _fixed_amount):
                yield from check(y, tried, sums)
