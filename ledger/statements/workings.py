"""The sections of a report that show what the statement rests on."""

import calendar
from collections.abc import Iterator
from itertools import groupby

from calculators.arithmetic import fixed
from calculators.derivation import nodes
from calculators.figure import Figure, symbol_of, total
from ledger.application import history
from ledger.application.explanation import Step, fact_source, own_events, shown
from ledger.events import facts, period
from ledger.issuance.calculation import YearResult
from ledger.projections import calibration
from ledger.projections.annual import AnnualSet
from ledger.projections.pieces import common
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.source import Source

_COLUMNS_PER_TABLE = 5
_SAMPLES_LISTED = 100
_INPUTS_SHOWN = 14
_FACTS = (
    ("Fuels", (facts.Fuel, facts.UnitMeaning)),
    ("Methodology choices", (facts.Choice, facts.Forfeit)),
    ("Fixed and default values", (facts.FixedValue, facts.DefaultChoice)),
    ("Declarations", (facts.Declaration,)),
    ("Notes", (facts.Note,)),
)


def choices(source: Source) -> Iterator[Block]:
    state = source.state
    for title, kinds in _FACTS:
        rows = []
        for number in sorted(number for kind in kinds for number in state.all(kind)):
            event, said = state.facts[number], fact_source(state, number)
            cited = event.source if isinstance(event, facts.DefaultChoice) else ""
            file = state.at(facts.Evidence, "evidence", getattr(event, "evidence", ""))
            grounds = [said.reason, cited, f"evidence: {file.name}" if file else ""]
            rows.append([str(number), said.what, "; ".join(filter(None, grounds)), said.author])
        if rows:
            yield Text("heading", title)
            reasons = any(row[2] for row in rows)
            if reasons:
                yield Table(("Event", "What", "Reason or source", "By"), rows, "rwwl")
            else:
                yield Table(("Event", "What", "By"), [row[:2] + row[3:] for row in rows], "rwl")


def meters(source: Source) -> Iterator[Block]:
    state, rows = source.state, []
    for meter in state.all(facts.Meter).values():
        late = {each.ended_by: each.due for each in calibration.lateness(state, meter) if each.due}
        done = [
            f"{c.day}: {c.error} % found{f', late since {late[n]}' if n in late else ''} (event "
            f"{n})"
            for n, c in calibration.calibrations(state, meter)
        ]
        role = symbol_of(meter.parameter, meter.of)
        role += meter.checks and f", checks {meter.checks}"
        every = f"{meter.calibrate_every_months} months" if meter.calibrate_every_months else ""
        rows.append(
            [meter.name, role, meter.max_error and f"{meter.max_error} %", every, "\n".join(done)]
        )
    yield Text("heading", "Meters and calibrations")
    if rows:
        yield Table(("Meter", "Measures", "Max. error", "Due every", "Calibrations"), rows, "llrlw")
    else:
        yield Text("paragraph", "No meter is declared.")


def _by_month(y: AnnualSet, figure: Figure) -> list[str]:
    assert figure.label
    cells = []
    for month in range(1, 13):
        window = common([period.months(y.year, month, month, y.state.tz)], y.window)
        found = [
            p for s in y.series(figure.label.name, figure.label.of) for p in y.split(s, window)
        ]
        amounts = [piece.amount() for piece in found if piece.conversion.unit == figure.unit]
        cells.append(fixed(total(amounts).value) if amounts else "–")
    return [*cells, fixed(figure.value)]


def _samples(y: AnnualSet, name: str, of: str) -> str:
    samples = y.samples(name, of)
    if samples.count > _SAMPLES_LISTED:
        counts = (f"{calendar.month_abbr[m]} {samples.count_in(m, m):,}" for m in range(1, 13))
        return f"{', '.join(counts)}. The workbook lists each with its date."
    rows = sorted(
        (
            s.starts[row],
            s.ends[row],
            s.numbers[row],
            f"{s.value(row):f} {s.tag(row).unit}".removesuffix(" 1"),
        )
        for run in (piece.run for piece in samples.pieces)
        for s in [run.series]
        for row in range(run.first, run.stop)
    )
    dated = groupby(rows, lambda row: y.state.label(*row[:2]))
    return "; ".join(f"{when}: {', '.join(row[3] for row in same)}" for when, same in dated)


