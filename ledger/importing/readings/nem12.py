"""Reads Australia's NEM12: a 200 row names a channel, and each 300 row under it is one day."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta, timezone
from decimal import Decimal

from calculators.arithmetic import EXACT
from calculators.errors import nearest
from ledger.errors import InputError
from ledger.events.period import Period
from ledger.importing.readings.maps import Column, Map
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.values.column_unit import ColumnUnit
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.readings.values.stated_units import Measure
from ledger.importing.tables.cells import Line, NumberCell, Row, is_blank
from ledger.importing.tables.table import Options, Table

_MARKET_TIME = timezone(timedelta(hours=10))
DIRECTIONS = {"B": "energy that the site exports", "E": "energy that the site consumes"}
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
    first = [cell.strip().upper() for _, row in table.head(1) for cell in row[:2]]
    return first == ["100", "NEM12"]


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


def _days(pending: PendingReadings, block: Block) -> Iterator[tuple[int, int, Row, list[str]]]:
    """Each day's line, start, values, and the quality of each value."""
    slots, days = 1440 // int(block.minutes), []
    for line, row in block.rows:
        with pending.collecting_errors(line):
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
                match = re.fullmatch("([0-9]{1,4}),([0-9]{1,4}),([AEFNS]).*", ",".join(row[1:4]))
                if not (match and days and 1 <= int(match[1]) <= int(match[2]) <= slots):
                    raise InputError("A 400 row needs a day above it, two intervals and a quality.")
                for at in range(int(match[1]) - 1, int(match[2])):
                    days[-1][3][at] = match[3]
            elif kind not in ("100", "500", "900"):
                raise InputError(f"NEM12 has no row of the kind '{kind[:20]}'.")
            pending.pass_over(Reason.REMARK, [line])
    return iter(days)


def _check_direction(pending: PendingReadings, channel: str, parameter: str) -> None:
    """Tell of a map that has consumption and export the other way round."""
    opposite = {"E": "^EG|export|generat|sold|sent", "B": "^EC|import|consum|bought|purchas"}
    letter = channel[:1].upper()
    meaning = f"{parameter}: {pending.parameter(parameter).meaning}"
    if letter in opposite and re.search(opposite[letter], meaning, re.I):
        pending.notice(
            f"Channel {channel} is {DIRECTIONS[letter]}, but the map reads it as {parameter}. "
            f"Check that it does not have the E and B channels the other way round."
        )


def _read_channel(pending: PendingReadings, block: Block, column: Column, options: Options) -> None:
    if not re.fullmatch("[1-9][0-9]{0,2}", block.minutes) or 1440 % int(block.minutes):
        raise InputError(f"'{block.minutes[:20]}' is not a length of interval in minutes.")
    if any((column.register, column.minus_column, column.varying, column.where, column.replicates)):
        raise InputError("A channel has no counter, and no columns to subtract or choose by.")
    place, step = f"channel {block.channel}", int(block.minutes) * 60
    measure = ColumnUnit(pending, column, Measure(block.unit), place).measure
    template = pending.template(column.parameter, measure.unit, **column.fixed)
    _check_direction(pending, block.channel, template.parameter)
    numbers = Numbers(Options(decimal=".").over(options))
    factor = EXACT.multiply(column.multiplier or Decimal(1), measure.scale)
    pending.add_working(template, block.channel, factor)
    for line, start, cells, quality in _days(pending, block):
        if "V" in quality:
            message = (
                f"The day's quality is V, but no 400 row gives that of {quality.count('V')} "
                f"intervals, from number {quality.index('V') + 1}. Ask for the file again."
            )
            pending.problem(line, "", message)
        pending.pass_over(Reason.FLAGGED, [line] * quality.count("N"))
        if set(quality) & set("EFS"):
            pending.notice("Values are marked as estimated or substituted, and were read.", [line])
        values = []
        for at in (at for at, each in enumerate(quality) if each != "N"):
            if factor != 1 and (number := numbers.read(cells[at])):
                cells[at] = NumberCell(f"{EXACT.multiply(Decimal(number[0]), factor):f}")
            values.append((line, Period(start + at * step, start + (at + 1) * step), cells[at], ""))
        pending.add(template, values, numbers, place, "")


def read_nem12(pending: PendingReadings, table: Table, map_: Map, options: Options) -> None:
    names = list(dict.fromkeys(block.name for block in blocks(table) if block.line))
    wanted = []
    for column in map_.entries:
        with pending.problems.at(map_.name, 0, column.place):
            wanted.append((_chosen(column, names), column))
    pending.problems.refuse()
    for block in blocks(table):
        columns = [column for name, column in wanted if name == block.name]
        lines = [line for line, _ in block.rows]
        if not block.line and len(lines) > 1:
            pending.problem(lines[1], "", "No 200 row above it names its channel.")
        pending.pass_over(Reason.HEAD, [block.line] if block.line else lines)
        pending.pass_over(Reason.NOT_CHOSEN, lines if block.line and not columns else ())
        for column in columns:
            with pending.collecting_errors(block.line):
                _read_channel(pending, block, column, options)
    if [row[0].strip() for _, row in block.rows[-1:]] != ["900"]:
        pending.notice("The file does not end with a 900 row, so it may have been cut short.")
