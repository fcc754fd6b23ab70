"""Format a derivation as a tree. Each figure is expanded once, and long runs of readings are
summarised."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from calculators.arithmetic import pretty
from calculators.derivation import nodes
from calculators.figure import Figure
from cli.display import events, wrapped
from ledger.application.views import history
from ledger.application.views.explanation import Step, own_events
from ledger.projections.state import State
from ledger.store.contract import Store

_INPUTS_SHOWN = 12
_MOST_PARTS_EXPANDED = 4
"""Of more months or parts of a year than this, only the first is opened."""


@dataclass
class Tree:
    state: State
    store: Store
    year: int
    width: int
    readings: bool
    depth: int | None
    whole: bool

    def __post_init__(self) -> None:
        self._seen: set[Figure] = set()
        self._has_collapsed = False

    def lines(self, roots: Sequence[Figure]) -> Iterator[str]:
        for root in roots:
            step = Step(self.state, root)
            self.readings = self.readings or step.is_measured
            yield from self._step(step, "", "", 0)
        if self._has_collapsed:
            yield ""
            yield wrapped(
                f"Name a term to open it, as in `tonnebook explain {self.year} TERM`; a "
                f"parameter lists its readings.{'' if self.whole else ' --all folds nothing.'}"
            )

    def _is_collapsed(self, step: Step, beside: Sequence[Step]) -> bool:
        """Whether to show a figure on one line, without its inputs. `beside` holds the first
        figures of the same formula."""
        label = step.label
        if label.name == "carried_in" and not step.figure.value:
            return True
        if self.whole:
            return False
        if label.name in ("ER", "uncut"):
            return label.name == "uncut" or label.year != self.year
        alike = [s for s in beside if (s.label.name, s.label.of) == (label.name, label.of)]
        return bool(label.days) and len(alike) > _MOST_PARTS_EXPANDED and step is not alike[0]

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
            self._has_collapsed = True
            return
        yield from map(
            events.reading, history.fetch(self.state, self.store, own_events(step.figure))
        )
        for weight, mean in step.weighting:
            weight_events, *mean_events = (
                [n for f in nodes(x) for r in f.readings for n in r.numbers]
                for x in filter(None, (weight, mean))
            )
            samples = (
                f"{pretty(mean.value)} ({history.spelled(mean_events[0])})"
                if mean
                else "each reading's own sample"
            )
            yield f"weight {pretty(weight.value)} ({history.spelled(weight_events)}) × {samples}"

    def _step(self, step: Step, first: str, rest: str, depth: int) -> Iterator[str]:
        if step.figure in self._seen:
            yield f"{first}{self._title(step).partition('  ')[0]}, as above"
            return
        self._seen.add(step.figure)
        under = [] if depth == self.depth else step.under
        shown = under if self.readings or self.whole or not depth else under[:_INPUTS_SHOWN]
        inner = rest + ("│ " if under else "  ")
        yield wrapped(self._title(step), first, inner + "  ", self.width)
        for line in self._details(step):
            yield wrapped(line, inner, inner + "  ", self.width)
        for at, each in enumerate(shown, 1):
            branch, stem = ("└ ", "  ") if at == len(under) else ("├ ", "│ ")
            if self._is_collapsed(each, under[: _MOST_PARTS_EXPANDED + 1]):
                self._has_collapsed = self._has_collapsed or bool(each.figure.value)
                indent = rest + stem + "  "
                yield wrapped(self._title(each), rest + branch, indent, self.width)
                for line in each.formula[-1:] if each.label.year == self.year else ():
                    yield wrapped(f"= {line}", indent, indent + "  ", self.width)
            else:
                yield from self._step(each, rest + branch, rest + stem, depth + 1)
        if len(shown) < len(under):
            self._has_collapsed = True
            yield f"{rest}└ … and {len(under) - len(shown):,} more"
