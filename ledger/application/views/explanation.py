"""Prepare one figure of a derivation for display: its formula, its sources and its inputs.

The terminal, the pages and the reports all render these steps.
"""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, NamedTuple

from calculators.arithmetic import counted, pretty, reported
from calculators.derivation import inputs, nodes
from calculators.errors import nearest
from calculators.figure import Figure, Label, symbol_of
from calculators.formula_text import in_numbers, in_symbols
from calculators.surveys.estimate import USED
from ledger.application.views import history
from ledger.errors import InputError
from ledger.events import codec
from ledger.issuance.years.calculation import YearResult
from ledger.projections.authors import author_of, local_day
from ledger.projections.readings.row_figures import Run
from ledger.projections.state import State
from ledger.projections.years.stocks import MeanInService
from ledger.projections.years.time_weighted_means import BY_TIME

MEASURED = ("total", "level")
_ADJUSTMENTS = ("time_share", "calibration", "stand_in")
_COMMITS_SHOWN = 6


class Source(NamedTuple):
    """Events of one commit, with who signed them and why."""

    events: Sequence[int]
    what: str
    author: str
    day: str
    reason: str

    def __str__(self) -> str:
        by = f" by {self.author} on {self.day}" if self.author else ""
        return (
            f"{history.spelled(self.events)}: {self.what}{by}{self.reason and f' — {self.reason}'}"
        )


def shown(value: Decimal, unit: str) -> str:
    return (
        f"{pretty(value)} {unit}" if unit not in ("", "1") and not value.is_nan() else pretty(value)
    )


def own_runs(figure: Figure) -> list[Run]:
    """The readings of a total or level itself, without those that only weight it."""
    key = (figure.label.name, figure.label.of) if figure.label else None
    runs = (run for leaf in nodes(figure) for run in leaf.readings if isinstance(run, Run))
    return list(dict.fromkeys(run for run in runs if run.key[:2] == key))


def own_events(figure: Figure) -> list[int]:
    found = set(figure.events)
    if isinstance(figure, MeanInService):
        found.update(*(run.numbers for run in figure.group.readings))
    for run in own_runs(figure):
        found.update(run.numbers)
    return sorted(found)


def _signed(state: State, number: int) -> tuple[str, str]:
    """An event's author with their role, and its day in the project's zone."""
    commit = state.commit_of(number)
    return author_of(state, commit), local_day(state, commit.at)


def fact_source(state: State, number: int) -> Source:
    """Describe an event that is in force, and is not a reading."""
    entry = history.entry(state, number, codec.encode(state.facts[number]))
    made = state.memory.corrections.get(number)
    reason = f"revises event {made.replaces}: {made.reason}" if made else history.why(entry)
    return Source((number,), history.summary(entry), *_signed(state, number), reason)


def reading_sources(state: State, numbers: list[int], noun: str) -> Iterator[Source]:
    """Group readings by the commit that recorded them. Revisions are always listed, with their
    reason."""
    done = plain = 0
    left_over: list[int] = []
    while done < len(numbers):
        commit = state.commit_of(numbers[done])
        stop = bisect_left(numbers, commit.size, done)
        events, made = numbers[done:stop], state.memory.corrections.get(numbers[done])
        what = counted(len(events), noun)
        if made:
            what = f"revision of event {made.replaces}" if len(events) == 1 else f"{what}, revised"
        if made or (plain := plain + 1) <= _COMMITS_SHOWN:
            reason = made.reason if made else commit.message
            yield Source(events, what, *_signed(state, events[0]), reason)
        else:
            left_over += events
        done = stop
    if left_over:
        yield Source(left_over, f"{len(left_over):,} more, in later commits", "", "", "")


def map_sources(state: State, runs: Sequence[Run]) -> Iterator[Source]:
    """The arithmetic that maps applied to any of these readings, each with its imports."""
    imports: dict[str, list[int]] = defaultdict(list)
    for key in dict.fromkeys(run.key for run in runs):
        if not (workings := state.workings(key)):
            continue
        numbers = sorted(number for run in runs if run.key == key for number in run.numbers)
        for event, working in workings:
            if bisect_left(numbers, event) < bisect_left(numbers, state.memory.imports[event]):
                imports[history.arithmetic(working.model_dump())].append(event)
    for description, events in imports.items():
        yield Source(sorted(set(events)), f"the map recorded {description}", "", "", "")


