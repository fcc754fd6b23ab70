"""Cross-checks between figures that should agree."""

from collections.abc import Callable, Iterator

from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import Figure, Operand, total
from calculators.finding import Finding, warning
from calculators.tools.fuels import quantity, rebased, used

STOCK_TOLERANCE = "0.05"
INVOICE_TOLERANCE = "0.02"
DRIFT_TOLERANCE = "0.15"
FIND_THE_CAUSE = "Find the cause and revise what is wrong, or explain the difference in a note."
_CONSUMED = ("BF", "FC", "FC_site", "FC_transport")


def differs(value: Figure, reference: Figure, tolerance: Operand) -> bool:
    allowed = (-reference if reference < 0 else reference) * tolerance
    return value - reference > allowed or reference - value > allowed


def stocks(y: Annual, ref: str) -> Iterator[Finding]:
    """Opening stock + purchases − closing stock against what was burned."""
    unbalanced = []
    for fuel in sorted({fuel for name in _CONSUMED for fuel in used(y, name)}):
        if not all(y.has(name, fuel) for name in ("purchased", "stock_open", "stock_close")):
            unbalanced.append(fuel)
            continue
        unit = next(iter(y.amounts("purchased", fuel)))
        opening, closing = (
            rebased(y, y.level(name, fuel), fuel, unit) for name in ("stock_open", "stock_close")
        )
        balance = opening + quantity(y, "purchased", fuel, unit) - closing
        burned = total(quantity(y, name, fuel, unit) for name in _CONSUMED)
        for problem in problems(balance, burned):
            message = f"The stock of {fuel} cannot be balanced: {problem.message}"
            yield warning("stock-balance", ref, message, problem.remedy)
        if differs(burned, balance, STOCK_TOLERANCE):
            message = (
                f"{pretty(burned.value)} {unit} of {fuel} were burned, but stocks and purchases "
                f"give {pretty(balance.value)} {unit}: more than 5 % apart."
            )
            yield warning("stock-balance", ref, message, FIND_THE_CAUSE, cited(balance, burned))
    if unbalanced:
        yield warning(
            "stock-balance",
            ref,
            f"No balance of stocks and purchases can be made for {', '.join(unbalanced)}.",
            "Record `purchased`, `stock_open` and `stock_close` for each, even if 0.",
            (y.fuels[fuel].event for fuel in unbalanced),
        )


def invoices(y: Annual, name: str, ref: str) -> Iterator[Finding]:
    """A metered total against `<name>_invoiced`, where that is recorded."""
    if y.has(name) and y.has(f"{name}_invoiced"):
        metered, billed = y.total(name), y.total(f"{name}_invoiced")
        if metered.unit != billed.unit or differs(metered, billed, INVOICE_TOLERANCE):
            message = (
                f"{name} is {pretty(metered.value)} {metered.unit} by meter and "
                f"{pretty(billed.value)} {billed.unit} by invoice: more than 2 % apart."
            )
            yield warning("invoice-mismatch", ref, message, FIND_THE_CAUSE, cited(billed, metered))


def drift(
    y: Annual, code: str, what: str, measure: Callable[[Annual], Figure], ref: str
) -> Iterator[Finding]:
    """A figure against its mean over the three crediting years before."""
    now = measure(y)
    before = [measure(past) for past in y.earlier()[-3:]] if now > 0 else []
    before = [figure for figure in before if figure > 0 and figure.unit == now.unit]
    if before and differs(now, mean := total(before) / len(before), DRIFT_TOLERANCE):
        message = (
            f"{what} is {pretty(now.value)}, against {pretty(mean.value)} in earlier years: "
            "more than 15 % apart."
        )
        yield warning(code, ref, message, FIND_THE_CAUSE, cited(now))


def efficiency(
    y: Annual, what: str, measure: Callable[[Annual], Figure], ref: str
) -> Iterator[Finding]:
    """Output over fuel energy: possible at all, and like that of earlier years."""
    now = measure(y)
    if now > 1:
        message = f"{what} is {pretty((now * 100).value)} %: more energy came out than went in."
        yield warning("energy-balance", ref, message, FIND_THE_CAUSE, cited(now))
    yield from drift(y, "efficiency-drift", what, measure, ref)


def within_capacity(y: Annual, ref: str) -> Iterator[Finding]:
    if y.has("capacity") and y.has("EG"):
        EG, most = y.total("EG"), y.level("capacity") * y.hours
        if most < EG:
            message = (
                f"EG is {pretty(EG.value)} MWh, but the plant's capacity allows only "
                f"{pretty(most.value)} MWh."
            )
            remedy = "Look for kWh recorded as MWh, or for a meter counted twice."
            yield warning("implausible-value", ref, message, remedy, cited(EG))
