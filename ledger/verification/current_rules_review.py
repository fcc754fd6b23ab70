"""Run the current checks on each recorded statement. This gives the review result of `verify`.

A statement of today's revision fails if it was signed while something blocked. For an earlier
revision that is a remark, unless the review is strict.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace

from calculators.arithmetic import counted
from calculators.finding import Finding
from ledger import revisions
from ledger.errors import VerificationFailed
from ledger.events.claims import StatedFinding, Statement
from ledger.issuance.credits.carry_forward import Account, carry_forward
from ledger.issuance.years.calculation import Calculation, YearCache, YearResult
from ledger.projections.state import State

Codes = set[tuple[int, str]]
"""Findings' codes, each with its year."""


@dataclass(frozen=True)
class CurrentRulesResult:
    """The credits and blocking findings that the latest revision gives for a statement of an
    earlier one."""

    statement: int
    revision: int
    credits: int | None
    """What it would give if nothing blocked. None if a figure cannot be calculated."""
    fewer: int | None
    blocking: list[str]
    """Each with its year and its code."""

    @property
    def text(self) -> str:
        sentence = (
            f"Statement {self.statement} was made under revision {self.revision} of the "
            "calculator. Today's rules"
        )
        if not self.blocking:
            sentence += " block nothing in it, and give "
        elif self.credits is None:
            return f"{sentence} would block it. {self._blocks}"
        else:
            sentence += " would block it. As the record stood, they give "
        if self.fewer:
            moved = f"{abs(self.fewer):,} {'fewer' if self.fewer > 0 else 'more'}"
            return (
                f"{sentence}{counted(self.credits or 0, 'credit')}, {moved}. {self._blocks}".strip()
            )
        return f"{sentence}the same credits. {self._blocks}".strip()

    @property
    def _blocks(self) -> str:
        more = len(self.blocking) - 4
        return " ".join([*self.blocking[:4], *[f"{more} more block."] * (more > 0)])


def _credits(calculation: Calculation, results: Sequence[YearResult], closed: bool) -> int | None:
    """Return the credits that these years would give if nothing blocked."""
    if not all(result.reduction.ER.known for result in results):
        return None
    accounts: Iterator[Account] = (
        replace(calculation.account(result.year, closed), blocked=False) for result in results
    )
    return sum(each.issuable for each in carry_forward(accounts, calculation.opening_deficit))


def _warnings(years: Iterable[tuple[int, Iterable[Finding | StatedFinding]]]) -> Codes:
    return {(year, f.code) for year, found in years for f in found if f.severity == "warning"}


def _listed(codes: Codes) -> str:
    years = defaultdict(list)
    for year, code in sorted(codes):
        years[code].append(str(year))
    return "; ".join(f"{code} ({', '.join(each)})" for code, each in years.items())


def _unlisted_answers(recorded: Statement, found: Mapping[int, list[Finding]]) -> Codes:
    """Return the answers that a statement needed in order not to be blocked, but does not list."""
    due = {(year, f.code, f.answer) for year, each in found.items() for f in each if f.asked}
    listed = {(v.year, f.code, f.answer) for v in recorded.years for f in v.findings if f.asked}
    return {(year, code) for year, code, _ in due - listed}


class Review:
    """Runs today's checks on each statement of one replay, and collects what they say."""

    def __init__(self, kept: YearCache, *, strict: bool = False) -> None:
        self.kept, self.strict = kept, strict
        self.older: list[CurrentRulesResult] = []
        self._changed_warnings: list[tuple[Statement, Codes, Codes]] = []

    def check(self, state: State, recorded: Statement) -> None:
        """Raise VerificationFailed if the statement fails. `state` is the one just before it."""
        if recorded.version > 1:  # remarks are only made on versions that claim credits
            number = recorded.statement
            self.older = [each for each in self.older if each.statement != number]
            self._changed_warnings = [w for w in self._changed_warnings if w[0].statement != number]
        calculation = Calculation(state, recorded.last_day, kept=self.kept)
        found = {vintage.year: calculation.findings(vintage.year) for vintage in recorded.years}
        blocking = [
            f"{year} {f.code}: {f.message}"
            for year, each in found.items()
            for f in each
            if f.blocks
        ]
        now = _warnings(found.items())
        then = _warnings((vintage.year, vintage.findings) for vintage in recorded.years)
        self._changed_warnings.append((recorded, now - then, then - now))
        name = f"Statement {recorded.name}"
        if revisions.is_superseded(recorded):
            results = calculation.years(recorded.last_day.year, closed=recorded.restates)
            credits = _credits(calculation, results, recorded.restates)
            fewer = None if credits is None else recorded.credits - credits
            today = CurrentRulesResult(
                recorded.statement, recorded.revision, credits, fewer, blocking
            )
            self.older.append(today)
            if blocking and self.strict:
                raise VerificationFailed(today.text)
        elif blocking:
            lines = [f"{name} was signed while these findings block:", *blocking[:12]]
            raise VerificationFailed("\n  ".join(lines))
        elif unlisted := _unlisted_answers(recorded, found):
            year, code = min(unlisted)
            raise VerificationFailed(f"{name} leaves out the owner's answer to {code} in {year}.")

    def remarks(self) -> Iterator[str]:
        same = [each for each in self.older if not each.blocking and not each.fewer]
        if len(same) > 2:
            yield (
                f"Earlier revisions of the calculator made {len(self.older):,} statements. In "
                f"{len(same):,} of them, today's rules block nothing and give the same credits."
            )
        yield from (each.text for each in self.older if len(same) <= 2 or each not in same)
        reported: Codes = set()  # a later statement repeats earlier years, so report each only once
        for statement, added, gone in self._changed_warnings:
            phrases = [
                f"{words} {_listed(codes - reported)}."
                for words, codes in (("They add", added), ("They no longer warn of", gone))
                if codes - reported
            ]
            reported |= added | gone
            if phrases:
                opening = (
                    f"Today's warnings differ from those that statement {statement.name} lists."
                )
                yield " ".join([opening, *phrases])
