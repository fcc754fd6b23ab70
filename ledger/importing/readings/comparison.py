"""Sorts staged readings into new ones, repeats, and changes to what the ledger has."""

from collections import defaultdict
from dataclasses import dataclass, field

from ledger.application import entries
from ledger.events.facts import Reading
from ledger.importing.readings.stage import Stage
from ledger.projections.series import Series
from ledger.projections.state import Correction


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


def _same_period(one: Series, row: int, other: Series, other_row: int) -> bool:
    return (one.starts[row], one.ends[row]) == (other.starts[other_row], other.ends[other_row])


def _same_value(stage: Stage, staged: Series, row: int, other: Series, other_row: int) -> bool:
    tag = staged.tag(row)
    if tag == other.tag(other_row) and staged.places == other.places:
        return staged.values[row] == other.values[other_row]
    return entries.says_the_same(
        stage.state, other, other_row, staged.value(row), tag.unit, tag.uncertainty
    )


def _refuse(stage: Stage, staged: Series, row: int, said: str) -> None:
    what = stage.state.reading_label(*staged.key[:2], staged.starts[row], staged.ends[row])
    stage.problems.add(*stage.place(staged.numbers[row]), "", f"{what} {said}")


def _within_files(stage: Stage, staged: Series, dropped: bytearray, result: Comparison) -> None:
    for earlier, later in staged.settle():
        dropped[staged.numbers[later]] = True
        if _same_period(staged, earlier, staged, later) and _same_value(
            stage, staged, later, staged, earlier
        ):
            result.repeated += 1
        else:
            file, line = stage.place(staged.numbers[earlier])
            there = f"line {line}" + f" of {file}" * (len(stage.files) > 1)
            _refuse(
                stage,
                staged,
                later,
                f"overlaps {there}, which would count it twice. Remove one, or give each its own "
                "meter or ref.",
            )


def _against_ledger(
    stage: Stage,
    staged: Series,
    former: dict[tuple[int, int], list[Correction]],
    dropped: bytearray,
    result: Comparison,
) -> None:
    state, name = stage.state, staged.key[0]
    stored = state.series(staged.key) or Series(staged.key, staged.is_total)
    if not former and not stored.near(staged.starts[0], staged.starts[-1] + staged.longest):
        return
    changed = []
    for row, (index, start, end) in enumerate(
        zip(staged.numbers, staged.starts, staged.ends, strict=True)
    ):
        tag = staged.tag(row)
        rivals = stored.rivals(start, end, tag.ref)
        if dropped[index] or not (rivals or (start, end) in former):
            continue
        twin = rivals[0] if rivals and _same_period(staged, row, stored, rivals[0]) else None
        dropped[index] = True
        if twin is not None and _same_value(stage, staged, row, stored, twin):
            result.already += 1
        elif any(
            made.was
            and made.was.ref == tag.ref
            and (rivals or made.retracts)
            and entries.amount(state, name, made.was.value, made.was.unit)
            == entries.amount(state, name, staged.value(row), tag.unit)
            for made in former.get((start, end), ())
        ):
            result.corrected += 1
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
                "revise that, or give this its own meter or ref.",
            )
        else:
            dropped[index] = False
    for (row, twin), new in zip(
        changed, stage.readings([(staged, row) for row, _ in changed]), strict=True
    ):
        old = f"{stored.value(twin):f} {stored.tag(twin).unit}"
        result.changed.append(
            Changed(stored.numbers[twin], stage.file_of(staged.numbers[row]), old, new)
        )


def compare(stage: Stage) -> Comparison:
    """Leaves only the new readings on the stage."""
    result, dropped = Comparison(), bytearray(len(stage))
    former: dict[object, dict[tuple[int, int], list[Correction]]] = defaultdict(
        lambda: defaultdict(list)
    )
    for made in stage.state.memory.corrections.values():
        if made.was and made.span:
            former[made.was.key][made.span].append(made)
    for staged in stage.series.values():
        _within_files(stage, staged, dropped, result)
        _against_ledger(stage, staged, former[staged.key], dropped, result)
    for staged in stage.series.values() if any(dropped) else ():
        staged.remove(lambda index: bool(dropped[index]))
    return result
