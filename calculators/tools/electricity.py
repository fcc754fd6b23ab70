"""The grid factor that a year uses, and the CO2 of electricity drawn from the grid (TOOL05)."""

from collections.abc import Iterator

from calculators.annual import Annual, equation
from calculators.arithmetic import pretty
from calculators.derivation import cited
from calculators.figure import Figure
from calculators.finding import Finding, Rule
from calculators.grid import conditions, margins

GRID_WEIGHTS = Rule(
    "grid-weights",
    "blocks",
    "`w_OM` changes inside a crediting period.",
    "AM0013 annex I, step 3",
    "Revise the value that was in force at the start, or retract the later one.",
    "retract {event} --reason TEXT",
)


def _years(y: Annual) -> list[int]:
    vintage = y.choice("grid_vintage")
    return [y.year] if vintage == "ex-post" else list(range(int(vintage) - 2, int(vintage) + 1))


@equation("AM0013 annex I, step 1", "tCO2/MWh")
def EF_OM(y: Annual) -> Figure:
    """Operating margin."""
    method = y.choice("om_method")
    if method == "dispatch":
        return margins.dispatch_OM(y.grid, y.year, y.hourly("EG", sorted(y.grid.dispatch)))
    return margins.operating_margin(y.grid, method, _years(y))


def _build_year(y: Annual) -> int:
    """Only the first crediting period may update the build margin yearly.

    A later one keeps the last year recorded before that period began.
    """
    if y.choice("grid_vintage") == "ex-post" and len(y.period_starts) > 1:
        start = y.period_starts[-1]
        return max((each for each in y.grid.years if each < start), default=start - 1)
    return _years(y)[-1]


def _build_group(y: Annual) -> str:
    return y.option("bm_group") or "annex"


@equation("AM0013 annex I, step 2", "tCO2/MWh")
def EF_BM(y: Annual) -> Figure:
    """Build margin."""
    return margins.build_margin(y.grid, _build_year(y), _build_group(y))


@equation("AM0013 annex I", "tCO2/MWh")
def EF_electricity(y: Annual) -> Figure:
    """CO2 per unit of grid electricity."""
    source = y.choice("grid_factor")
    if source == "published":
        return y.level("EF_grid")
    if source == "average":
        return margins.operating_margin(y.grid, "average", _years(y))
    return margins.combined_margin(EF_OM(y), EF_BM(y), y.level("w_OM"))


def consumed(y: Annual) -> Figure:
    return y.total("EC") * EF_electricity(y)


def grid_conditions(y: Annual) -> Iterator[Finding]:
    source = y.option("grid_factor")
    if source in (None, "published") or not EF_electricity(y).known:
        return
    years = _years(y)
    yield from conditions.imports(y.grid, years)
    if source == "combined":
        normal = y.level("must_run_share") if y.has("must_run_share") else None
        method, since = y.choice("om_method"), y.chosen_since("om_method")
        yield from conditions.method(y.grid, method, years[-1], normal, since)
        yield from conditions.old_units(y.grid, _build_year(y), _build_group(y))


def weights_are_fixed(y: Annual) -> Iterator[Finding]:
    if y.option("grid_factor") != "combined":
        return
    now, first = y.level("w_OM"), y.at_period_start().level("w_OM")
    if now > first or now < first:
        message = (
            f"w_OM is {pretty(now.value)}, but was {pretty(first.value)} when this crediting "
            "period began. The weights are fixed for a period."
        )
        yield GRID_WEIGHTS.found(message, cited(now, first), event=max(cited(now), default="EVENT"))
