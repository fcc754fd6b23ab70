"""Importing readings: every file in one commit, or nothing."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from pathlib import Path

from calculators.arithmetic import counted
from calculators.figure import total
from ledger.application import entries
from ledger.application.draft import Draft, FilePath, fingerprint, readable
from ledger.application.ledger import Ledger
from ledger.errors import BadFile, InputError
from ledger.events import period
from ledger.events.control import Revision
from ledger.events.facts import Import
from ledger.importing.readings.comparison import Changed, Comparison, compare
from ledger.importing.readings.maps import read_map
from ledger.importing.readings.plain import stage_plain
from ledger.importing.readings.stage import Progress, Stage
from ledger.importing.readings.wide import stage_mapped
from ledger.importing.tables import limits
from ledger.importing.tables.table import Options
from ledger.projections.pieces import pieces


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


def _tallies(stage: Stage) -> Iterator[Tally]:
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


def _refuse_changes(stage: Stage, changed: Sequence[Changed]) -> None:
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
        stage = Stage(draft.state, progress)
        for path in files:
            try:
                if found:
                    stage_mapped(stage, path, found, options)
                else:
                    stage_plain(stage, path, options)
            except InputError as error:
                if not stage.problems or isinstance(error, BadFile):
                    raise
                stage.problems.add("", 0, "Reading stopped", error)
                stage.problems.refuse()
        comparison = compare(stage)
        if comparison.changed and not (accept_changes or dry_run):
            _refuse_changes(stage, comparison.changed)
        stage.problems.refuse()
        staged = stage.series.values()
        result = Imported(
            sum(map(len, staged)),
            sum(series.values.count(0) for series in staged),
            stage.missing,
            stage.skipped,
            comparison,
            list(_tallies(stage)),
            stage.remarks,
        )
        results.append(result)
        if dry_run or not (result.readings or comparison.changed):
            return
        stage.progress(f"Checking and signing {result.readings:,} readings")
        used = {each.file for each in comparison.changed}
        used.update(
            range(len(files))
            if len(files) == 1
            else map(stage.file_of, (n for s in staged for n in s.numbers))
        )
        kept = {at: draft.keep(files[at], prints[files[at]]) for at in sorted(used)}
        mapped = draft.keep(Path(map_file), prints[Path(map_file)]) if map_file else ""
        for at, sha256 in kept.items():
            sheet = stage.files[at].removeprefix(files[at].name).lstrip(", ")
            said = "; ".join(filter(None, (sheet, str(options))))
            workings = tuple(each for file, each in stage.workings if file == at)
            name = prints[files[at]].name
            draft.add(Import(name=name, file=sha256, map=mapped, options=said, workings=workings))
            changes = (each for each in comparison.changed if each.file == at)
            draft.add(
                *(
                    Revision(
                        replaces=c.event, reason=entries.text(reason, "reason"), replacement=c.new
                    )
                    for c in changes
                )
            )
            draft.add_lines(stage.lines(at))

    events = ledger.commit(f"Import {', '.join(prints[path].name for path in files)}", build)
    results[-1].events = events
    results[-1].imports = [n for n in ledger.state().all(Import) if n in events] if events else []
    return results[-1]