@dataclass(frozen=True)
class Step:
    """One figure of a derivation, with the state that its events are looked up in."""

    state: State
    figure: Figure

    @property
    def label(self) -> Label:
        return self.figure.label or Label("")

    @property
    def value(self) -> str:
        return shown(self.figure.value, self.label.unit)

    @property
    def is_measured(self) -> bool:
        return self.label.kind in MEASURED

    @property
    def formula(self) -> list[str]:
        """The formula in symbols and then in numbers, leaving out a line that would say nothing
        new."""
        figure = self.figure
        if self.label.kind == "stock":
            return ["mean number in service"]
        if not figure.args or self.label.kind in ("fixed", "default"):
            return []
        if self.is_measured:
            return [self._method]
        symbols, numbers = in_symbols(figure), in_numbers(figure)
        lines = [] if symbols == pretty(figure.value) else [symbols]
        return lines + [numbers] * (figure.known and numbers not in (symbols, pretty(figure.value)))

    @property
    def surveys(self) -> list[Figure]:
        """For a surveyed level, what each of its surveys gives."""
        below = nodes(self.figure) if self.label.kind == "level" else ()
        own = USED, symbol_of(self.label.name, self.label.of)
        return [each for each in below if each.label and (each.label.name, each.label.of) == own]

    @property
    def _method(self) -> str:
        if count := len(self.surveys):
            return "from a survey" if count == 1 else f"from {count} surveys, each for its own days"
        below = nodes(self.figure)
        runs = [run for leaf in below for run in leaf.readings]
        if self.label.kind == "total":
            units = sorted({r.series.tag(r.first).unit for r in runs if isinstance(r, Run)})
            timed = " × their hours" if any(leaf.op == "hourly readings" for leaf in below) else ""
            return f"sum of readings in {', '.join(units)}{timed}".removesuffix(" in 1")
        weights = sorted({run.key[0] for run in runs} - {self.label.name})
        if any(each.label and each.label.meaning == BY_TIME for each in inputs(self.figure)):
            weights = ["time"]
        return (
            f"mean of samples, weighted by {', '.join(weights)}" if weights else "mean of samples"
        )

    @property
    def workings(self) -> list[Source]:
        """The arithmetic that maps did to its readings before they were recorded."""
        return list(map_sources(self.state, own_runs(self.figure))) if self.is_measured else []

    @property
    def sources(self) -> list[Source]:
        if isinstance(self.figure, MeanInService):
            return list(reading_sources(self.state, own_events(self.figure), "reading"))
        if self.is_measured or self.label.kind == "step":
            noun = "sample" if self.label.kind == "level" else "reading"
            runs = (run for leaf in nodes(self.figure) for run in leaf.readings)
            events = own_events(self.figure) or sorted({n for run in runs for n in run.numbers})
            return [*reading_sources(self.state, events, noun), *self.workings]
        known = (number for number in self.figure.events if number in self.state.facts)
        return [fact_source(self.state, number) for number in known]

    @property
    def problem(self) -> str:
        """Why the figure is unknown and what to do, if the cause is in its own formula."""
        unnamed = [self.figure]
        for figure in unnamed:
            if figure.problem:
                return f"{figure.problem.message} {figure.problem.remedy}"
            unnamed += [arg for arg in figure.args if not arg.known and not arg.label]
        return ""

    @property
    def under(self) -> list["Step"]:
        """The steps to show below this one: the named figures in its formula. For readings, they
        are only the adjustments, any survey, and any fixed value that stands for time without
        samples."""
        if self.label.kind in ("fixed", "default"):
            return []
        found = inputs(self.figure)
        if self.is_measured:
            below = nodes(self.figure)
            fixed = (f for f in found if f.label and f.label.kind in ("fixed", "default"))
            own = [f for f in fixed if f.label and f.label.name == self.label.name]
            adjustments = (f for f in below if f.label and f.label.name in _ADJUSTMENTS)
            is_of_parts = self.surveys and any(f.label and f.label.kind == "level" for f in found)
            found = found if is_of_parts else [*own, *self.surveys, *adjustments]
        return [Step(self.state, figure) for figure in found]

    @property
    def weighting(self) -> list[tuple[Figure, Figure | None]]:
        """For a weighted level, each weight with the mean that it weights, if there is just one."""
        pairs: dict[Figure, Figure | None] = {}
        for figure in nodes(self.figure) if self.label.kind == "level" else ():
            if figure.label and figure.label.name == "weight":
                pairs.setdefault(figure, None)
            elif figure.op == "*" and figure.args[0] in pairs:
                pairs[figure.args[0]] = figure.args[1]
        return list(pairs.items())


def _comparable(symbol: str) -> str:
    """A symbol without case or spaces, in which NCV:coal and NCV[coal] are the same."""
    return "".join(symbol.casefold().replace(":", "[", 1).replace("]", "").split())


def find(result: YearResult, term: str) -> list[Figure]:
    """Find the year's figures with this name, such as BE_heat, NCV or NCV[coal].

    Figures for a part of the year are given only if there is none for the whole year, or if the
    name includes that part's days.
    """
    y = result.worked.parameters
    labels = {
        figure: label
        for figure in nodes(*result.roots, *y.parameters())
        if (label := figure.label) and label.year in (None, result.year) and label.kind != "step"
    }
    wanted = _comparable(term)
    found: dict[str, dict[str, Figure]] = defaultdict(dict)
    for figure, label in labels.items():
        plain = symbol_of(label.name, label.of)
        if wanted in map(_comparable, (label.name, plain, label.symbol)):
            found[plain][label.days] = figure
    if not found:
        hint = nearest(term, (label.name for label in labels.values()))
        raise InputError(f"Nothing in {result.year}'s derivation is called '{term}'. {hint}")
    chosen: list[Figure] = []
    for by_days in found.values():
        parts = [by_days[part.days] for part in y.parts if part.days in by_days]
        chosen += [by_days[""]] if "" in by_days else parts or by_days.values()
    return chosen


def derivation_document(roots: Sequence[Figure]) -> tuple[list[dict[str, Any]], dict[Figure, int]]:
    """Every node as JSON, each after its arguments, and the id that each figure has."""
    every = nodes(*roots)
    ids = {figure: at for at, figure in enumerate(every)}
    listed = []
    for figure in every:
        node: dict[str, Any] = {"id": ids[figure], "op": figure.op}
        node["value"] = reported(figure.value, 30) if figure.known else None
        if label := figure.label:
            about = {"name": label.name, "of": label.of, "year": label.year, "kind": label.kind}
            about |= {"unit": label.unit, "equation": label.ref, "meaning": label.meaning}
            about |= {"days": label.days}
            node |= {key: value for key, value in about.items() if value}
            node |= {"declared": True} if label.declared else {}
        node |= {"args": [ids[arg] for arg in figure.args]} if figure.args else {}
        node |= {"events": list(figure.events)} if figure.events else {}
        if figure.readings:
            node["readings"] = [list(map(list, history.ranges(r.numbers))) for r in figure.readings]
        listed.append(node)
    return listed, ids