def _monitored(y: AnnualSet, title: str) -> Iterator[Block]:
    labelled = [(figure, figure.label) for figure in y.parameters() if figure.label]
    totals = [(figure, label) for figure, label in labelled if label.kind == "total"]
    yield Text("subheading", title)
    tables = -(-len(totals) // _COLUMNS_PER_TABLE)
    for at in range(tables):
        some = totals[at * len(totals) // tables : (at + 1) * len(totals) // tables]
        columns = [_by_month(y, figure) for figure, _ in some]
        names = [*calendar.month_abbr[1:], "Year"]
        rows = [row for row in zip(names, *columns, strict=True) if set(row[1:]) != {"–"}]
        headings = [label.symbol + f", {label.unit}" * (label.unit != "1") for _, label in some]
        yield Table(("Month", *headings), rows, "l" + "r" * len(some), 1)
    levels = [
        [
            label.symbol,
            shown(figure.value, label.unit),
            f"{y.samples(label.name, label.of).count:,}",
            _samples(y, label.name, label.of),
        ]
        for figure, label in labelled
        if label.kind == "level"
    ]
    if levels:
        yield Table(("Level", "Year's value", "Samples", "Dates and values"), levels, "lrrw")


def monitored(source: Source) -> Iterator[Block]:
    yield Text("heading", "Monitored values")
    yield Text(
        "remark",
        "A reading that spans months is split by time, and late calibrations are applied. A dash "
        "means no reading, which is not zero. Months are rounded, so they may not add to the "
        "last digit.",
    )
    reported = [result for result in source.reported if result.worked.parameters.window]
    for year in sorted({year for result in reported for year in result.worked.history_years}):
        yield from _monitored(
            reported[0].worked.parameters.history(year), f"{year}, before the project"
        )
    for result in reported:
        yield from _monitored(result.worked.parameters, str(result.year))


def _equation_rows(source: Source, result: YearResult, seen: set[Figure]) -> Iterator[list[str]]:
    """Each named figure once, depth first, as a reader would follow them."""
    roots = [
        result.reduction.ER,
        *(term for term in result.reduction.terms.values() if term.known and term.value),
    ]
    stack = [Step(source.state, root) for root in reversed(roots)]
    while stack:
        step = stack.pop()
        label = step.label
        if step.figure in seen or label.kind in ("fixed", "default", "input", "grid", "step"):
            continue
        seen.add(step.figure)
        other = label.year not in (None, result.year)
        lines = [f"= {line}" for line in step.formula]
        if step.is_measured:
            lines = (
                [f"{step.formula[0]}; {history.spelled(own_events(step.figure))}"]
                if step.formula
                else []
            )
        about = label.meaning + (
            ". Declared, not calculated" if label.declared and step.figure.value else ""
        )
        yield [
            label.symbol + f"@{label.year}" * other,
            label.ref,
            "\n".join([about, *lines]),
            step.value,
        ]
        if not (other and (label.year or 0) >= source.calculation.timeline.years[0]):
            stack += reversed(step.under[:_INPUTS_SHOWN])


def equations(source: Source) -> Iterator[Block]:
    yield Text("heading", "Calculation")
    yield Text(
        "remark",
        "Numbers in a formula are rounded for print; its result comes from the unrounded ones. "
        "A term marked @ is of that year, and is set out once.",
    )
    seen: set[Figure] = set()
    for result in source.reported:
        yield Text("subheading", str(result.year))
        yield Table(
            ("Term", "Reference", "Formula", "Value"),
            list(_equation_rows(source, result, seen)),
            "llwr",
        )
        plants = {
            f.label.of for f in nodes(result.reduction.ER) if f.label and f.label.kind == "grid"
        }
        if plants:
            yield Text(
                "remark",
                f"The grid factor rests on {len(plants):,} plants, listed in the workbook.",
            )
