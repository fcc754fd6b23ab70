"""Compare a verifier's own file of readings, such as invoices, with the record.

A total is compared with the recorded readings that have its ref, or else with all that the record
has for its period. A level is compared with the samples that have its ref or its period, or else
with those that it overlaps, or with each fixed value in force for its time.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

from calculators.arithmetic import counted
from calculators.figure import symbol_of
from calculators.units import Conversion
from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events.facts import Reading, Setting
from ledger.events.period import Period
from ledger.importing.readings.maps import read_map
from ledger.importing.readings.pending.comparison import drop_repeats
from ledger.importing.readings.read_files import read_files
from ledger.importing.tables.table import Options
from ledger.issuance.analysis.derivation_inputs import Input
from ledger.projections.readings.series import Key, Series
from ledger.projections.readings.time_windows import Window, common, merged, seconds_in
from ledger.projections.state import State
from ledger.projections.years.annual import AnnualSet
from ledger.review.checked_figures import (
    Change,
    Checked,
    conversion_of,
    in_base_unit,
    in_own_unit,
    stored,
)
from ledger.review.filled_sheet import Figures
from ledger.review.sample_sheet import period_of
from ledger.statements.source import Source

_NAMED = 5


@dataclass(frozen=True)
class _Value:
    """One reading, of the record or of the verifier's file."""

    key: Key
    row: int
    number: int
    span: Period
    ref: str
    unit: str
    conversion: Conversion
    amount: Fraction
    """In the methodology's unit."""

    @property
    def seconds(self) -> int:
        return self.span.end - self.span.start

    def within(self, window: Window) -> Fraction:
        """The part of a total that lies in a window, by time."""
        return self.amount * Fraction(seconds_in(common([self.span], window)), self.seconds)

    def as_recorded(self, amount: Fraction) -> Fraction:
        return in_own_unit(amount, self.conversion, self.seconds)


@dataclass(frozen=True)
class _Fixed:
    event: int
    setting: Setting
    year: int | None
    """The year that it is compared in, or None if it is compared for all its days."""


def _value(state: State, series: Series, row: int) -> _Value:
    span, tag = Period(series.starts[row], series.ends[row]), series.tag(row)
    unit = conversion_of(state, series.key[0], tag.unit)
    amount = in_base_unit(series.value(row), unit, span.end - span.start)
    return _Value(series.key, row, series.numbers[row], span, tag.ref, tag.unit, unit, amount)


def _mean(values: Sequence[_Value]) -> Fraction:
    return sum((each.amount for each in values), Fraction()) / len(values)


def _reading(key: Key, span: Period, value: Fraction, unit: str, uncertainty: str = "") -> Reading:
    return Reading(
        parameter=key[0],
        of=key[1],
        meter=key[2],
        start=span.start,
        end=span.end,
        value=stored(value),
        unit=unit,
        uncertainty=uncertainty,
    )


