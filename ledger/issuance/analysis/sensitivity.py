"""Which inputs move ER most, and a sample of readings drawn in proportion to that."""

import heapq
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from hashlib import sha256

from calculators.arithmetic import EXACT
from calculators.figure import Figure
from ledger.issuance.years.calculation import YearResult
from ledger.projections.readings.pieces import Run

Input = tuple[str, str]


@dataclass(frozen=True)
class Effect:
    parameter: str
    of: str
    tonnes: Decimal
    """How far the years' ER moves for each 1 % more of this input, on its steeper side."""


@dataclass(frozen=True)
class Drawn:
    event: int
    parameter: str
    of: str
    tonnes: Decimal
    """This reading's part of its input's effect."""


def _inputs(leaf: Figure) -> set[Input]:
    if leaf.readings:
        return {run.key[:2] for run in leaf.readings}
    if leaf.label and leaf.label.kind == "grid":
        return {(leaf.label.name, "grid")}
    return (
        {(leaf.label.name, leaf.label.of)}
        if leaf.label and leaf.label.kind in ("fixed", "default")
        else set()
    )


def _effects(result: YearResult) -> Iterator[tuple[Input, Decimal]]:
    """Each input, with how far 1 % more of it moves the year's ER, on its steeper side."""
    trial = result.worked.trial
    fed: dict[Input, list[Figure]] = defaultdict(list)
    for leaf in trial.leaves:
        for which in _inputs(leaf):
            fed[which].append(leaf)
    for which in sorted(fed):
        up = trial.effect_of(fed[which])
        down = trial.effect_of(fed[which], Decimal("0.99")).copy_negate()
        yield which, max(up, down, key=Decimal.copy_abs)


def ranked(results: Sequence[YearResult]) -> list[Effect]:
    totals: dict[Input, Decimal] = {}
    for result in results:
        for which, tonnes in _effects(result):
            totals[which] = EXACT.add(totals.get(which, Decimal(0)), tonnes)
    effects = [Effect(*which, tonnes) for which, tonnes in totals.items()]
    return sorted(effects, key=lambda effect: effect.tonnes.copy_abs(), reverse=True)


def _weights(result: YearResult) -> Iterator[Drawn]:
    """An input's effect, shared among its readings by size. Zero readings get the mean share."""
    runs: dict[Input, list[Run]] = defaultdict(list)
    for leaf in result.worked.trial.leaves:
        for run in (run for run in leaf.readings if isinstance(run, Run)):
            runs[run.key[:2]].append(run)
    for which, tonnes in _effects(result):
        sizes: dict[int, int] = {}
        for run in runs[which]:
            series, y = run.series, result.worked.parameters
            unit = y.timeline.methodology.by_name[which[0]].conversion(
                series.tag(run.first).unit, y.timeline.settled
            )
            scale = unit.factor * 10 ** (40 - series.places) / (3600 if unit.rate else 1)
            for number, value, seconds in zip(run.numbers, run.values, run.seconds, strict=True):
                sizes[number] = (
                    abs(value)
                    * (seconds if unit.rate else 1)
                    * scale.numerator
                    // scale.denominator
                )
        mean = sum(sizes.values()) // max(1, len(sizes)) or 1
        whole = sum(size or mean for size in sizes.values())
        for number, size in sizes.items() if tonnes else ():
            yield Drawn(
                number, *which, EXACT.divide(EXACT.multiply(tonnes.copy_abs(), size or mean), whole)
            )


def sample(results: Sequence[YearResult], count: int, seed: str) -> list[Drawn]:
    """Priority sampling without replacement. Draws come from SHA-256, so anyone can repeat it."""
    merged: dict[int, Drawn] = {}
    for result in results:
        for each in _weights(result):
            before = merged.get(each.event)
            tonnes = EXACT.add(each.tonnes, before.tonnes) if before else each.tonnes
            merged[each.event] = (
                Drawn(each.event, each.parameter, each.of, tonnes) if before else each
            )

    def priority(each: Drawn) -> Decimal:
        draw = int.from_bytes(sha256(f"{seed}:{each.event}".encode()).digest()[:8]) + 1
        return EXACT.divide(each.tonnes, draw)

    return sorted(heapq.nlargest(count, merged.values(), key=priority), key=lambda each: each.event)
