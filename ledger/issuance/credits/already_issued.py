"""Calculate the credits that the carry-forward rule counts as already issued, once a registry has
issued some.

For each statement and vintage, it takes

    K + max(0, claimed − K − fall)

K is what the registry issued. `fall` is how far the ER of the statement's days, with the deficit
carried into them, has dropped since the statement was signed. So credits that the registry left
out are never claimed by a later statement, and a correction that explains the registry's cut is not
taken off a second time. The result is never below K, whatever `fall` is.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from decimal import Decimal
from functools import lru_cache

from calculators.figure import Figure, Label, lift, maximum, minimum, total
from ledger.events.claims import Statement, Vintage
from ledger.events.registry import RefusedDays, RegistryIssuance
from ledger.issuance.credits.carry_forward import REF
from ledger.projections.state import State

YearToDate = Callable[[date], Figure]
"""One year's ER through a day. It is 0 if no day up to then is credited."""
_DAY = timedelta(days=1)


@dataclass(frozen=True)
class Claim:
    """What the current version of a statement claims for one vintage, and what was issued."""

    statement: Statement
    vintage: Vintage
    previous: Vintage | None
    """The same year in the statement before, if that lists it."""
    records: dict[int, RegistryIssuance]

    @property
    def claimed(self) -> int:
        return self.vintage.issuable

    @property
    def issued(self) -> int:
        return sum(each.credits for each in self.records.values())

    @property
    def is_instalment(self) -> bool:
        """Whether the latest record says that more is to come."""
        return bool(self.records) and self.records[max(self.records)].partial

    @property
    def refused(self) -> list[RefusedDays]:
        """The days that any record names, each span once."""
        spans = {days.first_day: days for each in self.records.values() for days in each.refused}
        return [spans[first] for first in sorted(spans)]

    @property
    def is_cut(self) -> bool:
        """Whether the registry has finished issuing, and issued less than was claimed."""
        return bool(self.records) and not self.is_instalment and self.issued < self.claimed


def claims_of(state: State) -> Iterator[Claim]:
    """The claim of each current statement for each year in which it covers days."""
    records: dict[tuple[int, int], dict[int, RegistryIssuance]] = defaultdict(dict)
    for number, each in state.all(RegistryIssuance).items():
        records[each.statement, each.vintage][number] = each
    before: tuple[Vintage, ...] = ()
    for statement in state.statements:
        first_year = 9999 if statement.restates else statement.first_day.year
        for v in [each for each in statement.years if each.issuable or each.year >= first_year]:
            previous = next((each for each in reversed(before) if each.year == v.year), None)
            yield Claim(statement, v, previous, records[statement.statement, v.year])
        before = statement.years


def ER_of_days(to_date: YearToDate, first: date, last: date) -> Figure:
    """Return the ER of a span of days, as the year to its last day less the year before its
    first. A yearly cap or test then applies only once."""
    return to_date(last) - to_date(first - _DAY)


def _with_deficit(before: Figure, through: Figure) -> Figure:
    """Return the ER of some days plus the deficit carried into them. `before` and `through` are
    the tonnes left to issue before those days and at their end."""
    return through - before + minimum(0, before)


def _fall(claim: Claim, balance: Figure, to_date: YearToDate, revision: int) -> Figure:
    """Calculate `fall`: how far the ER of a claim's days has dropped since it was signed.

    `balance` is the deficit carried into the year, less what is taken as issued for the year's
    earlier statements. The result is unknown if corrections leave the days with no figure.
    """
    v, statement = claim.vintage, claim.statement
    ER_before = v.restated.ER_now if v.restated else claim.previous.ER if claim.previous else 0
    balance_then = lift(v.carried_in) - v.already_issued
    before_then, through_then = balance_then + ER_before, balance_then + v.ER
    through_now = balance + to_date(statement.last_day)
    if claim.refused:
        fall = total(
            lift(days.ER) - ER_of_days(to_date, days.first_day, days.last_day)
            for days in claim.refused
        )
    else:
        before_now = balance + to_date(statement.first_day - _DAY)
        fall = _with_deficit(before_then, through_then) - _with_deficit(before_now, through_now)
    if statement.revision != revision:
        # Another revision may share a year's ER out differently between its days. That is no fall,
        # so only as much counts as the year to date has lost.
        fall = minimum(fall, through_then - through_now)
    return maximum(0, fall)


def _input(name: str, claim: Claim, value: Decimal | int, meaning: str) -> Figure:
    of, year = f"statement {claim.statement.name}", claim.vintage.year
    label = Label(name, "tCO2e", of, year, "input", meaning=meaning)
    return Figure(Decimal(value), "input", label=label, events=tuple(claim.records))


@lru_cache(maxsize=4096)
def _claimed(statement: str, event: int, year: int, credits: int) -> Figure:
    label = Label("issued", "tCO2e", f"statement {statement}", year, "input")
    return Figure(Decimal(credits), "input", label=label, events=(event,))


def claimed(claim: Claim) -> Figure:
    """The credits claimed, as a figure that names the statement's event."""
    statement = claim.statement
    return _claimed(statement.name, statement.computed_from, claim.vintage.year, claim.claimed)


def taken_as_issued(
    claims: Iterable[Claim], to_date: YearToDate, revision: int, carried_in: Figure
) -> Figure:
    """Add up the module's formula over one year's claims. `to_date` follows the rules of
    `revision`."""
    taken: list[Figure] = []
    for claim in claims:
        year, of = claim.vintage.year, f"statement {claim.statement.name}"
        if not claim.records:
            taken += [claimed(claim)] if claim.claimed else []
            continue
        K = _input("registry_issued", claim, claim.issued, "Issued by the registry, as recorded")
        not_issued = claimed(claim) - K
        if claim.is_cut:
            fall = _fall(claim, carried_in - total(taken), to_date, revision)
            meaning = "Drop in the ER of its days since it was signed"
            not_issued -= _input("fall", claim, fall.value if fall.known else 0, meaning)
        label = Label("taken_as_issued", "tCO2e", of, year, ref=REF, meaning="For one statement")
        taken.append((K + maximum(0, not_issued)).named(label))
    meaning = "Claimed before, adjusted for what the registry issued"
    return total(taken).named(Label("taken_as_issued", "tCO2e", "", year, ref=REF, meaning=meaning))
