"""Check equations that have a `by`: their samples, and the amount that each interval earns."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from functools import reduce
from itertools import chain

from calculators import sources
from calculators.arithmetic import EXACT, ZERO, counted
from calculators.derivation import cited, nodes
from calculators.figure import Figure, symbol_of
from calculators.finding import Finding, Outcome, Rule
from calculators.intervals.columns import any_of
from calculators.intervals.interval_formula import Input
from calculators.intervals.readings_by_interval import SECONDS
from calculators.intervals.sums import IntervalSum
from ledger.checks import tests_on_means, wording
from ledger.checks.input_effects import IndexedTrial, InputEffects
from ledger.events.equations import Equations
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
UNSAMPLED_MONTH = Rule(
    "month-unsampled",
    "asks",
    "An equation by the month takes another month's sample of a level. It asks if the level is "
    "tested or logged, or is sampled monthly and the year has a less favourable sample.",
    sources.MISSING_DATA,
    "Record the month's samples. If they are lost, say in the formula what holds then, as in "
    "if(missing({name}), a, b), and amend the file.",
    "record {name} VALUE UNIT --of {of} --period {period}",
)
FIXED_AMOUNT = Rule(
    "amount-per-interval",
    "asks",
    "An equation by the minute, hour or day earns an amount that depends on no total or time.",
    sources.MONITORING_PLAN,
    "Multiply a yearly amount by `year_share`, and a rate by `hours` or `days`. If the equation "
    "gives a level, such as an efficiency, take out its `by`. Then amend the file.",
    "plan FILE --reason TEXT",
)
FIXED_FOR_LOG = Rule(
    "log-fixed",
    "asks",
    "An equation by the minute, hour or day takes a fixed value for a level that is to be logged "
    "continuously, was logged the year before, or is tested and has `weights`.",
    sources.MONITORING_PLAN,
    "Import the level's log.",
    "record {name} VALUE UNIT --of {of} --period PERIOD",
)
_AN_HOUR = 3600
"""The extra time of a day on which the clocks go back."""
_A_LITTLE, _FAR_MORE = Decimal("0.01"), Decimal(1000)
"""Two increases to try, since a cap can hide the effect of the small one."""
_LOGGED_IN_A_MONTH = 20
Sums = Mapping[IndexedTrial, Sequence[IntervalSum]]
"""One equation's sums, by the part of the year whose derivation holds them."""


def _er_changes(sums: Sums, by: Decimal) -> Iterator[Decimal]:
    """The change in each part's ER, where not 0, if these sums grew by the share `by`."""

    def more(figure: Figure) -> Decimal:
        return EXACT.fma(figure.value.copy_abs() or 1, by, figure.value)

    changes = (indexed.change_if((x, more(x)) for x in own) for indexed, own in sums.items())
    return filter(None, changes)


def _unsampled(y: AnnualSet, sums: Sums) -> Iterator[Finding]:
    """Flag intervals that lack a sample. This blocks if counting them as zero raises ER."""
    sums = {indexed: [each for each in own if each.unsampled] for indexed, own in sums.items()}
    if not (lacking := list(chain(*sums.values()))):
        return
    count = sum(any_of(each.unsampled.values()).bit_count() for each in lacking)
    symbols = dict.fromkeys(level.symbol for each in lacking for level in each.unsampled)
    first, (level, mask) = lacking[0], next(iter(lacking[0].unsampled.items()))
    period = y.state.label(*first.first_of(mask))
    lowers = any(change < 0 for by in (_A_LITTLE, _FAR_MORE) for change in _er_changes(sums, by))
    message = (
        f"{first.name} lacks a sample of {' or '.join(symbols)} for "
        f"{counted(count, first.by)}, such as {period}. "
        + ("Counting them as zero would raise ER." if lowers else "They earn nothing.")
    )
    name, _, of = level.symbol.removesuffix("]").partition("[")
    finding = UNSAMPLED.found(message, cited(first), name=name, of=of, period=period)
    yield finding if lowers else finding.as_warning()


def _outlasts_interval(level: Input, by: str) -> bool:
    """Whether a level has a sample that lasts longer than the interval `by`.

    A level with `sample_every_months` does: it enters as a constant, the mean of its samples.
    """
    if level.kind == "constant":
        return bool(level.figure and level.figure.label and level.figure.label.kind == "level")
    return any(log.longest > SECONDS[by] + _AN_HOUR * (by == "day") for log in level.logs)


def _tests_of_samples(y: AnnualSet, sums: Sums) -> Iterator[Finding]:
    """Flag tests of a sample longer than the interval, and tests of a mean that raise ER."""
    longer: dict[tuple[str, str], list[Figure]] = defaultdict(list)
    gaining: dict[str, dict[Figure, Decimal]] = defaultdict(dict)
    for indexed, own in sums.items():
        for each in own:
            for leaf, level in each.template.tested.items():
                if level.figure and _outlasts_interval(level, each.by):
                    longer[level.symbol, each.by].append(level.figure)
                elif level.figure and level.logs and (gain := each.gain_from_mean(leaf)):
                    change = indexed.change_if([(each, EXACT.subtract(each.value, gain))])
                    gaining[level.symbol][level.figure] = EXACT.minus(change or ZERO)
    for (symbol, by), levels in longer.items():
        yield tests_on_means.longer_sample(y, symbol, by, levels)
    for symbol, gains in gaining.items():
        if (tonnes := reduce(EXACT.add, gains.values())) > 0:
            yield tests_on_means.tested_on_mean(y, symbol, list(gains), tonnes)


