"""Section D: a table for each parameter, the fixed ones and then the monitored.

A parameter of many subjects, such as devices, has one description and then a row for each subject.
"""

import re
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby

from calculators.arithmetic import counted, pretty
from calculators.figure import Figure, lift, symbol_of, total
from ledger.application.views import history
from ledger.application.views.explanation import MEASURED, Step, own_runs, shown
from ledger.events import facts
from ledger.projections.readings.row_figures import Run, converted
from ledger.projections.years.annual import AnnualSet
from ledger.statements.blocks import Block, Facts, Table, Text, filled
from ledger.statements.report import particulars, stocks, system
from ledger.statements.report.wording import advice, days, evidence, joined, signed, some
from ledger.statements.source import Source
from ledger.statements.vintages import Subject

MANY_SUBJECTS = 10
"""A parameter with more subjects than this is reported as a list."""
_SOURCES_LISTED, _CALIBRATIONS_LISTED, _COLUMNS_PER_TABLE = 4, 40, 7
Values = Sequence[tuple[AnnualSet, Figure]]
"""A parameter's figure for each stretch of the period that has one."""


def _by_parameter(source: Source, subjects: Iterable[Subject]) -> list[tuple[str, list[Subject]]]:
    """Group subjects by parameter, in the order in which the methodology lists its parameters."""
    places = {name: at for at, name in enumerate(source.calculation.methodology.by_name)}
    ordered = sorted(subjects, key=lambda each: (places[each[0]], _natural(each[1])))
    return [(name, list(same)) for name, same in groupby(ordered, lambda each: each[0])]


def _natural(name: str) -> list[str]:
    """Make a sort key that puts d2 before d10."""
    return [part.zfill(20) if part.isdecimal() else part for part in re.split(r"([0-9]+)", name)]


def _notes(source: Source, subject: Subject) -> list[tuple[str, str]]:
    return [
        ("QA/QC procedures", particulars.text(source, "qa_qc", *subject)),
        ("Comment", particulars.text(source, "comment", *subject)),
    ]


def _one_by_one(tables: dict[Subject, Facts]) -> Iterator[Block]:
    for subject, table in tables.items():
        yield from (Text("topic", symbol_of(*subject)), table)


def _as_list(source: Source, name: str, tables: dict[Subject, Facts]) -> Iterator[Block]:
    """Merge the tables of a parameter's subjects. What they all say alike is said once."""
    kind = source.calculation.methodology.by_name[name].of
    rows = {of: dict(table.rows) for (_, of), table in tables.items()}
    titles = list(dict.fromkeys(title for row in rows.values() for title in row))
    texts = {
        title: list(dict.fromkeys(r.get(title, "") for r in rows.values())) for title in titles
    }
    varying = [title for title in titles if len(texts[title]) > 1]
    yield Text("topic", f"{name}, for each {kind} ({len(rows):,})")
    yield filled(*((title, texts[title][0]) for title in titles if title not in varying))
    yield Table(
        (kind.capitalize(), *varying),
        [[of, *(row.get(title, "") for title in varying)] for of, row in rows.items()],
        "l" + "".join("l" if max(map(len, texts[title])) < 25 else "w" for title in varying),
    )


def _purpose(source: Source, subject: Subject) -> str:
    """Say which figures use a parameter. With no subject, that is for any of its subjects."""
    uses = dict.fromkeys(
        use
        for each in source.vintages
        for key in ([subject] if subject[1] else [key for key in each.uses if key[0] == subject[0]])
        for use in each.uses.get(key, ())
    )
    if subject[0] == "ER_estimate":
        return "Comparison with the estimate"
    return ", ".join(uses).capitalize() or "No figure of this period uses it"


def _units(units: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys("dimensionless" if unit == "1" else unit for unit in units))


def _fixed(
    source: Source, subject: Subject, settings: dict[int, facts.Setting], *, listed: bool
) -> Facts:
    """Tabulate a subject's fixed values.

    With `listed`, their events are left out, so that many subjects can share one source.
    """
    state, parameter = source.state, source.calculation.methodology.by_name[subject[0]]
    values, sources, kinds = [], [], []
    for number, each in sorted(settings.items(), key=lambda pair: pair[1].since):
        since = f" from {each.since}" if each.since.year > 1 else ""
        given = f"{each.value} {each.unit}".removesuffix(" 1")
        conversion = parameter.conversion(each.unit, state.settled)
        used = converted(lift(each.value), conversion).value
        given += each.uncertainty and f" ± {each.uncertainty} %"
        given += f", which is {shown(used, conversion.unit)}" * (used != Decimal(each.value))
        values.append(given + since)
        if isinstance(each, facts.DefaultChoice):
            grounds, kind = f"default {each.entry}, chosen because: {each.reason}", "A default"
        else:
            grounds = evidence(state, each)
            kind = "Fixed ex ante" if getattr(each, "ex_ante", False) else "Fixed until changed"
        sources.append(joined(each.source, grounds) + f" ({signed(state, number)})" * (not listed))
        kinds.append(kind)
    return filled(
        ("Description", parameter.meaning),
        ("Unit", _units(each.unit for each in settings.values())),
        ("Value", "\n".join(values)),
        ("Source", "\n".join(sources)),
        ("Frequency", f"{joined(*dict.fromkeys(kinds))}, with no equipment or calibration"),
        ("Purpose", _purpose(source, subject)),
        *_notes(source, subject),
    )


