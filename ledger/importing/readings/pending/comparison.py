"""Sorts pending readings into new ones, repeats, overlaps, and changes to what the ledger has."""

from dataclasses import dataclass, field
from functools import cache
from itertools import chain

from ledger.application.inputs import entries
from ledger.events.facts import Reading
from ledger.importing.readings.pending import devices_and_households, likely_doubles
from ledger.importing.readings.pending.earlier_corrections import Carried, History
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.tables.cells import Line, Row, column_name
from ledger.importing.words.vocabulary import Kind
from ledger.projections.readings.series import Series, compared

_ONLY_IF = "Only if they add up, as two deliveries do, give"
_TOTAL_OR_SLIP = (
    f"If one is a total or a slip, pass over it with --skip LINE. {_ONLY_IF} each its own meter "
    "or ref."
)
_REPLICATES = "If they are analyses of one sample, a map can average them: replicates = true."


@dataclass(frozen=True)
class Changed:
    event: int
    file: int
    """Which of the files, counted from 0."""
    old: str
    new: Reading


@dataclass
class Comparison:
    already: int = 0
    repeated: int = 0
    """Rows that say just what an earlier row of these files says."""
    corrected: int = 0
    """Rows that still say what was since revised or retracted in the ledger."""
    changed: list[Changed] = field(default_factory=list)
    carried: list[Carried] = field(default_factory=list)
    lapsed: list[int] = field(default_factory=list)
    """Corrections to a retracted import, of the time that these files cover, that fit no row."""


def _same_period(one: Series, row: int, other: Series, other_row: int) -> bool:
    return (one.starts[row], one.ends[row]) == (other.starts[other_row], other.ends[other_row])


def _is_staggered(series: Series, row: int, later: int) -> bool:
    return series.starts[row] < series.starts[later] and series.ends[row] < series.ends[later]


def _refuse(pending: PendingReadings, series: Series, row: int, message: str) -> None:
    pending.problem_of(series.numbers[row], f"{pending.describe(series, row)} {message}")


def _difference(pending: PendingReadings, file: int, rows: list[Line], adds: bool) -> str:
    """Return advice on a column that tells two rows of one table apart, if there is one."""
    unused = [each for each in pending.unused[file] if each.first_line <= max(rows)[0]][-1]
    pairs = {at: [r[at].strip() if at < len(r) else "" for _, r in rows] for at in unused.titles}
    differing = [at for at, (one, other) in pairs.items() if compared(one) != compared(other)]
    if not differing or unused.first_line > min(rows)[0]:
        return ""
    at = next((at for at in differing if Kind.TICKET.heads(unused.titles[at])), differing[0])
    name, (one, other) = unused.titles[at] or at + 1, (cell[:30] for cell in pairs[at])
    found = f"They differ in {column_name(at, unused.titles[at])}: '{one}' and '{other}'."
    lead = _ONLY_IF if adds else "If they are two samples, give"
    if not unused.is_mapped:
        return f"{found} {lead} each its own ref."
    choice = f'If one alone is wanted, choose it: where = {{ "{name}" = "{one}" }}.'
    return f'{found} {choice} {lead} ref_column = "{name}".'


def _settle_overlap(
    pending: PendingReadings, series: Series, earlier: int, later: int, advice: str
) -> None:
    """Pass over the later of two rows if it only repeats the earlier one, and else refuse it."""
    first, second = series.numbers[earlier], series.numbers[later]
    (file, line), overlaps = pending.place(second), f"overlaps {pending.origin(series, earlier)}"
    is_same = _same_period(series, earlier, series, later) and not advice
    if pending.file_of(first) == pending.file_of(second) and pending.place(first)[1] == line:
        message = (
            "comes twice from this row. If the columns are a day's intervals, give intervals; "
            "if they are two meters, give each its own meter."
        )
    elif (
        is_same
        and pending.place(first)[0] == file
        and devices_and_households.is_named_entry(series, later)
    ):
        return devices_and_households.refuse_second_entry(pending, series, earlier, later)
    elif is_same and pending.are_equal(series, later, series, earlier):
        return pending.account.add(file, Reason.REPEAT, [line])
    elif series.is_total:
        message = f"{overlaps}, which would count it twice. "
        message += "Check the span and the end dates. " * _is_staggered(series, earlier, later)
        message += advice or _TOTAL_OR_SLIP
    else:
        message = f"{overlaps}, a sample of the same period and ref. {_REPLICATES} "
        message += advice or "If they are two samples, give each its own ref, or skip a wrong one."
    return _refuse(pending, series, later, message)


