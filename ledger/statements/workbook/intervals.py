"""Write equations by the minute, hour or day: a sheet for each, with a row for each interval.

A row takes its inputs from the Readings sheet, and has a live formula for each equation that was
taken in and for its result. A level's cell is empty in an interval that has no sample of it.
"""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from fractions import Fraction
from functools import partial
from itertools import groupby

from xlsxwriter.utility import xl_col_to_name

from calculators.arithmetic import plain
from calculators.figure import Figure
from calculators.formula_text import BINDING
from calculators.intervals.columns import Column as Values
from calculators.intervals.columns import flags_of
from calculators.intervals.interval_formula import Input
from calculators.intervals.readings_by_interval import Edges, Log
from calculators.intervals.sums import IntervalSum
from ledger.projections.readings.row_figures import Run
from ledger.projections.state import State
from ledger.projections.years.stocks import MeanInService
from ledger.statements.workbook import sheets
from ledger.statements.workbook.readings import Readings
from ledger.statements.workbook.sheets import (
    Book,
    Column,
    Content,
    Formula,
    Rows,
    pieces_by_sheet,
)
from ledger.statements.workbook.stocks import Stocks

_LONGEST_INLINE = 300
_TESTS = {
    ">": "(ROUND({0}-{1},9)>0)",
    "missing": "ISBLANK({0})",
    "not": "NOT({0})",
    "and": "AND({0},{1})",
    "or": "OR({0},{1})",
}
_OWN_FUNCTIONS = {"if": "IF({0},{1},{2})", "weighted": "IF({2}>0,{1}/{2},{0})", "is": "{0}"}
_MAY_FAIL = ("/", "^", "ln", "sqrt", "exp")
"""These can fail on an empty cell in a step whose result is not needed, as in an idle minute."""
_ROW = "#"
"""Stands for the row's number in a formula that every row shares."""
Reference = Callable[[int, int], list[str]]
"""Gives the ranges that hold some rows of a log, from the first of them and their count."""


def _number(value: Fraction) -> str:
    return repr(float(value)).upper()


def _result_heading(added: IntervalSum) -> str:
    return f"Result: {added.name}"


class _Layout:
    """The columns of one sum's rows. A step that Excel cannot calculate is a constant."""

    def __init__(
        self, added: IntervalSum, functions: Mapping[str, str], text_of: Callable[[Figure], str]
    ) -> None:
        self.template, self._functions = added.template, {**functions, **_TESTS, **_OWN_FUNCTIONS}
        self.columns: dict[Figure, tuple[str, str]] = {}
        """For each step that has a column, its heading, and its formula if it has one."""
        self.texts: dict[Figure, str] = {}
        for step in self.template.steps:
            found = self.template.inputs.get(step)
            if step.known:
                self.texts[step] = f"({plain(step.value)})" if step.value < 0 else plain(step.value)
            elif found and found.kind == "constant":
                figure = found.figure if found.figure in added.args else None
                self.texts[step] = f"({text_of(figure)})" if figure else "0"
            elif found:
                self._add_column(step, found.symbol, "")
            else:
                self._add_step(step)

    def _add_column(self, step: Figure, heading: str, formula: str) -> None:
        self.columns[step] = heading, formula
        self.texts[step] = f"{xl_col_to_name(1 + len(self.columns))}{_ROW}"

    def _add_step(self, step: Figure) -> None:
        operands, name = [self.texts[arg] for arg in step.args], self.template.names.get(step)
        if step.op in BINDING:
            text = f"({step.op.join(operands)})"
        elif step.op in self._functions:
            text = self._functions[step.op].format(*operands, all=",".join(operands))
            text = f"({text})" if step.op == "neg" else text
        else:
            return self._add_column(step, name or f"{step.op} (looked up)", "")
        text = f"IFERROR({text},0)" if step.op in _MAY_FAIL else text
        if name or (len(text) > _LONGEST_INLINE and step.op not in _TESTS):
            return self._add_column(step, name or "Part of the formula", text)
        self.texts[step] = text
        return None