def fixed(source: Source) -> Iterator[Block]:
    """List the fixed values that applied in the period, and any others that its figures use."""
    held = {n for y in source.stretches for each in y.parameters() for n in each.events}
    held.update(n for each in source.vintages for figure in each.nodes for n in figure.events)
    found: dict[Subject, dict[int, facts.Setting]] = defaultdict(dict)
    for number in held:
        if isinstance(event := source.state.facts.get(number), facts.Setting):
            found[event.parameter, event.of][number] = event
    for name, subjects in _by_parameter(source, found):
        listed = len(subjects) > MANY_SUBJECTS
        tables = {each: _fixed(source, each, found[each], listed=listed) for each in subjects}
        yield from _as_list(source, name, tables) if listed else _one_by_one(tables)
    if not found:
        yield Text("paragraph", "No parameter is fixed.")


def _origins(source: Source, runs: Sequence[Run], numbers: Sequence[int]) -> str:
    """Name the files that readings came from, and the sources that the readings give."""
    state, files, left = source.state, [], len(numbers)
    for first, stop in state.memory.imports.items():
        count = bisect_left(numbers, stop) - bisect_right(numbers, first)
        if count and (file := state.all(facts.Import).get(first)):
            files.append(f"{file.name}: {counted(count, 'reading')} ({signed(state, first)})")
            left -= count
    sourced = [
        run.series.numbers[row]
        for run in runs
        if any(tag.sourced for tag in run.series.tags_in(run.first, run.stop))
        for row in range(run.first, run.stop)
        if run.series.tag(row).sourced
    ]
    return joined(
        some(source.texts(sourced, "source"), _SOURCES_LISTED),
        some(files, _SOURCES_LISTED),
        left and f"Entered or revised directly: {counted(left, 'reading')}",
        between="\n",
    )


def _method(source: Source, values: Values, runs: Sequence[Run]) -> str:
    """Say how readings became the value, with any arithmetic that was done at import."""
    state = source.state
    steps = [Step(state, figure) for _, figure in values]
    lines = [
        step.formula[0] if step.is_measured else "calculated as section E sets out"
        for step in steps
        if step.formula
    ]
    if any(each.label.name == "calibration" for step in steps for each in step.under):
        lines.append("adjusted for a late calibration, as section B sets out")
    for _, working in source.arithmetic(runs):
        of = working.meter and f" of {working.meter}"
        lines.append(f"each reading{of} is the file's {history.arithmetic(working.model_dump())}")
    return "\n".join(line[0].upper() + line[1:] for line in dict.fromkeys(lines))


def _equipment(
    source: Source, meters: Sequence[facts.Meter], runs: Sequence[Run]
) -> tuple[str, str]:
    """Describe a parameter's meters, and their calibrations."""
    undeclared = sorted({run.key[2] for run in runs} - {"", *(meter.name for meter in meters)})
    equipment = [
        *(
            f"{meter.name}{meter.checks and f', which checks {meter.checks}'}: "
            + joined(system.identity(source, meter), *system.plans(source, meter).split("\n"))
            for meter in meters
        ),
        *(f"{name}: not declared for these days" for name in undeclared),
    ]
    calibrations = [
        f"{meter.name}, " * (len(meters) > 1) + line
        for meter in meters
        for line in system.calibrated(source, meter) or ["None recorded"]
    ]
    if len(equipment) > MANY_SUBJECTS:
        equipment = [f"{len(equipment):,} meters. Section C lists those that are declared."]
    calibrated = some(calibrations, _CALIBRATIONS_LISTED) or "None recorded"
    if len(calibrations) > _CALIBRATIONS_LISTED:
        calibrated += ". The workbook lists them all."
    return "\n".join(equipment) or "None declared", calibrated