def drop_repeats(pending: PendingReadings) -> None:
    """Put the readings in order of time, drop exact repeats, and report overlaps as problems."""
    clashes = [(series, series.settle()) for series in pending.series.values()]
    lines = {pending.place(s.numbers[row])[1] for s, pairs in clashes for row in chain(*pairs)}

    @cache
    def rows_of(file: int) -> dict[int, Row]:
        return {line: row for line, row in pending.unused[file][0].table.rows() if line in lines}

    for series, pairs in (each for each in clashes if each[1]):
        for earlier, later in pairs:
            pair, advice = (series.numbers[earlier], series.numbers[later]), ""
            file, other = map(pending.file_of, pair)
            if file == other and any(each.titles for each in pending.unused[file]):
                rows = [(line, rows_of(file)[line]) for _, line in map(pending.place, pair)]
                advice = _difference(pending, file, rows, series.is_total)
            _settle_overlap(pending, series, earlier, later, advice)
        series.remove({series.numbers[later] for _, later in pairs}.__contains__)


def _check_refs(pending: PendingReadings, new: Series, other: Series, dropped: bytearray) -> None:
    """Refuse a mapped row that seems to be one of `other` again, where only one has a ref."""
    if not (other and new.is_total) or len(new.ref_uses | other.ref_uses) < 2:
        return
    for row, index in enumerate(new.numbers):
        file, has_ref = pending.file_of(index), bool(new.tag(row).ref)
        if dropped[index] or not any(each.is_mapped for each in pending.unused[file]):
            continue
        for at in other.near(new.starts[row], new.ends[row]):
            if bool(other.tag(at).ref) == has_ref or not _same_period(new, row, other, at):
                continue
            theirs = pending.file_of(other.numbers[at]) if other is new else None
            inferred = {file, theirs} & pending.inferred_refs
            if theirs != file and (inferred or pending.are_equal(new, row, other, at)):
                there = pending.origin(other, at)
                message = (
                    f"seems to be {there} again, though only one of them has a ref. If so, retract "
                    "or skip one. If not, give each its own meter."
                )
                _refuse(pending, new, row, message)
                break


def _against_ledger(
    pending: PendingReadings, new: Series, history: History, dropped: bytearray, result: Comparison
) -> None:
    """Mark the rows that the ledger has or once had, and note those that differ from it."""
    state, former = pending.state, history.of(new.key)
    stored = state.series(new.key) or Series(new.key, new.is_total)
    is_near = former or stored.near(new.starts[0], new.starts[-1] + new.longest)
    rows = zip(new.numbers, new.starts, new.ends, strict=True) if is_near else ()
    for row, (index, start, end) in enumerate(rows):
        tag = new.tag(row)
        duplicates = stored.duplicated_rows(start, end, tag.ref, is_negative=new.values[row] < 0)
        if not (duplicates or (start, end) in former):
            continue
        twin = next((at for at in duplicates[:1] if _same_period(new, row, stored, at)), None)
        dropped[index] = True
        amount = entries.amount(state, new.key[0], new.value(row), tag.unit) if former else ()
        last = history.latest_correction(former.get((start, end), ()), tag.ref, amount)
        (file, line), table = pending.place(index), pending.file_of(index)
        if twin is not None and pending.are_equal(new, row, stored, twin):
            pending.account.add(file, Reason.ALREADY, [line])
        elif last is not None and (duplicates or state.memory.corrections[last].retracts):
            pending.account.add(file, Reason.CORRECTED, [line])
        elif twin is not None:
            event, old = stored.numbers[twin], f"{stored.value(twin):f} {stored.tag(twin).unit}"
            result.changed.append(Changed(event, table, old, pending.reading(new, row)))
        elif duplicates:
            there = state.label(stored.starts[duplicates[0]], stored.ends[duplicates[0]])
            message = (
                f"overlaps event {stored.numbers[duplicates[0]]} ({there}), which would count it "
                "twice. Retract or revise that. Only if this is another meter or delivery, give "
                "it its own meter or ref."
            )
            _refuse(pending, new, row, message)
        else:
            dropped[index] = False
            if last is not None:
                result.carried.append(Carried(last, table, index, pending.reading(new, row)))
    for other in (stored, new) if len(pending.files) > 1 else (stored,):
        _check_refs(pending, new, other, dropped)
    if pending.parameter(new.key[0]).kind == "total":
        likely_doubles.check_changed_refs(pending, new, dropped)


def compare(pending: PendingReadings) -> Comparison:
    """Compare the readings with one another and with the ledger, and keep only the new ones."""
    drop_repeats(pending)
    result, dropped, history = Comparison(), bytearray(len(pending)), History(pending.state)
    for series in pending.series.values():
        _against_ledger(pending, series, history, dropped, result)
    result.already, result.repeated, result.corrected = map(
        pending.account.count, (Reason.ALREADY, Reason.REPEAT, Reason.CORRECTED)
    )
    for series in pending.series.values() if any(dropped) else ():
        series.remove(lambda index: bool(dropped[index]))
    devices_and_households.check(pending)
    likely_doubles.check(pending)
    result.lapsed = history.lapsed(pending.series)
    return result
