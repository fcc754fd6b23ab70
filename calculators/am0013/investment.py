"""The investment test of additionality option A: the project must not pay without credits."""

from collections.abc import Iterator

from calculators import shared_parameters as c
from calculators.annual import Annual, equation
from calculators.arithmetic import pretty
from calculators.derivation import cited, problems
from calculators.figure import MIXED_BASIS, Figure, Operand, total, unknown
from calculators.finding import Finding, Rule
from calculators.tools.investment import internal_rate, net_present_value
from calculators.units import CURRENCIES

INVESTMENT_TEST = Rule.breach(
    "investment-test",
    "The recorded cash flow pays at the benchmark without credits.",
    "AM0013 additionality, option A",
)
INVESTMENT_ITEMS = Rule(
    "investment-items",
    "warns",
    "The cash flow lacks one of the text's items.",
    "AM0013 additionality, option A",
    "Record each, even if it is 0.",
    "value {name} VALUE {currency} --of {of} --source TEXT",
)

_REF = "additionality, option A"
_COSTS = {
    "cost_construction": "Engineering, procurement and construction",
    "cost_labour": "Labour",
    "cost_maintenance": "Operation and maintenance",
    "cost_administration": "Administration",
    "cost_fuel": "Fuel",
    "cost_capital": "Capital cost and interest",
}
_ITEMS = {"revenue": "Sales and savings, without credits", **_COSTS}

PARAMETERS = (
    *(
        c.level(name, CURRENCIES, f"{meaning}, for the investment test")(
            of="year", frequency="fixed"
        )
        for name, meaning in _ITEMS.items()
    ),
    c.level("cash_flow", CURRENCIES, "Net of all that is not itemised, for the investment test")(
        of="year", frequency="fixed", low=None
    ),
    c.fraction("benchmark", "The return that investors require")(frequency="fixed"),
)


def _entries(y: Annual) -> list[tuple[int, str, Figure]]:
    """Every recorded item of the cash flow, as (year, name, amount)."""
    names = (*_ITEMS, "cash_flow")
    return [(int(of), name, y.level(name, of)) for name in names for of in y.subjects(name)]


def _flows(y: Annual) -> list[Figure]:
    """The net cash flow of each year, from the first to the last."""
    entries = _entries(y)
    if len({figure.unit for _, _, figure in entries}) > 1:
        message = "The cash flow is in several currencies."
        events = cited(*(figure for _, _, figure in entries))
        return [unknown(MIXED_BASIS.found(message, events, basis=_REF))]
    years = [year for year, _, _ in entries]
    return [
        total(-figure if name in _COSTS else figure for x, name, figure in entries if x == year)
        for year in range(min(years), max(years) + 1)
    ]


@equation(_REF, "currency")
def NPV(y: Annual) -> Operand:
    """Net present value of the recorded cash flow at the benchmark."""
    return net_present_value(_flows(y), y.level("benchmark")) if _entries(y) else 0


@equation(_REF, "1")
def IRR(y: Annual) -> Operand:
    """Internal rate of return of the recorded cash flow."""
    return internal_rate(_flows(y)) if _entries(y) else 0


def is_unattractive(y: Annual) -> Iterator[Finding]:
    """The project does not pay at the benchmark without credits, and no item is left out."""
    if not _entries(y):
        return
    value, rate = NPV(y), IRR(y)
    yield from problems(value)
    if value >= 0:
        IRR_text = f"IRR is {pretty((rate * 100).value)} % and " if rate.known else ""
        message = f"The project pays without credits: {IRR_text}NPV is {pretty(value.value)}."
        yield INVESTMENT_TEST.found(message, cited(value), year=y.year)
    if not y.subjects("cash_flow") and (absent := [n for n in _ITEMS if not y.subjects(n)]):
        message = f"The cash flow has no {', '.join(absent)}."
        of, _, entry = _entries(y)[0]
        yield INVESTMENT_ITEMS.found(
            message, cited(value), name=absent[0], currency=entry.unit, of=of
        )
