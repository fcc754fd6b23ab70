"""Records the readings of some files: all in one commit, or none."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

from calculators.arithmetic import counted
from ledger.application.commits.draft import Draft, FilePath, fingerprint, readable
from ledger.application.inputs import entries
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.events import codec
from ledger.events.base import Event
from ledger.events.control import Revision
from ledger.events.facts import Evidence, Import, Reading
from ledger.importing.readings.maps import read_map
from ledger.importing.readings.pending.comparison import Changed, Comparison, compare
from ledger.importing.readings.pending.earlier_corrections import Carried
from ledger.importing.readings.pending.readings import PendingReadings, Progress
from ledger.importing.readings.pending.row_outcomes import RowRoles
from ledger.importing.readings.pending.summary import Imported, summary
from ledger.importing.readings.personal_data import PersonalColumns, kept_otherwise
from ledger.importing.readings.read_files import read_files
from ledger.importing.tables import limits
from ledger.importing.tables.table import Options
from ledger.projections.readings.series import Rows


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
    if any(each.new.ref for each in changed):
        remedy += " If a row is another load, and no correction, give it a ref of its own."
    pending.problems.add("", 0, "Changed values", remedy)


def _reapply_revisions(
    ledger: Ledger, pending: PendingReadings, carried: Sequence[Carried]
) -> dict[int, Revision]:
    """Return the revisions to make again, by each reading's index, and put in their values."""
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


def _sizes(pending: PendingReadings) -> Counter[int]:
    """Count the new readings from each table."""
    every = pending.series.values()
    if len(pending.files) == 1:
        return +Counter({0: sum(map(len, every))})
    return Counter(map(pending.file_of, (index for each in every for index in each.numbers)))


def _tables_that_revise_or_count(pending: PendingReadings, comparison: Comparison) -> Iterator[int]:
    """Yield the tables that give a revision or a counter's new count, if not a new reading."""
    known = {each for done in pending.state.all(Import).values() for each in done.counts}
    yield from (table for table, each in pending.counts if each not in known)
    yield from (each.file for each in comparison.changed)
    yield from (each.file for each in comparison.carried)


def _import_event(pending: PendingReadings, at: int, file: Evidence, map_: str, how: str) -> Import:
    """Describe the table `at`: its file, its map's hash, and how it was read."""
    sheet = pending.files[at].removeprefix(pending.paths[at].name).lstrip(", ")
    return Import(
        name=file.name,
        file=file.sha256,
        map=map_,
        options="; ".join(filter(None, (sheet, how))),
        workings=tuple(each for table, each in pending.workings if table == at),
        counts=tuple(each for table, each in pending.counts if table == at),
    )


def _revisions(
    comparison: Comparison, again: dict[int, Revision], table: int, first: int, reason: str
) -> list[Event]:
    """Return a table's revisions, which become the events from number `first` on."""
    events: list[Event] = []
    for changed in (each for each in comparison.changed if each.file == table):
        why = entries.text(reason, "reason")
        events.append(Revision(replaces=changed.event, reason=why, replacement=changed.new))
    for each in (each for each in comparison.carried if each.file == table):
        update = {"replaces": first + len(events)}
        events += [each.was, again[each.reading].model_copy(update=update)]
    return events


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
    """Import files, and keep them and their map as evidence. Rows already recorded are skipped.

    With `hash_only`, only each file's SHA-256 is kept. `keep_file` keeps a file although it seems
    to hold personal data, or its map says otherwise.

    `on_rows` is given the role of every row, even if the import is then refused."""
    if accept_changes and not reason.strip():
        raise InputError("Accepting changed values needs a --reason.")
    if hash_only and keep_file:
        raise InputError("Give --hash-only or --keep-file, not both.")
    options = options or Options()
    map_ = read_map(map_file) if map_file else None
    hash_only = hash_only or (not keep_file and map_ is not None and map_.hash_only)
    files = [readable(path, limits.TEXT_FILE_BYTES) for path in paths]
    map_files = [Path(map_file)] if map_file else []
    fingerprints = {path: fingerprint(path) for path in (*files, *map_files)}
    results: list[Imported] = []

    def build(draft: Draft) -> None:
        pending = read_files(draft.state, files, map_, options, progress)
        comparison = compare(pending)
        if comparison.changed and not (accept_changes or dry_run):
            _refuse_changes(pending, comparison.changed)
        if on_rows:
            on_rows(pending.account.roles(map(pending.place, range(len(pending)))))
        pending.problems.refuse()
        again = _reapply_revisions(ledger, pending, comparison.carried)
        comparison.carried = [each for each in comparison.carried if each.reading in again]
        results.append(result := summary(pending, comparison))
        for series in pending.series.values() if again else ():
            series.remove(again.__contains__)
        sizes = _sizes(pending)
        tables = sorted({*sizes, *_tables_that_revise_or_count(pending, comparison)})
        used = {pending.paths[at]: fingerprints[pending.paths[at]] for at in tables}
        personal = PersonalColumns(pending)
        if hash_only:
            personal.check_not_recorded(map_)
        elif not keep_file:
            result.remarks += personal.before_keeping(tables, dry_run=dry_run)
        for file in used.values() if hash_only or keep_file else ():
            result.remarks += kept_otherwise(draft.state, file, hash_only)
        if dry_run or not tables:
            return
        pending.progress(f"Checking and signing {result.readings:,} readings")
        for path, file in used.items():
            draft.keep(path, file, hash_only=hash_only)
        map_hash = ""
        for path in map_files:
            is_personal = bool(hash_only and map_ and personal.are_quoted_in(map_, path))
            map_hash = draft.keep(path, fingerprints[path], hash_only=is_personal)
        number = draft.state.size + len(draft.named_files)
        for at in tables:
            revisions = _revisions(comparison, again, at, number + 1, reason)
            file = used[pending.paths[at]]
            draft.add(_import_event(pending, at, file, map_hash, str(options)), *revisions)
            draft.add_lines(pending.events(at))
            number += 1 + len(revisions) + sizes[at]

    events = ledger.commit(f"Import {', '.join(fingerprints[path].name for path in files)}", build)
    results[-1].events = events
    results[-1].imports = [n for n in ledger.state().all(Import) if n in events] if events else []
    return results[-1]
