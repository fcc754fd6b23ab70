"""Spell figures, days and events for a report, and say that something is lacking."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from decimal import Decimal

from calculators.arithmetic import fixed
from ledger.application.views import history
from ledger.events import facts
from ledger.events.claims import StatedFinding, Statement
from ledger.events.period import Period
from ledger.projections.authors import author_of, local_day
from ledger.projections.state import CommitRecord, State
from ledger.statements.blocks import Text

FindingOfYears = tuple[str, StatedFinding]
"""The years that have a finding, such as "2021–2023", and the finding."""


def tonnes(value: str | Decimal) -> str:
    return fixed(Decimal(value))


def covered(statement: Statement) -> str:
    if statement.restates:
        return f"restating the time through {statement.last_day}"
    return f"{statement.first_day} to {statement.last_day}"


def declared(opening: facts.Opening) -> str:
    deficit = f" and a deficit of {tonnes(opening.deficit)} tCO2e" if opening.deficit else ""
    return (
        f"{opening.credits:,} credits{deficit} through {opening.through}: declared, not recomputed"
    )


def days(state: State, spans: Iterable[Period], most: int = 6) -> str:
    return some([state.label(*span).replace("/", " to ") for span in spans], most, ", ")


def some(items: Sequence[str], most: int, between: str = "\n") -> str:
    """Join the first few items, and add a count of the rest."""
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return between.join([*items[:most], *rest])


def author_and_day(state: State, commit: CommitRecord) -> str:
    return f"{author_of(state, commit)}, {local_day(state, commit.at)}"


def signed(state: State, number: int) -> str:
    commit = state.commit_of(number)
    return f"event {number}, signed by {author_of(state, commit)} on {local_day(state, commit.at)}"


def evidence(state: State, event: object) -> str:
    """Name the file that an event gives as its evidence, if it gives one."""
    file = state.at(facts.Evidence, "evidence", getattr(event, "evidence", ""))
    return f"evidence: {file.name}" if file else ""


def joined(*parts: object, between: str = "; ") -> str:
    return between.join(str(part) for part in parts if part)


def advice(what: str, command: str) -> Text:
    """Tell whoever renders the report what it lacks, and the command that supplies it."""
    return Text("advice", f"{what} Run `{command}`.")


def lacking(what: str, command: str, *, before_signing: bool = False) -> tuple[Text, Text]:
    """Say in the report that something is lacking, and advise how to supply it.

    What must be recorded `before_signing` shows only in a later statement or version.
    """
    later = " It must be recorded before a statement or version is signed." * before_signing
    return Text("lacking", what), advice(what + later, command)


def grouped(findings: Sequence[tuple[int, StatedFinding]]) -> list[FindingOfYears]:
    """List each finding once, with all the years in which it is the same."""
    years: dict[tuple[str, ...], list[int]] = defaultdict(list)
    first: dict[tuple[str, ...], StatedFinding] = {}
    for year, finding in findings:
        message = finding.message.replace(f" for {year}.", ".")
        key = (finding.code, finding.severity, message, finding.answer)
        years[key].append(year)
        first.setdefault(key, finding)
    spans = {key: ", ".join(history.spans(each)) for key, each in years.items()}
    return [
        (
            spans[key],
            finding if len(years[key]) == 1 else finding.model_copy(update={"message": key[2]}),
        )
        for key, finding in first.items()
    ]
