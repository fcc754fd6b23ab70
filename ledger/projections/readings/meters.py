"""Work out when each meter was in service, and under which plan.

A plan is a meter's permitted error, calibration schedule and reading interval. The meter's
declaration gives its first period of service and its first plan. A `meter_plan` event holds from
its own first day. A revised declaration corrects the period of service, and fills in what the plan
lacked, but changes the plan only from the day on which it was recorded.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from datetime import date
from functools import cached_property
from itertools import pairwise

from ledger.events import codec, period
from ledger.events.base import EARLIEST, LATEST
from ledger.events.facts import Calibration, Meter, MeterPlan
from ledger.events.period import Period
from ledger.projections.readings.time_windows import Window, common, merged, uncovered
from ledger.projections.state import State

ALWAYS = Period(EARLIEST, LATEST)


@dataclass(frozen=True)
class Plan:
    since: date
    event: int
    max_error: str
    calibrate_every_months: int | None
    interval: str

    @classmethod
    def of(cls, since: date, number: int, event: Meter | MeterPlan) -> "Plan":
        return cls(since, number, event.max_error, event.calibrate_every_months, event.interval)

    @property
    def terms(self) -> tuple[str, int | None, str]:
        return self.max_error, self.calibrate_every_months, self.interval

    def completed(self, later: "Plan") -> "Plan":
        """This plan, with anything that it lacks taken from a later one."""
        return replace(
            self,
            event=self.event if self.max_error or not later.max_error else later.event,
            max_error=self.max_error or later.max_error,
            calibrate_every_months=self.calibrate_every_months or later.calibrate_every_months,
            interval=self.interval or later.interval,
        )


def _without_repeats(plans: list[Plan]) -> list[Plan]:
    return plans[:1] + [now for was, now in pairwise(plans) if now.terms != was.terms]


def _overlaps(spans: Iterable[Period]) -> list[Period]:
    """The time that lies in two or more of these periods."""
    found, reached = [], EARLIEST
    for start, end in sorted(spans):
        found.append(Period(start, min(end, reached)))
        reached = max(reached, end)
    return merged(each for each in found if each.start < each.end)


class Meters:
    def __init__(self, state: State) -> None:
        self.state, self._tz = state, state.tz
        self.all = sorted(state.all(Meter).values(), key=lambda meter: meter.name)
        self._later: dict[str, dict[int, MeterPlan]] = defaultdict(dict)
        for number, plan in state.all(MeterPlan).items():
            self._later[plan.meter][number] = plan
        self._main: dict[tuple[str, str], list[Meter]] = defaultdict(list)
        for meter in self.all:
            if not meter.checks:
                self._main[meter.parameter, meter.of].append(meter)
        self._shared: dict[tuple[str, str], Window] = {}

    @cached_property
    def calibrations(self) -> dict[str, list[tuple[int, Calibration]]]:
        """Each meter's calibrations in order of day, with their event numbers."""
        found = defaultdict(list)
        for pair in sorted(self.state.all(Calibration).items(), key=lambda pair: pair[1].day):
            found[pair[1].meter].append(pair)
        return dict(found)

    def main(self, name: str, of: str) -> list[Meter]:
        """The meters of a parameter that are not check meters."""
        return self._main.get((name, of), [])

    def _start(self, day: date | None) -> int:
        return period.midnight(day, self._tz) if day and day > date.min else EARLIEST

    def _end(self, day: date | None) -> int:
        return period.days(day, day, self._tz).end if day else LATEST

    def _declared_plans(self, number: int, event: Meter) -> list[Plan]:
        plans = list[Plan]()
        while (made := self.state.memory.corrections.get(number)) and made.before:
            recorded = int(self.state.commit_of(number).time.timestamp())
            plans.insert(0, Plan.of(period.day_of(recorded, self._tz), number, event))
            before = codec.parse(made.before)
            assert isinstance(before, Meter)
            number, event = made.replaces, before
        plans.insert(0, Plan.of(date.min, number, event))
        for at in reversed(range(len(plans) - 1)):
            plans[at] = plans[at].completed(plans[at + 1])
        return _without_repeats(plans)

    def plans(self, meter: Meter) -> list[tuple[Period, Plan]]:
        """Each plan that differs from the one before, with the time for which it holds."""
        later = (Plan.of(each.first_day, n, each) for n, each in self._later[meter.name].items())
        declared = self._declared_plans(self.state.holding(meter.slot) or 0, meter)
        return self._spans([*declared, *later])

    def retracted(self) -> Iterator[tuple[int, Meter, list[tuple[Period, Plan]]]]:
        """Yield each retracted meter, as the retraction's event number, the meter and its plans."""
        for number, made in self.state.memory.corrections.items():
            if made.retracts and made.before and isinstance(was := codec.parse(made.before), Meter):
                served = [Period(self._start(was.first_day), self._end(was.last_day))]
                plans = self._spans(self._declared_plans(made.replaces, was))
                yield (
                    number,
                    was,
                    [(s, plan) for span, plan in plans for s in common([span], served)],
                )

    def _spans(self, plans: list[Plan]) -> list[tuple[Period, Plan]]:
        """The time for which each plan held. A plan that changes nothing is left out."""
        changed = _without_repeats(sorted(plans, key=lambda plan: (plan.since, plan.event)))
        edges = [*(self._start(plan.since) for plan in changed), LATEST]
        return [(Period(*span), plan) for span, plan in zip(pairwise(edges), changed, strict=True)]

    def service(self, meter: Meter) -> Window:
        """When the meter was in service. A later plan replaces earlier dates from its first day."""
        periods = [(self._start(meter.first_day), meter.last_day)]
        periods += [
            (self._start(p.first_day), p.last_day) for p in self._later[meter.name].values()
        ]
        periods.sort(key=lambda each: each[0])
        nexts = [start for start, _ in periods[1:]] + [LATEST]
        return merged(
            Period(start, min(then, self._end(last)))
            for (start, last), then in zip(periods, nexts, strict=True)
        )

    def serving(self, meter: Meter) -> Window:
        """Return the same as `service`, but take a meter with no first day to start when
        crediting does."""
        start = meter.first_day or self.state.periods[0].first_day
        first_days = (each.first_day for each in self._later[meter.name].values())
        return common(self.service(meter), [Period(self._start(min([start, *first_days])), LATEST)])

    def alone(self, meter: Meter) -> Window:
        """Return the time in which this is its parameter's only main meter. It then owns the
        readings that name no meter."""
        if meter.checks:
            return []
        if (key := (meter.parameter, meter.of)) not in self._shared:
            self._shared[key] = _overlaps(s for each in self.main(*key) for s in self.serving(each))
        return common(self.serving(meter), uncovered([ALWAYS], self._shared[key]))
