"""Reading a sample's sheet once the verifier has filled it in."""

from collections.abc import Container, Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from ledger.application.commits.draft import FilePath
from ledger.application.views import history
from ledger.errors import InputError
from ledger.events.facts import Setting
from ledger.importing.problems import Problems
from ledger.importing.readings.values.numbers import Numbers, split_number
from ledger.importing.tables.cells import NumberCell, Row, loose
from ledger.importing.tables.header import Header, find_header, has_header
from ledger.importing.tables.opening import open_table
from ledger.importing.tables.table import Options, Table
from ledger.importing.words.vocabulary import answer
from ledger.review.checked_figures import Change, Checked, conversion_of, in_base_unit, in_own_unit
from ledger.review.sample_sheet import ABOUT, period_of
from ledger.review.statement_sample import Population
from ledger.statements.source import Source

_FOUND = "value found"
_COLUMNS = {
    "event": (),
    "parameter": (),
    "value": ("value recorded",),
    "unit": (),
    _FOUND: ("found",),
    "remarks": ("remark", "comment", "comments", "note", "notes"),
}
_NEEDED = ("event", "parameter", "value", _FOUND)
_ANOTHER = "Is this sheet of another ledger or statement?"


@dataclass
class Figures:
    """The verifier's figures, each beside what the record says."""

    name: str
    """The name of the file."""
    checked: list[Checked]
    is_sample: bool = False
    unchecked: int = 0
    """Items of a sample that were left empty."""
    seed: str = ""
    remarks: list[str] = field(default_factory=list)


def _is_sheet(table: Table) -> bool:
    """Whether a table is a sample's sheet. One that has lost its last column still counts, or it
    would be read as readings that all agree."""
    return any(
        has_header(table, {"event": (), name: _COLUMNS.get(name, ())}, ("event", name))
        for name in (_FOUND, "included")
    )


def sheet_in(path: FilePath, options: Options) -> Table | None:
    """The file's table, if it is a sample's sheet and not a file of readings."""
    with suppress(InputError):  # reading it as a file of readings then says what is wrong
        table = open_table(path, options, _is_sheet)
        return table if _is_sheet(table) else None
    return None


def _about(path: FilePath, table: Table) -> dict[str, str]:
    """Read the sheet that says which statement the sample is from. A CSV file has none."""
    with suppress(InputError):
        if not table.separator:
            rows = open_table(path, Options(sheet=ABOUT)).head(20)
            return {loose(row[0]): row[1].strip() for _, row in rows if len(row) > 1}
    return {}


def _shows(cell: str, value: Decimal) -> bool:
    """Whether a cell can be this value under either decimal mark, perhaps with fewer places."""
    for mark in ".,":
        with suppress(InputError):
            if read := Numbers(Options(decimal=mark)).read(cell):
                shown = Decimal(read[0])
                last_place = Fraction(10) ** int(shown.as_tuple().exponent)
                if abs(Fraction(shown) - Fraction(value)) <= last_place / 2:
                    return True
    return False


