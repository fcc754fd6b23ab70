"""Find the readings, samples and fixed values that the ledger holds for some days."""

from abc import abstractmethod
from decimal import Decimal
from functools import cached_property
from typing import Self

from msgspec.structs import replace

from calculators.figure import (
    Figure,
    Kind,
    Label,
)
from calculators.methodology import Parameter
from ledger.events import facts
from ledger.events.period import Period
from ledger.projections.readings import calibration
from ledger.projections.readings.row_figures import (
    CalibrationAdjustment,
    Piece,
    converted,
    coverage,
    pieces,
)
from ledger.projections.readings.series import Key, Series
from ledger.projections.readings.time_windows import Window, common
from ledger.projections.years.mid_year_changes import DaySetWithChanges
from ledger.projections.years.samples import SampleSet


class RecordedDays(DaySetWithChanges):
    """Reads the records of some days. `AnnualSet` turns them into totals and levels."""

    def _label(self, parameter: Parameter, of: str, unit: str, kind: Kind) -> Label:
        return Label(
            parameter.name, unit, of, self.year, kind, "", parameter.meaning, days=self.days
        )

    def direction(self, parameter: Parameter, of_what: str) -> Figure:
        """Return +1 or −1, whichever adjustment usually lowers ER. The calculation reverses it
        if that lowers ER more."""
        up = parameter.raises_er == ((of_what, self.year) in self.years.reversed_directions)
        label = Label("direction", "1", of_what, self.year, meaning="The way that lowers ER")
        return self.once(
            ("direction", of_what),
            lambda: Figure(Decimal(1 if up else -1), "direction", label=label),
        )

    def lateness(self, key: Key) -> list[calibration.Lateness]:
        return self.timeline.lateness(key)

    def _delays(self, parameter: Parameter, series: Series) -> list[CalibrationAdjustment]:
        if not (lateness := self.lateness(series.key)):
            return []
        start, end = self.calendar.start - series.longest, self.calendar.end + series.longest
        return [
            calibration.delay(
                self.state, late, self.year, self.direction(parameter, late.meter.name)
            )
            for late in lateness
            if late.period.start < end and start < late.period.end
        ]

    def split(self, series: Series, window: Window, *, adjust: bool = True) -> list[Piece]:
        parameter = self.timeline.methodology.by_name[series.key[0]]
        return pieces(
            series,
            window,
            lambda unit: parameter.conversion(unit, self.timeline.settled),
            self.state.label,
            self._delays(parameter, series) if adjust else (),
        )

    @cached_property
    def _any_values(self) -> Self:
        """The same days, not tied to one day's values. All such sets share its cached readings."""
        extent = self.extent
        is_plain = extent.day is None and not extent.scaled
        return self if is_plain else self.years.at(extent._replace(day=None, scaled=False))

    def series(self, name: str, of: str) -> list[Series]:
        keys = self.timeline.keys.get((name, of))
        if not keys or name not in self.timeline.methodology.by_name:
            return []
        return list(filter(None, map(self.state.series, keys)))

    def pieces(self, name: str, of: str = "") -> dict[str, list[Piece]]:
        """Return a parameter's readings by unit: a total's in the window, or a level's in the
        calendar year."""
        cache = self._any_values._cache
        found: dict[str, list[Piece]] | None = cache.get(key := ("pieces", name, of))
        if found is None:
            found = {}
            for series in self.series(name, of):
                window = self.window if series.is_total else [self.calendar]
                for piece in self.split(series, window):
                    found.setdefault(piece.conversion.unit, []).append(piece)
            found = dict(sorted(found.items(), reverse=True)) if len(found) > 1 else found
            cache[key] = found
        return found

    def has_totals(self) -> bool:
        return any(self.pieces(*key) for key in self._totals())

    def _totals(self) -> list[tuple[str, str]]:
        return [key for key in self.timeline.keys if (s := self.series(*key)) and s[0].is_total]

    def _months_with(self, name: str) -> set[int]:
        """The months in which a total has any reading, of whatever fuel or other subject."""
        keys = (key for key in self.timeline.keys if key[0] == name)
        covered = [coverage(series, self.window) for key in keys for series in self.series(*key)]
        spans = self.month_spans.items()
        return {month for month, span in spans if any(common([span], each) for each in covered)}

    @property
    def earlier_days_are_recorded(self) -> bool:
        """Whether the days before the opening position have their readings.

        Each total that is recorded in most later months must be recorded in every earlier month.
        If an amendment replaced totals after a month, any of the old ones will do for that month.
        """

        def work() -> bool:
            before, after = self.settled_days(), self.credited()
            later = {name: after._months_with(name) for name, _ in self._totals()}
            recorded = set[int]().union(*later.values())
            regular = [name for name, months in later.items() if 2 * len(months) > len(recorded)]
            earlier = {name: before._months_with(name) for name in later}
            latest = after.parts[-1].methodology.by_name
            for month, span in self.month_spans.items():
                if not common([span], before.window):
                    continue
                found = {name for name, months in earlier.items() if month in months}
                known = before.during([span]).parts[0].methodology.by_name
                lacking = set(regular) - found
                replaced = {name for name in later if name in known and name not in latest}
                has_the_old_totals = bool(found & replaced if replaced else found)
                if lacking & known.keys() or (lacking and not has_the_old_totals):
                    return False
            return True

        return self.years.whole(self.year).once("earlier days are recorded", work)

    def setting(self, name: str, of: str = "") -> tuple[int, facts.Setting] | None:
        return self.timeline.setting_on(name, of, self.day)

    def is_ex_ante(self, name: str, of: str = "") -> bool:
        found = self.setting(name, of)
        return found is not None and getattr(found[1], "ex_ante", False)

    def samples(self, name: str, of: str = "") -> SampleSet:
        def work() -> SampleSet:
            has_any = (name, of) in self.timeline.keys and not self.is_ex_ante(name, of)
            found = self.pieces(name, of) if has_any else {}
            unit = next(iter(found), "")
            label = Label(name, unit, of, self.year)
            return SampleSet(found.get(unit, []), label, self.timeline.tz)

        return self.once(("samples", name, of), work)

    def _fixed(self, parameter: Parameter, number: int, setting: facts.Setting) -> Figure:
        conversion = parameter.conversion(setting.unit, self.timeline.settled)
        entry = setting.entry if isinstance(setting, facts.DefaultChoice) else ""
        label = self._label(parameter, setting.of, conversion.unit, "default" if entry else "fixed")
        if setting.uncertainty:
            label = replace(label, uncertainty=Decimal(setting.uncertainty))
        given, same = label, conversion.is_identity
        if entry or not same:
            unit = label.unit if same else setting.unit
            given = replace(label, unit=unit, meaning=entry or label.meaning)
        leaf = Figure(Decimal(setting.value), "input", label=given, events=(number,))
        return leaf if same else converted(leaf, conversion).named(label, (number,))

    def fixed_level(self, name: str, of: str) -> Figure | None:
        """The fixed value that is in force, whether or not samples take its place."""
        found = self.setting(name, of)
        return found and self._fixed(self.timeline.methodology.by_name[name], *found)

    def described_by(self, parameter: Parameter, of: str) -> list[tuple[str, str]]:
        """The totals that weight a level, each with what it is of."""
        found = []
        for name in parameter.weights:
            other = self.timeline.methodology.by_name.get(name)
            if name == "{of}":
                found.append((of, ""))
            elif other and other.of:
                found += [(name, each) for each in ([of] if of else self.subjects(name))]
            else:
                found.append((name, ""))
        return found

    def overlap(self, name: str, other: str) -> bool:
        return any(
            common(coverage(one, self.window), coverage(two, self.window))
            for one in self.series(name, "")
            for two in self.series(other, "")
        )

    @abstractmethod
    def is_surveyed(self, name: str, of: str) -> bool:
        """Whether a level's samples are the answers of surveys, on any of these days."""

    @abstractmethod
    def survey_answers(self, name: str, of: str) -> dict[Period, SampleSet]:
        """The answers of each survey of a level, by the survey's period."""
