"""Section B: how the plant ran, where monitoring fell short, and changes after registration."""

from collections.abc import Iterable, Iterator
from decimal import Decimal

from calculators.arithmetic import counted, fixed, pretty
from calculators.figure import lift, symbol_of
from ledger.application.views import history
from ledger.application.views.explanation import shown
from ledger.checks import coverage, registered
from ledger.checks.coverage import gaps
from ledger.checks.registered import CHANGED
from ledger.events import facts, period
from ledger.events.base import EARLIEST
from ledger.events.period import Period
from ledger.projections.readings import calibration
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in, uncovered
from ledger.projections.years import components, missing_samples
from ledger.projections.years.annual import AnnualSet
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report import decay, particulars
from ledger.statements.report.wording import days, joined, signed, some
from ledger.statements.source import Source

_LONGEST_LISTED = 24
Deviation = tuple[str, Window, str]
"""What departed from the monitoring plan, when, and how the calculation treats it."""


def description(source: Source) -> Iterator[Block]:
    what = "account of how the project was built and run"
    return particulars.narrative(source, "implementation", what)


def _duration(seconds: int) -> str:
    return fixed(lift(seconds).value / 86400, 1)


def downtime(source: Source) -> Iterator[Block]:
    state = source.state
    idle = merged(
        span
        for y in (each.days for each in source.vintages)
        for span in uncovered(y.window, coverage.producing(y.whole))
    )
    if not idle:
        yield Text(
            "paragraph",
            "Output is recorded for the whole period. A stop inside one reading's period does not "
            "show in the readings.",
        )
        return
    longest = sorted(sorted(idle, key=lambda span: span.start - span.end)[:_LONGEST_LISTED])
    rows = [[days(state, [span]), _duration(seconds_in([span]))] for span in longest]
    if rest := uncovered(idle, longest):
        rows.append([counted(len(rest), "shorter stop"), _duration(seconds_in(rest))])
    rows.append(["Total", _duration(seconds_in(idle))])
    yield Table(("No output above zero is recorded for", "Days"), rows, "wr", 1)


def _forfeits(y: AnnualSet) -> Iterator[Deviation]:
    for number, window in y.forfeits.items():
        reason = y.state.all(facts.Forfeit)[number].reason
        treatment = "These days earn nothing, and a loss in them still counts."
        yield f"Forfeited: {reason} (event {number})", window, treatment
    for number, (name, own) in components.forfeits(y).items():
        reason = y.state.all(facts.Forfeit)[number].reason
        treatment = "The component earns nothing on these days, and its loss in them still counts."
        yield f"Forfeited for {name}: {reason} (event {number})", own, treatment


def _earlier_forfeits(source: Source) -> Iterator[Deviation]:
    """Find the forfeits of days before this period that lower this statement's credits.

    A statement that ends with no deficit has taken back all that the forfeits before it gave up.
    Later forfeits are taken back here, as a restatement or in the deficit brought in. Any forfeit
    also removes its days' waste from the deposits that decay in this period.
    """
    state = source.state
    earlier = state.statements[: source.statement.statement - 1]
    settled = [each.computed_from for each in earlier if not Decimal(each.years[-1].carried_out)]
    covered = [period.days(earlier[0].first_day, earlier[-1].last_day, state.tz)] if earlier else []
    before = [Period(EARLIEST, source.span.start)]
    decays = any(decay.is_deposit(figure) for each in source.vintages for figure in each.nodes)
    for number, forfeit in state.all(facts.Forfeit).items():
        span = period.days(*forfeit.days, state.tz)
        taken_back = number > max(settled, default=0) and bool(common([span], covered))
        treatment = joined(
            taken_back and "What they had earned is taken back, as a restatement or a deficit.",
            decays and "Waste of those days is left out of the decay that this period claims.",
            between=" ",
        )
        if treatment and (window := common([span], before)):
            treatment = f"These days lie before this period. {treatment}"
            of = forfeit.of and f" for {forfeit.of}"
            yield f"Forfeited{of}: {forfeit.reason} (event {number})", window, treatment


def _deviation_table(source: Source, found: Iterable[Deviation]) -> Table:
    windows: dict[tuple[str, str], list[Period]] = {}
    for what, window, treatment in found:
        windows.setdefault((what, treatment), []).extend(window)
    rows = [[what, days(source.state, merged(w)), how] for (what, how), w in windows.items()]
    return Table(("What", "When", "How it is treated"), rows, "www")


