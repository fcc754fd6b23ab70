"""Australia's NEM12: a 200 row names a channel, and each 300 row after it is one day of it."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from decimal import Decimal

from calculators.arithmetic import EXACT
from calculators.errors import nearest
from ledger.errors import InputError
from ledger.events import number
from ledger.events.facts import Working
from ledger.events.period import Period
from ledger.importing.readings.maps import Column, Map
from ledger.importing.readings.pending.account import Reason
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.values.column_unit import Measures
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.readings.values.stated import Measure
from ledger.importing.tables.cells import Line, NumberCell, Row, is_blank
from ledger.importing.tables.table import Options, Table

_MARKET_TIME = timezone(timedelta(hours=10))
_QUALITY = re.compile("[AEFNSV]([0-9]{2})?")


@dataclass
class Block:
    """A 200 row and the rows under it."""

    line: int
    site: str
    channel: str
    unit: str
    minutes: str
    rows: list[Line] = field(default_factory=list)

    @property
    def name(self) -> str:
        return f"{self.site}/{self.channel}"


def is_nem12(table: Table) -> bool:
    return [[cell.strip().upper() for cell in row[:2]] for _, row in table.head(1)] == [
        ["100", "NEM12"]
    ]


def blocks(table: Table) -> Iterator[Block]:
    """Rows above the first 200 row come as a block with no channel."""
    block = Block(0, "", "", "", "")
    for line, row in table.rows():
        if row and row[0].strip() == "200":
            yield block
            row = [cell.strip() for cell in row] + [""] * 9
            block = Block(line, row[1], row[4], row[7], row[8])
        elif not is_blank(row):
            block.rows.append((line, row))
    yield block


def _chosen(column: Column, names: list[str]) -> str:
    wanted = str(column.column).upper()
    found = [name for name in names if wanted in (name.upper(), name.upper().partition("/")[2])]
    if len(found) > 1:
        raise InputError(f"Several sites have that channel. Name one: {', '.join(found[:8])}.")
    if not found:
        channels = [name.partition("/")[2] for name in names]
        raise InputError(f"The file has no channel '{wanted}'. {nearest(wanted, channels)}")
    return found[0]


def _days(stage: PendingReadings, block: Block) -> Iterator[tuple[int, int, Row, list[str]]]:
    """Each day's line, start, values, and the quality of each value."""
    slots, days = 1440 // int(block.minutes), []
    for line, row in block.rows:
        with stage.problems.at(stage.file, line):
            kind = row[0].strip()
            if kind == "300":
                if len(row) < slots + 3 or not _QUALITY.fullmatch(row[slots + 2].strip()):
                    raise InputError(f"A 300 row needs a date, {slots} values and their quality.")
                try:
                    day = datetime.strptime(row[1].strip(), "%Y%m%d").replace(tzinfo=_MARKET_TIME)
                except ValueError:
                    raise InputError(f"'{row[1][:20]}' is not a date such as 20230314.") from None
                quality = [row[slots + 2].strip()[0]] * slots
                days.append((line, int(day.timestamp()), row[2 : slots + 2], quality))
                continue
            if kind == "400":
                said = re.fullmatch("([0-9]{1,4}),([0-9]{1,4}),([AEFNS]).*", ",".join(row[1:4]))
                if not (said and days and 1 <= int(said[1]) <= int(said[2]) <= slots):
                    raise InputError("A 400 row needs a day above it, two intervals and a quality.")
                for at in range(int(said[1]) - 1, int(said[2])):
                    days[-1][3][at] = said[3]
            elif kind not in ("100", "500", "900"):
                raise InputError(f"NEM12 has no row of the kind '{kind[:20]}'.")
            stage.pass_over(Reason.REMARK, [line])
    return iter(days)


def _take(stage: PendingReadings, block: Block, column: Column, options: Options) -> None:
    if not re.fullmatch("[1-9][0-9]{0,2}", block.minutes) or 1440 % int(block.minutes):
        raise InputError(f"'{block.minutes[:20]}' is not a length of interval in minutes.")
    if column.register or column.minus or column.varying or column.where:
        raise InputError("A channel has no counter, and no columns to subtract or choose by.")
    measure = Measures(stage, column, "").headed(Measure(block.unit), f"channel {block.channel}")
    like, step = stage.like(column.parameter, measure.unit, **column.fixed), int(block.minutes) * 60
    numbers, stage.entry = Numbers(Options(decimal=".").over(options), ",", tuple), column.place
    factor = EXACT.multiply(column.multiplier or Decimal(1), measure.scale)
    if factor != 1:
        subject = {"parameter": like.parameter, "of": like.of, "meter": like.meter}
        working = Working(**subject, column=block.channel, multiplier=number.stored(factor))
        stage.workings[stage.current, working] = None
    for line, start, cells, quality in _days(stage, block):
        stage.pass_over(Reason.FLAGGED, [line] * quality.count("N"))
        if set(quality) & set("EFS"):
            stage.notice(
                "The file marks values as estimated or substituted. They were read.", [line]
            )
        kept = [at for at, each in enumerate(quality) if each != "N"]
        cells = [cells[at] for at in kept]
        if factor != 1:
            read = map(numbers.read, cells)
            cells = [
                NumberCell(f"{EXACT.multiply(Decimal(v[0]), factor):f}") if v else "" for v in read
            ]
        periods = [Period(start + at * step, start + (at + 1) * step) for at in kept]
        if kept:
            stage.take(
                like, [line] * len(kept), periods, cells, numbers, f"channel {block.channel}"
            )


def stage_nem12(stage: PendingReadings, table: Table, found: Map, options: Options) -> None:
    names = list(dict.fromkeys(block.name for block in blocks(table) if block.line))
    wanted = []
    for column in found.columns:
        with stage.problems.at(found.name, 0, column.place):
            wanted.append((_chosen(column, names), column))
    stage.problems.refuse()
    for block in blocks(table):
        columns = [column for name, column in wanted if name == block.name]
        lines = [line for line, _ in block.rows]
        if not block.line and len(lines) > 1:
            stage.problems.add(stage.file, lines[1], "", "No 200 row above it names its channel.")
        stage.pass_over(Reason.HEAD, [block.line] if block.line else lines)
        stage.pass_over(Reason.NOT_CHOSEN, lines if block.line and not columns else ())
        for column in columns:
            with stage.problems.at(stage.file, block.line):
                _take(stage, block, column, options)
    if [row[0].strip() for _, row in block.rows[-1:]] != ["900"]:
        stage.notice("The file does not end with a 900 row, so it may have been cut short.")
