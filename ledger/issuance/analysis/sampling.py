"""Draw a sample of readings, each with a chance in proportion to its effect on ER.

It is priority sampling without replacement. The draws come from SHA-256 of the seed and the event's
number, so anyone can repeat them.
"""

import heapq
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from hashlib import sha256

from calculators.arithmetic import EXACT
from calculators.derivation import Trial
from ledger.issuance.analysis.derivation_inputs import Input
from ledger.issuance.analysis.sensitivity import effects_per_percent
from ledger.issuance.years.calculation import YearResult
from ledger.projections.readings.row_figures import Run
from ledger.projections.years.stocks import MeanInService
from ledger.projections.years.timeline import Timeline


@dataclass(frozen=True)
class Drawn:
    event: int
    parameter: str
    of: str
    tonnes: Decimal
    """This reading's part of the tonnes that 1 % more of its input moves."""


def runs_by_input(trial: Trial) -> dict[Input, list[Run]]:
    runs: dict[Input, list[Run]] = defaultdict(list)
    for leaf in trial.leaves:
        if isinstance(leaf, MeanInService):  # each age group and month has the same first rows
            own = runs[leaf.group.name, leaf.group.of]
            longest = {run.key: run for run in sorted((*own, *leaf.group.readings), key=len)}
            own[:] = longest.values()
        for run in (run for run in leaf.readings if isinstance(run, Run)):
            runs[run.key[:2]].append(run)
    return runs


def divided_among_readings(
    which: Input, tonnes: Decimal, runs: Iterable[Run], timeline: Timeline
) -> Iterator[Drawn]:
    """Divide an input's effect among its readings by their size. A zero gets the mean share."""
    sizes: dict[int, int] = {}
    for run in runs:
        series, parameter = run.series, timeline.methodology.by_name[which[0]]
        unit = parameter.conversion(series.tag(run.first).unit, timeline.settled)
        scale = unit.factor * 10 ** (40 - series.places) / (3600 if unit.rate else 1)
        for number, value, seconds in zip(run.numbers, run.values, run.seconds, strict=True):
            amount = abs(value) * (seconds if unit.rate else 1)
            sizes[number] = amount * scale.numerator // scale.denominator
    mean = sum(sizes.values()) // max(1, len(sizes)) or 1
    whole = sum(size or mean for size in sizes.values())
    for number, size in sizes.items():
        share = EXACT.divide(EXACT.multiply(tonnes.copy_abs(), size or mean), whole)
        yield Drawn(number, *which, share)


def merged_weights(weights: Iterable[Drawn]) -> dict[int, Drawn]:
    """Index the weights by event number, adding those of a reading that counts in several years."""
    merged: dict[int, Drawn] = {}
    for each in weights:
        before = merged.get(each.event)
        merged[each.event] = (
            replace(each, tonnes=EXACT.add(each.tonnes, before.tonnes)) if before else each
        )
    return merged


def draw(weights: Iterable[Drawn], count: int, seed: str) -> list[Drawn]:
    """Draw up to `count` of the readings, and return them in the order of the log."""

    def priority(each: Drawn) -> Decimal:
        number = int.from_bytes(sha256(f"{seed}:{each.event}".encode()).digest()[:8]) + 1
        return EXACT.divide(each.tonnes, number)

    return sorted(heapq.nlargest(count, weights, key=priority), key=lambda each: each.event)


def _weights(result: YearResult) -> Iterator[Drawn]:
    trial, timeline = result.worked.trial, result.worked.parameters.timeline
    runs = runs_by_input(trial)
    for which, tonnes in effects_per_percent(trial).items():
        if tonnes:
            yield from divided_among_readings(which, tonnes, runs[which], timeline)


def sample(results: Sequence[YearResult], count: int, seed: str) -> list[Drawn]:
    """Draw from all the readings that move the ER of these years."""
    weights = merged_weights(each for result in results for each in _weights(result))
    return draw(weights.values(), count, seed)
