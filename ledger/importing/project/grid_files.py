"""A grid's files: plants by year, load by hour, and dispatch by hour."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, tzinfo
from decimal import Decimal
from functools import partial
from itertools import chain

from calculators import units
from calculators.arithmetic import EXACT, decimal_of, plain, rounded
from calculators.errors import nearest
from calculators.grid.data import IMPORT_RULES
from calculators.grid.plants import UNITS, check_values
from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events import facts, number, period
from ledger.events.base import Event
from ledger.importing.problems import Problems
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.tables.header import Header, find_header, has_header, is_total_word
from ledger.importing.tables.table import Options, open_table

_PLANT_COLUMNS: dict[str, tuple[str, ...]] = {
    **dict.fromkeys(
        ("year", "plant", "unit", "fuel", "commissioned", "must_run", "exclude_from_bm"), ()
    ),
    **dict.fromkeys(UNITS, ()),
    "generation_MWh": ("generation",),
    "emissions_tCO2": ("emissions",),
    "import": ("imports",),
}
_CONVERTED = {
    "generation_MWh": "MWh",
    "emissions_tCO2": "tCO2",
    "EF_CO2": "tCO2/GJ",
    "OXID": "1",
    "efficiency": "1",
    "load_MW": "MW",
    "EG_MWh": "MWh",
}
_GRID_YEAR = re.compile(r"([0-9]{4})(?:\.0|[-/–].*)?")
"""2018, or a fiscal year such as 2018-19."""
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")


class _Cells:
    """Reads the cells of one file's rows, and reports each problem with its line and column."""

    def __init__(
        self,
        path: FilePath,
        options: Options,
        known: dict[str, tuple[str, ...]],
        needed: Sequence[str],
        tz: tzinfo = UTC,
    ) -> None:
        table = open_table(path, options, lambda each: has_header(each, known, needed))
        self.header: Header = find_header(table, known, needed)
        self.problems, self._column = Problems(), ""
        self._row: list[str] = []
        numeric = [name for name in self.header.columns if name in UNITS or name in _CONVERTED]

        def others() -> Iterator[str]:
            return chain.from_iterable(map(self.header.column, numeric))

        self._numbers = {
            name: Numbers(options, table.separator, partial(self.header.column, name), others)
            for name in numeric
        }
        self.periods = Periods(
            options,
            tz,
            partial(self.header.column, "commissioned" if "commissioned" in known else "hour"),
        )

    def each(self, read: Callable[[int], None]) -> None:
        for line, row in self.header.body():
            self._row = row
            if not self.header.is_not_data(self._row) and not is_total_word(self.text("plant")):
                try:
                    read(line)
                except InputError as error:
                    self.problems.add(
                        self.header.table.name, line, self.header.place(self._column), error
                    )
        for line, doubt in self.periods.unsettled():
            self.problems.add(self.header.table.name, line, self.header.place("hour"), doubt)
        self.problems.refuse()

    def cell(self, name: str) -> str:
        self._column = name
        return self.header.cell(self._row, name)

    def text(self, name: str) -> str:
        return " ".join(self.cell(name).split())

    def flag(self, name: str) -> bool:
        if self.text(name).lower() not in (*_YES, *_NO):
            raise InputError(f"'{self.text(name)}' is neither yes nor no.")
        return self.text(name).lower() in _YES

    def number(self, name: str, *, needed: bool = False) -> str | None:
        found = self._numbers[name].read(self.cell(name)) if name in self._numbers else None
        if found is None:
            if needed:
                raise InputError("A value is needed.")
            return None
        unit = "%" if found[1] else self.header.unit(name)
        if unit and name not in _CONVERTED:
            raise InputError(f"{name} is in {UNITS[name]}, and its heading may name no other unit.")
        conversion = units.conversion(unit, (_CONVERTED[name],)) if unit else None
        if unit and conversion is None:
            raise InputError(f"{name} cannot be in {unit}.")
        if conversion is None or conversion.factor == 1:
            return found[0]
        return number.stored(
            plain(rounded(EXACT.multiply(Decimal(found[0]), decimal_of(conversion.factor)), 20))
        )

    def hour(self, line: int, series: str = "") -> int:
        when = self.periods.read(self.cell("hour"), series, line)
        if when.end - when.start not in (1, 3600):
            raise InputError("Give the time at which the hour starts, as in 2023-03-14T10:00.")
        return when.start


