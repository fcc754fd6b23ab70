"""Write figures as formulas, on the Calculation, Values and Working sheets."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

from calculators.arithmetic import plain, rounded
from calculators.figure import SUM_OVER_TIME, TO_DATE, Figure, Label, apply
from calculators.formula_text import BINDING, in_symbols, needs_brackets
from calculators.intervals.sums import IntervalSum
from calculators.tools.mass_flow import P_SAT_IN_A_SPREADSHEET
from ledger.application.views.explanation import Step, fact_source
from ledger.projections.state import State
from ledger.projections.years.samples import SquaredDeviations
from ledger.projections.years.stocks import MeanInService
from ledger.statements.workbook.intervals import Intervals
from ledger.statements.workbook.readings import Readings
from ledger.statements.workbook.sheets import Book, Column, Formula, Rows, pieces_by_sheet
from ledger.statements.workbook.stocks import Stocks

_LONGEST_INLINE = 600
_DEEPEST_INLINE = 32
"""Levels of brackets. Excel allows 64 levels of functions, and a formula adds a few."""
_MOST_TERMS = 12
_OVER_LISTS = {"+": "SUM", "min": "MIN", "max": "MAX"}
_FUNCTIONS = {
    "min": "MIN({all})",
    "max": "MAX({all})",
    "exp": "EXP({0})",
    "sqrt": "SQRT({0})",
    "round": "ROUND({0},9)",
    "round_to": "ROUND({0},{1})",
    "rounddown": "ROUNDDOWN({0},{1})",
    "abs": "ABS({0})",
    "ln": "LN({0})",
    "floor": "INT({0})",
    "nil": "0*{0}",
    "p_sat": P_SAT_IN_A_SPREADSHEET,
    "student_t": "TINV(1-{0}/100,{1})",
    "neg": "-({0})",
    "if>": "IF(ROUND(({0})-({1}),9)>0,{2},{3})",
}


class _Expression(NamedTuple):
    text: str
    op: str = ""
    place: tuple[Rows, int] | None = None


def _is_unwieldy(text: str) -> bool:
    """Tell whether an expression is too long or too deeply nested to be part of another."""
    if len(text) > _LONGEST_INLINE:
        return True
    if text.count("(") <= _DEEPEST_INLINE:
        return False
    return max(accumulate((c == "(") - (c == ")") for c in text)) > _DEEPEST_INLINE


def _in_row(rows: Rows, row: int) -> _Expression:
    return _Expression(rows.reference("Value", row), place=(rows, row))


def _fixed_result(figure: Figure, operands: Sequence[str]) -> str:
    """Write a result that Excel cannot calculate, such as an enthalpy. Other inputs give #N/A."""
    same = (
        f"ABS({text}-{plain(rounded(arg.value))})<0.000001"
        for text, arg in zip(operands, figure.args, strict=True)
    )
    return f"IF(AND({','.join(same)}),{plain(figure.value)},NA())"


