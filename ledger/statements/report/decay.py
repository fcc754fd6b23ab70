"""Show first-order decay as a table by year of deposit and kind of waste.

A decay sum has a term for each waste and each year in which it was deposited. The calculators name
each such term `deposit`, so the report can print the sum as one symbol and list its terms apart.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from calculators.arithmetic import fixed, pretty
from calculators.derivation import inputs
from calculators.figure import Figure, Label, total
from calculators.formula_text import in_numbers, in_symbols
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report.wording import joined

_COLUMNS_PER_TABLE, _MOST_WASTES = 8, 23
"""Of more kinds of waste or sites than that, only the sum is printed."""


def is_deposit(figure: Figure) -> bool:
    label = figure.label
    return label is not None and (label.name, label.kind) == ("deposit", "step")


def _summed(figure: Figure) -> list[Figure]:
    """List the deposits that a figure adds up. It is empty if the figure does anything else."""
    if is_deposit(figure):
        return [figure]
    if figure.label or figure.op not in ("+", "Σt"):
        return []
    terms = [_summed(arg) for arg in figure.args if arg.label or arg.args or arg.value]
    return [each for found in terms for each in found] if all(terms) else []


def _with_one_symbol(figure: Figure, own: Label) -> Figure:
    if deposits := _summed(figure):
        wastes = {each.label.of for each in deposits if each.label}
        of = wastes.pop() if len(wastes) == 1 else ""
        return Figure(figure.value, label=Label("Σdecay", of=of, year=own.year, days=own.days))
    if figure.label or not figure.args:
        return figure
    return Figure(figure.value, figure.op, tuple(_with_one_symbol(a, own) for a in figure.args))


def abridged(equation: Figure) -> Figure:
    """Copy an equation for printing, with each sum of deposits replaced by the symbol Σdecay."""
    if equation.label is None or not any(map(is_deposit, inputs(equation))):
        return equation
    args = tuple(_with_one_symbol(arg, equation.label) for arg in equation.args)
    return Figure(equation.value, equation.op, args, label=equation.label)


def inputs_through_deposits(equation: Figure) -> list[Figure]:
    """List the named figures in an equation, with each deposit replaced by those in it."""
    found = (inputs(each) if is_deposit(each) else [each] for each in inputs(equation))
    return list(dict.fromkeys(figure for figures in found for figure in figures))


def _when(deposit: Figure) -> str:
    return deposit.label.meaning.removeprefix("Deposits of ") if deposit.label else ""


def tables(name: str, deposits: Sequence[Figure]) -> Iterator[Block]:
    """Tabulate the decay terms of the equation `name`, and show how one is calculated."""
    terms: dict[str, dict[str, list[Figure]]] = defaultdict(lambda: defaultdict(list))
    for each in deposits:
        assert each.label
        terms[each.label.of][_when(each)].append(each)
    years = sorted({when for by_year in terms.values() for when in by_year})
    columns = [
        [
            waste or "Σdecay",
            *(fixed(total(by_year[y]).value) if y in by_year else "–" for y in years),
            fixed(total(term for found in by_year.values() for term in found).value),
        ]
        for waste, by_year in terms.items()
    ]
    if len(columns) > 1:
        columns = columns if len(columns) <= _MOST_WASTES else []
        sums = [total(t for each in terms.values() for t in each.get(y, ())) for y in years]
        columns.append(
            [f"All {len(terms):,}", *(fixed(each.value) for each in (*sums, total(deposits)))]
        )
    example = max(deposits, key=lambda each: (_when(each) == years[0], each.value))
    assert example.label
    unit = example.label.unit and f", in {example.label.unit}"
    yield Text("lead", f"The terms of Σdecay in the equation {name}{unit}:")
    count = -(-len(columns) // _COLUMNS_PER_TABLE)
    for at in range(count):
        some = columns[at * len(columns) // count : (at + 1) * len(columns) // count]
        heads, *rows = zip(["Deposited in", *years, "Total"], *some, strict=True)
        yield Table(heads, rows, "l" + "r" * len(some), 1)
    which = joined(example.label.of, _when(example), between=" of ")
    yield Text(
        "remark",
        f"Each cell is calculated alike. For {which}: "
        f"{in_symbols(example)} = {in_numbers(example)} = {pretty(example.value)}.",
    )
