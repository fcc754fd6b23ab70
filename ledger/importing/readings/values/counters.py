"""Cumulative counters: from counts at instants to the amounts between them.

A counter is followed through all the files of an import, and joined to the counts that earlier
imports recorded, so that no step is lost between two files.
"""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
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
from ledger.importing.readings.pending.readings import PendingReadings, Value, key_of
from ledger.importing.readings.pending.row_outcomes import Reason
from ledger.importing.readings.values import quality, stated_units

_LEDGER = -1
_SHORTEST_DAY = 23 * 3600
_FAR_FASTER = 50
"""How many times faster than any other a step must be to count as a jump."""


class Count(NamedTuple):
    at: int
    file: int
    line: int
    value: Decimal
    ratio: Fraction | int = 1
    """What it was multiplied by, if it is written in another unit than the counter's first."""

    def times(self, ratio: Fraction) -> "Count":
        return self._replace(value=stated_units.times(self.value, ratio), ratio=ratio)

    @property
    def is_suspect(self) -> bool:
        return not self.value or quality.is_code(f"{self.value:f}")


class Step(NamedTuple):
    before: Count
    after: Count
    when: Period
    amount: Decimal

    @property
    def own(self) -> Count:
        """The count that the step is recorded under, which is never the ledger's."""
        return self.before if self.after.file == _LEDGER else self.after

    @property
    def rate(self) -> Decimal:
        return self.amount / (self.when.end - self.when.start)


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


