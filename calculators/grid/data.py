"""Hold a grid's data: its plants by year, and the hourly load and dispatch that two methods
need."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from functools import cached_property

from calculators.figure import Figure

IMPORT_RULES = ("foreign", "zero", "plant", "average", "margin")


@dataclass(frozen=True)
class Plant:
    """One row: a station, a capacity addition (it has a `unit`), or an import."""

    year: int
    plant: str
    unit: str
    fuel: str
    commissioned: date | None
    must_run: bool
    exclude_from_bm: bool
    imports: str
    values: Mapping[str, Decimal]
    """generation_MWh, and emissions_tCO2 or the columns that they are calculated from."""
    events: tuple[int, ...] = ()

    @cached_property
    def name(self) -> str:
        return " ".join(filter(None, (self.plant, self.unit and f"unit {self.unit}", self.fuel)))


@dataclass(frozen=True)
class Load:
    MW: Sequence[Decimal]
    events: tuple[int, ...] = ()


@dataclass(frozen=True)
class Stack:
    """The plants dispatched in one hour, as (plant, MWh, tCO2), from the first dispatched to the
    last."""

    plants: Sequence[tuple[str, Decimal, Decimal]]
    events: tuple[int, ...] = ()


@dataclass
class GridData:
    plants: Sequence[Plant] = ()
    loads: Mapping[int, Load] = field(default_factory=dict)
    dispatch: Mapping[int, Stack] = field(default_factory=dict)
    """By the start of the hour, in seconds since 1970."""
    _memo: dict[object, Figure] = field(default_factory=dict)

    @cached_property
    def _stations(self) -> dict[int, list[Plant]]:
        found: dict[int, list[Plant]] = {plant.year: [] for plant in self.plants}
        for plant in (each for each in self.plants if not each.unit):
            found[plant.year].append(plant)
        return found

    @property
    def years(self) -> list[int]:
        return sorted(self._stations)

    def stations(self, year: int) -> list[Plant]:
        return sorted(self._stations.get(year, ()), key=lambda plant: plant.name)

    def once(self, key: object, work: Callable[[], Figure]) -> Figure:
        """Calculate a figure once and cache it, however many years use it."""
        if key not in self._memo:
            self._memo[key] = work()
        return self._memo[key]
