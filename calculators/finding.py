"""Findings: what stands between a year and its credits, or what a verifier would ask about."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import islice
from typing import Literal

EVENTS_NAMED = 24
Severity = Literal["blocking", "warning"]


@dataclass(frozen=True)
class Finding:
    code: str
    severity: Severity
    message: str
    paragraph: str
    remedy: str
    events: tuple[int, ...] = ()
    subject: str = ""
    """The parameter or choice that is lacking, if one is."""
    forfeitable: bool = False
    answer: str = ""
    answer_event: int | None = None
    asked: bool = False

    @property
    def blocks(self) -> bool:
        return self.severity == "blocking"

    def forfeited(self) -> "Finding":
        """As it stands once the year is given up. Missing data still blocks."""
        if not self.forfeitable:
            return self
        return replace(self, severity="warning", remedy="None is needed: the year is forfeited.")


class Lacking(Exception):
    """Ends an equation or a check that cannot go on. It becomes a finding, never a crash."""

    def __init__(self, finding: Finding) -> None:
        super().__init__(finding.message)
        self.finding = finding


def _first(events: Iterable[int]) -> tuple[int, ...]:
    return tuple(sorted(set(islice(events, EVENTS_NAMED))))


def warning(
    code: str, paragraph: str, message: str, remedy: str, events: Iterable[int] = ()
) -> Finding:
    return Finding(code, "warning", message, paragraph, remedy, _first(events))


def blocking(
    code: str, paragraph: str, message: str, remedy: str, events: Iterable[int] = ()
) -> Finding:
    return Finding(code, "blocking", message, paragraph, remedy, _first(events))


def breach(code: str, paragraph: str, message: str, events: Iterable[int] = ()) -> Finding:
    """An applicability condition that fails. It blocks until the owner forfeits the year."""
    remedy = "Correct the record if it is wrong; otherwise give up the year with `forfeit`."
    return Finding(code, "blocking", message, paragraph, remedy, _first(events), forfeitable=True)


def absence(subject: str, message: str, remedy: str, code: str = "missing-value") -> Finding:
    """A lacking value. Its paragraph is filled in from the equation that needed it."""
    return Finding(code, "blocking", message, "", remedy, subject=subject)
