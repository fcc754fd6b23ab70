"""The rule that turns yearly reductions into credits. It holds under every methodology.

    remainder = ER as known now + deficit carried in − credits already issued for the year
    credits   = floor(max(0, remainder)), or 0 if the year is closed or blocked
    carried   = min(0, remainder)

So −30 and then +100 give 0 and 70. Credits are whole tonnes; deficits stay exact. The credits
already issued are those that current statements claimed, until a registry's issuance is recorded:
see `already_issued`.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from calculators.arithmetic import ZERO
from calculators.figure import Figure, Label, apply, lift, maximum, minimum

REF = "carry-forward"


@dataclass(frozen=True)
class Account:
    year: int
    ER: Figure
    issued: Figure
    """The credits that statements have claimed for the year."""
    closed: bool = False
    """Whether an earlier statement covered the year to its end."""
    blocked: bool = False
    taken_as_issued: Callable[[Figure], Figure] | None = None
    """If a registry has issued for the year, this replaces `issued`. It is given the deficit that
    is carried in."""


@dataclass(frozen=True)
class Balance:
    carried_in: Figure
    issued: Figure
    taken_as_issued: Figure
    credits: Figure
    carried_out: Figure
    unclaimed: int
    """Whole tonnes by which a closed year has risen. They are shown, and never issued."""

    @property
    def issuable(self) -> int:
        return int(self.credits.value)


def _named(figure: Figure, name: str, year: int, meaning: str) -> Figure:
    return figure.named(Label(name, "tCO2e", "", year, ref=REF, meaning=meaning))


def carry_forward(
    accounts: Iterable[Account], brought_in: Figure | None = None
) -> Iterator[Balance]:
    """Yield each year's balance in turn, passing its deficit on to the next year."""
    carried, blocked = brought_in or lift(0), False
    for account in accounts:
        year = account.year
        blocked = blocked or account.blocked or not account.ER.known
        carried_in = _named(carried, "carried_in", year, "Deficit from earlier years")
        taken = account.taken_as_issued(carried_in) if account.taken_as_issued else account.issued
        remainder = apply("round", carried_in + account.ER - taken)
        remainder = _named(remainder, "remainder", year, "What is left to issue, or to make good")
        whole = apply("floor", maximum(0, remainder))
        nil = Figure(ZERO, "nil", (whole,))
        if blocked:
            credits = _named(nil, "credits", year, "None: this year or an earlier one is blocked")
        elif account.closed:
            credits = _named(nil, "credits", year, "None: a statement has closed this year")
        else:
            credits = _named(whole, "credits", year, "Whole tonnes that may be issued")
        carried = _named(minimum(0, remainder), "carried_out", year, "Deficit left for later years")
        unclaimed = int(whole.value) if account.closed and not blocked else 0
        yield Balance(carried_in, account.issued, taken, credits, carried, unclaimed)
