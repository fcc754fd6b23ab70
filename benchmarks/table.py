"""The table of results, in Markdown. A ratio is the median over rounds, with its range."""

from collections.abc import Sequence
from statistics import median

Rounds = Sequence[float]
"""The seconds that one thing took in each round."""


def heading() -> None:
    print("| Measure | Median (range) | Times | Target | |\n|---|---|---|---|---|")


def show(measure: str, result: str, times: str = "", target: str = "", met: bool = True) -> None:
    verdict = target and ("met" if met else "MISSED")
    print(f"| {measure} | {result} | {times} | {target} | {verdict} |", flush=True)


def _figure(value: float) -> str:
    return f"{value:.{3 if value < 0.1 else 2 if value < 3 else 1}f}"


def _ratio(above: Rounds, below: Rounds) -> tuple[float, str]:
    """Each round's own two times are divided, so a slow spell falls on both."""
    ratios = [a / b for a, b in zip(above, below, strict=True)]
    spread = f" ({_figure(min(ratios))} to {_figure(max(ratios))})" * (len(ratios) > 1)
    return median(ratios), f"{_figure(median(ratios))}×{spread}"


def _times(ours: Rounds, other: Rounds) -> str:
    return f"{_figure(median(ours))} s against {_figure(median(other))} s"


def faster(measure: str, ours: Rounds, other: Rounds, target: float) -> None:
    """A row for something that should be at least `target` times as fast as the other."""
    ratio, result = _ratio(other, ours)
    show(measure, result, _times(ours, other), f"≥ {target}×", ratio >= target)


def within(measure: str, ours: Rounds, other: Rounds, target: float) -> None:
    """A row for something that should take at most `target` times as long as the other."""
    ratio, result = _ratio(ours, other)
    show(measure, result, _times(ours, other), f"≤ {target}×", ratio <= target)
