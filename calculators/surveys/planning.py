"""Plan a survey: how many households to sample, and which."""

from bisect import bisect_left
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal, localcontext
from hashlib import sha256
from heapq import nsmallest
from math import ceil

from calculators.arithmetic import EXACT
from calculators.errors import InputError
from calculators.surveys.design import USUAL_LEAST_SAMPLES, check_targets
from calculators.surveys.student import t_value

_LARGEST_SAMPLE = 100_000


@dataclass(frozen=True)
class SampleSize:
    for_precision: int
    """The fewest answers that meet the precision, if the mean and spread turn out as expected."""
    answers: int
    """The same, but at least 30, or else the whole population."""
    size: int
    """The households to draw, given the share that is expected to answer."""


def sample_size(
    mean: Decimal,
    deviation: Decimal | None,
    confidence: Decimal,
    precision: Decimal,
    population: int | None,
    response: Decimal,
) -> SampleSize:
    """Find the smallest sample that would pass the survey's test of precision.

    `confidence`, `precision` and `response` are in percent. With no `deviation`, the answers are
    yes or no.
    """
    check_targets(confidence, precision)
    if deviation is None and not 0 < mean < 1:
        raise InputError(
            "Give the expected standard deviation too. Only a share of yes answers, above 0 and "
            "below 1, needs none."
        )
    if not mean or (deviation is not None and deviation <= 0):
        raise InputError("The mean cannot be 0, and the standard deviation must be above 0.")
    if not 0 < response <= 100 or (population is not None and population < 2):
        raise InputError("The response is above 0 and up to 100 %, and a population is 2 or more.")

    def is_enough(n: int) -> bool:
        with localcontext(EXACT):
            variance = mean * (1 - mean) * n / (n - 1) if deviation is None else deviation**2
            unsampled = 1 - Decimal(n) / population if population else 1
            margin = t_value(confidence, Decimal(n - 1)) * (variance * unsampled / n).sqrt()
            return margin * 100 <= precision * abs(mean)

    most, enough = min(population or _LARGEST_SAMPLE, _LARGEST_SAMPLE), 2
    while not is_enough(enough):
        if enough == most:
            raise InputError(f"That needs over {most:,} answers. Check the mean and the spread.")
        enough = min(2 * enough, most)
    least = bisect_left(range(enough), True, max(2, enough // 2), key=is_enough)
    answers = max(least, min(USUAL_LEAST_SAMPLES, most))
    drawn = ceil(EXACT.divide(100 * answers, response))
    return SampleSize(least, answers, min(drawn, population or drawn))


def drawn(refs: Iterable[str], size: int, seed: str) -> list[str]:
    """A simple random sample: the refs with the lowest SHA-256 of seed, line feed and ref.

    They are in that order, so a larger sample with the same seed begins with the smaller one.
    """
    return nsmallest(size, set(refs), key=lambda ref: sha256(f"{seed}\n{ref}".encode()).digest())
