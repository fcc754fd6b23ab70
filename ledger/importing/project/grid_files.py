"""Reads a grid's files: plants by year, load by hour, and dispatch by hour."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from datetime import UTC, tzinfo
from decimal import Decimal
from functools import partial
from itertools import accumulate, chain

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
from ledger.importing.readings.roles.sums import is_sum
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.tables.cells import Row
from ledger.importing.tables.header import find_header, has_header
from ledger.importing.tables.named_rows import NamedRow, read_rows
from ledger.importing.tables.opening import open_table
from ledger.importing.tables.table import Options
from ledger.importing.words.vocabulary import is_total_word

_PLANT_COLUMNS = ("unit", "fuel", "commissioned", "exclude_from_bm", *UNITS, "import")
_OTHER_HEADINGS = {
    "generation_MWh": ("generation",),
    "emissions_tCO2": ("emissions",),
    "import": ("imports",),
    "hour": ("time", "period"),
    "order": ("merit", "merit_order"),
    "load_MW": ("load",),
    "EG_MWh": ("EG",),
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
"""The columns whose heading may name another unit, each with the unit that it is stored in."""
_GRID_YEAR = re.compile(r"([0-9]{4})(?:\.0|[-/–].*)?")
"""2018, or a fiscal year such as 2018-19."""
_TOTAL_WORD = re.compile(r"\b(all|(sub)?totals?|sum)\b", re.I)
_YES, _NO = ("yes", "y", "true", "1", "x"), ("no", "n", "false", "0", "")


class _GridFile:
    """One file, with the readers of its numbers and its times."""

    def __init__(
        self, path: FilePath, options: Options, tz: tzinfo, needed: Row, others: Sequence[str] = ()
    ) -> None:
        columns = (*needed, *others)
        known = {name: _OTHER_HEADINGS.get(name, ()) for name in columns}
        table = open_table(path, options, lambda each: has_header(each, known, needed))
        self.header = header = find_header(table, known, needed)
        numeric = [name for name in header.columns if name in UNITS or name in _CONVERTED]

        def every_number() -> Iterator[str]:
            return chain.from_iterable(map(header.column, numeric))

        self._numbers = {
            name: Numbers(options, table, partial(header.column, name), every_number)
            for name in numeric
        }
        dated = "hour" if "hour" in columns else "commissioned"
        self.periods = Periods(options, tz, partial(header.column, dated))

    def read_each(self, read: Callable[[NamedRow], None]) -> None:
        """Call `read` with each row of data, and then report every problem at once."""

        def read_if_data(row: NamedRow) -> None:
            if not self.header.is_not_data(row.cells) and not is_total_word(row.text("plant")):
                read(row)

        problems = read_rows(self.header, read_if_data)
        for line, doubt in self.periods.unsettled():
            problems.add(self.header.table.name, line, self.header.place("hour"), doubt)
        problems.refuse()

    def number(self, row: NamedRow, name: str, *, needed: bool = False) -> str:
        """Read a number in the unit that its column is stored in. It is empty if there is none."""
        found = self._numbers[name].read(row.cell(name)) if name in self._numbers else None
        if needed and not found:
            raise InputError("A value is needed.")
        value, is_percentage = found or ("", False)
        unit = "%" if is_percentage else self.header.unit(name)
        return _converted(name, value, unit) if unit and value else value

    def hour(self, row: NamedRow, series: str = "") -> int:
        """Read the start of a row's hour. Each `series` has a repeated hour twice."""
        when = self.periods.read(row.cell("hour"), series, row.line)
        if when.end - when.start not in (1, 3600):
            raise InputError("Give the time at which the hour starts, as in 2023-03-14T10:00.")
        return when.start


def _converted(name: str, value: str, unit: str) -> str:
    if name not in _CONVERTED:
        raise InputError(f"{name} is in {UNITS[name]}, and its heading may name no other unit.")
    if (conversion := units.conversion(unit, (_CONVERTED[name],))) is None:
        raise InputError(f"{name} cannot be in {unit}.")
    if conversion.factor == 1:
        return value
    exact = EXACT.multiply(Decimal(value), decimal_of(conversion.factor))
    return number.stored(plain(rounded(exact, 20)))


def _flag(row: NamedRow, name: str) -> bool:
    if (text := row.text(name)).lower() not in (*_YES, *_NO):
        raise InputError(f"'{text}' is neither yes nor no.")
    return text.lower() in _YES


def _plant(file: _GridFile, row: NamedRow) -> facts.GridPlant:
    if not (year := _GRID_YEAR.fullmatch(row.text("year"))):
        raise InputError(f"'{row.text('year')}' is not a year.")
    when = row.text("commissioned") and file.periods.read(row.cell("commissioned"))
    rule = row.text("import").lower()
    if rule not in (*_NO, *IMPORT_RULES):
        raise InputError(f"'{rule}' is not a rule for imports. {nearest(rule, IMPORT_RULES)}")
    values = {name: value for name in UNITS if (value := file.number(row, name))}
    plant = facts.GridPlant.checked(
        year=int(year[1]),
        must_run=_flag(row, "must_run"),
        exclude_from_bm=_flag(row, "exclude_from_bm"),
        unit=row.text("unit"),
        fuel=row.text("fuel"),
        plant=row.text("plant"),
        commissioned=period.day_of(when.start, file.periods.tz) if when else None,
        imports="" if rule in _NO else rule,
        values=values,
    )
    row.column = ""
    check_values({name: Decimal(value) for name, value in values.items()}, plant.imports)
    if plant.unit and not plant.commissioned:
        raise InputError("A capacity addition needs the date on which it was commissioned.")
    return plant


