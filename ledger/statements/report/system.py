"""Section C: the monitoring system, its meters and their calibrations, and its time stamps."""

from collections import defaultdict
from collections.abc import Iterator

from calculators.arithmetic import counted
from calculators.figure import symbol_of
from ledger.application.views import history
from ledger.events import facts
from ledger.projections.readings import calibration
from ledger.projections.readings.meters import Plan
from ledger.projections.readings.time_windows import common
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report import particulars
from ledger.statements.report.wording import advice, days, evidence, joined, lacking, some
from ledger.statements.source import Source


def narrative(source: Source) -> Iterator[Block]:
    return particulars.narrative(source, "monitoring", "description of the monitoring system")


def description(source: Source) -> Iterator[Block]:
    yield from narrative(source)
    yield from particulars.diagram(source)


def identity(source: Source, meter: facts.Meter) -> str:
    """Give a meter's type and serial number, as far as they are recorded."""
    kind, serial = (particulars.text(source, name, meter=meter.name) for name in ("type", "serial"))
    return joined(kind, serial and f"serial number {serial}", between=", ")


def in_service(source: Source) -> list[facts.Meter]:
    """List the meters that served on any day of the period."""
    meters = source.calculation.timeline.meters
    return [meter for meter in meters.all if common(meters.service(meter), [source.span])]


def _terms(plan: Plan) -> str:
    months = plan.calibrate_every_months
    return joined(
        plan.max_error and f"permitted error {plan.max_error} %",
        months and f"calibrated every {counted(months, 'month')}",
        plan.interval and f"read by the {plan.interval}",
        between=", ",
    )


def plans(source: Source, meter: facts.Meter) -> str:
    """Give a line for each calibration plan that held in the period."""
    every = source.calculation.timeline.meters.plans(meter)
    held = [plan for span, plan in every if common([span], [source.span])]
    first_day = source.statement.first_day
    return "\n".join(
        f"from {plan.since}: " * (plan.since > first_day) + (_terms(plan) or "no plan is recorded")
        for plan in held
    )


def calibrated(source: Source, meter: facts.Meter) -> list[str]:
    """List the last calibration before the period, those in it, and any that ended a delay."""
    state, s = source.state, source.statement
    meters = source.calculation.timeline.meters
    done = meters.calibrations.get(meter.name, [])
    delays = calibration.lateness(state, meter, meters=meters)
    late = {each.ended_by: each.due for each in delays if common([each.period], [source.span])}
    before = [number for number, each in done if each.day <= s.first_day][-1:]
    return [
        f"{each.day}: error of {each.error} % found"
        + (f", due on {late[number]}" if late.get(number) else "")
        + f" ({joined(f'event {number}', evidence(state, each))})"
        for number, each in done
        if number in before or number in late or s.first_day < each.day <= s.last_day
    ]


def meters(source: Source) -> Iterator[Block]:
    rows, unidentified = [], []
    for meter in in_service(source):
        served = common(source.calculation.timeline.meters.service(meter), [source.span])
        role = joined(
            symbol_of(meter.parameter, meter.of), meter.checks and f"checks {meter.checks}"
        )
        when = "Throughout" if served == [source.span] else days(source.state, served)
        about = identity(source, meter) or particulars.NOT_RECORDED
        rows.append([meter.name, role, about, when, plans(source, meter)])
        if not all(particulars.text(source, n, meter=meter.name) for n in facts.METER_PARTICULARS):
            unidentified.append(meter.name)
    command = "tonnebook meter NAME --parameter PARAMETER --serial TEXT --type TEXT"
    parameters = source.state.methodology.by_name.values()
    if not rows and not any(each.kind == "total" for each in parameters):
        yield Text("paragraph", "No meter is declared, and the methodology has no metered total.")
        return
    if not rows:
        yield from lacking("No meter is declared for this period.", command, before_signing=True)
        return
    yield Table(("Meter", "Measures", "Type and number", "In service", "Plan"), rows, "llwlw")
    if unidentified:
        yield advice(f"No serial number or type for: {some(unidentified, 8, ', ')}.", command)


def calibrations(source: Source) -> Iterator[Block]:
    rows = [
        [meter.name, line] for meter in in_service(source) for line in calibrated(source, meter)
    ]
    if rows:
        yield Table(("Meter", "Calibration"), rows, "lw")


def arithmetic(source: Source) -> Iterator[Block]:
    imports: dict[tuple[str, str], list[int]] = defaultdict(list)
    for number, each in source.arithmetic(source.runs):
        what = symbol_of(each.parameter, each.of) + (each.meter and f" on meter {each.meter}")
        imports[what, history.arithmetic(each.model_dump())].append(number)
    if imports:
        yield Text("lead", "These readings were calculated from a file's columns on import.")
        rows = [[*cells, history.spelled(numbers)] for cells, numbers in imports.items()]
        yield Table(("Readings of", "Calculated as", "Imported in"), rows, "lww")


def stamps(source: Source) -> Iterator[Block]:
    if not source.lags:
        yield from lacking(
            "No time stamp covers these readings, so only their signers say when they were "
            "recorded.",
            "tonnebook stamp --authority URL",
        )
        return
    yield Table(("How long after their periods",), [[lag.text] for lag in source.lags], "w")
    yield Text(
        "remark",
        "The times are those in the time-stamping authorities' tokens. The last annex says how to "
        "check who signed them.",
    )
