"""Monitored values over some days of one year: totals by month, and each level's samples."""

import calendar
from collections import Counter
from collections.abc import Container, Iterator
from itertools import groupby

from calculators.arithmetic import fixed
from calculators.figure import Figure, symbol_of, total
from ledger.application.views.explanation import own_runs, shown
from ledger.projections.readings.pieces import common
from ledger.projections.years.annual import AnnualSet
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report.wording import days
from ledger.statements.source import Source
from ledger.statements.vintages import Subject

_COLUMNS_PER_TABLE = 5
_SAMPLES_LISTED = 100
_NONE = "–"


def _by_month(y: AnnualSet, subject: Subject, figure: Figure) -> list[str]:
    cells = []
    for span in y.month_spans.values():
        window = common([span], y.window)
        found = [piece for series in y.series(*subject) for piece in y.split(series, window)]
        amounts = [piece.amount() for piece in found if piece.conversion.unit == figure.unit]
        cells.append(fixed(total(amounts).value) if amounts else _NONE)
    return [*cells, fixed(figure.value)]


def _samples(y: AnnualSet, figure: Figure) -> tuple[str, str]:
    """How many samples the level rests on, and which."""
    used = {(run.series, row) for run in own_runs(figure) for row in range(run.first, run.stop)}
    if len(used) > _SAMPLES_LISTED:
        months = Counter(y.timeline.day(series.starts[row]).month for series, row in used)
        counts = (f"{calendar.month_abbr[m]} {months[m]:,}" for m in sorted(months))
        return f"{len(used):,}", f"{', '.join(counts)}. The workbook lists each with its date."
    rows = sorted(
        (s.starts[row], s.ends[row], s.numbers[row], f"{s.value(row):f} {s.tag(row).unit}")
        for s, row in used
    )
    dated = groupby(rows, lambda row: y.state.label(*row[:2]))
    listed = (f"{at}: {', '.join(row[3].removesuffix(' 1') for row in same)}" for at, same in dated)
    return str(len(used)), "; ".join(listed)


def tables(y: AnnualSet, only: Container[Subject] | None = None) -> Iterator[Block]:
    """Of every parameter that has readings on these days, or of `only` some."""
    totals, levels = [], []
    for figure in y.parameters():
        assert figure.label
        subject, unit = (figure.label.name, figure.label.of), figure.unit
        if (only is not None and subject not in only) or not own_runs(figure):
            continue
        if figure.label.kind == "total":
            heading = symbol_of(*subject) + f", {unit}" * (unit != "1")
            totals.append([heading, *_by_month(y, subject, figure)])
        elif figure.label.kind == "level":
            levels.append([symbol_of(*subject), shown(figure.value, unit), *_samples(y, figure)])
    if totals or levels:
        yield Text("topic", days(y.state, y.window))
    count = -(-len(totals) // _COLUMNS_PER_TABLE)
    for at in range(count):
        columns = totals[at * len(totals) // count : (at + 1) * len(totals) // count]
        headings, *rows = zip(["Month", *calendar.month_abbr[1:], "Total"], *columns, strict=True)
        rows = [row for row in rows if set(row[1:]) != {_NONE}]
        yield Table(headings, rows, "l" + "r" * len(columns), 1)
    if levels:
        yield Table(("Level", "Mean", "Samples", "Dates and values"), levels, "lrrw")


def of_the_period(source: Source) -> Iterator[Block]:
    yield Text(
        "remark",
        "A reading that spans months is split by time, and late calibrations are applied. A dash "
        "means no reading, which is not zero. Months are rounded, so they may not add up to the "
        "last digit. A sample from outside the period is listed where it describes days inside it.",
    )
    for each in source.vintages:
        yield from tables(each.days)
