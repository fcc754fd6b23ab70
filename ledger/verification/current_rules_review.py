"""What today's rules make of recorded statements. None of it fails a verification."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

from calculators.arithmetic import counted
from calculators.finding import Finding
from ledger.events.claims import StatedFinding, Statement
from ledger.issuance.credits.carry_forward import Account, carry_forward
from ledger.issuance.credits.statement import check_statement
from ledger.issuance.years.calculation import Calculation, Kept, YearResult
from ledger.projections.state import State

Codes = set[tuple[int, str]]
"""Findings' codes, each with its year."""


@dataclass(frozen=True)
class Today:
    """A statement that an earlier revision of the calculator made, under the latest one."""

    statement: int
    revision: int
    credits: int | None
    """What it would give if nothing blocked. None if a figure cannot be calculated."""
    fewer: int | None
    blocking: list[str]
    """Each with its year and its code."""

    @property
    def text(self) -> str:
        said = (
            f"Statement {self.statement} was made under revision {self.revision} of the "
            "calculator. Today's rules"
        )
        if not self.blocking:
            said += " block nothing in it, and give "
        elif self.credits is None:
            return f"{said} would block it. {self._blocks}"
        else:
            said += " would block it. As the record stood, they give "
        if self.fewer:
            moved = f"{abs(self.fewer):,} {'fewer' if self.fewer > 0 else 'more'}"
            return f"{said}{counted(self.credits or 0, 'credit')}, {moved}. {self._blocks}".strip()
        return f"{said}the same credits. {self._blocks}".strip()

    @property
    def _blocks(self) -> str:
        more = len(self.blocking) - 4
        return " ".join([*self.blocking[:4], *[f"{more} more block."] * (more > 0)])


def _credits(calculation: Calculation, results: Sequence[YearResult]) -> int | None:
    if not all(result.reduction.ER.known for result in results):
        return None
    accounts: Iterator[Account] = (
        replace(calculation.account(result.year), blocked=False) for result in results
    )
    return sum(each.issuable for each in carry_forward(accounts, calculation.opening_deficit))


def _codes(years: Iterable[tuple[int, Iterable[Finding | StatedFinding]]]) -> Codes:
    return {(year, f.code) for year, found in years for f in found if f.severity == "warning"}


def _listed(codes: Codes) -> str:
    years = defaultdict(list)
    for year, code in sorted(codes):
        years[code].append(str(year))
    return "; ".join(f"{code} ({', '.join(each)})" for code, each in years.items())


class Hindsight:
    """Checks each statement of one replay, and notes what today's rules say of it."""

    def __init__(self) -> None:
        self._as_made: Kept = {}
        self.kept: Kept = {}
        """Years under today's rules."""
        self._older: dict[int, Today] = {}
        self._warnings: dict[int, tuple[Codes, Codes]] = {}

    def __call__(self, state: State, recorded: Statement) -> None:
        is_older = recorded.revision != state.methodology.revision
        due = check_statement(state, recorded, self._as_made if is_older else self.kept)
        now = self._today(state, recorded) if is_older else None
        now = _codes((v.year, v.findings) for v in due.years) if now is None else now
        then = _codes((v.year, v.findings) for v in recorded.years)
        self._warnings[recorded.statement] = now - then, then - now

    def _today(self, state: State, recorded: Statement) -> Codes:
        calculation = Calculation(state, recorded.last_day, kept=self.kept)
        results = calculation.years(recorded.last_day.year)
        credits = _credits(calculation, results)
        self._older[recorded.statement] = Today(
            recorded.statement,
            recorded.revision,
            credits,
            None if credits is None else recorded.credits - credits,
            [f"{r.year} {f.code}: {f.message}" for r in results for f in r.findings if f.blocks],
        )
        return _codes((result.year, result.findings) for result in results)

    @property
    def older(self) -> list[Today]:
        return list(self._older.values())

    def remarks(self) -> Iterator[str]:
        """A later statement repeats earlier years, so each difference is told only once."""
        yield from (each.text for each in self.older)
        told: Codes = set()
        for number, (added, gone) in self._warnings.items():
            said = [
                f"{words} {_listed(codes - told)}."
                for words, codes in (("They add", added), ("They no longer warn of", gone))
                if codes - told
            ]
            told |= added | gone
            if said:
                opening = f"Today's warnings differ from those that statement {number} lists."
                yield " ".join([opening, *said])
