"""Cumulative counters: from counts at instants to the amounts between them.

A counter is followed through all the files of an import, and joined to the counts that earlier
imports recorded, so that no step is lost between two files.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction
from heapq import nlargest
from itertools import pairwise
from operator import attrgetter
from typing import NamedTuple

from calculators.arithmetic import EXACT
from ledger.errors import InputError
from ledger.events import facts, number, period
from ledger.events.facts import Reading
from ledger.events.period import Period
from ledger.importing.readings.maps import Column, Replacement
from ledger.importing.readings.pending.readings import PendingReadings, Value
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.values import quality, stated_units

_LEDGER = -1
_FAR_FASTER = 50
"""How many times faster than any other a step must be to count as a jump."""


class Count(NamedTuple):
    at: int
    file: int
    line: int
    value: Decimal


class Step(NamedTuple):
    other: Count
    own: Count
    """The count that the step is recorded under, which is never the ledger's."""
    when: Period
    amount: Decimal

    @property
    def rate(self) -> Decimal:
        return self.amount / (self.when.end - self.when.start)

    @property
    def falls(self) -> bool:
        return (self.own.value < self.other.value) == (self.other.at < self.own.at)


def _step(before: Decimal, after: Decimal, rollover: Decimal | None) -> Decimal:
    step = EXACT.subtract(after, before)
    if rollover is not None and max(before, after) >= rollover:
        raise InputError(f"The count {max(before, after):f} is past the rollover of {rollover:f}.")
    if step >= 0:
        return step
    # A small fall is a slip or a new meter, which must not be taken for nearly a whole turn.
    if rollover is not None and EXACT.multiply(2, EXACT.add(step, rollover)) < rollover:
        return EXACT.add(step, rollover)
    raise InputError(
        f"The counter falls from {before:f} to {after:f}. Correct it, or tell the map of a "
        "rollover, of a new meter under replacements, or that it resets each day, month or year."
    )


def _is_suspect(count: Count) -> bool:
    return not count.value or quality.is_code(f"{count.value:f}")


