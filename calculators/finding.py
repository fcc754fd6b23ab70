"""Define findings, which checks report, and the rule that defines each finding's code.

Each rule is defined beside the check or the equation that raises it.
"""

import shlex
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from decimal import Decimal
from itertools import islice
from typing import Literal

from calculators import sources

EVENTS_NAMED = 24
REVISE_EVENT = "revise {event} VALUE UNIT --reason TEXT"
REVISE_ANY = "revise EVENT VALUE UNIT --reason TEXT"
"""The command for a finding that cannot tell which of its events is the wrong one."""
Severity = Literal["blocking", "warning"]
Outcome = Literal["blocks", "breach", "asks", "warns"]
"""`blocks` until the record is completed or corrected. A `breach` of applicability may also be
forfeited. What `asks` blocks until an owner answers it."""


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
    """Whether it blocks until an owner answers it."""
    command: str = ""
    """The remedy as a command. Words in capitals are for the user to fill in."""
    tonnes: Decimal | None = None
    """About how many tonnes of ER it affects, where that can be told."""
    named: Mapping[str, int] = field(default_factory=dict, compare=False)
    """The topics that an answer must cover, each with the newest event that it depends on."""

    @property
    def blocks(self) -> bool:
        return self.severity == "blocking"

    @property
    def outcome(self) -> Outcome:
        if not self.blocks:
            return "warns"
        return "asks" if self.asked else "breach" if self.forfeitable else "blocks"

    def as_warning(self) -> "Finding":
        """The same finding as a warning, for a fault that does not raise ER."""
        return replace(self, severity="warning", asked=False, forfeitable=False)

    def forfeited(self) -> "Finding":
        """Return the finding as it is once its days are forfeited. Only a breach changes, to a
        warning."""
        if not self.forfeitable:
            return self
        remedy = "None is needed: those days are forfeited."
        return replace(self, severity="warning", remedy=remedy, command="")


@dataclass(frozen=True)
class Rule:
    """The one definition of a finding's code. docs/findings.md is made from these."""

    code: str
    outcome: Outcome
    """Its most severe outcome. Where it does not raise ER, a check may make it a warning."""
    cause: str
    basis: str
    """What it rests on. A finding may give its own methodology's paragraph instead."""
    remedy: str
    command: str = ""
    """What follows `tonnebook`. In it and in the remedy, `found` fills in each {field}."""

    @classmethod
    def breach(cls, code: str, cause: str, basis: str) -> "Rule":
        """Define a rule for an applicability condition that numbers can test. Its year may be
        forfeited."""
        remedy = "Correct the record if it is wrong. Otherwise the year must be given up."
        return cls(code, "breach", cause, basis, remedy, "forfeit {year} --reason TEXT")

    @classmethod
    def explainable(
        cls, code: str, cause: str, basis: str = sources.QA_QC, remedy: str = ""
    ) -> "Rule":
        """Define a warning that a correct record can raise, and that a note can answer."""
        remedy = remedy or "Revise what is wrong, or explain the difference."
        command = f"note TEXT --answers {code} --year {{year}}"
        return cls(code, "warns", cause, basis, remedy, command)

    def found(
        self,
        message: str,
        events: Iterable[int] = (),
        *,
        basis: str | None = None,
        subject: str = "",
        tonnes: Decimal | None = None,
        named: Mapping[str, int] | None = None,
        **fields: object,
    ) -> Finding:
        """Make a finding under this rule.

        With a `basis` of "", that of the equation which needed the value is filled in later.
        In the command, an option whose field is empty is left out. Unless `named` says otherwise,
        the finding names each of its events.
        """
        events = list(events)
        command = _filled(self.command, fields)
        return Finding(
            self.code,
            "warning" if self.outcome == "warns" else "blocking",
            message,
            self.basis if basis is None else basis,
            self.remedy.format_map(fields) + (f" Run `{command}`." if command else ""),
            _first(events),
            subject,
            self.outcome == "breach",
            asked=self.outcome == "asks",
            command=command,
            tonnes=tonnes,
            named=named or {f"event {n}": n for n in events} or {"all": 0},
        )

    def advice(self, message: str, remedy: str, events: Iterable[int] = ()) -> Finding:
        """Make a warning under this code, for a milder case that the rule's own remedy does not
        fit."""
        return Finding(self.code, "warning", message, self.basis, remedy, _first(events))


def choose_command(name: str, option: str = "OPTION") -> str:
    """Return a rule's command for changing a choice, from the day on which the present option
    began."""
    return f"choose {name} {option} --from {{since}} --reason TEXT"


def _filled(command: str, fields: Mapping[str, object]) -> str:
    words: list[str] = []
    for word in command.split():
        if text := word.format_map(fields):
            words.append(shlex.quote(text))
        elif words and words[-1].startswith("--"):
            words.pop()
    return " ".join(["tonnebook", *words]) if words else ""


class CannotCalculate(Exception):
    """Raised when an equation or a check lacks what it needs. The caller reports its finding."""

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
    """Make a finding for a missing value. Its paragraph is filled in from the equation that
    needed it."""
    return Finding(code, "blocking", message, "", remedy, subject=subject)