class _Reader:
    def __init__(self, source: Source, header: Header, options: Options) -> None:
        self.source, self.state, self.header = source, source.state, header
        self.problems, self.name = Problems(), header.table.name
        self.numbers = Numbers(
            options,
            header.table,
            lambda: header.column(_FOUND),
            lambda: header.column("value"),
        )
        self.by_event: dict[int, Checked] = {}
        remarks = [each for each in header.table.remarks if f"sheet {ABOUT} was not" not in each]
        self.figures = Figures(self.name, [], is_sample=True, remarks=remarks)

    def _items(self) -> Iterator[tuple[int, Row, int]]:
        """The line, the row and the event of each item."""
        header = self.header
        for line, row in header.body():
            if header.is_not_data(row):
                continue
            with self.problems.at(self.name, line, header.place("event")):
                yield line, row, self._event(header.cell(row, "event"))

    def _event(self, cell: str) -> int:
        digits = "".join(c for c in cell.strip().removesuffix(".0") if c not in ",.' \u00a0\u202f")
        if not (digits.isdecimal() and len(digits) < 16):
            raise InputError(f"'{cell[:40]}' is not the number of an event.")
        if int(digits) >= self.state.size:
            raise InputError(
                f"Event {int(digits)} came after this version was signed. {_ANOTHER} "
                "--version names another version."
            )
        return int(digits)

    def _in_force(self, event: int) -> int | None:
        """The latest revision of this event in the version, or None if it was retracted."""
        memory = self.state.memory
        while event in memory.replaced:
            event = memory.replaced[event]
            if memory.corrections[event].retracts:
                return None
        whole = self.state.import_of(self.state.original(event))
        return None if whole in memory.replaced else event

    def _recorded_again(self, drawn: history.Entry) -> int | None:
        """The event that now gives the same item, as when a retracted file is imported again."""
        which = drawn["parameter"], drawn.get("of", "")
        if "start" not in drawn:
            same = [
                number
                for number, each in self.state.facts.items()
                if isinstance(each, Setting)
                and (each.parameter, each.of) == which
                and period_of(each.model_dump()) == period_of(drawn)
            ]
            return same[0] if same else None
        span, ref = (drawn["start"], drawn["end"]), loose(drawn.get("ref", ""))
        own_meter = [(*which, drawn.get("meter", ""))]
        for keys in (own_meter, self.source.calculation.timeline.keys.get(which, [])):
            same = [
                series.numbers[row]
                for series in filter(None, map(self.state.series, keys))
                for row in series.near(*span)
                if (series.starts[row], series.ends[row]) == span
                and loose(series.tag(row).ref) == ref
            ]
            if len(same) == 1:
                return same[0]
        return None

    def _entries(self, events: Iterable[int]) -> dict[int, history.Entry]:
        return {e["number"]: e for e in history.fetch(self.state, self.source.store, events)}

    def _check_is_same(self, row: Row, entry: history.Entry) -> None:
        """Refuse a row whose other cells are not those of its event."""
        cell, event = self.header.cell, entry["number"]
        if "value" not in entry or loose(cell(row, "parameter")) != loose(entry["parameter"]):
            raise InputError(
                f"Event {event} is not a value of {cell(row, 'parameter')}. {_ANOTHER}"
            )
        unit = cell(row, "unit").strip() or entry["unit"]
        is_same_unit = conversion_of(self.state, entry["parameter"], unit) == conversion_of(
            self.state, entry["parameter"], entry["unit"]
        )
        if not (is_same_unit and _shows(cell(row, "value"), Decimal(entry["value"]))):
            raise InputError(
                f"Event {event} has {entry['value']} {entry['unit']}, and this row says "
                f"{cell(row, 'value')} {unit}. Leave those cells as they were, and write your own "
                f"figure under Value found. {_ANOTHER}"
            )
        years = {each.year for each in self.source.vintages}
        if "start" in entry:
            day = self.source.calculation.timeline.day
            kind = self.state.methodology.by_name[entry["parameter"]].kind
            span = self.source.span
            is_inside = entry["start"] < span.end and (kind == "stock" or span.start < entry["end"])
            if not is_inside and (kind != "level" or day(entry["start"]).year not in years):
                raise InputError(
                    f"Event {event} is for {entry['period']}, which is outside statement "
                    f"{self.source.statement.statement}. {_ANOTHER}"
                )

    def _found(self, row: Row, drawn: history.Entry, now: history.Entry) -> Fraction | None:
        """Read the value that the verifier found, in the unit of the event now in force. A cell
        may give its own unit after the number."""
        cell = self.header.cell(row, _FOUND)
        if drawn["unit"] == "1" and self.state.methodology.by_name[now["parameter"]].survey:
            cell = answer(cell) or cell
        text, unit = (cell, "") if isinstance(cell, NumberCell) else split_number(cell)
        try:
            read = self.numbers.read(text)
        except InputError:
            if any(map(str.isdigit, cell)):
                raise
            raise InputError(
                f"'{cell.strip()[:40]}' is not a number. Write the figure that you found, even "
                "where it agrees. If the word means that you did not check, give --missing."
            ) from None
        if read is None:
            return None
        value, name = Decimal(read[0]), now["parameter"]
        unit = unit or ("%" if read[1] else drawn["unit"])
        self.state.methodology.by_name[name].check_value(value, unit, self.state.settled)
        given, own = (conversion_of(self.state, name, each) for each in (unit, now["unit"]))
        if given.unit != own.unit:
            raise InputError(f"{unit} cannot be compared with {now['unit']}. Give it in that unit.")
        seconds = now.get("end", 1) - now.get("start", 0)
        return in_own_unit(in_base_unit(value, given, seconds), own, seconds)

    def _change(self, entry: history.Entry, found: Fraction) -> Change:
        event = entry["number"]
        if isinstance(self.state.facts.get(event), Setting):
            return Change(settings={event: found})
        series = self.state.series(
            (entry["parameter"], entry.get("of", ""), entry.get("meter", ""))
        )
        assert series
        near = series.near(entry["start"], entry["end"])
        row = next(row for row in near if series.numbers[row] == event)
        return Change(rows={(series.key, row): found})

    def _take(self, line: int, row: Row, drawn: history.Entry, now: history.Entry) -> None:
        found = self._found(row, drawn, now)
        if found is None:
            self.figures.unchecked += 1
            return
        checked = Checked(
            now["parameter"],
            now.get("of", ""),
            period_of(now),
            (now["number"],),
            Fraction(now["value"]),
            found,
            now["unit"],
            self._change(now, found),
            f"{self.name}, line {line}",
            self.header.cell(row, "remarks").strip(),
        )
        before = self.by_event.setdefault(now["number"], checked)
        if before.found != found:
            raise InputError(f"Event {now['number']} has another value found in {before.place}.")

    def _remark_on_new_values(self, on_sheet: Container[object]) -> None:
        """Remark on values fixed after the first version that are not on the sheet."""
        statement = self.source.statement
        if statement.version == 1:
            return
        since = self.source.latest.versions(statement.statement)[0].computed_from
        rested_on = Population(self.source).settings()
        if new := sorted(event for event in rested_on if event >= since and event not in on_sheet):
            self.figures.remarks.append(
                "This version also rests on fixed values or defaults that are not on the sheet: "
                f"{history.spelled(new)}. Check those too."
            )

    def read(self) -> Figures:
        rows = list(self._items())
        entries = self._entries(event for _, _, event in rows)
        current = {
            event: self._in_force(event) or ("value" in entry and self._recorded_again(entry))
            for event, entry in entries.items()
        }
        entries |= self._entries(now for now in current.values() if now and now not in entries)
        for line, row, event in rows:
            now = current[event]
            with self.problems.at(self.name, line):
                self._check_is_same(row, entries[event])
                if not now:
                    self.figures.remarks.append(
                        f"Event {event} on line {line} is retracted in this version, and nothing "
                        "has its period and ref, so it is not compared."
                    )
                    continue
                with self.problems.at(self.name, line, self.header.place(_FOUND)):
                    self._take(line, row, entries[event], entries[now])
        self.problems.refuse()
        self._remark_on_new_values(set(current.values()))
        return replace(self.figures, checked=list(self.by_event.values()))


def read_sheet(source: Source, path: FilePath, table: Table, options: Options) -> Figures:
    about, statement = _about(path, table), source.statement
    if about.get("ledger", source.state.project.origin) != source.state.project.origin:
        raise InputError(f"{Path(path).name} is a sample of another ledger, {about['ledger']}.")
    if about.get("statement", str(statement.statement)) != str(statement.statement):
        raise InputError(
            f"{Path(path).name} is a sample of statement {about['statement']}, not of statement "
            f"{statement.statement}."
        )
    figures = _Reader(source, find_header(table, _COLUMNS, _NEEDED), options).read()
    if not figures.checked:
        raise InputError(
            f"{table.name} has no value under Value found for an item of this version. Write "
            "there what you find for each item, even where it agrees."
        )
    return replace(figures, name=Path(path).name, seed=about.get("seed", ""))
