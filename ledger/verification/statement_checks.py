"""Run the figures check and the review on each statement of a replay, and keep them apart."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import NamedTuple

from ledger import revisions
from ledger.errors import TonnebookError, VerificationFailed
from ledger.events.claims import Statement
from ledger.issuance.years.calculation import YearCache
from ledger.projections.replaying.replay import OnStatement
from ledger.projections.state import State
from ledger.verification.current_rules_review import Review
from ledger.verification.figures import check_figures


def _described(fault: Exception) -> str:
    return str(fault) if isinstance(fault, TonnebookError) else f"{type(fault).__name__}: {fault}"


class Failure(NamedTuple):
    cause: str
    place: str = ""

    def __str__(self) -> str:
        return f"Verification failed{self.place and f' at {self.place}'}. {self.cause}"


class StatementChecks:
    """Records the first failure of each kind without raising, so that the replay continues."""

    def __init__(self, *, strict: bool = False, reviews_older: bool = True) -> None:
        self.review = Review({}, strict=strict)
        self.figures_failure: Failure | None = None
        self.review_failure: Failure | None = None
        self.review_faults: list[str] = []
        """For each part of the review that ended in an error of the program, what it said."""
        self._reviews_older = reviews_older
        self._kept_for_older: YearCache = {}

    def __call__(self, state: State, recorded: Statement) -> None:
        if self.figures_failure:
            return  # every later statement builds on the one that failed
        if recorded.version > 1 and state.size == state.memory.commits[-1].size:
            self.review.kept.clear()  # its findings may rest on the versions that are replaced
        place = f"event {state.size}, in commit {len(state.memory.commits) + 1}"
        try:
            is_older = revisions.is_superseded(recorded)
            check_figures(state, recorded, self._kept_for_older if is_older else self.review.kept)
        except Exception as failure:
            self.figures_failure = Failure(_described(failure), place)
            return
        if self._reviews_older or not is_older:
            with self.reviewing(f"statement {recorded.name}"):
                try:
                    self.review.check(state, recorded)
                except VerificationFailed as failure:
                    self.review_failure = self.review_failure or Failure(str(failure), place)

    @contextmanager
    def reviewing(self, subject: str) -> Iterator[None]:
        """Note any error in this part of the review, so that it stops nothing else."""
        try:
            yield
        except Exception as fault:
            self.review.kept.clear()
            message = f"Today's checks could not finish on {subject} ({_described(fault)})."
            self.review_faults.append(message)
            if self.review.strict:
                self.review_failure = self.review_failure or Failure(message)


def failing_at_once(*, strict: bool = False) -> OnStatement:
    """Return a statement check that raises at the first failure, for a replay that precedes a
    write.

    With `strict`, today's checks must also pass a statement of an earlier revision.
    """
    checks = StatementChecks(strict=strict, reviews_older=strict)

    def check(state: State, recorded: Statement) -> None:
        checks(state, recorded)
        if failure := checks.figures_failure or checks.review_failure:
            raise VerificationFailed(failure.cause)

    return check
