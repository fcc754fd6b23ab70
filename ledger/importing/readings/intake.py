"""Records the readings of some files: all in one commit, or none."""

from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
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
from ledger.events.facts import Evidence, Import, Reading
from ledger.importing.readings.files import read_files
from ledger.importing.readings.maps import read_map
from ledger.importing.readings.pending.comparison import Changed, Comparison, compare
from ledger.importing.readings.pending.corrections import Carried
from ledger.importing.readings.pending.readings import PendingReadings, Progress
from ledger.importing.readings.pending.row_outcomes import Account, Reason, RowRoles
from ledger.importing.readings.personal_data import PersonalColumns
from ledger.importing.tables import limits
from ledger.importing.tables.table import Options
from ledger.projections.readings.row_figures import pieces
from ledger.projections.readings.series import Rows
from ledger.projections.state import State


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


def _tallies(pending: PendingReadings) -> Iterator[Tally]:
    state = pending.state
    for key, series in sorted(each for each in pending.series.items() if each[1]):
        conversion = partial(state.methodology.by_name[key[0]].conversion, settled=state.settled)
        first, last = (
            period.local(t, state.tz).year for t in (series.starts[0], max(series.ends) - 1)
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


def _refuse_changes(pending: PendingReadings, changed: Sequence[Changed]) -> None:
    for each in changed[: limits.PROBLEMS - 2]:
        new = each.new
        what = pending.state.reading_label(new.parameter, new.of, new.start, new.end)
        message = f"{what} is {new.value} {new.unit} here, but {each.old} in event {each.event}."
        pending.problems.add(pending.files[each.file], new.row, "", message)
    remedy = (
        f"The ledger differs in {counted(len(changed), 'value')}. Correct one with `tonnebook "
        "revise EVENT VALUE`, or take all as revisions with --accept-changes --reason TEXT."
    )
    pending.problems.add("", 0, "Changed values", remedy)


def _kept_otherwise(state: State, file: Evidence, hash_only: bool) -> Iterator[str]:
    """Say so if the ledger already names a file, and not in the way that is now asked for."""
    earlier = state.at(Evidence, "evidence", file.sha256)
    if earlier and earlier.hash_only != hash_only:
        how = "names by its hash alone" if earlier.hash_only else "keeps whole"
        yield f"{file.name} is a file that event {state.holding(file.slot)} {how}, and that stands."


def _revisions(
    ledger: Ledger, pending: PendingReadings, carried: Sequence[Carried]
) -> dict[int, Revision]:
    """Return the revision to make again for each index, and give the tallies its value."""
    found = {}
    for each in carried:
        old = codec.parse(next(ledger.store.lines(each.revision, each.revision + 1)))
        if isinstance(old, Revision) and isinstance(old.replacement, Reading):
            new = old.replacement.model_copy(update={"row": 0})
            if (new.value, new.unit) != (each.was.value, each.was.unit):
                found[each.reading] = old.model_copy(update={"replacement": new})
                series = pending.series[new.parameter, new.of, new.meter]
                series.overwrite(series.numbers.index(each.reading), Rows.single(new, each.reading))
    return found


def _summary(pending: PendingReadings, comparison: Comparison) -> Imported:
    every, account = pending.series.values(), pending.account
    return Imported(
        readings=sum(map(len, every)),
        zeros=sum(series.values.count(0) for series in every),
        missing=account.count(Reason.EMPTY),
        skipped=account.count(Reason.TOTAL, Reason.REMARK, Reason.HEADER_AGAIN),
        comparison=comparison,
        tallies=list(_tallies(pending)),
        remarks=pending.remarks,
        account=account,
    )


def _sizes(pending: PendingReadings) -> Counter[int]:
    """Count the new readings from each table."""
    every = pending.series.values()
    if len(pending.files) == 1:
        return +Counter({0: sum(map(len, every))})
    return Counter(map(pending.file_of, (index for each in every for index in each.numbers)))


def import_readings(
    ledger: Ledger,
    paths: Sequence[FilePath],
    *,
    map_file: FilePath | None = None,
    options: Options | None = None,
    dry_run: bool = False,
    accept_changes: bool = False,
    reason: str = "",
    hash_only: bool = False,
    keep_file: bool = False,
    progress: Progress | None = None,
    on_rows: Callable[[list[RowRoles]], None] | None = None,
) -> Imported:
    """Import files, and keep them and their map as evidence. Rows that the ledger has are left.

    With `hash_only`, only each file's SHA-256 is kept. `keep_file` keeps a file although it seems
    to hold personal data, or its map says otherwise.

    `on_rows` is given the role of every row, even if the import is then refused."""
    if accept_changes and not reason.strip():
        raise InputError("Accepting changed values needs a --reason.")
    if hash_only and keep_file:
        raise InputError("Give --hash-only or --keep-file, not both.")
    options = options or Options()
    found = read_map(map_file) if map_file else None
    hash_only = hash_only or (not keep_file and found is not None and found.hash_only)
    files = [readable(path, limits.TEXT_FILE_BYTES) for path in paths]
    prints = {path: fingerprint(path) for path in (*files, *([Path(map_file)] if map_file else []))}
    results: list[Imported] = []

    def build(draft: Draft) -> None:
        pending = read_files(draft.state, files, found, options, progress)
        comparison = compare(pending)
        if comparison.changed and not (accept_changes or dry_run):
            _refuse_changes(pending, comparison.changed)
        if on_rows:
            on_rows(pending.account.roles(map(pending.place, range(len(pending)))))
        pending.problems.refuse()
        again = _revisions(ledger, pending, comparison.carried)
        comparison.carried = [each for each in comparison.carried if each.reading in again]
        results.append(result := _summary(pending, comparison))
        sizes = _sizes(pending)
        known = {each for done in draft.state.all(Import).values() for each in done.counts}
        counted_in = (at for at, each in pending.counts if each not in known)
        used = {*sizes, *(each.file for each in comparison.changed), *counted_in}
        personal = PersonalColumns(pending)
        if hash_only:
            personal.check_not_recorded(found)
        elif not keep_file:
            result.remarks += personal.before_keeping(sorted(used), dry_run=dry_run)
        paths_used = dict.fromkeys(pending.paths[at] for at in sorted(used))
        for evidence in (prints[path] for path in paths_used) if hash_only or keep_file else ():
            result.remarks += _kept_otherwise(draft.state, evidence, hash_only)
        if dry_run or not used:
            return
        pending.progress(f"Checking and signing {result.readings:,} readings")
        for series in pending.series.values() if again else ():
            series.remove(again.__contains__)
        hashes = {path: draft.keep(path, prints[path], hash_only=hash_only) for path in paths_used}
        kept, mapped = {at: hashes[pending.paths[at]] for at in sorted(used)}, ""
        if map_file and found:
            is_personal = hash_only and personal.are_quoted_in(found, Path(map_file))
            mapped = draft.keep(Path(map_file), prints[Path(map_file)], hash_only=is_personal)
        number = draft.state.size + len(draft.named_files)
        for at, sha256 in kept.items():
            sheet = pending.files[at].removeprefix(pending.paths[at].name).lstrip(", ")
            imported = Import(
                name=prints[pending.paths[at]].name,
                file=sha256,
                map=mapped,
                options="; ".join(filter(None, (sheet, str(options)))),
                workings=tuple(each for file, each in pending.workings if file == at),
                counts=tuple(each for file, each in pending.counts if file == at),
            )
            events: list[Event] = [imported]
            for changed in (each for each in comparison.changed if each.file == at):
                why = entries.text(reason, "reason")
                events.append(Revision(replaces=changed.event, reason=why, replacement=changed.new))
            for each in (each for each in comparison.carried if each.file == at):
                update = {"replaces": number + len(events)}
                events += [each.was, again[each.reading].model_copy(update=update)]
                sizes[at] -= 1
            draft.add(*events)
            draft.add_lines(pending.events(at))
            number += len(events) + sizes[at]

    events = ledger.commit(f"Import {', '.join(prints[path].name for path in files)}", build)
    results[-1].events = events
    results[-1].imports = [n for n in ledger.state().all(Import) if n in events] if events else []
    return results[-1]