def read_plants(path: FilePath, options: Options) -> list[Event]:
    c = _Cells(path, options, _PLANT_COLUMNS, ("year", "plant", "must_run", "generation_MWh"))
    found: dict[object, Event] = {}
    generation: dict[object, set[str]] = defaultdict(set)

    def read(line: int) -> None:
        if not (year := _GRID_YEAR.fullmatch(c.text("year"))):
            raise InputError(f"'{c.text('year')}' is not a year.")
        when = c.text("commissioned") and c.periods.read(c.cell("commissioned"))
        rule = c.text("import").lower()
        if rule not in (*_NO, *IMPORT_RULES):
            raise InputError(f"'{rule}' is not a rule for imports. {nearest(rule, IMPORT_RULES)}")
        values = {name: value for name in UNITS if (value := c.number(name)) is not None}
        plant = facts.GridPlant.checked(
            year=int(year[1]),
            must_run=c.flag("must_run"),
            exclude_from_bm=c.flag("exclude_from_bm"),
            unit=c.text("unit"),
            fuel=c.text("fuel"),
            plant=c.text("plant"),
            commissioned=period.local(when.start, UTC).date() if when else None,
            imports="" if rule in _NO else rule,
            values=values,
        )
        c.cell("")
        check_values({name: Decimal(value) for name, value in values.items()}, plant.imports)
        if plant.unit and not plant.commissioned:
            raise InputError("A capacity addition needs the date on which it was commissioned.")
        if plant.slot in found:
            raise InputError(f"{plant.plant} is listed twice for {plant.year}.")
        same, MWh = (
            generation[plant.year, plant.plant, plant.unit],
            plain(Decimal(values["generation_MWh"])),
        )
        if MWh in same - {"0"}:
            raise InputError(
                "Two fuels of this plant give the same generation, and rows add. Give it once, "
                "and 0 beside the other."
            )
        same.add(MWh)
        found[plant.slot] = plant

    c.each(read)
    return list(found.values())


def read_hourly(
    path: FilePath, options: Options, tz: tzinfo, name: str, other: str
) -> dict[int, str]:
    c = _Cells(path, options, {"hour": ("time", "period"), name: (other,)}, ("hour", name), tz)
    found: dict[int, str] = {}

    def read(line: int) -> None:
        if (hour := c.hour(line)) in found:
            raise InputError("This hour is listed twice.")
        found[hour] = c.number(name, needed=True) or ""

    c.each(read)
    return dict(sorted(found.items()))


def read_load(path: FilePath, options: Options, tz: tzinfo) -> list[Event]:
    """A grid year may begin in any month, so a file of up to a year is of the year it starts in."""
    hours = read_hourly(path, options, tz, "load_MW", "load")
    years = defaultdict(list)
    one_year = bool(hours) and max(hours) - min(hours) < 366 * 86400
    for hour, MW in hours.items():
        years[period.local(next(iter(hours)) if one_year else hour, tz).year].append(MW)
    return [facts.GridLoad(year=year, MW=tuple(MW)) for year, MW in years.items()]


def read_dispatch(path: FilePath, options: Options, tz: tzinfo) -> list[Event]:
    known = {"hour": ("time", "period"), "plant": (), "order": ("merit", "merit_order")}
    known |= {name: _PLANT_COLUMNS[name] for name in ("generation_MWh", "emissions_tCO2")}
    c = _Cells(path, options, known, tuple(known), tz)
    stacks: dict[int, dict[int, tuple[str, str, str]]] = defaultdict(dict)

    def read(line: int) -> None:
        stack, order = stacks[c.hour(line, c.text("plant"))], c.text("order")
        if not (order.isascii() and order.isdigit() and len(order) < 9) or int(order) in stack:
            raise InputError(
                "Each plant of an hour needs its own place in the merit order, from 1 for the "
                "first dispatched."
            )
        MWh, CO2 = (
            c.number(name, needed=True) or "" for name in ("generation_MWh", "emissions_tCO2")
        )
        stack[int(order)] = (c.text("plant"), MWh, CO2)

    c.each(read)
    return [
        facts.GridDispatch(start=hour, plants=tuple(stack[at] for at in sorted(stack)))
        for hour, stack in sorted(stacks.items())
    ]
