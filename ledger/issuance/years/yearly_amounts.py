"""A project's own equations may give a yearly amount, but only a whole year earns it.

`stoves * saving` is the same for a day as for a year. To find such an amount, the derivation is
worked again as if almost no time had passed: the year's totals, its hours and its share all shrink
by one factor, which keeps their ratios. Whatever is still earned then is not earned by time.
"""

from collections.abc import Callable, Iterator
from decimal import Decimal

from calculators import result
from calculators.arithmetic import EXACT, ZERO, exceeds, pretty
from calculators.derivation import nodes
from calculators.figure import SUM_OVER_TIME, Figure, symbol_of
from calculators.finding import Finding
from calculators.findings.equations import YEARLY_AMOUNT
from calculators.formulas import inputs
from ledger.events.equations import Equations
from ledger.projections.years.annual import AnnualSet

_INSTANT = Decimal("1e-30")
_NOTHING = Decimal("1e-6")
_TIME = ("hours", "days", "year_share")


def _earnings(y: AnnualSet) -> dict[str, Figure]:
    """ER under a methodology file. Under a built-in one, the derived totals that raise it."""
    m = y.methodology
    if y.state.project.own_methodology:
        made = result.reduction(m, y)
        return {"ER": made.BE - made.PE - made.LE - made.withheld}
    derived = ((m.by_name.get(name), of) for name, of in m.derived)
    return {
        symbol_of(each.name, of): y.total(each.name, of)
        for each, of in derived
        if each and each.kind == "total" and each.raises_er
    }


def _of_time(y: AnnualSet, names: tuple[str, ...]) -> Callable[[Figure], bool]:
    """Tells the year's totals, and these figures of the calendar."""
    labels = (inputs.time(name, y).label for name in names)
    calendar = {(label.name, label.meaning) for label in labels if label}
    totals = {each.name for each in y.timeline.methodology.parameters if each.kind == "total"}

    def tells(figure: Figure) -> bool:
        label = figure.label
        if label is None or label.year != y.year:
            return False
        is_recorded = label.name in totals and label.kind in ("total", "input")
        return is_recorded or (label.name, label.meaning) in calendar

    return tells


def _adds_months(figure: Figure) -> bool:
    """Whether it is an equation with by = "month", whose terms have its own name."""
    if not (label := figure.label) or figure.op != "is" or figure.args[0].op != SUM_OVER_TIME:
        return False
    return all(
        each.label and each.label.kind == "equation" and each.label.name == label.name
        for each in figure.args[0].args
    )


def _branch(figure: Figure, *, caps: bool) -> Figure | None:
    """The operand that a test picked and is to keep. A cap keeps its own only with `caps`."""
    if figure.op in ("min", "max") and caps:
        return next(arg for arg in figure.args if arg.value == figure.value)
    if figure.op != "if>":
        return None
    left, right, then, otherwise = figure.args
    is_cap = {left.value, right.value} == {then.value, otherwise.value} != {0, 1}
    return None if is_cap and not caps else then if exceeds(left.value, right.value) else otherwise


def _in_an_instant(
    root: Figure, of_time: Callable[[Figure], bool], *, caps: bool, months: bool = True
) -> Decimal:
    """What is left of a figure. Without `months`, nothing is left of what is added by month."""
    values: dict[Figure, Decimal] = {}
    for figure in nodes(root):
        if of_time(figure):
            value = EXACT.multiply(figure.value, _INSTANT)
        elif not months and _adds_months(figure):
            value = ZERO
        elif all(values[arg] is arg.value for arg in figure.args):
            value = figure.value
        elif branch := _branch(figure, caps=caps):
            value = values[branch]
        else:
            value = figure.recalculated([values[arg] for arg in figure.args])
        values[figure] = value
    return values[root] if values[root].is_finite() else ZERO


def _timeless(y: AnnualSet, root: Figure, *, months: bool = True) -> Decimal:
    """What the figure holds that needs no time. A yearly cap on what was measured is none of it."""
    of_time = _of_time(y, _TIME)
    return min(_in_an_instant(root, of_time, caps=caps, months=months) for caps in (False, True))


def _by_month(y: AnnualSet, root: Figure) -> Decimal:
    if not any(map(_adds_months, nodes(root))):
        return ZERO
    return EXACT.subtract(_timeless(y, root), _timeless(y, root, months=False))


def _unearned(y: AnnualSet, part: AnnualSet, root: Figure) -> Iterator[tuple[Decimal, str]]:
    """Each way in which one of the parts of `y` could take a yearly amount, with that amount."""
    if y.extent.reach != (y.calendar,):  # the rest of the year never comes, so a cap shrinks too
        of_time = _of_time(part, (*_TIME, "due_share"))
        yield _in_an_instant(root, of_time, caps=True), f"only {y.spelled(y.window)} counts"
    if y.window != y.extent.reach:
        yield _timeless(part, root), f"only {y.spelled(y.window)} is calculated"
    yield _by_month(part, root), "it is added once for each month"


def _amounts(y: AnnualSet) -> Iterator[tuple[str, Figure, Decimal, str]]:
    earnings = [(part, _earnings(part)) for part in y.parts]
    for name in dict.fromkeys(name for _, roots in earnings for name in roots):
        held = [(part, roots[name]) for part, roots in earnings if name in roots]
        if not all(root.known for _, root in held):
            continue
        for part, root in held:
            yield from ((name, root, *each) for each in _unearned(y, part, root))
        if len(y.parts) > 1:  # taking the year whole counts an amount once, if all parts share it
            amounts = [max(ZERO, _timeless(*each)) for each in held]
            least = min(amounts) if len(held) == len(y.parts) else ZERO
            if EXACT.subtract(max(amounts), least) > _NOTHING:
                yield name, held[0][1], max(amounts), "it changes inside the year"


def findings(y: AnnualSet) -> list[Finding]:
    """Of the days that are not forfeited."""
    if not y.state.all(Equations) or not (kept := y.kept() if y.forfeits else y):
        return []
    for name, root, amount, why in _amounts(kept):
        if amount > _NOTHING:
            message = (
                f"{name} holds {pretty(amount)} {root.unit or 'tCO2e'} that the equations give "
                f"however short the time is, as for a whole year. In {y.year}, {why}."
            )
            return [YEARLY_AMOUNT.found(message, y.state.all(Equations))]
    return []
