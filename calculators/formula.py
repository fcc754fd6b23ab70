"""A figure's formula as text, in symbols or in numbers."""

from collections.abc import Callable

from calculators.arithmetic import pretty
from calculators.figure import Figure

BINDING = {"+": 1, "-": 1, "*": 2, "/": 2, "^": 3}
_SIGNS = {"+": " + ", "-": " − ", "*": " × ", "/": " ÷ ", "^": "^"}
_TERMS_SHOWN = 8


def needs_brackets(parent: str, position: int, child: str) -> bool:
    """Whether an operand must be bracketed under an infix operator."""
    if parent not in BINDING:
        return False
    if child == "neg":
        return True
    if child not in BINDING:
        return False
    tighter = position > 0 and parent in ("-", "/", "^")
    return BINDING[child] < BINDING[parent] + tighter


def _write(figure: Figure, leaf: Callable[[Figure], str]) -> str:
    def operand(position: int, arg: Figure) -> str:
        if arg.label or not arg.args:
            text = leaf(arg)
            return f"({text})" if text.startswith("-") and position else text
        text = _write(arg, leaf)
        return f"({text})" if needs_brackets(figure.op, position, arg.op) else text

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
    return parts[0] if figure.op == "is" else f"{figure.op}({', '.join(parts)})"


def in_symbols(figure: Figure) -> str:
    """The right-hand side in names. A name from another year carries that year."""
    year = figure.label.year if figure.label else None

    def symbol(leaf: Figure) -> str:
        if leaf.label is None:
            count = len(leaf.readings[0].numbers) if leaf.readings else 0
            return f"Σ({count:,} readings)" if count > 1 else pretty(leaf.value)
        other = leaf.label.year not in (None, year)
        return leaf.label.symbol + (f"@{leaf.label.year}" if other else "")

    return _write(figure, symbol)


def in_numbers(figure: Figure) -> str:
    return _write(figure, lambda leaf: pretty(leaf.value))
