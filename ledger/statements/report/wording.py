"""How a report spells figures, days and events, and says that something is lacking."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal

from calculators.arithmetic import fixed
from ledger.application.views import history
from ledger.events import facts
from ledger.events.claims import StatedFinding, Statement
from ledger.events.period import Period
from ledger.projections.state import State
from ledger.statements.blocks import Block, Text
from ledger.statements.source import Source

FindingOfYears = tuple[str, StatedFinding]
"""A finding, after the years that have it, such as "2021–2023"."""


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
    """The first few, and a count of the rest."""
    rest = [f"and {len(items) - most:,} more"] if len(items) > most else []
    return between.join([*items[:most], *rest])


def signed(state: State, number: int) -> str:
    commit = state.commit_of(number)
    return f"event {number}, signed by {commit.author} on {commit.at[:10]}"


def evidence(state: State, event: object) -> str:
    """Names the file that an event gives as its evidence, if it gives one."""
    file = state.at(facts.Evidence, "evidence", getattr(event, "evidence", ""))
    return f"evidence: {file.name}" if file else ""


def joined(*parts: object, between: str = "; ") -> str:
    return between.join(str(part) for part in parts if part)


def command_for(particular: str) -> str:
    value = {"participants": "NAME", "registered": "DAY"}.get(particular, "TEXT")
    return f"tonnebook particulars --{particular.replace('_', '-')} {value}"


def narrative(source: Source, particular: str, what: str) -> Iterator[Block]:
    """A section's text in the owner's words, or else the command that records it."""
    text = source.particulars.get(particular)
    if text is None:
        yield Text(
            "lacking", f"The ledger has no {what}. To add it, run:\n{command_for(particular)}"
        )
        return
    yield from (Text("paragraph", each.strip()) for each in text.split("\n\n") if each.strip())
    if particular not in source.state.particulars:
        yield Text("remark", "This text was recorded after the statement was signed.")


def grouped(findings: Sequence[tuple[int, StatedFinding]]) -> list[FindingOfYears]:
    """A finding that is the same in several years stands once, with those years."""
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
