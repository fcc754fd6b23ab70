"""Keeps a correction in force when its import is retracted and the file is imported again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from ledger.application.inputs import entries
from ledger.events.facts import Reading
from ledger.projections.readings.series import Key, Series
from ledger.projections.state import State

Span = tuple[int, int]


class Carried(NamedTuple):
    """A row whose reading was revised, and then went with its import. It is revised again."""

    revision: int
    file: int
    reading: int
    """Its index among the pending readings."""
    was: Reading


class History:
    def __init__(self, state: State) -> None:
        self._state, self._corrections = state, state.memory.corrections
        self._by_key: dict[Key, dict[Span, list[int]]] = defaultdict(lambda: defaultdict(list))
        for event, made in self._corrections.items():
            if made.was and made.span:
                self._by_key[made.was.key][made.span].append(event)
        self._met: set[int] = set()

    def of(self, key: Key) -> Mapping[Span, list[int]]:
        return self._by_key[key]

    def _last(self, event: int) -> int:
        replaced = self._state.memory.replaced
        while event in replaced:
            event = replaced[event]
        return event

    def latest_correction(
        self, events: Iterable[int], ref: str, amount: tuple[object, ...]
    ) -> int | None:
        """If one of these corrected a reading of this amount, the correction that came last."""
        for event in sorted(events, reverse=True):
            was = self._corrections[event].was
            if (
                was
                and was.ref == ref
                and entries.amount(self._state, was.key[0], was.value, was.unit) == amount
            ):
                self._met.update(map(self._last, events))
                return self._last(event)
        return None

    def lapsed(self, pending: Mapping[Key, Series]) -> list[int]:
        state, found = self._state, []
        for key, spans in self._by_key.items():
            alike = [each for each in pending.values() if each.key[:2] == key[:2]]
            for (start, end), events in spans.items():
                last = max(events)
                whole = state.import_of(state.original(self._corrections[last].replaces))
                if (
                    whole in state.memory.replaced
                    and last not in self._met
                    and any(
                        each.ends[row] > start for each in alike for row in each.near(start, end)
                    )
                ):
                    found.append(last)
        return sorted(found)
