"""The grid factor that a year uses, and the CO2 of electricity drawn from the grid (TOOL05)."""

from collections.abc import Callable, Iterator

from msgspec.structs import replace

from calculators.annual import Annual, Equation
from calculators.arithmetic import pretty
from calculators.derivation import cited
from calculators.figure import Figure, Operand
from calculators.finding import Finding, Rule
from calculators.grid import conditions, margins
from calculators.time_model.classify_expressions import LEVEL

GRID_WEIGHTS = Rule(
    "grid-weights",
    "blocks",
    "`w_OM` changes inside a crediting period.",
    "TOOL07 paragraph 87; AM0013 annex I, step 3",
    "Revise the value that was in force at the start, or retract the later one.",
    "retract {event} --reason TEXT",
)


BUILD_MARGIN_RULE = Rule(
    "bm-group",
    "asks",
    "A methodology file calculates a build margin, and nothing says whose rule picks its plants.",
    "TOOL07 paragraph 75",
    "Choose the rule that the design document follows: tool07, or annex for that of AM0013.",
    "choose bm_group OPTION --reason TEXT",
)


class _GridEquation(Equation[[Annual]]):
    """An equation that cites the document which `bm_group` names: TOOL07, or AM0013's annex.

    A published factor follows neither, and cites nothing.
    """

    def __init__(
        self, function: Callable[[Annual], Operand], refs: dict[str, str], usual: str = "annex"
    ) -> None:
        super().__init__(function, refs[usual], "tCO2/MWh", declared=False)
        self.refs = refs

    def __call__(self, y: Annual) -> Figure:
        figure = super().__call__(y)
        source, group = ((y.chosen(name) or ("",))[0] for name in ("grid_factor", "bm_group"))
        if figure.label:
            ref = "" if source == "published" else self.refs.get(group, self.ref)
            figure.label = replace(figure.label, ref=ref)
        return figure


def _equation(annex: str, tool07: str) -> Callable[[Callable[[Annual], Figure]], _GridEquation]:
    return lambda function: _GridEquation(function, {"annex": annex, "tool07": tool07})


def _dispatch_OM(y: Annual) -> Figure:
    return margins.dispatch_OM(y.grid, y.year, y.hourly("EG", sorted(y.grid.dispatch)))


def _years(y: Annual) -> list[int]:
    vintage = y.choice("grid_vintage")
    return [y.year] if vintage == "ex-post" else list(range(int(vintage) - 2, int(vintage) + 1))


@_equation("AM0013 annex I, step 1", "TOOL07 step 4")
def EF_OM(y: Annual) -> Figure:
    """Operating margin."""
    method = y.choice("om_method")
    if method == "dispatch":
        return y.input("dispatch OM", LEVEL, _dispatch_OM)
    return margins.operating_margin(y.grid, method, _years(y))


def _build_year(y: Annual) -> int:
    """The year whose build margin applies.

    Only the first crediting period may update it yearly. A later one keeps the last year recorded
    before that period began.
    """
    if y.choice("grid_vintage") == "ex-post" and len(y.period_starts) > 1:
        start = y.period_starts[-1]
        return max((each for each in y.grid.years if each < start), default=start - 1)
    return _years(y)[-1]


def _build_group(y: Annual) -> str:
    return y.option("bm_group") or "annex"


@_equation("AM0013 annex I, step 2", "TOOL07 step 5")
def EF_BM(y: Annual) -> Figure:
    """Build margin."""
    return margins.build_margin(y.grid, _build_year(y), _build_group(y))


@_equation("AM0013 annex I", "TOOL07")
def EF_electricity(y: Annual) -> Figure:
    """CO2 per unit of grid electricity."""
    source = y.choice("grid_factor")
    if source == "published":
        return y.level("EF_grid")
    if source == "average":
        return margins.operating_margin(y.grid, "average", _years(y))
    return margins.combined_margin(EF_OM(y), EF_BM(y), y.level("w_OM"))


EF_by_TOOL07 = _GridEquation(EF_electricity.function, EF_electricity.refs, usual="tool07")
"""The same factor for a methodology file, which has no tie to AM0013 unless it chooses one."""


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


def group_is_chosen(y: Annual) -> Iterator[Finding]:
    """Ask which rule picks the build margin's plants, since the two rules can differ widely."""
    if y.option("grid_factor") == "combined" and y.option("bm_group") is None:
        message = (
            "The build margin is calculated by the rule of AM0013's annex, because the choice "
            "bm_group has not been made. TOOL07 picks its plants by another rule."
        )
        yield BUILD_MARGIN_RULE.found(message, y.choice_events("grid_factor"))