class _Matcher:
    def __init__(self, source: Source, places: dict[int, str]) -> None:
        self.source, self.state, self.places = source, source.state, places
        self.unmatched: list[str] = []

    def _keys(self, key: Key) -> list[Key]:
        """The series to compare with: the meter of the same name, or else all that count."""
        counting = self.source.calculation.timeline.keys.get(key[:2], [])
        return [key] if key[2] and self.state.series(key) else counting

    def _overlapping(self, value: _Value) -> list[_Value]:
        found = []
        for series in filter(None, map(self.state.series, self._keys(value.key))):
            rows = (row for row in series.near(*value.span) if series.ends[row] > value.span.start)
            found += [_value(self.state, series, row) for row in rows]
        return found

    def _checked(
        self,
        verifier_values: Sequence[_Value],
        events: Sequence[int],
        window: Window,
        amounts: tuple[Fraction, Fraction],
        change: Change,
    ) -> Checked:
        """Make a checked figure from the recorded and found `amounts`, in the verifier's unit."""
        first = verifier_values[0]
        is_plain = not first.conversion.rate
        recorded, found = map(first.as_recorded, amounts) if is_plain else amounts
        return Checked(
            *first.key[:2],
            self.state.label(window[0].start, window[-1].end),
            sorted(events),
            recorded,
            found,
            first.unit if is_plain else first.conversion.unit,
            change,
            self.places[first.number]
            + f" and {len(verifier_values) - 1} more" * (len(verifier_values) > 1),
        )

    def _check_one_basis(self, values: Sequence[_Value], units: Sequence[str]) -> None:
        if len(bases := {*units, *(each.conversion.unit for each in values)}) > 1:
            raise InputError(
                f"{self.places[values[0].number]}: {symbol_of(*values[0].key[:2])} cannot be "
                f"compared across {' and '.join(sorted(bases))}. Give it in the record's unit."
            )

    def _total(
        self, verifier_values: Sequence[_Value], recorded_values: Sequence[_Value]
    ) -> Checked:
        """Compare the verifier's readings of a total with the record's for the same time.

        Recorded readings that lie wholly in the verifier's time are scaled to match. Otherwise the
        two are compared by time over the statement's days, and the difference is added.
        """
        self._check_one_basis(verifier_values, [each.conversion.unit for each in recorded_values])
        window, own = merged(each.span for each in verifier_values), [self.source.span]
        covered = merged(each.span for each in recorded_values)
        is_tiled = common(covered, window) == covered
        is_whole = is_tiled and (covered == window or common(window, own) == window)
        window = window if is_whole else common(window, own)
        recorded, found = (
            sum((v.within(window) for v in vs), Fraction())
            for vs in (recorded_values, verifier_values)
        )
        if is_whole and recorded:
            rows = {
                (v.key, v.row): v.as_recorded(v.amount * found / recorded) for v in recorded_values
            }
            change = Change(rows=rows)
        else:
            key, unit = (
                (recorded_values or verifier_values)[0].key,
                verifier_values[0].conversion.unit,
            )
            key = key if recorded_values or key in self._keys(key) else (*key[:2], "")
            each_second = (found - recorded) / seconds_in(window)
            added = [_reading(key, p, each_second * (p.end - p.start), unit) for p in window]
            change = Change(added=added)
        return self._checked(
            verifier_values, [v.number for v in recorded_values], window, (recorded, found), change
        )

    def totals(self, verifier_values: Sequence[_Value]) -> Iterator[Checked]:
        near = {each: self._overlapping(each) for each in verifier_values}
        by_ref = {t: [v for v in near[t] if t.ref and v.ref == t.ref] for t in verifier_values}
        taken = {v for same in by_ref.values() for v in same}
        groups: dict[object, list[_Value]] = defaultdict(list)
        for each in verifier_values:
            if by_ref[each]:
                near[each] = by_ref[each]
                groups["ref", each.ref].append(each)
            elif each.ref and taken and all(v.ref for v in near[each]):
                yield self._total([each], [])  # a delivery that the record lacks
            else:
                near[each] = [v for v in near[each] if v not in taken]
                groups[tuple(self._keys(each.key))].append(each)
        for group in groups.values():
            for together in _clusters(group, near):
                yield self._total(together, list({v: None for t in together for v in near[t]}))

    def _samples(self, sample: _Value) -> list[_Value]:
        near = self._overlapping(sample)
        same_ref = [v for v in near if sample.ref and v.ref == sample.ref]
        return same_ref or [v for v in near if v.span == sample.span] or near

    def _fixed_in(self, part: AnnualSet, which: Input) -> _Fixed | None:
        """The fixed value or default that counts for a stretch of days, if one does."""
        if part.samples(*which).count or not (found := part.setting(*which)):
            return None
        same_year = (each for each in self.source.stretches if each.year == part.year)
        changes = any(each.setting(*which) != found for each in same_year)
        return _Fixed(*found, None if changes or part.is_ex_ante(*which) else part.year)

    def _counterparts(self, sample: _Value) -> Iterator[tuple[tuple[_Value, ...] | _Fixed, _Value]]:
        """Pair a verifier's sample with each fixed value, or the samples, recorded for its time.

        A fixed value is paired with the part of the sample that lies in its days.
        """
        parts = [p for p in self.source.stretches if common([sample.span], p.window)]
        fixed = [self._fixed_in(part, sample.key[:2]) for part in parts]
        for each in filter(None, dict.fromkeys(fixed)):
            days = merged(
                w for p, f in zip(parts, fixed, strict=True) if f == each for w in p.window
            )
            shared = common([sample.span], days)
            yield each, replace(sample, span=Period(shared[0].start, shared[-1].end))
        if not (parts and all(fixed)) and (samples := self._samples(sample)):
            yield tuple(samples), sample

    def _against_setting(self, verifier_values: Sequence[_Value], fixed: _Fixed) -> Checked:
        """Compare the verifier's samples with a fixed value.

        Their mean replaces the value itself if that is fixed ex ante, or shares a year with another
        fixed value, since a sample would displace both. Otherwise the samples are added in their
        own year, as they would be if they were imported.
        """
        setting, window = fixed.setting, merged(each.span for each in verifier_values)
        unit = conversion_of(self.state, setting.parameter, setting.unit)
        self._check_one_basis(verifier_values, [unit.unit])
        amounts = in_base_unit(Fraction(setting.value), unit, 1), _mean(verifier_values)
        if fixed.year is None:
            change = Change(settings={fixed.event: in_own_unit(amounts[1], unit, 1)})
            checked = self._checked(verifier_values, [fixed.event], window, amounts, change)
            return replace(checked, period=period_of(setting.model_dump()))
        key = setting.parameter, setting.of, ""
        samples = [
            _reading(key, each.span, each.amount, unit.unit, setting.uncertainty)
            for each in verifier_values
        ]
        return self._checked(verifier_values, [fixed.event], window, amounts, Change(added=samples))

    def _against_samples(
        self, verifier_values: Sequence[_Value], recorded_values: Sequence[_Value]
    ) -> Checked:
        self._check_one_basis(verifier_values, [each.conversion.unit for each in recorded_values])
        recorded, found = _mean(recorded_values), _mean(verifier_values)
        rows = {(v.key, v.row): v.as_recorded(v.amount + found - recorded) for v in recorded_values}
        events, window = (
            [each.number for each in recorded_values],
            merged(each.span for each in verifier_values),
        )
        return self._checked(verifier_values, events, window, (recorded, found), Change(rows=rows))

    def levels(self, verifier_values: Sequence[_Value]) -> Iterator[Checked]:
        """Compare the verifier's samples with the record. Those for one time are averaged."""
        groups: dict[tuple[_Value, ...] | _Fixed, list[_Value]] = defaultdict(list)
        for each in verifier_values:
            counterparts = list(self._counterparts(each))
            for against, part in counterparts:
                groups[against].append(part)
            if not counterparts:
                self.unmatched.append(self.places[each.number])
        for against, group in groups.items():
            if isinstance(against, _Fixed):
                yield self._against_setting(group, against)
            else:
                yield self._against_samples(group, against)


