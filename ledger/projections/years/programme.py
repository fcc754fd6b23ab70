"""Index a programme's components: the time in which each counts, and what is recorded of each."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from datetime import date
from functools import cached_property

from calculators.methodology import COMPONENT, Methodology
from ledger.events import codec, period
from ledger.events.facts import Component, Forfeit
from ledger.events.period import Period
from ledger.projections.readings.time_windows import Window, merged, uncovered
from ledger.projections.state import State

Subject = tuple[str, str]
"""A parameter, and what it is of."""
_NO_END = date(2199, 12, 30)


class Programme:
    def __init__(self, state: State, methodology: Methodology, recorded: Iterable[Subject]) -> None:
        self._state, self._known = state, methodology.by_name
        by_name = sorted(state.all(Component).items(), key=lambda each: each[1].name)
        self.events = {each.name: number for number, each in by_name}
        self.declared = {each.name: each for _, each in by_name}
        self.dates = {name: self._time(each) for name, each in self.declared.items()}
        self.recorded: dict[str, list[Subject]] = defaultdict(list)
        """What has readings or values, by its component. The whole programme's is under ""."""
        for each in dict.fromkeys(recorded) if self.declared else ():
            self.recorded[self.component_of(*each)].append(each)

    def _time(self, component: Component) -> Window:
        return (period.days(component.first_day, component.last_day or _NO_END, self._state.tz),)

    def component_of(self, name: str, of: str) -> str:
        """The component that a value is of, or "" if it is of none."""
        parameter = self._known.get(name) if self.declared else None
        return parameter.split(of).get(COMPONENT, "") if parameter else ""

    @cached_property
    def undeclared(self) -> list[str]:
        """The components that have records but no declaration. Such records were made before any
        component was declared."""
        return sorted(self.recorded.keys() - self.declared.keys() - {""})

    def _earlier_versions(self, name: str) -> Iterator[Component]:
        number, corrections = self.events[name], self._state.memory.corrections
        while (made := corrections.get(number)) and made.before:
            if isinstance(before := codec.parse(made.before), Component):
                yield before
            number = made.replaces

    def ever_declared(self, name: str) -> Window:
        """The time within a component's dates, as they are now or were before any revision."""
        earlier = (span for each in self._earlier_versions(name) for span in self._time(each))
        return merged([*self.dates[name], *earlier])

    @cached_property
    def forfeits(self) -> dict[str, dict[int, Period]]:
        """For each component that has any, the time that each forfeit event gives up."""
        found: dict[str, dict[int, Period]] = {}
        for number, each in self._state.all(Forfeit).items():
            if each.of:
                found.setdefault(each.of, {})[number] = period.days(*each.days, self._state.tz)
        return found

    def forfeited(self, name: str) -> Window:
        return merged(self.forfeits.get(name, {}).values())

    def not_forfeited(self, name: str, days: Window) -> Window:
        return uncovered(days, self.forfeited(name)) if name in self.forfeits else days
