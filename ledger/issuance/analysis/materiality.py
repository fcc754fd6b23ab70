"""The materiality threshold: the share of a statement's ER from which an overstatement matters."""

from dataclasses import dataclass
from decimal import Decimal

from calculators.arithmetic import EXACT, plain
from ledger.errors import InputError
from ledger.events import number
from ledger.events.claims import Statement
from ledger.issuance.credits.period_by_vintage import OwnPeriod


@dataclass(frozen=True)
class Materiality:
    percent: Decimal
    basis: str
    """Where the percentage comes from, as a phrase."""
    ER: Decimal
    """The emission reductions of the statement's own days."""

    @property
    def tonnes(self) -> Decimal:
        return EXACT.divide(EXACT.multiply(self.ER.copy_abs(), self.percent), 100)

    def is_reached_by(self, overstated: Decimal) -> bool:
        return overstated > 0 and overstated >= self.tonnes


def cdm_threshold(yearly_reductions: Decimal, *, small_scale: bool) -> tuple[Decimal, str]:
    """Return the percentage from decision 9/CMP.7, and a description of the projects that it is
    for.

    Microscale projects have 10 %, but a ledger does not record that a project is one.
    """
    if yearly_reductions > 500_000:
        return Decimal("0.5"), "more than 500,000 t a year"
    if yearly_reductions >= 300_000:
        return Decimal(1), "300,000 to 500,000 t a year"
    if small_scale:
        return Decimal(5), "a small-scale project"
    return Decimal(2), "a large-scale project under 300,000 t a year"


def _yearly_reductions(own: OwnPeriod) -> Decimal:
    """Scale the period's ER to one year. A whole calendar year is left as it is."""
    years = Decimal(0)
    for vintage in own.vintages:
        days = sum((last - first).days + 1 for first, last in vintage.days)
        length = vintage.last_day.replace(month=12, day=31).timetuple().tm_yday
        years = EXACT.add(years, EXACT.divide(days, length))
    return EXACT.divide(own.tonnes.ER, years) if years else Decimal(0)


def given_percent(given: str | int | Decimal) -> Decimal:
    percent = Decimal(number.stored(str(given).strip().removesuffix("%").strip()))
    if not 0 <= percent <= 100:
        raise InputError(f"A materiality threshold is 0 to 100 percent, and {given} is not.")
    return Decimal(plain(percent.copy_abs()))


def materiality_of(
    statement: Statement, own: OwnPeriod, given: str | int | Decimal | None = None
) -> Materiality:
    """Return the threshold that the verifier gave, or else the CDM's for a project of this size."""
    if given is not None:
        return Materiality(given_percent(given), "as the verifier set it", own.tonnes.ER)
    small_scale = statement.methodology.upper().startswith("AMS")
    percent, size = cdm_threshold(_yearly_reductions(own), small_scale=small_scale)
    return Materiality(percent, f"the CDM's threshold for {size}", own.tonnes.ER)
