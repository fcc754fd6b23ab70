"""Tests of applicability that several methodologies share, and the days that a yearly test uses."""

from collections.abc import Callable

from calculators.annual import Annual
from calculators.figure import Figure
from calculators.finding import Rule, choose_command

FOSSIL_SHARE = Rule.breach(
    "fossil-share",
    "Fossil fuel gives over half of the year's energy. Under ACM0006, exactly half fails too.",
    "ACM0006 applicability; AM0036 paragraph 3(d)",
)
CAPACITY_CHANGED = Rule.breach(
    "capacity-changed",
    "Capacity differs from what it was before the project. AMS-III.AS allows 10 %.",
    "AM0036 paragraph 3(a); AMS-III.AS paragraph 3(h)",
)
TRANSPORT_REQUIRED = Rule(
    "transport-required",
    "blocks",
    "Transport is left out, but plantation biomass is fired (AM0036), or some biomass travels "
    "over 200 km (AMS-III.AS).",
    "AM0036 paragraph 58; AMS-III.AS paragraph 29",
    "Count transport, and record the freight.",
    choose_command("transport", "default"),
)

Measure = Callable[[Annual], Figure]


def calendar_years(y: Annual) -> list[Annual]:
    """The calendar year as recorded, and scaled up if it lacks the days before an opening."""
    return list(dict.fromkeys((y.history(y.year), y.calendar_year())))


def yearly_amount(y: Annual, measure: Measure) -> Figure:
    """The amount to compare with a yearly limit: the calendar year's, or the claimed if more."""
    known = [each for each in map(measure, (*calendar_years(y), y.credited(), y)) if each.known]
    return max(known, key=lambda each: each.value, default=measure(y))


def failing_ratio(y: Annual, measure: Measure, fails: Callable[[Figure], bool]) -> Figure | None:
    """The ratio that fails a limit, or None if the year passes.

    A year passes if its calendar year does, so that no plant fails for its season. It also passes
    if its credited days do, since the days before a project began are not the project's.
    """
    known = [each for each in map(measure, (y.credited(), y.history(y.year))) if each.known]
    ratios = known or [measure(y)]
    return ratios[0] if all(map(fails, ratios)) else None
