"""The items of one statement that a verifier should check.

Readings of its own days are drawn in proportion to their effect on ER. To those are always added
the fixed values and defaults that ER rests on, and the inputs that decide a test.
"""

import secrets
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from itertools import groupby

from calculators.arithmetic import EXACT, ZERO
from calculators.derivation import Trial
from ledger.application.ledger import Ledger
from ledger.application.views import history
from ledger.errors import InputError
from ledger.events.facts import DefaultChoice, Evidence, Setting
from ledger.events.period import Period
from ledger.issuance.analysis import sampling
from ledger.issuance.analysis.derivation_inputs import Input
from ledger.issuance.analysis.sampling import Drawn
from ledger.issuance.analysis.sensitivity import Effect, effects_per_percent, ranked
from ledger.projections.readings.row_figures import Run
from ledger.projections.readings.stock_series import StockSeries
from ledger.projections.state import State
from ledger.statements.source import Source, source_of

_MOST_PER_TEST = 12
"""How many readings a year are taken of an input that acts only through a test."""


@dataclass(frozen=True)
class Item:
    entry: history.Entry
    """The reading, fixed value or default, as `show` gives it."""
    included: str
    """Why it is in the sample: drawn, test, fixed or default."""
    tonnes: Decimal
    """Its part of what 1 % more of its input moves, without a sign."""
    decides: Effect | None
    """Its input, if that decides a test."""
    evidence: str
    """Where to check it, in words."""


@dataclass(frozen=True)
class Sample:
    source: Source
    seed: str
    size: int
    population: int
    """How many readings the draw was from."""
    items: list[Item]


def source_with_days(ledger: Ledger, statement: int, version: int | None) -> Source:
    source = source_of(ledger, statement, version)
    if not source.own.vintages:
        raise InputError(
            f"Statement {statement} only restates, and has no days of its own to check. Name the "
            "statement that covers the days."
        )
    return source


def _runs_within(runs: Iterable[Run], span: Period) -> Iterator[Run]:
    """Those rows of the runs that touch a span of time."""
    for run in runs:
        series, rows = run.series, range(run.first, run.stop)
        touching = (series.starts[row] < span.end and span.start < series.ends[row] for row in rows)
        first = run.first
        for touches, group in groupby(touching):
            stop = first + sum(1 for _ in group)
            if touches:
                yield Run(series, first, stop)
            first = stop


def _own_runs(runs: list[Run], span: Period) -> list[Run]:
    """Return the readings that the statement's days depend on. A level with no sample in those
    days uses samples of other days, and a stock uses every entry to date."""
    if runs and isinstance(runs[0].series, StockSeries):
        return runs
    return list(_runs_within(runs, span)) or [run for run in runs if not run.series.is_total]


class Population:
    """All that a sample of a statement can hold."""

    def __init__(self, source: Source) -> None:
        self.source, self.timeline = source, source.calculation.timeline
        self.trials = [Trial(each.reduction.ER) for each in source.vintages]

    @cached_property
    def deciding(self) -> dict[Input, Effect]:
        """The inputs that decide a test in one of the statement's years."""
        years = {each.year for each in self.source.vintages}
        effects = ranked([result for result in self.source.results if result.year in years])
        return {(each.parameter, each.of): each for each in effects if each.thresholds}

    def decided_by(self, entry: history.Entry) -> Effect | None:
        """An item's input with the tests that it decides: for a reading, those of its own year."""
        effect = self.deciding.get((entry["parameter"], entry.get("of", "")))
        if effect is None or "start" not in entry:
            return effect
        first, last = (self.timeline.day(t).year for t in (entry["start"], entry["end"] - 1))
        own = tuple(each for each in effect.thresholds if first <= each.year <= last)
        return replace(effect, thresholds=own or effect.thresholds)

    @cached_property
    def weights(self) -> dict[int, Drawn]:
        """The readings that move ER, by event."""
        found: list[Drawn] = []
        for trial in self.trials:
            runs = sampling.runs_by_input(trial)
            for which, tonnes in effects_per_percent(trial).items():
                own = _own_runs(runs[which], self.source.span) if tonnes else []
                found += sampling.divided_among_readings(which, tonnes, own, self.timeline)
        return sampling.merged_weights(found)

    def settings(self) -> dict[int, Decimal]:
        """The fixed values and defaults that ER or a test rests on, each with its effect."""
        facts, found = self.source.state.facts, defaultdict[int, Decimal](Decimal)
        for trial in self.trials:
            by_event = defaultdict(list)
            for leaf in trial.leaves:
                if leaf.events and isinstance(facts.get(leaf.events[0]), Setting):
                    by_event[leaf.events[0]].append(leaf)
            for event, leaves in by_event.items():
                found[event] = EXACT.add(found[event], trial.effect_of(leaves).copy_abs())
        for part in self.source.stretches:
            for which in self.deciding:
                if (setting := part.setting(*which)) and not part.samples(*which).count:
                    found.setdefault(setting[0], ZERO)
        return dict(found)

    def _test_readings(self, which: Input, seed: str) -> Iterator[int]:
        """Pick the readings to check for inputs that decide a test. An input that also has a
        slope is in the draw already, and is only guaranteed one place."""
        if weighted := [w for w in self.weights.values() if (w.parameter, w.of) == which]:
            yield sampling.draw(weighted, 1, seed)[0].event
            return
        for vintage in self.source.vintages:
            runs = [piece.run for each in vintage.days.pieces(*which).values() for piece in each]
            own = _own_runs(runs, self.source.span)
            alike = sampling.divided_among_readings(which, Decimal(1), own, self.timeline)
            yield from (each.event for each in sampling.draw(alike, _MOST_PER_TEST, seed))

    def test_readings(self, seed: str) -> set[int]:
        return {event for which in self.deciding for event in self._test_readings(which, seed)}


def evidence_of(state: State, entry: history.Entry) -> str:
    """The file and row that an event came from, the file kept with it, and its stated source."""
    kept = state.at(Evidence, "evidence", entry.get("evidence", ""))
    imported = state.at(Evidence, "evidence", entry.get("file_sha256", ""))
    phrases = [
        f"{entry['file']}, row {entry['row']}" if "file" in entry else "",
        "ask for that file, since only its hash is kept" if imported and imported.hash_only else "",
        f"{kept.name} ({kept.sha256[:12]})" if kept else "",
        entry.get("source", ""),
        f"revised: {entry['reason']}" if "replaces" in entry else "",
    ]
    return "; ".join(filter(None, phrases)) or "None recorded"


def sample_statement(
    ledger: Ledger,
    statement: int,
    size: int = 20,
    seed: str | None = None,
    *,
    version: int | None = None,
) -> Sample:
    """Sample a statement as it was signed. With no seed, one is made that nobody could foresee."""
    source, seed = source_with_days(ledger, statement, version), seed or secrets.token_hex(4)
    population = Population(source)
    weights, settings = population.weights, population.settings()
    included = dict.fromkeys(population.test_readings(seed), "test")
    included |= {each.event: "drawn" for each in sampling.draw(weights.values(), size, seed)}
    for event in settings:
        is_default = isinstance(source.state.facts[event], DefaultChoice)
        included[event] = "default" if is_default else "fixed"
    items = []
    for entry in history.fetch(source.state, source.store, included):
        event = entry["number"]
        tonnes = weights[event].tonnes if event in weights else settings.get(event, ZERO)
        decides = population.decided_by(entry)
        items.append(
            Item(entry, included[event], tonnes, decides, evidence_of(source.state, entry))
        )
    return Sample(source, seed, size, len(weights), items)
