"""The derivation as a workbook of live formulas. No methodology is known here.

Readings and chosen values are the only constants. Every named figure is a row whose formula is
its own expression, so changing a reading changes the credits.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

import xlsxwriter

from calculators.arithmetic import plain, rounded
from calculators.derivation import nodes
from calculators.figure import Figure, Label
from calculators.formula import BINDING, in_symbols, needs_brackets
from calculators.tools.steam import LOOKUPS
from ledger.application.explanation import fact_source
from ledger.issuance.statement import figures_of
from ledger.projections.pieces import Run
from ledger.projections.series import Series
from ledger.statements.blocks import Block, Facts, Table, Text
from ledger.statements.sheets import Column, Formula, Rows, stretches, write_cell
from ledger.statements.source import Source

_LONGEST_INLINE = 600
_MOST_TERMS = 12
_FUNCTIONS = {
    "min": "MIN({all})",
    "max": "MAX({all})",
    "exp": "EXP({0})",
    "round": "ROUND({0},9)",
    "floor": "INT({0})",
    "nil": "0*{0}",
    "neg": "-({0})",
    "if>": "IF(ROUND(({0})-({1}),9)>0,{2},{3})",
}
_ABOUT = (
    "Every figure here is a formula over the Readings and Values sheets, whose blue cells are "
    "the only constants.",
    "Calculation has one row for each term. Working holds the parts of long sums.",
    "Which samples, plants and options a formula uses was settled by the ledger, and does not "
    "change here.",
)


class _Expression(NamedTuple):
    text: str
    op: str = ""
    place: tuple[Rows, int] | None = None


class _Writer:
    def __init__(self, book: Any, source: Source) -> None:
        self.source, self.book = source, book
        heading = {"bold": True, "bg_color": "#EEF2F5"}
        self.bold = book.add_format(heading)
        self.over_figures = book.add_format(heading | {"align": "right"})
        self.tonnes = book.add_format({"num_format": "#,##0.000"})
        self.whole = book.add_format({"num_format": "#,##0", "bold": True})
        given = book.add_format({"font_color": "#1F4FBF"})
        about = [Column("Year", 7), Column("Name", 22), Column("Of", 22)]
        self.summary = book.add_worksheet("Summary")
        self.terms = Rows(
            book,
            "Calculation",
            [
                *about,
                Column("Value", 18),
                Column("Unit", 12),
                Column("Reference", 22),
                Column("Formula", 60),
                Column("Meaning", 55),
            ],
            self.bold,
        )
        self.values = Rows(
            book,
            "Values",
            [
                Column("Event", 8),
                *about[1:],
                Column("Value", 16, given),
                Column("Unit", 13),
                Column("Year", 7),
                Column("Signed by", 14),
                Column("Reason or source", 70),
            ],
            self.bold,
        )
        self.readings = Rows(
            book,
            "Readings",
            [
                Column("Event", 9),
                Column("Parameter", 14),
                Column("Of", 14),
                Column("Meter", 12),
                Column("Ref", 12),
                Column("Period", 34),
                Column("Value", 14, given),
                Column("Unit", 10),
                Column("Hours", 9, given),
            ],
            self.bold,
        )
        self.working = Rows(
            book, "Working", [Column("Part of", 30), Column("Value", 20)], self.bold
        )
        self._offsets: dict[Series, int] = {}
        self._inputs: dict[object, _Expression] = {}
        self.written: dict[Figure, _Expression] = {}

    def write_readings(self, figures: Sequence[Figure]) -> None:
        spans: dict[Series, tuple[int, int]] = {}
        timed = {figure.readings[0].key for figure in figures if figure.op == "hourly readings"}
        for run in (run for figure in figures for run in figure.readings if isinstance(run, Run)):
            first, stop = spans.get(run.series, (run.first, run.stop))
            spans[run.series] = min(first, run.first), max(stop, run.stop)
        labels: dict[tuple[int, int], str] = {}
        for series, (first, stop) in sorted(spans.items(), key=lambda each: each[0].key):
            self._offsets[series] = self.readings.count - first
            for row in range(first, stop):
                when, tag = (series.starts[row], series.ends[row]), series.tag(row)
                if when not in labels:
                    labels[when] = self.source.state.label(*when)
                hours = (when[1] - when[0]) / 3600 if series.key in timed else ""
                self.readings.append(
                    series.numbers[row],
                    *series.key,
                    tag.ref_as_given,
                    labels[when],
                    float(series.value(row)),
                    tag.unit,
                    hours,
                )

    def _over_readings(self, figure: Figure) -> _Expression:
        runs = [run for run in figure.readings if isinstance(run, Run)]
        columns = [("Value", self._offsets[run.series] + run.first) for run in runs]
        columns += [("Hours", columns[0][1])] if figure.op == "hourly readings" else []
        parts = []
        for offset, count in stretches([first for _, first in columns], len(runs[0])):
            ranges = [
                self.readings.reference(name, first + offset, count) for name, first in columns
            ]
            function = "SUMPRODUCT" if len(ranges) > 1 else "SUM" if count > 1 else ""
            parts.append(f"{function}({','.join(ranges)})" if function else ranges[0])
        return _Expression("+".join(parts), "+" if len(parts) > 1 else "")

    def _input(self, figure: Figure, label: Label) -> _Expression:
        key = (
            figure if label.kind == "grid" else (figure.events, label.name, label.of, figure.value)
        )
        if key not in self._inputs:
            event = figure.events[0]
            known = label.kind != "grid" and event in self.source.state.facts
            reason = fact_source(self.source.state, event).reason if known else ""
            entry = f"{label.meaning}: " if label.kind == "default" else ""
            year = label.year if label.kind == "grid" or label.name == "issued" else None
            author = self.source.state.commit_of(event).author
            row = self.values.append(
                event,
                label.name,
                label.of,
                float(figure.value),
                label.unit,
                year or "",
                author,
                entry + reason,
            )
            self._inputs[key] = _Expression(
                self.values.reference("Value", row), place=(self.values, row)
            )
        return self._inputs[key]

    def _parked(self, text: str, figure: Figure, what: str) -> _Expression:
        row = self.working.append(what, Formula(text, float(figure.value)))
        return _Expression(self.working.reference("Value", row), place=(self.working, row))

    def _long_list(self, figure: Figure) -> str:
        """Many operands as ranges. If they are not one under another, they are laid out so."""
        parts = [self.written[arg] for arg in figure.args]
        places = [part.place for part in parts]
        if not places[0] or places != [
            (places[0][0], places[0][1] + at) for at in range(len(parts))
        ]:
            what = f"{'a sum' if figure.op == '+' else figure.op} of {len(parts):,} terms"
            places = [
                self._parked(p.text, arg, what).place
                for p, arg in zip(parts, figure.args, strict=True)
            ]
        assert places[0]
        rows, first = places[0]
        return ",".join(
            rows.reference("Value", first + at, count)
            for at, count in stretches([first], len(parts))
        )

    def _expression(self, figure: Figure) -> _Expression:
        op, parts = figure.op, [self.written[arg] for arg in figure.args]
        if figure.readings:
            return self._over_readings(figure)
        if not parts:
            return _Expression(plain(figure.value), "neg" if figure.value < 0 else "")
        if op == "is":
            return parts[0]
        if len(parts) > _MOST_TERMS:
            return _Expression(f"{'SUM' if op == '+' else op.upper()}({self._long_list(figure)})")
        if op in BINDING:
            operands = (
                f"({p.text})" if needs_brackets(op, at, p.op) else p.text
                for at, p in enumerate(parts)
            )
            return _Expression(op.join(operands), op)
        if op in LOOKUPS:  # a steam table has no formula: the cell holds only while its inputs do
            same = (
                f"ABS({p.text}-{plain(rounded(a.value))})<0.000001"
                for p, a in zip(parts, figure.args, strict=True)
            )
            return _Expression(f"IF(AND({','.join(same)}),{plain(figure.value)},NA())")
        texts = [part.text for part in parts]
        if op == "table":
            key, chosen = texts[:2]
            for limit, value in zip(texts[2::2], texts[3::2], strict=True):
                chosen = f"IF({key}>{limit},{value},{chosen})"
            return _Expression(chosen)
        return _Expression(_FUNCTIONS[op].format(*texts, all=",".join(texts)), op)

    def write_figure(self, figure: Figure) -> None:
        label = figure.label
        if label and figure.op == "input":
            self.written[figure] = self._input(figure, label)
            return
        expression = self._expression(figure)
        if label:
            simple = label.kind == "equation" and figure.args
            meaning = label.meaning + ". Declared, not calculated" * label.declared
            row = self.terms.append(
                label.year or "",
                label.name,
                label.of,
                Formula(expression.text, float(figure.value)),
                label.unit,
                label.ref,
                in_symbols(figure)[:1000] if simple else "",
                meaning,
            )
            expression = _Expression(self.terms.reference("Value", row), place=(self.terms, row))
        elif len(expression.text) > _LONGEST_INLINE:
            expression = self._parked(expression.text, figure, "a long formula")
        self.written[figure] = expression

    def write_summary(self) -> None:
        sheet, source, s = self.summary, self.source, self.source.statement
        sheet.set_column(0, 9, 15)
        write_cell(
            sheet,
            0,
            0,
            source.state.project.name,
            self.book.add_format({"bold": True, "font_size": 14}),
        )
        write_cell(
            sheet,
            1,
            0,
            f"Statement {s.statement} under {s.methodology}, {s.first_day} to {s.last_day}, in "
            "tCO2e",
        )
        names = (
            "BE",
            "PE",
            "LE",
            "withheld",
            "ER",
            "carried_in",
            "issued",
            "credits",
            "carried_out",
        )
        sheet.set_column(10, 10, 38)
        for column, name in enumerate(("Year", *names, "Serial range as issued")):
            write_cell(sheet, 3, column, name, self.over_figures if name in names else self.bold)
        for row, (result, vintage) in enumerate(zip(source.results, s.years, strict=True), 4):
            figures = figures_of(result) | {
                "issued": result.balance.issued,
                "credits": result.balance.credits,
            }
            write_cell(sheet, row, 0, result.year)
            for column, name in enumerate(names, 1):
                formula = Formula(self.written[figures[name]].text, float(figures[name].value))
                write_cell(
                    sheet,
                    row,
                    column,
                    formula,
                    self.whole if name in ("issued", "credits") else self.tonnes,
                )
            write_cell(sheet, row, 10, source.serial_range(vintage))
        row = 4 + len(s.years)
        write_cell(sheet, row, 0, "Total", self.whole)
        write_cell(sheet, row, 8, Formula(f"SUM(I5:I{row})", s.credits), self.whole)
        for at, line in enumerate(_ABOUT, row + 2):
            write_cell(sheet, at, 0, line)

    def write_notes(self, blocks: Sequence[Block]) -> None:
        wrapped = self.book.add_format({"text_wrap": True, "valign": "top"})
        columns = [Column("Statement", 24, wrapped), *[Column("", 48, wrapped)] * 5]
        rows = Rows(self.book, "Notes", columns, self.bold)
        for block in blocks:
            if isinstance(block, Table | Facts):
                for row in (*([block.columns] if isinstance(block, Table) else []), *block.rows):
                    rows.append(*row)
            elif isinstance(block, Text):
                rows.append()
                rows.append(
                    *([block.text.upper()] if block.kind == "heading" else ["", block.text])
                )


def write_workbook(source: Source, notes: Sequence[Block], path: Path) -> None:
    roots = [root for r in source.results for root in (*figures_of(r).values(), r.balance.credits)]
    figures = nodes(*roots)
    with path.open("wb") as file, xlsxwriter.Workbook(file, {"constant_memory": True}) as book:
        book.set_properties(
            {"title": f"Statement {source.statement.statement}", "created": source.issued_at}
        )
        writer = _Writer(book, source)
        writer.write_readings(figures)
        for figure in figures:
            writer.write_figure(figure)
        writer.write_summary()
        writer.write_notes(notes)