def _monitored(
    source: Source, subject: Subject, values: Values, meters: Sequence[facts.Meter], value: str
) -> Facts:
    parameter = source.calculation.methodology.by_name[subject[0]]
    runs = [run for _, figure in values for run in own_runs(figure)]
    numbers = sorted({number for run in runs for number in run.numbers})
    noun = "reading" if parameter.kind == "total" else "sample"
    equipment, calibrations = _equipment(source, meters, runs) if runs else ("", "")
    return filled(
        ("Description", parameter.meaning + ". Declared, not calculated" * parameter.declared),
        ("Unit", _units(figure.unit for _, figure in values)),
        ("Value", value),
        ("Source", _origins(source, runs, numbers) or "The project's own equations"),
        ("Method", _method(source, values, runs)),
        ("Equipment", equipment),
        ("Calibration", calibrations),
        (
            "Frequency",
            joined(
                parameter.frequency and f"Required: {parameter.frequency}",
                numbers and f"Recorded: {counted(len(numbers), noun)}, {history.spelled(numbers)}",
                between=". ",
            ),
        ),
        ("Purpose", _purpose(source, subject)),
        *_notes(source, subject),
    )


def _value(source: Source, values: Values, *, adds_up: bool) -> str:
    """Give a line for each stretch of the period, and for a total their sum."""
    mixed = len({figure.unit for _, figure in values}) > 1
    lines = [
        f"{shown(f.value, f.unit) if mixed else pretty(f.value)} for {days(source.state, y.window)}"
        for y, f in values
    ]
    if adds_up and len(values) > 1 and not mixed:
        lines.append(f"{pretty(total(figure for _, figure in values).value)} in all")
    return "\n".join(lines)


def _subject_tables(source: Source, name: str, found: dict[Subject, Values]) -> Iterator[Block]:
    """Give a row for each subject, with a column for each stretch of the period and each unit."""
    parameter = source.calculation.methodology.by_name[name]
    cells = {(y, f.unit, of): f for (_, of), values in found.items() for y, f in values}
    units = dict.fromkeys(unit for _, unit, _ in cells)
    present = {key[:2] for key in cells}
    columns = [(y, unit) for y in source.stretches for unit in units if (y, unit) in present]
    for first in range(0, len(columns), _COLUMNS_PER_TABLE):
        some_columns = columns[first : first + _COLUMNS_PER_TABLE]
        grid = {of: [cells.get((*column, of)) for column in some_columns] for _, of in found}
        rows = [[of, *(pretty(f.value) if f else "–" for f in row)] for of, row in grid.items()]
        if adds_up := parameter.kind == "total":
            sums = (total(filter(None, column)) for column in zip(*grid.values(), strict=True))
            rows.append(["Total", *(pretty(each.value) for each in sums)])
        heads = [
            joined(days(source.state, y.window), u != "1" and u, between=", ")
            for y, u in some_columns
        ]
        yield Table((parameter.of.capitalize(), *heads), rows, "l" + "r" * len(heads), int(adds_up))
    notes = [
        [of, text]
        for _, of in found
        for (title, text), (_, general) in zip(
            _notes(source, (name, of)), _notes(source, (name, "")), strict=True
        )
        if text != general
    ]
    if notes:
        yield Table((parameter.of.capitalize(), "QA/QC procedures or comment"), notes, "lw")


def monitored(source: Source) -> Iterator[Block]:
    found: dict[Subject, list[tuple[AnnualSet, Figure]]] = defaultdict(list)
    for y in source.stretches:
        for figure in y.parameters():
            assert figure.label
            subject = figure.label.name, figure.label.of
            measured = figure.label.kind in MEASURED and own_runs(figure)
            if measured or subject in y.methodology.derived:
                found[subject].append((y, figure))
    meters: dict[Subject, list[facts.Meter]] = defaultdict(list)
    for meter in system.in_service(source):
        meters[meter.parameter, meter.of].append(meter)
    without_qa_qc = []
    for name, subjects in _by_parameter(source, found):
        parameter = source.calculation.methodology.by_name[name]
        if not all(particulars.text(source, "qa_qc", *each) for each in subjects):
            without_qa_qc.append(name)
        if len(subjects) > MANY_SUBJECTS:
            values = [value for each in subjects for value in found[each]]
            all_meters = [meter for each in subjects for meter in meters[each]]
            yield Text("topic", f"{name}, for each {parameter.of} ({len(subjects):,})")
            yield _monitored(source, (name, ""), values, all_meters, "As listed below")
            yield from _subject_tables(source, name, {each: found[each] for each in subjects})
            continue
        for each in subjects:
            value = _value(source, found[each], adds_up=parameter.kind == "total")
            yield Text("topic", symbol_of(*each))
            yield _monitored(source, each, found[each], meters[each], value)
    yield from stocks.in_service(source)
    if not found and not source.calculation.methodology.stocks:
        yield Text("paragraph", "No reading lies in this period.")
    if without_qa_qc:
        yield advice(
            f"No QA/QC procedures are recorded for: {', '.join(without_qa_qc)}.",
            "tonnebook particulars --parameter NAME --qa-qc TEXT",
        )
