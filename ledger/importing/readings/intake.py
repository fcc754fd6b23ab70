"""Importing readings: every file in one commit, or nothing."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from pathlib import Path

from calculators.arithmetic import counted
from calculators.figure import total
from ledger.application.commits.draft import Draft, FilePath, fingerprint, readable
from ledger.application.inputs import entries
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.events import codec, period
from ledger.events.base import Event
from ledger.events.control import Revision
from ledger.events.facts import Import, Reading
from ledger.importing.readings.files import read_files
from ledger.importing.readings.maps import read_map
from ledger.importing.readings.pending.account import Account, Reason
from ledger.importing.readings.pending.comparison import Changed, Comparison, compare
from ledger.importing.readings.pending.corrections import Carried
from ledger.importing.readings.pending.readings import PendingReadings, Progress
from ledger.importing.tables import limits
from ledger.importing.tables.table import Options
from ledger.projections.readings.pieces import pieces
from ledger.projections.readings.series import Rows


@dataclass(frozen=True)
class Tally:
    """New readings of one parameter in one year: their sum, or for a level their plain mean."""

    parameter: str
    of: str
    meter: str
    year: int
    readings: int
    value: Decimal
    unit: str
    is_total: bool


@dataclass
class Imported:
    readings: int = 0
    zeros: int = 0
    missing: int = 0
    """Cells with no value. They are not zeros, and nothing is recorded for them."""
    skipped: int = 0
    """Rows of totals, remarks and repeated headers."""
    comparison: Comparison = field(default_factory=Comparison)
    tallies: list[Tally] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)
    events: range = range(0)
    imports: list[int] = field(default_factory=list)
    """The import events, by which a whole file can be retracted."""
    account: Account = field(default_factory=Account)


def _tallies(stage: PendingReadings) -> Iterator[Tally]:
    state = stage.state
    for key, series in sorted(stage.series.items()):
        conversion = partial(state.methodology.by_name[key[0]].conversion, settled=state.settled)
        first, last = (
            (period.local(t, state.tz).year for t in (series.starts[0], max(series.ends) - 1))
            if series
            else (1, 0)
        )
        for year in range(first, last + 1):
            span = period.calendar_year(year, state.tz)
            found = pieces(series, [span], conversion, state.label)
            count = bisect_left(series.starts, span.end) - bisect_left(series.starts, span.start)
            for unit in sorted({piece.conversion.unit for piece in found}):
                same = [piece for piece in found if piece.conversion.unit == unit]
                rows = sum(len(piece.run) for piece in same)
                value = total(piece.amount() for piece in same) / (1 if series.is_total else rows)
                yield Tally(*key, year, min(count, rows), value.value, unit, series.is_total)


def _refuse_changes(stage: PendingReadings, changed: Sequence[Changed]) -> None:
    for each in changed[: limits.PROBLEMS - 2]:
        new = each.new
        what = stage.state.reading_label(new.parameter, new.of, new.start, new.end)
        said = f"{what} is {new.value} {new.unit} here, but {each.old} in event {each.event}."
        stage.problems.add(stage.files[each.file], new.row, "", said)
    remedy = (
        f"The ledger differs in {counted(len(changed), 'value')}. Correct one with `tonnebook "
        "revise EVENT VALUE`, or take all as revisions with --accept-changes --reason TEXT."
    )
    stage.problems.add("", 0, "Changed values", remedy)


def _revisions(
    ledger: Ledger, stage: PendingReadings, carried: Sequence[Carried]
) -> dict[int, Revision]:
    """The revision to make again for each index. The stage takes its value, for the tallies."""
    found = {}
    for each in carried:
        old = codec.parse(next(ledger.store.lines(each.revision, each.revision + 1)))
        if isinstance(old, Revision) and isinstance(old.replacement, Reading):
            new = old.replacement.model_copy(update={"row": 0})
            if (new.value, new.unit) != (each.was.value, each.was.unit):
                found[each.staged] = old.model_copy(update={"replacement": new})
                series = stage.series[new.parameter, new.of, new.meter]
                series.overwrite(series.numbers.index(each.staged), Rows.single(new, each.staged))
    return found


def _result(stage: PendingReadings, comparison: Comparison) -> Imported:
    staged, account = stage.series.values(), stage.account
    return Imported(
        sum(map(len, staged)),
        sum(series.values.count(0) for series in staged),
        account.count(Reason.EMPTY),
        account.count(Reason.TOTAL, Reason.REMARK, Reason.HEADER_AGAIN),
        comparison,
        list(_tallies(stage)),
        stage.remarks,
        account=account,
    )


def _sizes(stage: PendingReadings) -> Counter[int]:
    """The number of new readings from each table."""
    staged = stage.series.values()
    if len(stage.files) == 1:
        return +Counter({0: sum(map(len, staged))})
    return Counter(map(stage.file_of, (index for each in staged for index in each.numbers)))


def import_readings(
    ledger: Ledger,
    paths: Sequence[FilePath],
    *,
    map_file: FilePath | None = None,
    options: Options | None = None,
    dry_run: bool = False,
    accept_changes: bool = False,
    reason: str = "",
    progress: Progress | None = None,
) -> Imported:
    """Each file and its map are kept as evidence. Rows that the ledger has are passed over."""
    if accept_changes and not reason.strip():
        raise InputError("Accepting changed values needs a --reason.")
    options = options or Options()
    found = read_map(map_file) if map_file else None
    files = [readable(path, limits.TEXT_FILE_BYTES) for path in paths]
    prints = {path: fingerprint(path) for path in (*files, *([Path(map_file)] if map_file else []))}
    results: list[Imported] = []

    def build(draft: Draft) -> None:
        stage = read_files(draft.state, files, found, options, progress)
        comparison = compare(stage)
        if comparison.changed and not (accept_changes or dry_run):
            _refuse_changes(stage, comparison.changed)
        stage.problems.refuse()
        again = _revisions(ledger, stage, comparison.carried)
        comparison.carried = [each for each in comparison.carried if each.staged in again]
        results.append(result := _result(stage, comparison))
        if dry_run:
            return
        sizes = _sizes(stage)
        known = {each for done in draft.state.all(Import).values() for each in done.counts}
        counted_in = (at for at, each in stage.counts if each not in known)
        used = {*sizes, *(each.file for each in comparison.changed), *counted_in}
        if not used:
            return
        stage.progress(f"Checking and signing {result.readings:,} readings")
        for series in stage.series.values() if again else ():
            series.remove(again.__contains__)
        kept = {at: draft.keep(stage.paths[at], prints[stage.paths[at]]) for at in sorted(used)}
        mapped = draft.keep(Path(map_file), prints[Path(map_file)]) if map_file else ""
        number = draft.state.size + len(draft.files)
        for at, sha256 in kept.items():
            sheet = stage.files[at].removeprefix(stage.paths[at].name).lstrip(", ")
            events: list[Event] = [
                Import(
                    name=prints[stage.paths[at]].name,
                    file=sha256,
                    map=mapped,
                    options="; ".join(filter(None, (sheet, str(options)))),
                    workings=tuple(each for file, each in stage.workings if file == at),
                    counts=tuple(each for file, each in stage.counts if file == at),
                ),
                *(
                    Revision(
                        replaces=c.event, reason=entries.text(reason, "reason"), replacement=c.new
                    )
                    for c in comparison.changed
                    if c.file == at
                ),
            ]
            for each in (each for each in comparison.carried if each.file == at):
                update = {"replaces": number + len(events)}
                events += [each.was, again[each.staged].model_copy(update=update)]
                sizes[at] -= 1
            draft.add(*events)
            draft.add_lines(stage.lines(at))
            number += len(events) + sizes[at]

    events = ledger.commit(f"Import {', '.join(prints[path].name for path in files)}", build)
    results[-1].events = events
    results[-1].imports = [n for n in ledger.state().all(Import) if n in events] if events else []
    return results[-1]
