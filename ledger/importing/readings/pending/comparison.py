"""Sorts staged readings into new ones, repeats, and changes to what the ledger has."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import partial

from ledger.application.inputs import entries
from ledger.events.facts import Reading
from ledger.importing.readings.pending.account import Reason
from ledger.importing.readings.pending.corrections import Carried, History
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.repeats import Clash, settle_clashes
from ledger.projections.readings.series import Series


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


def _same_value(
    stage: PendingReadings, staged: Series, row: int, other: Series, other_row: int
) -> bool:
    tag = staged.tag(row)
    if tag == other.tag(other_row) and staged.places == other.places:
        return staged.values[row] == other.values[other_row]
    return entries.says_the_same(
        stage.state, other, other_row, staged.value(row), tag.unit, tag.uncertainty
    )


def _refuse(stage: PendingReadings, staged: Series, row: int, said: str) -> None:
    what = stage.state.reading_label(*staged.key[:2], staged.starts[row], staged.ends[row])
    stage.problems.add(*stage.place(staged.numbers[row]), "", f"{what} {said}")


def _within_files(stage: PendingReadings, staged: Series, dropped: bytearray) -> Iterator[Clash]:
    for earlier, later in staged.settle():
        dropped[staged.numbers[later]] = True
        is_equal = _same_period(staged, earlier, staged, later) and _same_value(
            stage, staged, later, staged, earlier
        )
        what = partial(
            stage.state.reading_label, *staged.key[:2], staged.starts[later], staged.ends[later]
        )
        yield Clash(staged.numbers[earlier], staged.numbers[later], is_equal, what)


def _under_other_ref(stage: PendingReadings, staged: Series, row: int, other: Series) -> int | None:
    """A row of `other` that is this one again, but for the ref that only one of them has."""
    file, has_ref = stage.file_of(staged.numbers[row]), bool(staged.tag(row).ref)
    if not (staged.is_total and any(each.mapped for each in stage.described[file])):
        return None
    for at in other.near(staged.starts[row], staged.ends[row]):
        if bool(other.tag(at).ref) == has_ref or not _same_period(staged, row, other, at):
            continue
        theirs = stage.file_of(other.numbers[at]) if other is staged else None
        inferred = {file, theirs} & stage.inferred_refs
        if theirs != file and (inferred or _same_value(stage, staged, row, other, at)):
            return at
    return None


def _refuse_other_refs(
    stage: PendingReadings, staged: Series, stored: Series, dropped: bytearray
) -> None:
    for other in (stored, staged) if len(stage.files) > 1 else (stored,):
        if not other or len({bool(tag.ref) for tag in (*staged.tags, *other.tags)}) < 2:
            continue
        for row, index in enumerate(staged.numbers):
            at = None if dropped[index] else _under_other_ref(stage, staged, row, other)
            if at is not None:
                found = other.numbers[at]
                there = (
                    f"event {found}"
                    if other is stored
                    else "{}, line {}".format(*stage.place(found))
                )
                _refuse(
                    stage,
                    staged,
                    row,
                    f"seems to be {there} again, though only one of them has a ref. If so, retract "
                    "or skip one. If not, give each its own meter.",
                )


def _against_ledger(
    stage: PendingReadings, staged: Series, history: History, dropped: bytearray, result: Comparison
) -> None:
    state, name = stage.state, staged.key[0]
    stored = state.series(staged.key) or Series(staged.key, staged.is_total)
    former = history.of(staged.key)
    changed, passed = [], defaultdict(list)
    is_near = former or stored.near(staged.starts[0], staged.starts[-1] + staged.longest)
    rows = zip(staged.numbers, staged.starts, staged.ends, strict=True) if is_near else ()
    for row, (index, start, end) in enumerate(rows):
        tag = staged.tag(row)
        rivals = stored.rivals(start, end, tag.ref)
        if dropped[index] or not (rivals or (start, end) in former):
            continue
        twin = rivals[0] if rivals and _same_period(staged, row, stored, rivals[0]) else None
        dropped[index] = True
        amount = entries.amount(state, name, staged.value(row), tag.unit) if former else ()
        last = history.last_word(former.get((start, end), ()), tag.ref, amount)
        file, line = stage.place(index)
        if twin is not None and _same_value(stage, staged, row, stored, twin):
            passed[file, Reason.ALREADY].append(line)
        elif last is not None and (rivals or state.memory.corrections[last].retracts):
            passed[file, Reason.CORRECTED].append(line)
        elif twin is not None:
            changed.append((row, twin))
        elif rivals:
            event = stored.numbers[rivals[0]]
            there = state.label(stored.starts[rivals[0]], stored.ends[rivals[0]])
            _refuse(
                stage,
                staged,
                row,
                f"overlaps event {event} ({there}), which would count it twice. Retract or "
                "revise that. Only if this is another meter or delivery, give it its own meter "
                "or ref.",
            )
        else:
            dropped[index] = False
            if last is not None:
                was = next(stage.readings([(staged, row)]))
                result.carried.append(Carried(last, stage.file_of(index), index, was))
    for (file, reason), lines in passed.items():
        stage.account.add(file, reason, lines)
    _refuse_other_refs(stage, staged, stored, dropped)
    for (row, twin), new in zip(
        changed, stage.readings([(staged, row) for row, _ in changed]), strict=True
    ):
        old = f"{stored.value(twin):f} {stored.tag(twin).unit}"
        result.changed.append(
            Changed(stored.numbers[twin], stage.file_of(staged.numbers[row]), old, new)
        )


def drop_repeats(stage: PendingReadings) -> None:
    """Put the readings in order of time, drop exact repeats, and report overlaps as problems."""
    dropped = bytearray(len(stage))
    clashes = [c for each in stage.series.values() for c in _within_files(stage, each, dropped)]
    settle_clashes(stage, clashes)
    for staged in stage.series.values() if clashes else ():
        staged.remove(lambda index: bool(dropped[index]))


def compare(stage: PendingReadings) -> Comparison:
    """Leaves only the new readings on the stage."""
    result, dropped, history = Comparison(), bytearray(len(stage)), History(stage.state)
    clashes: list[Clash] = []
    for staged in stage.series.values():
        clashes += _within_files(stage, staged, dropped)
        _against_ledger(stage, staged, history, dropped, result)
    settle_clashes(stage, clashes)
    result.already, result.repeated, result.corrected = map(
        stage.account.count, (Reason.ALREADY, Reason.REPEAT, Reason.CORRECTED)
    )
    for staged in stage.series.values() if any(dropped) else ():
        staged.remove(lambda index: bool(dropped[index]))
    result.lapsed = history.lapsed(stage.series)
    return result
