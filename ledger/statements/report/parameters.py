"""Section D: a table for each parameter, the fixed ones and then the monitored."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from calculators.arithmetic import counted, pretty
from calculators.figure import Figure, lift, symbol_of, total
from ledger.application.views import history
from ledger.application.views.explanation import MEASURED, Step, own_runs, shown
from ledger.events import facts
from ledger.projections.readings.pieces import Run, converted
from ledger.projections.years.annual import AnnualSet
from ledger.statements.blocks import Block, Facts, Text, filled
from ledger.statements.report import system
from ledger.statements.report.wording import days, evidence, joined, signed, some
from ledger.statements.source import Source
from ledger.statements.vintages import Subject

_SOURCES_LISTED = 4
Values = Sequence[tuple[AnnualSet, Figure]]
"""A parameter's figure for each stretch of the period that has one."""


def _in_order(source: Source, subjects: Iterable[Subject]) -> list[Subject]:
    """As the methodology lists its parameters."""
    names = list(source.calculation.methodology.by_name)
    return sorted(subjects, key=lambda each: (names.index(each[0]), each[1]))


def _purpose(source: Source, subject: Subject) -> str:
    uses = dict.fromkeys(use for each in source.vintages for use in each.uses.get(subject, ()))
    if subject[0] == "ER_estimate":
        return "Comparison with the estimate"
    return ", ".join(uses).capitalize() or "No figure of this period rests on it"


def _units(units: Iterable[str]) -> str:
    return ", ".join(dict.fromkeys("dimensionless" if unit == "1" else unit for unit in units))


def _fixed(source: Source, subject: Subject, settings: dict[int, facts.Setting]) -> Facts:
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
        sources.append(f"{joined(each.source, grounds)} ({signed(state, number)})")
        kinds.append(kind)
    return filled(
        ("Description", parameter.meaning),
        ("Unit", _units(each.unit for each in settings.values())),
        ("Value", "\n".join(values)),
        ("Source", "\n".join(sources)),
        ("Frequency", f"{joined(*dict.fromkeys(kinds))}, with no equipment or calibration"),
        ("Purpose", _purpose(source, subject)),
    )


def fixed(source: Source) -> Iterator[Block]:
    """The values that held in the period with no sample in their place, and any that it cites."""
    held = {n for y in source.stretches for each in y.parameters() for n in each.events}
    held.update(n for each in source.vintages for figure in each.nodes for n in figure.events)
    found: dict[Subject, dict[int, facts.Setting]] = defaultdict(dict)
    for number in held:
        if isinstance(event := source.state.facts.get(number), facts.Setting):
            found[event.parameter, event.of][number] = event
    for subject in _in_order(source, found):
        yield Text("topic", symbol_of(*subject))
        yield _fixed(source, subject, found[subject])
    if not found:
        yield Text("paragraph", "No parameter is fixed.")


def _origins(source: Source, runs: Sequence[Run], numbers: Sequence[int]) -> str:
    """The files that readings came from, and what they say of their own source."""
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
    """How readings became the value, with any arithmetic that a map did before it recorded them."""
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


def _equipment(source: Source, subject: Subject, runs: Sequence[Run]) -> tuple[str, str]:
    """Its meters, and their calibrations."""
    meters = [m for m in system.in_service(source) if (m.parameter, m.of) == subject]
    undeclared = sorted({run.key[2] for run in runs} - {"", *(meter.name for meter in meters)})
    equipment = [
        *(
            f"{meter.name}{meter.checks and f', which checks {meter.checks}'}: "
            + system.plans(source, meter).replace("\n", "; ")
            for meter in meters
        ),
        *(f"{name}: not declared for these days" for name in undeclared),
    ]
    calibrations = [
        f"{meter.name}, " * (len(meters) > 1) + line
        for meter in meters
        for line in system.calibrated(source, meter) or ["None recorded"]
    ]
    return "\n".join(equipment) or "None declared", "\n".join(calibrations) or "None recorded"


def _monitored(source: Source, subject: Subject, values: Values) -> Facts:
    parameter = source.calculation.methodology.by_name[subject[0]]
    runs = [run for _, figure in values for run in own_runs(figure)]
    numbers = sorted({number for run in runs for number in run.numbers})
    mixed = len({figure.unit for _, figure in values}) > 1
    lines = [
        f"{shown(f.value, f.unit) if mixed else pretty(f.value)} for {days(source.state, y.window)}"
        for y, f in values
    ]
    if parameter.kind == "total" and len(values) > 1 and not mixed:
        lines.append(f"{pretty(total(figure for _, figure in values).value)} in all")
    noun = "reading" if parameter.kind == "total" else "sample"
    equipment, calibrations = _equipment(source, subject, runs) if runs else ("", "")
    return filled(
        ("Description", parameter.meaning + ". Declared, not calculated" * parameter.declared),
        ("Unit", _units(figure.unit for _, figure in values)),
        ("Value", "\n".join(lines)),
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
    )


def monitored(source: Source) -> Iterator[Block]:
    found: dict[Subject, list[tuple[AnnualSet, Figure]]] = defaultdict(list)
    for y in source.stretches:
        for figure in y.parameters():
            assert figure.label
            subject = figure.label.name, figure.label.of
            measured = figure.label.kind in MEASURED and own_runs(figure)
            if measured or subject in y.methodology.derived:
                found[subject].append((y, figure))
    for subject in _in_order(source, found):
        yield Text("topic", symbol_of(*subject))
        yield _monitored(source, subject, found[subject])
    if not found:
        yield Text("paragraph", "No reading lies in this period.")