class Intervals:
    def __init__(
        self,
        book: Book,
        state: State,
        functions: Mapping[str, str],
        text_of: Callable[[Figure], str],
        stocks: Stocks,
    ) -> None:
        """`functions` spell the operations, and `text_of` spells a figure that has been written."""
        self._book, self._state, self._functions, self._text_of = book, state, functions, text_of
        self._stocks = stocks
        self._sheets: dict[tuple[str, ...], Rows] = {}
        self._placed: dict[Figure, tuple[Rows, int]] = {}

    def _rows(self, added: IntervalSum, layout: _Layout) -> Rows:
        """Return the sheet for a sum. Sums with the same columns share one, such as Minutes_A."""
        headings = [heading for heading, _ in layout.columns.values()]
        if (key := (added.by, added.name, *headings)) not in self._sheets:
            count = sum(each[0] == added.by for each in self._sheets)
            columns = [Column("Period", 34), Column(_result_heading(added), 20)]
            columns += [Column(heading, 16) for heading in headings]
            name = f"{added.by.title()}s_{xl_col_to_name(count)}"
            self._sheets[key] = Rows(self._book, name, columns, frozen_columns=2)
        return self._sheets[key]

    def _results(self, added: IntervalSum) -> Reference:
        rows, start = self._placed[added]
        return lambda first, count: [
            rows.reference(_result_heading(added), start + first + offset, size)
            for offset, size in pieces_by_sheet([start + first], count)
        ]

    def _reference(self, log: Log, readings: Readings) -> Reference:
        source = log.source
        if isinstance(source, Run):
            return lambda first, count: readings.ranges(source.series, source.first + first, count)
        if isinstance(source, MeanInService):
            return partial(self._stocks.cells, source.group)
        if isinstance(source, IntervalSum):
            return self._results(source)
        assert isinstance(source, Figure)
        return lambda first, count: [f"({self._text_of(source)})"]

    def _terms(
        self, found: Input, log: Log, edges: Edges, readings: Readings
    ) -> Iterator[tuple[int, str, int]]:
        """For each interval that has readings of a log: its number, their sum and their count."""
        reference = self._reference(log, readings)
        factors = "".join(f"*{self._text_of(each)}" for each in log.adjustments)
        factors += f"*{_number(log.unit_factor)}" * (log.unit_factor != 1)
        rows: dict[int, list[tuple[int, str]]] = defaultdict(list)
        for row, at, seconds in log.overlaps(edges):
            whole = 3600 if log.is_rate else log.ends[row] - log.starts[row]
            is_split = found.kind == "total" and seconds != whole
            rows[at].append((row, f"*{seconds}/{whole}" * is_split))
        for at, own in rows.items():
            # Rows that follow one another with the same share of time make one range.
            runs = groupby(enumerate(own), lambda each: (each[1][0] - each[0], each[1][1]))
            for (_, share), run in runs:
                numbers = [row for _, (row, _) in run]
                ranges = ",".join(reference(numbers[0], len(numbers)))
                text = (f"SUM({ranges})" if len(numbers) > 1 else ranges) + share + factors
                offset = f"+({_number(log.offset * len(numbers))})" if log.offset else ""
                yield at, text + offset, len(numbers)

    def _input_formulas(self, found: Input, edges: Edges, readings: Readings) -> list[str]:
        texts: list[list[str]] = [[] for _ in edges[1:]]
        counts = [0] * len(texts)
        for log in found.logs:
            for at, text, count in self._terms(found, log, edges, readings):
                texts[at].append(text)
                counts[at] += count
        return [
            f"({'+'.join(own)})/{count}" if found.kind == "level" and count > 1 else "+".join(own)
            for own, count in zip(texts, counts, strict=True)
        ]

    def write(self, added: IntervalSum, readings: Readings) -> str:
        """Write a row for each of a sum's intervals, and give the formula that adds them."""
        layout, template = _Layout(added, self._functions, self._text_of), added.template
        rows, values = self._rows(added, layout), added.outcome(layout.columns).values
        self._placed[added] = rows, rows.count
        columns: list[tuple[Sequence[str], list[float]]] = []
        for step, (_, formula) in layout.columns.items():
            found = template.inputs.get(step)
            texts = self._input_formulas(found, added.edges, readings) if found else None
            columns.append((texts or [formula or "="] * added.size, _floats(values[step])))
        needs = [
            (layout.texts[leaf], flags_of(added.unsampled[level], added.size))
            for leaf, level in template.leaves.items()
            if level in added.unsampled
        ]
        results = _floats(values[template.root])
        for at in range(added.size):
            row, result = str(rows.count % sheets.ROWS_PER_SHEET + 2), layout.texts[template.root]
            if lacking := [f"ISBLANK({cell})" for cell, flags in needs if flags[at]]:
                result = f"IF(OR({','.join(lacking)}),0,{result})"
            rows.append(
                self._state.label(added.edges[at], added.edges[at + 1]),
                _cell(result, row, results[at]),
                *(_cell(texts[at], row, numbers[at]) for texts, numbers in columns),
            )
        return f"SUM({','.join(self._results(added)(0, added.size))})"


def _floats(column: Values) -> list[float]:
    """Convert a column to floats, with 0 for an unknown value."""
    flags = flags_of(column.unknown, column.size)
    return [0 if lacks else value for lacks, value in zip(flags, column.floats(), strict=True)]


def _cell(formula: str, row: str, value: float) -> Content:
    """Make a cell's content: the formula, the plain value if that is "=", or nothing if empty."""
    if formula == "=":
        return value
    return Formula(formula.replace(_ROW, row), value) if formula else ""
