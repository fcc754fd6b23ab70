"""Supply a stock to a year's equations, as the mean number in service over the days calculated."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from itertools import accumulate

from calculators.arithmetic import ZERO, decimal_of
from calculators.figure import Figure, Label
from calculators.intervals.readings_by_interval import Log
from calculators.methodology import AGE_GROUP
from ledger.projections.readings import row_figures
from ledger.projections.readings.time_windows import Window, merged, seconds_in
from ledger.projections.stocks.in_service import InService, Run, Years, lifetime_of
from ledger.projections.years.recorded_days import RecordedDays


@dataclass(frozen=True)
class Group:
    """The devices of one stock and subject, and of one age or all, on some days."""

    name: str
    of: str
    age: int | None
    lifetime: Years | None
    window: Window
    devices: InService
    readings: Sequence[row_figures.Run]
    """The stock's readings of this subject that had begun by the end of these days."""

    def runs(self) -> Iterator[Run]:
        return self.devices.runs(self.window, self.age, self.lifetime)

    @property
    def mean(self) -> Decimal:
        added = self.devices.seconds(self.window, self.age, self.lifetime)
        whole = seconds_in(self.window) * self.devices.denominator
        return decimal_of(Fraction(added, whole)) if added else ZERO


class MeanInService(Figure):
    """The leaf of a derivation that stands for a stock. It can list its numbers day by day."""

    __slots__ = ("group",)

    def __init__(self, group: Group, label: Label) -> None:
        ends = (run.series.numbers[row] for run in group.readings for row in (0, run.stop - 1))
        super().__init__(group.mean, "stock", label=label, events=tuple(dict.fromkeys(ends)))
        self.group = group


def lifetime(y: RecordedDays, name: str) -> Years | None:
    known = y.methodology.by_name.get(name) or y.timeline.methodology.by_name[name]
    return lifetime_of(known.lifetime)


def group(y: RecordedDays, name: str, of: str, age: int | None = None) -> Group:
    end, keys = (y.window or [y.calendar])[-1].end, y.timeline.stock_keys.get((name, of), ())
    runs = (row_figures.Run(s, 0, s.near(end, end).stop) for s in map(y.state.series, keys) if s)
    devices = y.timeline.stocks.of(name, of)
    return Group(name, of, age, lifetime(y, name), y.window, devices, list(filter(None, runs)))


def mean_in_service(y: RecordedDays, name: str, of: str, age: int | None) -> Figure:
    parameter = y.timeline.methodology.by_name[name]
    subject = ", ".join(filter(None, (of, "" if age is None else f"age {age}")))
    label = Label(
        name, parameter.units[0], subject, y.year, "stock", "", parameter.meaning, days=y.days
    )
    return MeanInService(group(y, name, of, age), label)


def age_groups(y: RecordedDays, name: str) -> list[int]:
    """Return a stock's age groups over all the days calculated, so that every part has the same
    ones."""
    stocks, years, window = y.timeline.stocks, lifetime(y, name), y.whole.window

    def work() -> list[int]:
        each = (stocks.of(name, of).ages(window, years) for of in y.subjects(name))
        return sorted(set[int]().union(*each))

    return y.whole.once(("age groups", name, years), work)


def as_log(y: RecordedDays, name: str, of: str, age: int | None) -> Log:
    devices = group(y, name, of, age)
    runs = list(devices.runs())
    starts, ends = ([run.period[side] for run in runs] for side in (0, 1))
    return Log(starts, ends, [run.size for run in runs], Fraction(1, devices.devices.denominator))


def time_in_service(y: RecordedDays, name: str, of: str) -> Window:
    """The time in which any device of a subject is in service."""
    return merged(run.period for run in group(y, name, of).runs() if run.size)


def most_in_service(
    y: RecordedDays, name: str, subjects: Mapping[str, str] | None = None
) -> Decimal:
    """The most devices that are in service on any of these days. `subjects` may narrow them by
    kind, such as to one component or one age group."""
    wanted, parameter = dict(subjects or {}), y.timeline.methodology.by_name[name]
    age = int(wanted.pop(AGE_GROUP)) if AGE_GROUP in wanted else None
    changes: dict[int, int] = defaultdict(int)
    denominator = 1
    for of in y.subjects(name):
        own = parameter.split(of)
        if all(own.get(kind, subject) == subject for kind, subject in wanted.items()):
            devices = group(y, name, of, age)
            denominator = devices.devices.denominator
            for (start, end), size in devices.runs():
                changes[start] += size
                changes[end] -= size
    most = max(accumulate(changes[instant] for instant in sorted(changes)), default=0)
    return decimal_of(Fraction(most, denominator))
