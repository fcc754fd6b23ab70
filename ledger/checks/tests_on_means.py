"""Flag a formula that tests a level's mean, where testing each sample would give a lower ER.

A flare that is at 900 °C for an hour and at 400 °C for the next passes a test of 500 °C on its
mean. The samples are grouped by which tests they pass. ER is calculated again with each group's
outcomes, and the results are weighted by the totals that the groups describe.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from operator import sub

from calculators import sources
from calculators.arithmetic import EXACT, ZERO, decimal_of
from calculators.derivation import Trial, cited, nodes
from calculators.figure import Figure, symbol_of
from calculators.finding import Finding, Rule
from calculators.formulas.comparison_markers import Comparison
from calculators.intervals import columns
from calculators.intervals.columns import Column
from calculators.intervals.readings_by_interval import SECONDS, Edges, amounts, lengths, means
from ledger.checks import coverage
from ledger.checks.input_effects import InputEffects
from ledger.projections.readings.row_figures import Run
from ledger.projections.years.annual import AnnualSet

TESTED_ON_MEAN = Rule(
    "test-on-mean",
    "asks",
    "A formula tests the mean of a level whose samples lie on both sides of the test, and testing "
    "each sample would give less.",
    sources.MONITORING_PLAN,
    'Give the equation by = "{by}", so that each {by} is tested, and amend the file.',
    "plan FILE --reason TEXT",
)
LONGER_SAMPLE = Rule(
    "sample-too-long",
    "asks",
    "An equation with `by` tests a sample that is longer than its interval.",
    sources.MONITORING_PLAN,
    "Replace it with a sample for each {by}, or say why one sample represents them all.",
    "note TEXT --answers sample-too-long --year {year}",
)
_LONGEST_MONTH = 31 * 86400 + 3600
_NEGLIGIBLE = Decimal("1e-6")
Outcomes = Mapping[Figure, bool]
"""For each comparison, whether its left side is above its right."""


def _sample_runs(levels: Sequence[Figure]) -> list[Run]:
    """The levels' own samples, without the readings that weight them."""
    keys = {(each.label.name, each.label.of) for each in levels if each.label}
    runs = (run for leaf in nodes(*levels) for run in leaf.readings if isinstance(run, Run))
    return [run for run in runs if run.key[:2] in keys]


def _answer_topic(symbol: str, levels: Sequence[Figure]) -> dict[str, int]:
    return {symbol: max((run.newest for run in _sample_runs(levels)), default=0)}


def longer_sample(y: AnnualSet, symbol: str, by: str, levels: Sequence[Figure]) -> Finding:
    message = f"{symbol} is tested for each {by}, but a sample of it lasts longer than that."
    named = _answer_topic(symbol, levels)
    return LONGER_SAMPLE.found(message, cited(*levels), named=named, by=by, year=y.year)


def tested_on_mean(y: AnnualSet, symbol: str, levels: Sequence[Figure], tonnes: Decimal) -> Finding:
    starts = sorted(
        {x for run in _sample_runs(levels) for x in run.series.starts[run.first : run.stop]}
    )
    shortest_spacing = min(map(sub, starts[1:], starts), default=0) + 3600 * (len(starts) < 2)
    lasts = {"month": 28 * 86400 - 3600, "day": 23 * 3600, "hour": SECONDS["hour"]}
    by = next((name for name, seconds in lasts.items() if shortest_spacing >= seconds), "minute")
    message = (
        f"A formula tests the mean of {symbol} in {y.year}. Its samples lie on both sides of the "
        "test, and testing each of them would give less."
    )
    named = _answer_topic(symbol, levels)
    return TESTED_ON_MEAN.found(message, cited(*levels), tonnes=tonnes, named=named, by=by)


def comparisons(trial: Trial) -> dict[Figure, list[Figure]]:
    """Map each mean of samples to the comparisons that test it.

    A comparison that also involves a total is a rule for the whole year, and is left out.
    """
    found: dict[Figure, list[Figure]] = defaultdict(list)
    if not any(isinstance(each, Comparison) for each in trial.nodes):
        return found
    measured: dict[Figure, frozenset[Figure]] = {}
    for figure in trial.nodes:
        if figure.label and figure.label.kind in ("level", "total"):
            measured[figure] = frozenset([figure])
        else:
            measured[figure] = frozenset[Figure]().union(*map(measured.__getitem__, figure.args))
        if isinstance(figure, Comparison):
            compared = measured[figure.args[0]] | measured[figure.args[1]]
            if all(each.label and each.label.kind == "level" for each in compared):
                for level in compared:
                    found[level].append(figure)
    return {level: found[level] for level in trial.nodes if level in found}


