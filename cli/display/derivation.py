"""A derivation as a tree. A figure is opened once, and long runs of readings are summarised."""

from collections.abc import Iterator, Sequence

from calculators.arithmetic import pretty
from calculators.derivation import nodes
from calculators.figure import Figure
from cli.display import events, wrapped
from ledger.application import history
from ledger.application.explanation import Step, own_events
from ledger.projections.state import State
from ledger.store.contract import Store

_INPUTS_SHOWN = 12


class Tree:
    def __init__(
        self, state: State, store: Store, year: int, width: int, readings: bool, depth: int | None
    ) -> None:
        self.state, self.store, self.year, self.width = state, store, year, width
        self.readings, self.depth = readings, depth
        self._seen: set[Figure] = set()
        self._folded = False

    def lines(self, roots: Sequence[Figure]) -> Iterator[str]:
        for root in roots:
            step = Step(self.state, root)
            self.readings = self.readings or step.is_measured
            yield from self._step(step, "", "", 0)
        if self._folded:
            yield ""
            yield wrapped(
                f"Name a term to open it, as in `tonnebook explain {self.year} TERM`; a "
                "parameter lists its readings."
            )

    def _under(self, step: Step, depth: int) -> list[Step]:
        """An earlier year is followed only while it leaves a deficit, and mainly by leakage."""
        label = step.label
        earlier = (
            label.year is not None
            and self.state.periods[0].first_day.year <= label.year < self.year
        )
        if depth == self.depth or (label.name == "carried_in" and not step.figure.value and depth):
            return []
        if earlier and label.name in ("BE", "PE") and depth:
            self._folded = True
            return []
        return step.under

    def _title(self, step: Step) -> str:
        label = step.label
        year = f"@{label.year}" if label.year not in (None, self.year) else ""
        about = (
            ""
            if label.kind == "default"
            else label.meaning + ". Declared, not calculated" * label.declared
        )
        return (
            f"{label.symbol}{year} = {step.value}"
            + f"  {about}" * bool(about)
            + f" [{label.ref}]" * bool(label.ref)
        )

    def _details(self, step: Step) -> Iterator[str]:
        yield from (
            f"= {line}"
            for line in step.formula
            if step.figure.value or step.under or step.is_measured
        )
        if step.problem:
            yield step.problem
        yield from map(str, step.sources)
        if not step.is_measured:
            return
        if not self.readings:
            self._folded = True
            return
        yield from map(
            events.reading, history.fetch(self.state, self.store, own_events(step.figure))
        )
        for weight, mean in step.weighting:
            ours, *theirs = (
                [n for f in nodes(x) for r in f.readings for n in r.numbers]
                for x in filter(None, (weight, mean))
            )
            samples = (
                f"{pretty(mean.value)} ({history.spelled(theirs[0])})"
                if mean
                else "each reading's own sample"
            )
            yield f"weight {pretty(weight.value)} ({history.spelled(ours)}) × {samples}"

    def _step(self, step: Step, first: str, rest: str, depth: int) -> Iterator[str]:
        if step.figure in self._seen:
            yield f"{first}{self._title(step).partition('  ')[0]}, as above"
            return
        self._seen.add(step.figure)
        under = self._under(step, depth)
        shown = under if self.readings or not depth else under[:_INPUTS_SHOWN]
        inner = rest + ("│ " if under else "  ")
        yield wrapped(self._title(step), first, inner + "  ", self.width)
        if under or not step.under or step.is_measured or step.label.name != "carried_in":
            for line in self._details(step):
                yield wrapped(line, inner, inner + "  ", self.width)
        for at, each in enumerate(shown, 1):
            last = at == len(under)
            yield from self._step(
                each, rest + ("└ " if last else "├ "), rest + ("  " if last else "│ "), depth + 1
            )
        if len(shown) < len(under):
            self._folded = True
            yield f"{rest}└ … and {len(under) - len(shown):,} more"
