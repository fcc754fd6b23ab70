"""Calculate each vintage of a statement's own days, with the derivation that a report prints.

The days are calculated alone, so that the workings show only the period's own readings. Caps and
weighted means work on a whole year, so the period's true share of its year can differ from that.
The difference is kept as an adjustment, which the report shows.
"""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property

from calculators.arithmetic import rounded
from calculators.derivation import nodes
from calculators.figure import Figure
from calculators.result import Reduction
from ledger.events import period
from ledger.issuance.credits.period_by_vintage import OwnVintage, Tonnes
from ledger.issuance.years.calculation import Calculation
from ledger.projections.years.annual import AnnualSet

Subject = tuple[str, str]
"""A parameter's name, and what it is of."""
_USES = {"BE": "baseline emissions", "PE": "project emissions", "LE": "leakage"}


@dataclass(frozen=True)
class WorkedVintage:
    own: OwnVintage
    days: AnnualSet
    """The parameters over the statement's own days."""
    basis: AnnualSet
    """The days that `reduction` covers: `days`, or the year to date if they cannot stand alone."""
    reduction: Reduction

    @property
    def year(self) -> int:
        return self.own.year

    @property
    def worked(self) -> Tonnes:
        return Tonnes(*(getattr(self.reduction, name).value for name in Tonnes._fields))

    @property
    def adjustment(self) -> Tonnes | None:
        """The period's own figures less those of the workings, unless that rounds to zero."""
        gap = self.own.tonnes.less(self.worked)
        return gap if any(rounded(each, 3) for each in gap) else None

    @cached_property
    def nodes(self) -> list[Figure]:
        return nodes(self.reduction.ER)

    @cached_property
    def uses(self) -> dict[Subject, list[str]]:
        """For each parameter, which of baseline emissions, project emissions and leakage use it."""

        def subjects(figures: list[Figure]) -> set[Subject]:
            return {(each.label.name, each.label.of) for each in figures if each.label}

        found = defaultdict(list)
        for head, use in _USES.items():
            for subject in subjects(nodes(getattr(self.reduction, head))):
                found[subject].append(use)
        return {each: found.get(each, ["what is withheld"]) for each in subjects(self.nodes)}


def worked_vintage(calculation: Calculation, own: OwnVintage) -> WorkedVintage:
    worked = calculation.worked(own.year)
    year = worked.parameters
    start = period.midnight(own.first_day, calculation.state.tz)
    days = year.during([period.Period(start, year.calendar.end)])
    if days is not year and (alone := calculation.revision.year_reduction(days)).ER.known:
        return WorkedVintage(own, days, days, alone)
    return WorkedVintage(own, days, year, worked.reduction)