def _clusters(
    verifier_values: Sequence[_Value], near: dict[_Value, list[_Value]]
) -> Iterator[list[_Value]]:
    """The verifier's totals that must be added before they are compared: those that overlap in
    time, and those that lie inside one longer reading of the record."""
    together: list[_Value] = []
    reach = 0
    for each in sorted(verifier_values, key=lambda each: each.span):
        if together and each.span.start >= reach:
            yield together
            together = []
        around = (v.span.end for v in near[each] if common([v.span], [each.span]) == [each.span])
        end = max(around, default=each.span.end)
        reach = max(reach, end) if together else end
        together.append(each)
    if together:
        yield together


def read_own_readings(
    source: Source, path: FilePath, map_file: FilePath | None, options: Options
) -> Figures:
    state = source.state
    pending = read_files(state, [path], read_map(map_file) if map_file else None, options)
    drop_repeats(pending)
    pending.problems.refuse()
    years = merged(part.calendar for part in source.stretches)
    verifier_values: dict[Input, list[_Value]] = defaultdict(list)
    places, outside = {}, 0
    for series in pending.series.values():
        for row in range(len(series)):
            value = _value(state, series, row)
            if common([value.span], [source.span] if series.is_total else years):
                verifier_values[series.key[:2]].append(value)
                places[value.number] = "{}, line {}".format(*pending.place(value.number))
            else:
                outside += 1
    matcher = _Matcher(source, places)
    checked: list[Checked] = []
    for which, values in sorted(verifier_values.items()):
        kind = state.methodology.by_name[which[0]].kind
        if kind == "stock":
            raise InputError(
                f"{which[0]} is a stock, and a list of devices cannot be compared with one. Check "
                "its entries on a sample sheet, which `tonnebook sample --statement N` writes."
            )
        is_total = kind == "total"
        checked += matcher.totals(values) if is_total else matcher.levels(values)
    remarks, statement = list(pending.remarks), source.statement
    days = f"{statement.first_day} to {statement.last_day}"
    if outside:
        remarks.append(f"Left out, as outside {days}: {counted(outside, 'reading')}.")
    if lone := matcher.unmatched:
        remarks.append(
            f"Not compared, as the record has no sample for the same time: "
            f"{counted(len(lone), 'sample')} ({'; '.join(lone[:_NAMED])})."
        )
    if not checked:
        message = f"Nothing in {path} can be compared with statement {statement.statement}, {days}."
        raise InputError(" ".join([message, *remarks]))
    return Figures(Path(path).name, checked, remarks=remarks)
