"""Run every check on a year: the methodology's own, and those of the record."""

from collections.abc import Iterable, Iterator, Sequence

from calculators.derivation import Trial
from calculators.finding import Finding
from ledger.checks import (
    answers,
    balances,
    capacity,
    components,
    counted_before_service,
    coverage,
    declared_conditions,
    device_entries,
    double_counting,
    duplicate_meters,
    equation_amendments,
    implausible_values,
    intervals,
    metering,
    missing_months,
    opening_position,
    outliers,
    part_year_overpayment,
    registered,
    run_methodology_checks,
    skipped_days,
    substitutes,
    surveys,
    tests_on_means,
    unsampled_time,
    yearly_outliers,
)
from ledger.checks.input_effects import InputEffects
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.components import earning

_OF_ANY_YEAR = (
    coverage,
    missing_months,
    substitutes,
    implausible_values,
    balances,
    outliers,
    double_counting,
    duplicate_meters,
    metering,
)
"""The checks that also run on the years of a baseline's history."""


def _applicability(y: AnnualSet, trial: Trial) -> Iterator[Finding]:
    """Check the methodology's conditions. One that fails only on forfeited days only warns."""

    def found_in(x: AnnualSet) -> Iterator[Finding]:
        yield from run_methodology_checks.findings(x.methodology, x, trial)
        for part in x.parts:
            yield from declared_conditions.conditions(part)
        # `x` has the choices and equations of its last day. Earlier ones have their own tests.
        for part in x.parts[:-1]:
            if any(part.chosen(*key) != x.chosen(*key) for key in x.timeline.choices) or (
                part.methodology is not x.methodology
            ):
                yield from run_methodology_checks.findings(part.methodology, part, trial)

    if not y.forfeits and earning(y) is y:
        yield from found_in(y)
        return
    kept = earning(y).kept()
    on_kept_days = [each for each in found_in(kept) if each.forfeitable] if kept else []
    yield from on_kept_days
    codes = {each.code for each in on_kept_days}
    yield from (each.forfeited() for each in found_in(y) if each.code not in codes)


def _settled_days(y: AnnualSet, effects: InputEffects) -> list[AnnualSet]:
    """The days before an opening position whose readings still count.

    Those of this year count in its yearly rules, and those of any year count as decaying waste.
    """
    if y.state.opening is None:
        return []
    years = (
        year
        for year in y.timeline.crediting_years
        if year == y.year or (year < y.year and effects.counts_decay)
    )
    return [x for year in years if (x := y.years.crediting(year).settled_days()).window]


def ordered(y: AnnualSet, found: Iterable[Finding]) -> list[Finding]:
    """List each finding once with its answer: those that block, those that ask, then warnings."""
    unique = {(each.code, each.message): each for each in found}
    final = (
        answers.answered(y.state, y.year, each, y.timeline.through) for each in unique.values()
    )
    return sorted(final, key=lambda each: (not each.blocks, each.outcome == "asks"))


def findings(y: AnnualSet, trial: Trial, history_years: Sequence[int]) -> list[Finding]:
    """All of a year's findings. `trial` is that of its ER, which uses the `history_years`."""
    effects, history = InputEffects(y, trial), [y.history(year) for year in history_years]
    applicability = list(_applicability(y, trial))
    found = [*skipped_days.findings(y), *part_year_overpayment.findings(y)]
    found += [*opening_position.findings(y, trial, applicability), *applicability]
    for x in (*history, y):
        for check in _OF_ANY_YEAR:
            found += check.findings(x, effects)
        found += yearly_outliers.findings(x, effects, history)
    for x in _settled_days(y, effects):
        found += [*double_counting.findings(x, effects), *duplicate_meters.findings(x, effects)]
    found += capacity.findings(y, effects)
    found += equation_amendments.findings(y)
    found += registered.findings(y, effects)
    for formula_check in (
        intervals,
        tests_on_means,
        unsampled_time,
        counted_before_service,
        surveys,
    ):
        found += formula_check.findings(y, effects)
    found += [*device_entries.findings(y), *components.findings(y, effects)]
    found += declared_conditions.findings(y)
    return ordered(y, found)
