"""Write a figure's formula as text, in symbols or in numbers."""

from collections.abc import Callable

from calculators.arithmetic import pretty
from calculators.figure import SUM_OVER_TIME, TO_DATE, Figure, Label, symbol_of
from calculators.intervals.sums import IntervalSum

BINDING = {"+": 1, SUM_OVER_TIME: 1, "-": 1, "*": 2, "/": 2, "^": 3}
_SIGNS = {"+": " + ", SUM_OVER_TIME: " + ", "-": " − ", "*": " × ", "/": " ÷ ", "^": "^"}
_FUNCTION_NAMES = {"round_to": "round", TO_DATE: "sum to date"}
_TERMS_SHOWN = 8


def needs_brackets(parent: str, position: int, child: str) -> bool:
    """Whether an operand must be bracketed under an infix operator."""
    if parent not in BINDING:
        return False
    if child == "neg":
        return True
    if child not in BINDING:
        return False
    tighter = parent == "^" or (position > 0 and parent in ("-", "/"))
    return BINDING[child] < BINDING[parent] + tighter


def _write(figure: Figure, leaf: Callable[[Figure], str], *, numbers: bool = False) -> str:
    def operand(position: int, arg: Figure) -> str:
        if arg.label or not (arg.args or isinstance(arg, IntervalSum)):
            text = leaf(arg)
            bare = figure.op not in BINDING or not (position or figure.op == "^")
            return f"({text})" if text.startswith("-") and not bare else text
        text = _write(arg, leaf, numbers=numbers)
        return f"({text})" if needs_brackets(figure.op, position, arg.op) else text

    if isinstance(figure, IntervalSum):
        return figure.in_numbers if numbers else figure.in_symbols
    if not figure.args:
        return leaf(figure)
    parts = [operand(*each) for each in enumerate(figure.args[:_TERMS_SHOWN])]
    if len(figure.args) > _TERMS_SHOWN:
        parts[3:] = [f"… ({len(figure.args):,} terms)"]
    if figure.op in _SIGNS:
        return _SIGNS[figure.op].join(parts)
    if figure.op == "if>":
        return "({2} if {0} > {1}, else {3})".format(*parts)
    if figure.op == "table":
        return f"table({parts[0]})"
    if figure.op == "nil":
        return f"0, in place of {parts[0]}"
    if figure.op == "neg":
        return f"−({parts[0]})"
    name = _FUNCTION_NAMES.get(figure.op, figure.op)
    return parts[0] if figure.op == "is" else f"{name}({', '.join(parts)})"


def in_symbols(figure: Figure) -> str:
    """Write the right-hand side in symbols. A symbol from another year or other days is marked
    with them."""
    own = figure.label or Label("")

    def symbol(leaf: Figure) -> str:
        label = leaf.label
        if label is None:
            count = len(leaf.readings[0].numbers) if leaf.readings else 0
            return f"Σ({count:,} readings)" if count > 1 else pretty(leaf.value)
        name = symbol_of(label.name, label.of) if label.days == own.days else label.symbol
        return name + (f"@{label.year}" if label.year not in (None, own.year) else "")

    return _write(figure, symbol)


def in_numbers(figure: Figure) -> str:
    return _write(figure, lambda leaf: pretty(leaf.value), numbers=True)


def _unwrapped(figure: Figure) -> Figure:
    """Skip any equation that only renames another, and return the one that does the work."""
    while figure.op == "is" and (label := figure.args[0].label) and label.kind == "equation":
        figure = figure.args[0]
    return figure


def _parts_summed(figure: Figure) -> list[Figure]:
    """Return the figure for each month or part of the year, if this one is just their sum."""
    body = figure.args[0] if figure.op == "is" else figure
    name = figure.label and figure.label.name
    if body.op in ("+", SUM_OVER_TIME) and all(
        arg.label and arg.label.name == name for arg in body.args
    ):
        return [each for arg in body.args for each in _parts_summed(_unwrapped(arg)) or [arg]]
    return []


def working(figure: Figure) -> list[str]:
    """Return a figure's most informative formula, in symbols and then in numbers.

    Where it adds one formula over months or parts of a year, that formula is given.
    """
    figure = _unwrapped(figure)
    stretches = list(map(_unwrapped, _parts_summed(figure)))
    if len(formulas := set(map(in_symbols, stretches))) == 1:
        symbols = f"Σ over {len(stretches)} parts of the year: {formulas.pop()}"
        numbers = " + ".join(f"({x})" if " " in x else x for x in map(in_numbers, stretches[:3]))
        numbers += " + …" * (len(stretches) > 3)
    else:
        symbols, numbers = in_symbols(figure), in_numbers(figure)
    lines = dict.fromkeys([symbols, numbers] if figure.known else [symbols])
    return [line for line in lines if line != pretty(figure.value)]
