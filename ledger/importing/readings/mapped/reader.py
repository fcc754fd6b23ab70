"""A file read through its map: sheet by sheet, and header by header."""

from collections.abc import Sequence
from dataclasses import replace

from ledger.application.commits.draft import FilePath
from ledger.errors import BadFile, InputError
from ledger.importing.readings import disguised, nem12
from ledger.importing.readings.mapped.blocks import Block, mapped_layout
from ledger.importing.readings.maps import Map
from ledger.importing.readings.pending.account import Reason
from ledger.importing.readings.pending.readings import PendingReadings
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values import quality
from ledger.importing.readings.values.counters import Counters
from ledger.importing.tables.table import Options, Table, open_tables


def _check_filters(stage: PendingReadings, blocks: Sequence[Block]) -> None:
    for entry in zip(*(block.columns for block in blocks), strict=False):
        unmet = set.intersection(*(set(each.filter.unmet()) for each in entry))
        for said in sorted(unmet):
            stage.notice(said)
        if entry[0].filter.columns:
            stage.chose[entry[0].column.place] = stage.chose.get(entry[0].column.place) or any(
                each.filter.chose_any for each in entry
            )


def stage_table(
    stage: PendingReadings, counters: Counters, table: Table, found: Map, options: Options
) -> None:
    if nem12.is_nem12(table):
        nem12.stage_nem12(stage, table, found, options)
        return
    if not (found.period or found.across):
        raise BadFile([f"{found.name}, [period]: column is needed."])
    layout: Layout | None = mapped_layout(table, found)
    blocks: list[Block] = []
    while layout:
        if blocks:
            options = replace(options, dates=blocks[-1].date_order)
            try:
                found = blocks[-1].later_map(layout)
            except InputError as error:
                raise InputError(
                    f"{table.name}, line {layout.head_lines[-1]}: the header changes, and the map "
                    f"does not fit it. {error} Give each part a map that skips the rest."
                ) from None
        stage.pass_over(Reason.HEAD, layout.head_lines)
        blocks.append(Block(stage, counters, layout, found, options))
        layout = blocks[-1].read()
    for block in blocks:
        block.totals.breaks += (each.layout.first_line for each in blocks[1:])
        block.finish()
    _check_filters(stage, blocks)
    if old_lines := blocks[0].layout.old_lines:
        used = {at for each in blocks[0].columns for at in each.used}
        stage.pass_over(
            Reason.NOT_CHOSEN, (n for at, n in enumerate(old_lines) if at and at not in used)
        )
        return
    for column in blocks[0].columns:
        for strand in stage.strands(column.column.place):
            quality.check_order(stage, strand.lines, strand.starts)
            if column.adds:
                quality.check_spike(stage, strand, options.keep)
            if column.adds and not column.day and column.ref is None:
                disguised.check_rows(stage, strand, options.keep)
                quality.check_rising(stage, strand)


def stage_mapped(
    stage: PendingReadings, counters: Counters, path: FilePath, found: Map, options: Options
) -> None:
    options = options.over(found.options)

    def fits(table: Table) -> bool:
        try:
            layout = mapped_layout(table, found)
            wanted = found.period if options.sheets else [each.column for each in found.columns]
            return all(layout.find(each) >= 0 for each in wanted)
        except InputError:
            return nem12.is_nem12(table)

    names = [*stage.names.known, *(str(each.column) for each in found.columns)]
    first = len(stage.files)
    for table in open_tables(path, options, fits, names):
        stage.begin(table, path)
        stage_table(stage, counters, table, found, options)
        stage.end(table)
    sheets = range(first, len(stage.files))
    for column in found.columns if len(sheets) > 1 else ():
        disguised.check_sheets(stage, sheets, column.place, options.keep)