@dataclass
class Counter:
    """One counter, through all the files of an import, in the unit that it is first met in."""

    pending: PendingReadings
    template: Reading
    column: Column
    factor: Decimal
    place: str
    tz: tzinfo
    first_month: int
    """Of the year with which it may reset."""
    counts: list[Count] = field(default_factory=list)
    unmarked: list[Period] = field(default_factory=list)
    """The periods of counts that the map does not place at their start or their end."""
    ledger_rate: Decimal = Decimal(0)
    """How fast it rose in the recorded file that it is joined to."""

    @cached_property
    def _swaps(self) -> list[tuple[int, Replacement]]:
        return sorted((period.parse(e.at, self.tz).start, e) for e in self.column.replacements)

    def ratio(self, unit: str, factor: Decimal) -> Fraction | None:
        """How many of its own counts make one in this unit. None if that is of another kind."""
        ours = stated_units.Measure(self.template.unit, self.factor)
        return stated_units.ratio(stated_units.Measure(unit, factor), ours, self.pending.settled)

    def take(self, values: Sequence[Value], marks: str, unit: str, factor: Decimal) -> None:
        """Add counts. One that resets includes its own day, unless the map says it marks starts."""
        (first_line, first, _, _), ratio = values[0], self.ratio(unit, factor)
        if ratio is None or (ratio != 1 and (self.column.rollover or self.column.replacements)):
            raise InputError(
                f"The counter changes its unit from {self.template.unit} to {unit}, and one map "
                "cannot fit both. Import each part with a map of its own."
            )
        if not (marks or self.column.resets) and first.end - first.start > 1:
            self.unmarked += (when for _, when, cell, _ in values if cell)
            self.pending.notice(
                f"Each count of {self.place} was taken as read at the start of its period. If it "
                'was read at the end, give marks = "end" in the map.',
                [first_line] if first.end - first.start >= _SHORTEST_DAY else [],
            )
        self.pending.pass_over(Reason.EMPTY, (line for line, _, cell, _ in values if not cell))
        for line, (start, end), cell, _ in (each for each in values if each[2]):
            is_to_date = self.column.resets and not marks and end - start >= _SHORTEST_DAY
            at = end if is_to_date or (marks == "end" and end - start > 1) else start
            count = Count(at, self.pending.current, line, Decimal(cell.removesuffix("%")))
            self.counts.append(count if ratio == 1 or quality.is_code(cell) else count.times(ratio))

    def _cycle(self, instant: int) -> Period:
        day = period.day_of(instant, self.tz)
        if self.column.resets == "day":
            return period.days(day, day, self.tz)
        first, count = day.replace(day=1), 12 if self.column.resets == "year" else 1
        first = period.add_months(first, -((day.month - self.first_month) % count))
        return Period(*(period.midnight(period.add_months(first, n), self.tz) for n in (0, count)))

    def _tell(self, count: Count, message: str, *, refuse: bool = False) -> None:
        self.pending.current = count.file
        if refuse:
            self.pending.problem(count.line, self.place, message)
        else:
            self.pending.notice(message, [count.line])

    def _is_dropout(self, first: Count, count: Count, last: Count) -> bool:
        is_swapped = any(first.at < at <= last.at for at, _ in self._swaps)
        is_reset = self.column.resets and last.at > self._cycle(first.at).end
        is_between = first.value <= count.value <= last.value
        return first.value <= last.value and not (is_between or is_swapped or is_reset)

    def _without_dropouts(self, counts: list[Count]) -> Iterator[Count]:
        """Drop a 0 or a fault code that lies between two counts which follow on."""
        plain, last = [at for at, each in enumerate(counts) if not each.is_suspect], None
        for at, each in enumerate(counts):
            place = bisect_left(plain, at)
            following = counts[plain[place]] if place < len(plain) and plain[place] > at else None
            is_own = each.line not in self.pending.keep and each.file != _LEDGER
            if is_own and last and following and self._is_dropout(last, each, following):
                self._tell(each, f"The count {each.value:f} was not read, as the counter went on.")
                self.pending.pass_over(Reason.FAULT, [each.line])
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
                f"started again that {self.column.resets}. Check resets and marks in the map."
            )
        return Period(cycle.start, after.at), after.value

    def _between(self, before: Count, after: Count) -> tuple[Period, Decimal]:
        """The period and amount of a step. A new meter at a count's time comes just before it."""
        if before.at == after.at:
            if before.value != after.value and not (self.column.resets and not after.value):
                raise InputError(f"This time has both counts {before.value:f} and {after.value:f}.")
            return Period(after.at, after.at), Decimal(0)
        if self.column.resets and (found := self._reset_step(before, after)):
            return found
        amount, shown, rollover = Decimal(0), before.value, self.column.rollover
        for swap in (swap for at, swap in self._swaps if before.at < at <= after.at):
            amount, shown = EXACT.add(amount, _step(shown, swap.final, rollover)), swap.initial
        return Period(before.at, after.at), EXACT.add(amount, _step(shown, after.value, rollover))

    def _from_ledger(self, first: Count, last: Count) -> Iterator[Count]:
        """The nearest recorded counts on either side, if no reading lies between."""
        state, key = self.pending.state, key_of(self.template)
        counts = (each for done in state.all(facts.Import).values() for each in done.counts)
        known, stored = {each.at: each for each in counts if key_of(each) == key}, state.series(key)
        earlier = max((at for at in known if at < first.at), default=None)
        later = min((at for at in known if at > last.at), default=None)
        for at, own in ((earlier, first.at), (later, last.at)):
            if at is None or (stored and stored.duplicated_rows(min(at, own), max(at, own), "")):
                continue
            corrected = any(
                at in (made.span or ()) and state.import_of(event) is None
                for event, made in state.memory.corrections.items()
                if made.was and made.was.key == key
            )
            ratio = self.ratio(known[at].unit, factor := Decimal(known[at].multiplier))
            # Factors with the same digits differ by a scale. Others are of another transformer.
            digits = {each.normalize().as_tuple().digits for each in (factor, self.factor)}
            if corrected or ratio is None or (len(digits) > 1 and ratio != 1):
                why = "its reading was corrected" if corrected else "its unit or multiplier differs"
                self._not_joined(at, f"{why}.")
            else:
                yield Count(at, _LEDGER, 0, Decimal(known[at].value)).times(ratio)
                if far := min(known.keys() - {at}, key=lambda t: abs(t - at), default=None):
                    rate = (Decimal(known[far].value) - Decimal(known[at].value)) / (far - at)
                    self.ledger_rate = max(self.ledger_rate, stated_units.times(rate, ratio))
        if stored and not known and max(stored.ends) < first.at:
            self._not_joined(max(stored.ends), "the ledger lacks it. Give both files at once.")

    def _not_joined(self, at: int, why: object) -> None:
        when = period.label(at, at + 1, self.tz)
        self.pending.notice(
            f"The counter in {self.place} was not joined to its count of {when}, so the step "
            f"between them is not recorded: {why}"
        )

    def _check_conversion(self, before: Count, after: Count, own: Count) -> None:
        """Refuse a change of unit if the counts follow on better as they are written."""
        if before.value > 0 and not self.column.resets and own.line not in self.pending.keep:
            growth = Fraction(after.value) / Fraction(before.value)
            written = growth * before.ratio / after.ratio
            if growth < 1 or max(written, 1 / written) < growth:
                message = (
                    f"The counter changes its unit or multiplier here, and in one unit it goes "
                    f"from {before.value:f} to {after.value:f}. Check both. If that is true, give "
                    f"--keep {own.line} (in a map: keep)."
                )
                self._tell(own, message, refuse=True)
        self._tell(own, "The counter changes its unit, and its counts were converted.")

    def _steps(self, counts: list[Count]) -> Iterator[Step]:
        if self.column.resets and len(counts) > 1 and counts[0].value and counts[0].file != _LEDGER:
            first, when = counts[0], Period(self._cycle(counts[0].at - 1).start, counts[0].at)
            days = (when.end - when.start) / 86_400
            slack = 3600 * (days >= 1) + 3 * 86_400 * (days > 28)  # a clock change, a longer month
            if when.end - when.start <= counts[1].at - first.at + slack:
                yield Step(first, first, when, first.value)
        for before, after in pairwise(counts):
            own, other = (before, after) if after.file == _LEDGER else (after, before)
            self.pending.current = own.file
            if before.ratio != after.ratio:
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
                yield Step(before, after, when, amount)

    def _check_jumps(self, steps: list[Step]) -> None:
        """Refuse a huge step next to a 0, a fault code or a dip, through a rollover, or from the
        ledger's count, which may be another meter's."""
        suspect = {at for at, s in enumerate(steps) if s.before.is_suspect or s.after.is_suspect}
        falling = {at for at, s in enumerate(steps) if s.after.value < s.before.value}
        later = (at + 1 for at in falling if at + 1 < len(steps))
        climbing = {at for at in later if steps[at].after.value >= steps[at - 1].before.value}
        joining = {at for at, s in enumerate(steps) if _LEDGER in (s.before.file, s.after.file)}
        odd, dips = suspect | falling | climbing | joining, climbing | (suspect & falling)
        usual = max((s.rate for at, s in enumerate(steps) if odd and at not in odd), default=0)
        for at in sorted(odd):
            before, after, _, amount = step = steps[at]
            is_turn = at in dips and self.column.rollover and amount * 10 > self.column.rollover
            fastest = max(usual, self.ledger_rate)
            is_jump = step.rate > _FAR_FASTER * fastest if usual else is_turn
            if is_jump and self.pending.keep.isdisjoint((before.line, after.line)):
                was_wrong = (at in climbing or before.is_suspect) and before.file != _LEDGER
                blamed = before if was_wrong else step.own
                message = (
                    f"The counter jumps between {before.value:f} and {after.value:f}, far more "
                    f"than in any other step. If this count is a fault, give --skip {blamed.line}; "
                    f"if it is true, give --keep {blamed.line} (in a map: skip, keep)."
                )
                message += " If it is another meter's, give its meter." * (at in joining)
                self._tell(blamed, message, refuse=True)

    def _check_first_step(self, first: Step, *later: Step) -> None:
        """Refuse a year's first count if it seems to hold months before the file's first."""
        is_large = first.rate * 2 > 3 * max(each.rate for each in later)
        if is_large and first.before is first.after and first.own.line not in self.pending.keep:
            message = (
                f"The count {first.amount:f} would be read as one period's amount, but is far more "
                "than any later step. If the counter's year began earlier, give that month as "
                f"fiscal_start. If the amount is true, give --keep {first.own.line}."
            )
            self._tell(first.own, message, refuse=True)

    def _check_spike(self, steps: list[Step]) -> None:
        """Tell of one huge step, as a mistyped last count or a new meter would make."""
        most, *others = nlargest(3, steps, key=attrgetter("amount"))
        is_in_doubt = others[1].amount and most.own.line not in self.pending.keep
        if is_in_doubt and most.rate > _FAR_FASTER * max(each.rate for each in others):
            self._tell(
                most.own,
                f"The counter rises over {_FAR_FASTER} times as fast here as elsewhere, and that "
                "was read. Check for a mistyped count, or a new meter (in a map: replacements).",
            )

    def _check_marks(self, opening: Count) -> None:
        """Refuse counts that seem to close their periods, if that moves a step to another year.

        A log of closing counts opens with the last day of a month, or the last month of a year."""
        first, last = min(self.unmarked), max(self.unmarked)
        start, end, final = (period.local(t, self.tz) for t in (*first, last.start))
        closes = end.day == 1 and (start.day != 1 or end.month == 1)
        if closes and first.end - first.start >= _SHORTEST_DAY and start.year < final.year:
            message = (
                f"The first count is of {period.label(*first, self.tz)}, so each may have been "
                "read at the end of its day or month. That decides which year a step is in. Give "
                'marks = "end" in [period] if so, or marks = "start" if not.'
            )
            self._tell(opening, message, refuse=True)

    def finish(self) -> None:
        """Check the counts, and store the steps between them as pending readings."""
        pending, own = self.pending, sorted(self.counts)
        if not own:
            return
        if self.unmarked:
            self._check_marks(own[0])
        pending.current = own[0].file
        counts = list(self._without_dropouts(sorted([*own, *self._from_ledger(own[0], own[-1])])))
        steps = list(self._steps(counts))
        if not self.column.resets:
            self._check_jumps(steps)
        elif self.column.resets == "year" and len(steps) > 1:
            self._check_first_step(*steps)
        if len(steps) > 2:
            self._check_spike(steps)
        for file in dict.fromkeys(count.file for count in own):
            self._store(file, [c for c in counts if c.file == file], steps)

    def _store(self, file: int, counts: list[Count], steps: list[Step]) -> None:
        """Store one file's steps, and its first and last counts for the next import to join."""
        pending, values = self.pending, []
        pending.current = file
        for step in (each for each in steps if each.own.file == file):
            with pending.collecting_errors(step.own.line, self.place):
                value = number.stored(EXACT.multiply(step.amount, self.factor))
                values.append((step.own.line, step.when, value, ""))
        pending.add_numbers(self.template, values, self.place)
        written = [count for count in self.counts if count.file == file]
        quality.check_order(pending, [c.line for c in written], [c.at for c in written])
        read = {line for line, _, _, _ in values}
        pending.pass_over(Reason.FIRST_COUNT, (c.line for c in counts if c.line not in read))
        same = self.template.model_dump(include={"parameter", "of", "meter", "unit"})
        same["multiplier"] = number.stored(self.factor)
        for c in (*counts[:1], *counts[1:][-1:]):
            pending.counts[file, facts.Count(**same, at=c.at, value=number.stored(c.value))] = None