class Counter:
    """One counter, through all the files of an import, in the unit that it is first met in."""

    def __init__(
        self,
        pending: PendingReadings,
        template: Reading,
        column: Column,
        factor: Decimal,
        place: str,
    ):
        self._pending, self._template, self._column = pending, template, column
        self._factor, self._place = factor, place
        self._counts: list[Count] = []
        self._tz = pending.tz
        self._swaps: list[tuple[int, Replacement]] = []
        self._unmarked: list[Period] = []
        """The periods of counts that the map does not place at their start or their end."""
        self._converted: dict[tuple[int, int], Fraction] = {}
        """By file and instant, what the counts in another unit were multiplied by."""

    def ratio(self, unit: str, factor: Decimal) -> Fraction | None:
        """How many of its own counts make one in this unit. None if that is of another kind."""
        ours = stated_units.Measure(self._template.unit, self._factor)
        return stated_units.ratio(stated_units.Measure(unit, factor), ours, self._pending.settled)

    def take(
        self, values: Sequence[Value], marks: str, tz: tzinfo, unit: str, factor: Decimal
    ) -> None:
        """Add counts. One that resets includes its own day, unless the map says it marks starts."""
        self._tz, (first_line, first, _, _) = tz, values[0]
        to_date = bool(self._column.resets) and not marks
        file, ratio = self._pending.current, self.ratio(unit, factor)
        if ratio is None or (ratio != 1 and (self._column.rollover or self._column.replacements)):
            raise InputError(
                f"The counter changes its unit from {self._template.unit} to {unit}, and one map "
                "cannot fit both. Import each part with a map of its own."
            )
        converts = ratio != 1
        if not (marks or to_date) and first.end - first.start > 1:
            self._unmarked += (when for _, when, cell, _ in values if cell)
            self._pending.notice(
                f"Each count of {self._place} was taken as read at the start of its period. If it "
                'was read at the end, give marks = "end" in the map.',
                [first_line] if first.end - first.start >= 23 * 3600 else [],
            )
        for line, when, cell, _ in values:
            length = when.end - when.start
            ends = length > 1 and (marks == "end" or (to_date and length >= 23 * 3600))
            if cell:
                at, value = when.end if ends else when.start, Decimal(cell.removesuffix("%"))
                if converts and not quality.is_code(cell):
                    value, self._converted[file, at] = stated_units.times(value, ratio), ratio
                self._counts.append(Count(at, file, line, value))
            else:
                self._pending.pass_over(Reason.EMPTY, [line])

    def _cycle(self, instant: int) -> Period:
        day = period.day_of(instant, self._tz)
        if self._column.resets == "day":
            return period.days(day, day, self._tz)
        months = (1, 12) if self._column.resets == "year" else (day.month, day.month)
        return period.months(day.year, *months, self._tz)

    def _tell(self, count: Count, message: str, *, refuse: bool = False) -> None:
        self._pending.current = count.file
        if refuse:
            self._pending.problem(count.line, self._place, message)
        else:
            self._pending.notice(message, [count.line])

    def _follows_on(self, first: Count, last: Count) -> bool:
        is_swapped = any(first.at < at <= last.at for at, _ in self._swaps)
        is_reset = self._column.resets and last.at > self._cycle(first.at).end
        return first.value <= last.value and not (is_swapped or is_reset)

    def _without_dropouts(self, counts: list[Count]) -> Iterator[Count]:
        """Drop a 0 or a fault code that lies between two counts which follow on."""
        plain, last = [at for at, each in enumerate(counts) if not _is_suspect(each)], None
        for at, each in enumerate(counts):
            place = bisect_left(plain, at)
            following = counts[plain[place]] if place < len(plain) and plain[place] > at else None
            is_own = each.line not in self._pending.keep and each.file != _LEDGER
            is_off = last and following and not last.value <= each.value <= following.value
            if is_own and is_off and last and following and self._follows_on(last, following):
                self._tell(each, f"The count {each.value:f} was not read, as the counter went on.")
                self._pending.pass_over(Reason.FAULT, [each.line])
            else:
                yield (last := each)

    def _reset_step(self, before: Count, after: Count) -> tuple[Period, Decimal] | None:
        """The step across a reset, or None if none lies between these counts.

        A count at the very time of a reset ends the old cycle, unless it has fallen."""
        cycle, fell = self._cycle(after.at - 1), after.value < before.value
        if before.at > cycle.start:
            if not (fell and after.at == cycle.end):
                return None
            return Period(before.at if after.value else after.at, after.at), after.value
        earlier = self._cycle(before.at - 1).start
        if before.value and not fell and before.at - earlier > 2 * (after.at - cycle.start):
            raise InputError(
                f"The counter goes from {before.value:f} to {after.value:f}, but should have "
                f"started again that {self._column.resets}. Check resets and marks in the map."
            )
        return Period(cycle.start, after.at), after.value

    def _between(self, before: Count, after: Count) -> tuple[Period, Decimal]:
        """The period and amount of a step. A new meter at a count's time comes just before it."""
        if before.at == after.at:
            if before.value != after.value and not (self._column.resets and not after.value):
                raise InputError(f"This time has both counts {before.value:f} and {after.value:f}.")
            return Period(after.at, after.at), Decimal(0)
        if self._column.resets and (found := self._reset_step(before, after)):
            return found
        amount, shown, rollover = Decimal(0), before.value, self._column.rollover
        for swap in (swap for at, swap in self._swaps if before.at < at <= after.at):
            amount, shown = EXACT.add(amount, _step(shown, swap.final, rollover)), swap.initial
        return Period(before.at, after.at), EXACT.add(amount, _step(shown, after.value, rollover))

    def _recorded(self, count: Count) -> facts.Count:
        shared = self._template.model_dump(include={"parameter", "of", "meter", "unit"})
        factor, value = number.stored(self._factor), number.stored(count.value)
        return facts.Count(**shared, multiplier=factor, at=count.at, value=value)

    def _from_ledger(self, first: Count, last: Count) -> list[Count]:
        """The nearest recorded counts on either side, if no reading lies between."""
        pending, template = self._pending, self._template
        key = (template.parameter, template.of, template.meter)
        stored = pending.state.series(key)
        counts = (each for done in pending.state.all(facts.Import).values() for each in done.counts)
        known = {each.at: each for each in counts if (each.parameter, each.of, each.meter) == key}
        found = []
        sides = (
            (max((at for at in known if at < first.at), default=None), first.at),
            (min((at for at in known if at > last.at), default=None), last.at),
        )
        for at, own in sides:
            if at is None or (stored and stored.duplicated_rows(min(at, own), max(at, own), "")):
                continue
            corrected = any(
                at in (made.span or ()) and pending.state.import_of(event) is None
                for event, made in pending.state.memory.corrections.items()
                if made.was and made.was.key == key
            )
            factor = Decimal(known[at].multiplier)
            ratio = self.ratio(known[at].unit, factor)
            # Factors with the same digits differ by a scale. Others are of another transformer.
            digits = {each.normalize().as_tuple().digits for each in (factor, self._factor)}
            if corrected or ratio is None or (len(digits) > 1 and ratio != 1):
                why = "its reading was corrected" if corrected else "its unit or multiplier differs"
                self._not_joined(at, f"{why}.")
            else:
                found.append(
                    Count(at, _LEDGER, 0, stated_units.times(Decimal(known[at].value), ratio))
                )
                self._converted |= {(_LEDGER, at): ratio} if ratio != 1 else {}
        if stored and not known and stored.starts[0] < first.at and max(stored.ends) < first.at:
            self._not_joined(max(stored.ends), "the ledger lacks it. Give both files at once.")
        return found

    def _not_joined(self, at: int, why: object) -> None:
        when = period.label(at, at + 1, self._tz)
        self._pending.notice(
            f"The counter in {self._place} was not joined to its count of {when}, so the step "
            f"between them is not recorded: {why}"
        )

    def _check_conversion(self, before: Count, after: Count, own: Count) -> None:
        """Refuse a change of unit if the counts follow on better as they are written."""
        old, new = (self._converted.get((c.file, c.at), Fraction(1)) for c in (before, after))
        if old == new:
            return
        if before.value > 0 and not self._column.resets and own.line not in self._pending.keep:
            growth = Fraction(after.value) / Fraction(before.value)
            written = growth * old / new
            if growth < 1 or max(written, 1 / written) < growth:
                message = (
                    f"The counter changes its unit or multiplier here, and in one unit it goes "
                    f"from {before.value:f} to {after.value:f}. Check both. If that is true, give "
                    f"--keep {own.line} (in a map: keep)."
                )
                self._tell(own, message, refuse=True)
        self._tell(own, "The counter changes its unit, and its counts were converted.")

    def _steps(self, counts: list[Count]) -> Iterator[Step]:
        if self._column.resets and len(counts) > 1:
            first, start = counts[0], self._cycle(counts[0].at - 1).start
            slack = 3600 * (first.at - start > 86_399) + 3 * 86_400 * (
                first.at - start > 28 * 86_400
            )
            is_one_step = (
                first.at - start <= counts[1].at - first.at + slack
            )  # a clock change, or a longer month
            if is_one_step and first.value and first.file != _LEDGER:
                yield Step(first, first, Period(start, first.at), first.value)
        for before, after in pairwise(counts):
            own, other = (before, after) if after.file == _LEDGER else (after, before)
            self._pending.current = own.file
            if self._converted:
                self._check_conversion(before, after, own)
            try:
                when, amount = self._between(before, after)
            except InputError as error:
                if other.file == _LEDGER:
                    self._not_joined(other.at, error)
                else:
                    self._tell(own, str(error), refuse=True)
                continue
            if when.end - when.start < after.at - before.at:
                self._tell(own, "The count just before a reset is not known, so a step is missing.")
            if when.start < when.end:
                if other.file == _LEDGER:
                    count = f"the ledger's count of {other.value:f}"
                    self._tell(own, f"The counter carries on from {count}.")
                yield Step(other, own, when, amount)

    def _check_jumps(self, steps: list[Step]) -> None:
        """Refuse a huge step next to a 0, a fault code or a dip, or through a rollover."""
        if self._column.resets:
            return
        suspect = {at for at, s in enumerate(steps) if _is_suspect(s.other) or _is_suspect(s.own)}
        falling = {at for at, step in enumerate(steps) if step.falls}
        climbing = {
            at + 1
            for at in falling - {len(steps) - 1}
            if steps[at + 1].own.value >= steps[at].other.value > steps[at].own.value
        }
        if not (odd := suspect | falling | climbing):
            return
        usual = max((step.rate for at, step in enumerate(steps) if at not in odd), default=0)
        turn = self._column.rollover
        for at in sorted(odd):
            other, own, _, amount = step = steps[at]
            if usual:
                is_jump = step.rate > _FAR_FASTER * usual
            else:
                is_dip = at in climbing or at in suspect & falling
                is_jump = bool(turn and is_dip and amount * 10 > turn)
            if (
                is_jump
                and other.line not in self._pending.keep
                and own.line not in self._pending.keep
            ):
                is_other = (at in climbing or _is_suspect(other)) and other.file != _LEDGER
                blamed = other if is_other else own
                message = (
                    f"The counter jumps between {other.value:f} and {own.value:f}, far more than "
                    f"in any other step. If this count is a fault, give --skip {blamed.line}; if "
                    f"it is true, give --keep {blamed.line} (in a map: skip, keep)."
                )
                self._tell(blamed, message, refuse=True)

    def _check_spike(self, steps: list[Step]) -> None:
        """Tell of one huge step, as a mistyped last count or a new meter would make."""
        if len(steps) < 3:
            return
        most, *others = nlargest(3, steps, key=attrgetter("amount"))
        is_in_doubt = others[1].amount and most.own.line not in self._pending.keep
        if is_in_doubt and most.rate > _FAR_FASTER * max(each.rate for each in others):
            self._tell(
                most.own,
                f"The counter rises over {_FAR_FASTER} times as fast here as elsewhere, and that "
                "was read. Check for a mistyped count, or a new meter (in a map: replacements).",
            )

    def _check_marks(self, opening: Count) -> None:
        """Refuse counts that seem to close their periods, if that moves a step to another year.

        A log of closing counts opens with the last day of a month, or the last month of a year."""
        first, last = min(self._unmarked), max(self._unmarked)
        start, end, final = (period.local(t, self._tz) for t in (*first, last.start))
        closes = end.day == 1 and (start.day != 1 or end.month == 1)
        if closes and first.end - first.start >= 23 * 3600 and start.year < final.year:
            message = (
                f"The first count is of {period.label(*first, self._tz)}, so each may have been "
                "read at the end of its day or month. That decides which year a step is in. Give "
                'marks = "end" in [period] if so, or marks = "start" if not.'
            )
            self._tell(opening, message, refuse=True)

    def finish(self) -> None:
        pending, own = self._pending, sorted(self._counts)
        if not own:
            return
        if self._unmarked:
            self._check_marks(own[0])
        swaps = self._column.replacements
        self._swaps = sorted((period.parse(each.at, self._tz).start, each) for each in swaps)
        pending.current = own[0].file
        counts = list(self._without_dropouts(sorted(own + self._from_ledger(own[0], own[-1]))))
        steps = list(self._steps(counts))
        self._check_jumps(steps)
        self._check_spike(steps)
        found: dict[int, list[Value]] = defaultdict(list)
        for _, count, when, amount in steps:
            with pending.problems.at(pending.files[count.file], count.line, self._place):
                value = number.stored(EXACT.multiply(amount, self._factor))
                found[count.file].append((count.line, when, value, ""))
        for pending.current, rows in found.items():
            pending.add_numbers(self._template, rows, self._place)
        read = {(count.file, count.line) for _, count, _, _ in steps}
        for pending.current in dict.fromkeys(count.file for count in own):
            in_file = [count for count in self._counts if count.file == pending.current]
            quality.check_order(pending, [c.line for c in in_file], [c.at for c in in_file])
            valid = [count for count in counts if count.file == pending.current]
            unread = (count.line for count in valid if (count.file, count.line) not in read)
            pending.pass_over(Reason.FIRST_COUNT, unread)
            for count in (*valid[:1], *valid[1:][-1:]):
                pending.counts[pending.current, self._recorded(count)] = None