def earlier_forfeits(source: Source) -> Iterator[Block]:
    """Tabulate earlier forfeits alone, for a restating statement or a workbook."""
    if found := list(_earlier_forfeits(source)):
        yield _deviation_table(source, found)


def _late_calibrations(y: AnnualSet) -> Iterator[Deviation]:
    meters = y.timeline.meters
    for meter in meters.all:
        for late in calibration.lateness(y.state, meter, meters=meters):
            window = common(common([late.period], y.window), meters.serving(meter))
            if not window:
                continue
            what = f"its calibration was due on {late.due}" if late.due else "not yet calibrated"
            error = pretty(calibration.error_applied(y.state, late).value)
            treatment = f"Its readings are moved by {error} %, the way that lowers ER."
            checking = "None: it is a check meter."
            yield f"Meter {meter.name}: {what}", window, checking if meter.checks else treatment


def _gaps(y: AnnualSet) -> Iterator[Deviation]:
    for key in (key for keys in y.timeline.keys.values() for key in keys):
        if key[0] in y.methodology.by_name and (window := common(gaps(y.whole, key), y.window)):
            what = symbol_of(*key[:2]) + (key[2] and f" on meter {key[2]}")
            yield f"{what} has no reading", window, "Nothing is counted for that time."


def _substitutes(source: Source, y: AnnualSet, name: str, of: str) -> Iterator[Deviation]:
    found = {
        run.series.numbers[row]: Period(run.series.starts[row], run.series.ends[row])
        for run in (piece.run for each in y.pieces(name, of).values() for piece in each)
        if any(tag.substitute for tag in run.series.tags_in(run.first, run.stop))
        for row in range(run.first, run.stop)
        if run.series.tag(row).substitute
    }
    if inside := {n: span for n, span in found.items() if common([span], y.window)}:
        reasons = some(source.texts(list(inside), "substitute"), 3, "; ")
        treatment = f"{counted(len(inside), 'substitute')} ({history.spelled(inside)}): {reasons}"
        yield f"{symbol_of(name, of)} was not measured", merged(inside.values()), treatment


def _missing_samples(y: AnnualSet, name: str, of: str) -> Iterator[Deviation]:
    if window := common(missing_samples.lacking(y, name, of), y.window):
        sample = missing_samples.least_favourable(y, name, of)
        treatment = (
            "The least favourable sample of this year and the last is used instead: "
            f"{shown(sample.value, sample.unit)}."
        )
        yield f"{symbol_of(name, of)} has no sample", merged(window), treatment


def deviations(source: Source) -> Iterator[Block]:
    found = list(_earlier_forfeits(source))
    for y in (each.days for each in source.vintages):
        found += [*_forfeits(y), *_late_calibrations(y), *_gaps(y)]
        for name, of in sorted(y.timeline.keys):
            found += _substitutes(source, y, name, of)
            if name in y.methodology.by_name and y.describing(name, of) is not y.samples(name, of):
                found += _missing_samples(y, name, of)
    if found:
        yield _deviation_table(source, found)
    else:
        yield Text(
            "paragraph",
            "The record shows no gap, substitute, missing sample, late calibration or forfeit.",
        )


def changes(source: Source) -> Iterator[Block]:
    """List the changes that apply by the period's end.

    One that an earlier report showed is listed again, since the plant still differs from its
    design document.
    """
    state, last_day = source.state, source.statement.last_day
    answers = {e: f for _, f in source.findings if f.code == CHANGED.code for e in f.events}
    found = [
        (each.event, f"{each.what}, from {each.before} to {each.after}", each.since, each.reason)
        for each in registered.changes(state)
    ]
    found += [
        (own.event, f"{own.title.partition(', from')[0]}, amended", own.since, own.reason)
        for own in source.own_equations
        if own.reason
    ]
    rows = []
    for event, what, since, reason in sorted(found, key=lambda change: change[0]):
        if since is None or since <= last_day:
            answered = answers.get(event)
            approval = answered and answered.answer and f"The owner's answer: {answered.answer}"
            grounds = joined(reason, approval, between="\n")
            rows.append([what, str(since or "The start"), grounds, signed(state, event)])
    if rows:
        yield Table(("Change", "From", "Reason", "Signed"), rows, "wlww")
    else:
        renewed = len(source.calculation.parameter_set(last_day.year).period_starts) > 1
        yield Text(
            "paragraph",
            "The record shows no change to a choice, a registered value, a meter's plan or the "
            "equations" + (", apart from what a renewal set." if renewed else "."),
        )