def _weights(x: AnnualSet, totals: Sequence[coverage.Total], edges: Edges) -> Column:
    """The amount of these totals during each sample or, with no totals, each sample's length."""
    logs = [log for key in totals if (found := x.logged(*key)) for log in found.logs]
    return amounts(logs, edges) if logs else Column(len(edges) - 1, Fraction(1), lengths(edges))


def _groups_by_outcome(
    level: Figure, samples: Column, tests: Sequence[Figure]
) -> list[tuple[int, Outcomes]]:
    """Group the samples by the outcomes of the comparisons. Each group is a bit mask."""
    values, size = {level: samples}, samples.size

    def column(figure: Figure) -> Column:
        return values.get(figure) or columns.constant(size, figure.value)

    for figure in nodes(*(side for test in tests for side in test.args[:2])):
        if figure is not level and any(arg in values for arg in figure.args):
            if not all(arg.known for arg in figure.args):
                return []
            values[figure] = columns.calculate(figure.op, list(map(column, figure.args)))
    groups: list[tuple[int, Outcomes]] = [(columns.everywhere(size), {})]
    for test in tests:
        truth = columns.above(*map(column, test.args[:2]))
        sides = ((truth.holds, True), (truth.fails, False))
        groups = [
            (mask & side, {**outcomes, test: is_above})
            for mask, outcomes in groups
            for side, is_above in sides
            if mask & side
        ]
    return groups


def _result_with(trial: Trial, outcomes: Outcomes) -> Decimal:
    """Recalculate the trial's result with these comparisons forced to the given outcomes."""
    values: dict[Figure, Decimal] = {}
    for figure in trial.nodes:
        if figure in outcomes or any(arg in values for arg in figure.args):
            operands = [values.get(arg, arg.value) for arg in figure.args]
            if figure in outcomes:
                values[figure] = operands[2 if outcomes[figure] else 3]
            else:
                values[figure] = figure.recalculated(operands)
    return values.get(trial.root, trial.root.value)


def _gain(
    x: AnnualSet, effects: InputEffects, trial: Trial, level: Figure, tests: Sequence[Figure]
) -> Decimal:
    """How much higher ER is when this mean is tested than when each sample is."""
    assert level.label
    name, of = level.label.name, level.label.of
    if not (logged := x.logged(name, of)) or not logged.logs:
        return ZERO
    start, end = x.window[0].start, x.window[-1].end
    starts = (each for log in logged.logs for each in log.starts if start < each < end)
    edges = sorted({start, end, *starts})
    groups = _groups_by_outcome(level, means(logged.logs, edges), tests)
    as_tested = {test: test.args[0] > test.args[1] for test in tests}
    if all(outcomes == as_tested for _, outcomes in groups):
        return ZERO
    described = x.described_by(x.timeline.methodology.by_name[name], of)
    known = [key for key in described if key[0] in x.timeline.methodology.by_name]
    weights = _weights(x, known or coverage.outputs(effects.y, effects), edges)
    whole, gain = sum(weights.total(mask) for mask, _ in groups), ZERO
    for mask, outcomes in groups if whole > 0 else ():
        change = EXACT.subtract(trial.root.value, _result_with(trial, outcomes))
        gain = EXACT.fma(change, decimal_of(weights.total(mask) / whole), gain)
    return gain if gain.is_finite() else ZERO


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    gains: dict[str, dict[Figure, Decimal]] = defaultdict(dict)
    longer: dict[str, list[Figure]] = defaultdict(list)
    for part, indexed in effects.parts.items():
        tested = comparisons(indexed.trial) if indexed.trial.root.known else {}
        stretches = {x.days: x for x in (*part.by_month(), part)} if tested else {}
        for level, tests in tested.items():
            label = level.label
            if label and label.year == y.year and (x := stretches.get(label.days)):
                symbol = symbol_of(label.name, label.of)
                gains[symbol][level] = _gain(x, effects, indexed.trial, level, tests)
                if x is not part and any(
                    max(r.seconds) > _LONGEST_MONTH for r in _sample_runs([level])
                ):
                    longer[symbol].append(level)
    for symbol, by_level in gains.items():
        tonnes = sum(map(Fraction, by_level.values()))
        if tonnes > _NEGLIGIBLE:
            levels = [level for level, gain in by_level.items() if gain]
            yield tested_on_mean(y, symbol, levels, decimal_of(Fraction(tonnes)))
    for symbol, levels in longer.items():
        yield longer_sample(y, symbol, "month", levels)
