"""Two rows for one period: a repeat, counted once, or a clash that the user must settle."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ledger.importing.readings.pending.account import Reason
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.vocabulary import Kind
from ledger.importing.tables.cells import Row, column_name
from ledger.projections.readings.series import compared


class Clash(NamedTuple):
    earlier: int
    later: int
    """Indexes on the stage."""
    is_equal: bool
    what: Callable[[], str]


def _rows(stage: PendingReadings, clashes: Sequence[Clash]) -> dict[tuple[int, int], Row]:
    """The rows in question, from each file that has columns which were not read."""
    wanted: dict[int, set[int]] = defaultdict(set)
    for index in (index for clash in clashes for index in clash[:2]):
        wanted[stage.file_of(index)].add(stage.place(index)[1])
    return {
        (file, line): row
        for file, lines in wanted.items()
        if any(each.columns for each in stage.described[file])
        for line, row in stage.described[file][0].table.rows()
        if line in lines
    }


def _told_apart(stage: PendingReadings, clash: Clash, rows: dict[tuple[int, int], Row]) -> str:
    """Advice, if some other column of the one file tells the two rows apart."""
    file, lines = stage.file_of(clash.later), [stage.place(index)[1] for index in clash[:2]]
    if stage.file_of(clash.earlier) != file or (file, lines[0]) not in rows:
        return ""
    described = [each for each in stage.described[file] if each.first_line <= max(lines)][-1]
    if described.first_line > min(lines):
        return ""
    pairs = {
        at: [row[at].strip() if at < len(row) else "" for row in (rows[file, n] for n in lines)]
        for at in described.columns
    }
    differing = [at for at, (one, other) in pairs.items() if compared(one) != compared(other)]
    if not differing:
        return ""
    at = next((at for at in differing if Kind.TICKET.heads(described.title(at))), differing[0])
    one, other = (cell[:30] for cell in pairs[at])
    said = f"They differ in {column_name(at, described.title(at))}: '{one}' and '{other}'."
    if not described.mapped:
        return f"{said} Only if they add up, as two deliveries do, give each its own ref."
    name = described.title(at) or at + 1
    return (
        f'{said} If one alone is wanted, choose it: where = {{ "{name}" = "{one}" }}. '
        f'Only if they add up, as two deliveries do, give ref_column = "{name}".'
    )


def settle_clashes(stage: PendingReadings, clashes: Sequence[Clash]) -> None:
    rows = _rows(stage, clashes)
    for clash in clashes:
        (file, line), here = stage.place(clash.earlier), stage.place(clash.later)
        advice = _told_apart(stage, clash, rows)
        is_one_row = (stage.file_of(clash.earlier), line) == (stage.file_of(clash.later), here[1])
        if is_one_row:
            said = (
                "comes twice from this row. If the columns are a day's intervals, give intervals; "
                "if they are two meters, give each its own meter."
            )
        elif clash.is_equal and not advice:
            stage.account.add(here[0], Reason.REPEAT, [here[1]])
            continue
        else:
            there = f"line {line}" + f" of {file}" * (len(stage.files) > 1)
            said = f"overlaps {there}, which would count it twice. " + (
                advice
                or "If one is a total or a slip, pass over it with --skip LINE. Only if they add "
                "up, as two deliveries do, give each its own meter or ref."
            )
        stage.problems.add(*here, "", f"{clash.what()} {said}")
