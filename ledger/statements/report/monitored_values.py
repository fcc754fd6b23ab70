"""Monitored values over some days of one year: totals by month, and each level's samples."""

import calendar
from collections import Counter, defaultdict
from collections.abc import Container, Iterator, Sequence
from itertools import groupby

from calculators.arithmetic import fixed, pretty
from calculators.figure import Figure, lift, symbol_of, total
from ledger.application.views.explanation import own_runs, shown
from ledger.projections.readings.time_windows import common
from ledger.projections.years.annual import AnnualSet
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report.parameters import MANY_SUBJECTS
from ledger.statements.report.wording import days
from ledger.statements.source import Source
from ledger.statements.vintages import Subject

_COLUMNS_PER_TABLE = 5
_SAMPLES_LISTED = 100
_NONE = "–"


def _by_month(y: AnnualSet, name: str, figures: Sequence[Figure]) -> list[str]:
    """Add up these totals, which have one unit, for each month and then for all months."""
    every = [series for f in figures if f.label for series in y.series(name, f.label.of)]
    cells = []
    for span in y.month_spans.values():
        window = common([span], y.window)
        found = (piece for series in every for piece in y.split(series, window))
        amounts = [lift(p.amount().value) for p in found if p.conversion.unit == figures[0].unit]
        cells.append(fixed(total(amounts).value) if amounts else _NONE)
    return [*cells, fixed(total(figures).value)]


def _range_of_levels(name: str, figures: Sequence[Figure]) -> list[str]:
    """Summarise a level of many subjects in one row."""
    low, high = (pick(figure.value for figure in figures) for pick in (min, max))
    count = sum(len(run) for figure in figures for run in own_runs(figure))
    summary = f"The means range from {pretty(low)} to {shown(high, figures[0].unit)}."
    return [
        f"{name} ({len(figures):,})",
        _NONE,
        f"{count:,}",
        f"{summary} The workbook lists each sample.",
    ]


def _mean(y: AnnualSet, of: str, level: Figure) -> str:
    """Spell a level's mean. A surveyed level may be used at a bound, so it refers to Surveys."""
    is_surveyed = level.label and y.is_surveyed(level.label.name, of)
    return "See Surveys" if is_surveyed else shown(level.value, level.unit)


def _samples(y: AnnualSet, figure: Figure) -> tuple[str, str]:
    """Count the samples that a level is calculated from, and list them."""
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
    """Tabulate every parameter that has readings on these days, or `only` some.

    A parameter of many subjects is added up over them.
    """
    groups: dict[tuple[str, str, str], list[tuple[str, Figure]]] = defaultdict(list)
    for figure in y.parameters():
        label = figure.label
        assert label
        if (only is None or (label.name, label.of) in only) and own_runs(figure):
            groups[label.name, label.kind, label.unit].append((label.of, figure))
    totals, levels = [], []
    for (name, kind, unit), found in groups.items():
        many, in_unit = len(found) > MANY_SUBJECTS, f", {unit}" * (unit != "1")
        figures = [figure for _, figure in found]
        if kind == "total" and many:
            totals.append([f"{name}, all {len(found):,}{in_unit}", *_by_month(y, name, figures)])
        elif kind == "total":
            totals += ([symbol_of(name, of) + in_unit, *_by_month(y, name, [f])] for of, f in found)
        elif kind == "level" and many:
            levels.append(_range_of_levels(name, figures))
        elif kind == "level":
            levels += ([symbol_of(name, of), _mean(y, of, f), *_samples(y, f)] for of, f in found)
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