def _fixed_amount(y: AnnualSet, sums: Sums) -> Iterator[Finding]:
    """Flag an equation that earns the same amount in each interval, however short that is."""
    sums = {
        indexed: [x for x in own if x.template.has_fixed_amount] for indexed, own in sums.items()
    }
    if any(change < 0 for change in _er_changes(sums, Decimal(-1))):
        first = next(chain(*sums.values()))
        message = (
            f"{first.name} has a term of levels alone, which is the same however short the time "
            f"is. It is added once for each {first.by}."
        )
        yield FIXED_AMOUNT.found(message, named={first.name: 0})


def _why_log_is_needed(y: AnnualSet, name: str, of: str, is_tested: bool) -> str:
    """Why a level needs a sample for each interval. Empty if a fixed value will do."""
    parameter = y.timeline.methodology.by_name[name]
    if parameter.frequency == "continuously":
        return "is to be logged continuously"
    if y.is_ex_ante(name, of):
        return ""
    if is_tested and parameter.weights:
        return "is tested in each interval"
    return f"was logged in {y.year - 1}" if _is_a_log(y.history(y.year - 1), name, of) else ""


def _fixed_for_log(y: AnnualSet, sums: Sums) -> Iterator[Finding]:
    """Flag a fixed value that is used in place of a level that should be logged."""
    templates = [each.template for each in chain(*sums.values())]
    leaves = (x for each in templates for x in each.leaves.values() if x.kind == "constant")
    tested = {level.symbol for each in templates for level in each.tested.values()}
    known = y.timeline.methodology.by_name
    for figure in nodes(*(each.figure for each in leaves if each.figure)):
        if (label := figure.label) and label.kind in ("fixed", "default") and label.name in known:
            symbol = symbol_of(label.name, label.of)
            if why := _why_log_is_needed(y, label.name, label.of, symbol in tested):
                message = f"{symbol} {why}, and a fixed value stands for every interval."
                yield FIXED_FOR_LOG.found(message, figure.events, name=label.name, of=label.of)


def _is_monthly(y: AnnualSet, name: str, of: str) -> bool:
    """Whether a level is declared monthly, or has samples in most months, and in at least two."""
    months = y.by_month()
    sampled = sum(bool((logged := each.logged(name, of)) and logged.logs) for each in months)
    is_declared = y.timeline.methodology.by_name[name].frequency.lower().startswith("monthly")
    return is_declared or (sampled > 1 and 2 * sampled > len(months))


def _outcome_of_borrowing(
    y: AnnualSet, indexed: IndexedTrial, level: Figure, *, is_tested: bool
) -> Outcome | None:
    """The outcome when a month takes this level from another month's sample. None if harmless."""
    assert level.label
    name, of = level.label.name, level.label.of
    if not any(
        indexed.change_if([(level, EXACT.multiply(level.value, x))]) for x in (ZERO, _FAR_MORE)
    ):
        return None
    if is_tested or _is_a_log(y, name, of):
        return "asks"
    parameter, samples = y.timeline.methodology.by_name[name], y.samples(name, of)
    if parameter.sampling or y.is_averaged_by_time(parameter, samples):
        return None  # these have their own rules for a gap
    gains = any(
        (indexed.change_if([(level, each.value)]) or ZERO) < 0 for each in samples.extremes()
    )
    is_monthly = _is_monthly(y, name, of)
    return "asks" if gains and is_monthly else "warns" if gains or is_monthly else None


def _unsampled_months(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    """Flag months that have no sample of their own.

    Using the nearest sample suits a laboratory result, but not a logged or tested level.
    """
    lacking: dict[tuple[str, str, Outcome], list[AnnualSet]] = defaultdict(list)
    for part, indexed in effects.parts.items():
        levels = [(x, x.label) for x in indexed.trial.nodes if x.label and x.label.kind == "level"]
        levels = [(x, label) for x, label in levels if label.days != part.days]
        months = {each.days: each for each in part.by_month()} if levels else {}
        tested = tests_on_means.comparisons(indexed.trial) if levels else {}
        for level, label in levels:
            month, key = months.get(label.days), (label.name, label.of)
            logged = month and label.year == y.year and month.logged(*key)
            if not month or not logged or logged.logs:
                continue
            if outcome := _outcome_of_borrowing(y, indexed, level, is_tested=level in tested):
                lacking[label.name, label.of, outcome].append(month)
    for (name, of, outcome), months_lacking in lacking.items():
        spans, symbol = [x for month in months_lacking for x in month.window], symbol_of(name, of)
        finding = UNSAMPLED_MONTH.found(
            f"{symbol} has no sample for {wording.spans(y, spans)}, so another month's is used.",
            cited(months_lacking[0].level(name, of)),
            named={f"{symbol} in {y.state.label(*span)}": 0 for span in spans},
            name=name,
            of=of,
            period=y.state.label(*spans[0]),
        )
        yield finding if outcome == "asks" else finding.as_warning()


def _is_a_log(y: AnnualSet, name: str, of: str) -> bool:
    """Whether a level has at least 20 samples in some month."""
    samples = y.samples(name, of)
    return any(samples.count_in(month, month) >= _LOGGED_IN_A_MONTH for month in range(1, 13))


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    by_name: dict[str, dict[IndexedTrial, list[IntervalSum]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for indexed in effects.parts.values():
        for figure in indexed.trial.nodes:
            if isinstance(figure, IntervalSum) and figure.known:
                by_name[figure.name][indexed].append(figure)
    for sums in by_name.values():
        for check in (_unsampled, _tests_of_samples, _fixed_amount, _fixed_for_log):
            yield from check(y, sums)
    if y.state.all(Equations):
        yield from _unsampled_months(y, effects)
