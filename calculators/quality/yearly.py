"""What a yearly test of applicability looks at, when only some of the year's days count."""

from collections.abc import Callable

from calculators.annual import Annual
from calculators.figure import Figure

Measure = Callable[[Annual], Figure]


def amount(y: Annual, measure: Measure) -> Figure:
    """For a limit on a year's amount: the calendar year's, and never less than is claimed."""
    known = [each for each in map(measure, (y.history(y.year), y.credited(), y)) if each.known]
    return max(known, key=lambda each: each.value, default=measure(y))


def ratio(y: Annual, measure: Measure, fails: Callable[[Figure], bool]) -> Figure | None:
    """For a limit on a ratio: the figure that fails it, if any does.

    A year passes if its calendar year does, so that no plant fails for its season. It also passes
    if its credited days do, since the days before a project began are not the project's.
    """
    known = [each for each in map(measure, (y.credited(), y.history(y.year))) if each.known]
    tried = known or [measure(y)]
    return tried[0] if all(map(fails, tried)) else None