class Formulas:
    def __init__(self, book: Book, state: State) -> None:
        self._book, self._state = book, state
        name = [Column("Name", 22), Column("Of", 22)]
        columns = [Column("Year", 7), *name, Column("Value", 18), Column("Unit", 12)]
        columns += [Column("Days", 24), Column("Reference", 22), Column("Formula", 60)]
        self._terms = Rows(book, "Calculation", [*columns, Column("Meaning", 55)])
        columns = [Column("Event", 8), *name, Column("Value", 16, book.given), Column("Unit", 13)]
        columns += [Column("Year", 7), Column("Signed by", 14), Column("Reason or source", 70)]
        self._values = Rows(book, "Values", columns)
        self._inputs: dict[object, _Expression] = {}
        self._written: dict[Figure, _Expression] = {}
        self._stocks = Stocks(book, state)
        self._intervals = Intervals(
            book, state, _FUNCTIONS, lambda each: self._written[each].text, self._stocks
        )

    @cached_property
    def _working(self) -> Rows:
        return Rows(self._book, "Working", [Column("Part of", 30), Column("Value", 20)])

    def cell(self, figure: Figure) -> Formula:
        """Give the formula for a figure that has been written."""
        return Formula(self._written[figure].text, float(figure.value))

    def write(self, figures: Iterable[Figure], readings: Readings, days: str = "") -> None:
        """Write figures, each after its operands. `days` is shown for those that name no days."""
        for figure in (each for each in figures if each not in self._written):
            if figure.label and figure.op == "input":
                self._written[figure] = self._input(figure, figure.label)
                continue
            if figure.readings:
                sums = readings.sums(figure)
                expression = _Expression("+".join(sums), "+" if len(sums) > 1 else "")
            elif isinstance(figure, SquaredDeviations):
                run = figure.run
                cells = ",".join(readings.ranges(run.series, run.first, len(run)))
                expression = _Expression(f"DEVSQ({cells})")
            elif isinstance(figure, MeanInService):
                expression = _Expression(self._stocks.mean(figure.group), "/")
            elif isinstance(figure, IntervalSum):
                expression = _Expression(self._intervals.write(figure, readings))
            else:
                expression = self._expression(figure)
            if figure.label:
                expression = self._term(expression.text, figure, figure.label, days)
            elif _is_unwieldy(expression.text):
                expression = self._own_cell(expression.text, figure, "a long formula")
            self._written[figure] = expression

    def _term(self, text: str, figure: Figure, label: Label, days: str) -> _Expression:
        meaning = [label.meaning, *["Declared, not calculated"] * label.declared]
        meaning += (f"In {each}" for each in Step(self._state, figure).workings)
        row = self._terms.append(
            label.year or "",
            label.name,
            label.of,
            Formula(text, float(figure.value)),
            label.unit,
            label.days or days,
            label.ref,
            in_symbols(figure)[:1000] if label.kind == "equation" and figure.args else "",
            ". ".join(meaning),
        )
        return _in_row(self._terms, row)

    def _input(self, figure: Figure, label: Label) -> _Expression:
        """Write a chosen value once, however many years use it."""
        year = label.year if label.kind in ("grid", "input") else None
        same = (figure.events, label.name, label.of, year, figure.value)
        key = figure if label.kind == "grid" else same
        if key not in self._inputs:
            event = figure.events[0]
            known = label.kind != "grid" and event in self._state.facts
            reason = fact_source(self._state, event).reason if known else ""
            explanation = f"{label.meaning}: {reason}" if label.kind == "default" else reason
            row = self._values.append(
                event,
                label.name,
                label.of,
                float(figure.value),
                label.unit,
                year or "",
                self._state.commit_of(event).author,
                explanation or label.meaning,
            )
            self._inputs[key] = _in_row(self._values, row)
        return self._inputs[key]

    def _own_cell(self, text: str, figure: Figure, what: str) -> _Expression:
        return _in_row(
            self._working, self._working.append(what, Formula(text, float(figure.value)))
        )

    def _long_list(self, figure: Figure) -> str:
        """Spell many operands as ranges, copying them into adjacent rows if need be."""
        parts = [self._written[arg] for arg in figure.args]
        places = [part.place for part in parts]
        if not places[0] or places != [
            (places[0][0], places[0][1] + at) for at in range(len(parts))
        ]:
            what = f"{'a sum' if figure.op == '+' else figure.op} of {len(parts):,} terms"
            places = [
                self._own_cell(p.text, arg, what).place
                for p, arg in zip(parts, figure.args, strict=True)
            ]
        assert places[0]
        rows, first = places[0]
        return ",".join(
            rows.reference("Value", first + at, count)
            for at, count in pieces_by_sheet([first], len(parts))
        )

    def _expression(self, figure: Figure) -> _Expression:
        op = "+" if figure.op == SUM_OVER_TIME else figure.op
        parts = [self._written[arg] for arg in figure.args]
        texts = [part.text for part in parts]
        if not parts:
            return _Expression(plain(figure.value), "neg" if figure.value < 0 else "")
        if op in ("is", TO_DATE):
            return parts[0]
        if op in _OVER_LISTS and len(parts) > _MOST_TERMS:
            return _Expression(f"{_OVER_LISTS[op]}({self._long_list(figure)})")
        if op in BINDING:
            operands = (
                f"({p.text})" if needs_brackets(op, at, p.op) else p.text
                for at, p in enumerate(parts)
            )
            return _Expression(op.join(operands), op)
        if op == "table":
            key, chosen = texts[:2]
            for at in range(2, len(texts), 2):
                if _is_unwieldy(chosen):
                    so_far = apply("table", *figure.args[:at])
                    chosen = self._own_cell(chosen, so_far, "a long table").text
                chosen = f"IF({key}>{texts[at]},{texts[at + 1]},{chosen})"
            return _Expression(chosen)
        if op in _FUNCTIONS:
            text = _FUNCTIONS[op].format(*texts, all=",".join(texts))
            return _Expression(text, "*" if op == "nil" else op)
        return _Expression(_fixed_result(figure, texts))
