"""What a verifier's figures do to a statement's ER, and whether that is material.

Every effect comes from calculating the statement's days again, so caps, tests and weighted means
act as they do in the statement. A year that would then fail applicability, or could no longer be
calculated, loses its ER.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from datetime import timedelta
from decimal import Decimal
from fractions import Fraction
from typing import Any

from calculators.arithmetic import EXACT, ZERO, decimal_of, plain, reported, rounded
from ledger.application.commits.draft import FilePath
from ledger.application.ledger import Ledger
from ledger.importing.tables.table import Options
from ledger.issuance.analysis.derivation_inputs import Input
from ledger.issuance.analysis.materiality import Materiality, materiality_of
from ledger.issuance.analysis.threshold_margins import NOT_CALCULABLE, failed_conditions
from ledger.issuance.years.calculation import Calculation
from ledger.review.checked_figures import Change, Checked, changed, stored
from ledger.review.filled_sheet import Figures, read_sheet, sheet_in
from ledger.review.own_readings import read_own_readings
from ledger.review.statement_sample import Population, source_with_days
from ledger.statements.source import Source

_MOST_ALONE = 40
"""With more differences than this, an input's are calculated together and share their effect."""


@dataclass(frozen=True)
class Difference:
    checked: Checked
    overstated: Decimal
    """How far ER falls if this figure alone is put right. It is below 0 if ER rises."""
    fails: Sequence[str] = ()
    """The conditions that a year then fails."""
    corrected_by: int | None = None
    """The event that has corrected the record since the version was signed, if one has."""


@dataclass(frozen=True)
class Comparison:
    source: Source
    figures: Figures
    differences: list[Difference]
    overstated: Decimal
    """How far ER falls if all the verifier's figures are right."""
    projected: Decimal
    """The same, if the readings not checked are as wrong as those sampled. For a file that is not
    a sample, it equals `overstated`."""
    materiality: Materiality

    @property
    def threshold(self) -> Decimal:
        return self.materiality.tonnes

    @property
    def material(self) -> bool:
        return self.materiality.is_reached_by(max(self.overstated, self.projected))

    def document(self) -> dict[str, Any]:
        statement = self.source.statement
        return {
            "overstated": reported(self.overstated),
            "projected": reported(self.projected),
            "threshold": reported(self.threshold),
            "material": self.material,
            "differences": list(map(_document, self.differences)),
            "statement": statement.statement,
            "version": statement.version,
            "ER": reported(self.materiality.ER),
            "materiality": plain(self.materiality.percent),
            "is_sample": self.figures.is_sample,
            "checked": len(self.figures.checked),
            "unchecked": self.figures.unchecked,
            "remarks": self.figures.remarks,
        }


def _document(difference: Difference) -> dict[str, Any]:
    checked = difference.checked
    return {
        "parameter": checked.parameter,
        "of": checked.of or None,
        "period": checked.period,
        "events": list(checked.events),
        "recorded": stored(checked.recorded),
        "found": stored(checked.found),
        "unit": checked.unit,
        "effect": reported(difference.overstated.copy_negate()),
        "overstated": reported(difference.overstated),
        "fails": list(difference.fails),
        "corrected_by": difference.corrected_by,
    }


class _Recalculation:
    def __init__(self, source: Source) -> None:
        self.source = source
        self.signed = self._years(())

    def _years(self, changes: Iterable[Change]) -> list[tuple[Decimal, set[str]]]:
        """For each vintage, the ER of the statement's own days and the conditions that fail."""
        state, statement = changed(self.source.state, changes), self.source.statement
        through, before = (
            Calculation(state, day, statement.revision)
            for day in (statement.last_day, statement.first_day - timedelta(days=1))
        )
        found = []
        for vintage in self.source.own.vintages:
            worked, earlier = through.worked(vintage.year), before.worked(vintage.year).reduction.ER
            taken = earlier.value if earlier.known else vintage.before.ER
            failed = failed_conditions(worked.parameters)
            failed |= set() if worked.reduction.ER.known else {NOT_CALCULABLE}
            found.append((EXACT.subtract(worked.reduction.ER.value, taken), failed))
        return found

    def fall(self, changes: Iterable[Change]) -> tuple[Decimal, list[str]]:
        """How far the statement's ER falls, and the conditions that newly fail."""
        fall, fails = ZERO, set()
        for (was, failed), (now, failing) in zip(self.signed, self._years(changes), strict=True):
            if failing - failed:
                now = min(ZERO, was if now.is_nan() else now)
                fails |= failing - failed
            fall = EXACT.add(fall, EXACT.subtract(was, now))
        return rounded(fall), sorted(fails)