def loose_slot(plant: facts.GridPlant) -> tuple[object, ...]:
    """Identify a row whatever its letter case, and even if a spreadsheet wrote unit 2 as 2.0."""
    names = (unicodedata.normalize("NFKC", each) for each in (plant.plant, plant.unit, plant.fuel))
    return plant.year, *(name.casefold().removesuffix(".0") for name in names)


def _lines_of_totals(plants: dict[int, facts.GridPlant]) -> Iterator[int]:
    """Find rows such as "Total thermal": named like a total, and generating the sum of the year's
    rows just above or below. The name alone proves nothing, as Total Energies shows."""
    MWh = {line: float(plant.values["generation_MWh"]) for line, plant in plants.items()}
    named = {line for line, plant in plants.items() if _TOTAL_WORD.search(plant.plant)}
    kind = {line: (plant.year, bool(plant.unit)) for line, plant in plants.items()}
    for line in sorted(named):
        others = [at for at in plants if kind[at] == kind[line] and at not in named]
        above = accumulate(MWh[at] for at in reversed(others) if at < line)
        below = accumulate(MWh[at] for at in others if at > line)
        sums = chain(enumerate(above, 1), enumerate(below, 1))
        if MWh[line] and any(is_sum(MWh[line], summed, rows, 1, 1) for rows, summed in sums):
            yield line


def read_plants(path: FilePath, options: Options) -> list[Event]:
    """Read one event for each row: a plant or one of its units, in a year, with one fuel."""
    needed = ["year", "plant", "must_run", "generation_MWh"]
    file = _GridFile(path, options, UTC, needed, _PLANT_COLUMNS)
    plants: dict[int, facts.GridPlant] = {}
    listed, generated = set(), set()

    def read(row: NamedRow) -> None:
        plant = _plant(file, row)
        if loose_slot(plant) in listed:
            raise InputError(f"{plant.plant} is listed twice for {plant.year}.")
        MWh = Decimal(plant.values["generation_MWh"])
        if MWh and (plant.year, plant.plant, plant.unit, MWh) in generated:
            raise InputError(
                "Two fuels of this plant give the same generation, and rows add. Give it once, "
                "and 0 beside the other."
            )
        listed.add(loose_slot(plant))
        generated.add((plant.year, plant.plant, plant.unit, MWh))
        plants[row.line] = plant

    file.read_each(read)
    problems = Problems()
    for line in _lines_of_totals(plants):
        said = (
            f"'{plants[line].plant}' is the sum of other rows, which would count twice. Delete the "
            "row or, if it is a plant, give it a name that does not read as a total."
        )
        problems.add(file.header.table.name, line, "", said)
    problems.refuse()
    return list(plants.values())


def read_hourly(path: FilePath, options: Options, tz: tzinfo, column: str) -> dict[int, str]:
    """Read one column's values by the start of their hours, in order of time."""
    file = _GridFile(path, options, tz, ["hour", column])
    found: dict[int, str] = {}

    def read(row: NamedRow) -> None:
        if (hour := file.hour(row)) in found:
            raise InputError("This hour is listed twice.")
        found[hour] = file.number(row, column, needed=True)

    file.read_each(read)
    return dict(sorted(found.items()))


def read_load(path: FilePath, options: Options, tz: tzinfo) -> list[Event]:
    """Read the load as one event a year. A grid's year may begin in any month, so a file of up to
    a year belongs to the year in which it starts."""
    hours = read_hourly(path, options, tz, "load_MW")
    years = defaultdict(list)
    one_year = bool(hours) and max(hours) - min(hours) < 366 * 86400
    for hour, MW in hours.items():
        years[period.local(next(iter(hours)) if one_year else hour, tz).year].append(MW)
    return [facts.GridLoad(year=year, MW=tuple(MW)) for year, MW in years.items()]


def read_dispatch(path: FilePath, options: Options, tz: tzinfo) -> list[Event]:
    """Read one event for each hour, with its plants in merit order."""
    needed = ["hour", "plant", "order", "generation_MWh", "emissions_tCO2"]
    file = _GridFile(path, options, tz, needed)
    stacks: dict[int, dict[int, tuple[str, str, str]]] = defaultdict(dict)

    def read(row: NamedRow) -> None:
        plant = row.text("plant")
        stack, order = stacks[file.hour(row, plant)], row.text("order")
        if not re.fullmatch("[0-9]{1,8}", order) or int(order) in stack:
            raise InputError(
                "Each plant of an hour needs its own place in the merit order, from 1 for the "
                "first dispatched."
            )
        MWh = file.number(row, "generation_MWh", needed=True)
        stack[int(order)] = plant, MWh, file.number(row, "emissions_tCO2", needed=True)

    file.read_each(read)
    return [
        facts.GridDispatch(start=hour, plants=tuple(stack[at] for at in sorted(stack)))
        for hour, stack in sorted(stacks.items())
    ]