def _by_input(checked: Iterable[Checked]) -> dict[Input, list[Checked]]:
    found = defaultdict(list)
    for each in checked:
        found[each.parameter, each.of].append(each)
    return found


def _groups(differing: Sequence[Checked]) -> Iterator[list[Checked]]:
    """Group the differences whose effect on ER is calculated together.

    Those in a group have one direction and one unit, so that its effect can be shared by size.
    """
    if len(differing) <= _MOST_ALONE:
        yield from ([each] for each in differing)
        return
    groups = defaultdict(list)
    for each in differing:
        groups[each.parameter, each.of, each.unit, each.found > each.recorded].append(each)
    yield from groups.values()


def _differences(again: _Recalculation, differing: Sequence[Checked]) -> Iterator[Difference]:
    replaced = again.source.latest.memory.replaced
    for group in _groups(differing):
        fall, fails = again.fall(each.change for each in group)
        whole = sum(each.found - each.recorded for each in group)
        for each in group:
            share = rounded(decimal_of(Fraction(fall) * (each.found - each.recorded) / whole))
            corrected = next((replaced[event] for event in each.events if event in replaced), None)
            yield Difference(each, share, fails, corrected)


def _mean_error(sampled: Sequence[Checked]) -> Fraction:
    """The mean of the errors, each as a share of its reading. Readings were drawn by size, so the
    plain mean is the estimate. A reading of 0 was drawn as one of the mean size."""
    sizes = [abs(each.recorded) for each in sampled if each.recorded]
    usual = sum(sizes, Fraction()) / len(sizes) if sizes else None
    errors = [
        (each.found - each.recorded) / size for each in sampled if (size := each.recorded or usual)
    ]
    return sum(errors, Fraction()) / len(errors) if errors else Fraction()


def _projection(source: Source, checked: Sequence[Checked]) -> Iterator[Change]:
    """Project each sampled input's mean error on to its readings that were not checked."""
    population = Population(source).weights
    drawn = (each for each in checked if each.events[0] in population)
    for which, sampled in _by_input(drawn).items():
        if not (error := _mean_error(sampled)):
            continue
        others = population.keys() - {each.events[0] for each in sampled}
        timeline = source.calculation.timeline
        keys = timeline.stock_keys.get(which) or timeline.keys[which]
        every = filter(None, map(source.state.series, keys))
        yield Change(
            rows={
                (series.key, row): Fraction(series.value(row)) * (1 + error)
                for series in every
                for row, event in enumerate(series.numbers)
                if event in others
            }
        )


def compared(
    source: Source,
    file: FilePath,
    map_file: FilePath | None = None,
    materiality: str | int | Decimal | None = None,
    options: Options | None = None,
) -> Comparison:
    threshold = materiality_of(source.statement, source.own, materiality)
    options = options or Options()
    if table := sheet_in(file, options):
        figures = read_sheet(source, file, table, options)
    else:
        figures = read_own_readings(source, file, map_file, options)
    again, differing = _Recalculation(source), [each for each in figures.checked if each.differs]
    known = [each.change for each in differing]
    guessed = list(_projection(source, figures.checked)) if figures.is_sample else []
    overstated = again.fall(known)[0]
    projected = again.fall([*known, *guessed])[0] if guessed else overstated
    differences = sorted(_differences(again, differing), key=lambda each: -abs(each.overstated))
    return Comparison(source, figures, differences, overstated, projected, threshold)


def compare(
    ledger: Ledger,
    file: FilePath,
    statement: int,
    *,
    version: int | None = None,
    map_file: FilePath | None = None,
    materiality: str | int | Decimal | None = None,
    options: Options | None = None,
) -> Comparison:
    """Compare a filled-in sample, or a verifier's own readings, with a statement as signed.

    `materiality` is in percent. Nothing is recorded.
    """
    source = source_with_days(ledger, statement, version)
    return compared(source, file, map_file, materiality, options)
