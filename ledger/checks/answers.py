"""Match findings with the notes that answer them.

A finding that asks names its topics, such as "EG 2020-03" or "event 41". An answer lists the topics
that were open when it was signed. It stops covering a topic once a newer event affects it.
"""

from dataclasses import replace
from datetime import date

from calculators.finding import Finding
from ledger.events.facts import Note
from ledger.projections.state import State

_LONGEST_TOPIC = 80


def _entry(year: int, topic: str) -> str:
    """Spell a topic as a note stores it."""
    return f"{year} {' '.join(topic.split())[-_LONGEST_TOPIC:].strip()}"


def covers(year: int, finding: Finding) -> list[str]:
    """The entries that a note must list to answer a finding of this year."""
    return [_entry(year, topic) for topic in finding.named]


def _is_covered(note: Note, year: int, topic: str) -> bool:
    """Whether a note covers a topic. An event is answered for all years, unless a year is named."""
    wanted = _entry(year, topic)
    if topic.startswith("event ") and note.year is None:
        return any(each.partition(" ")[2] == topic for each in note.covers)
    return wanted in note.covers


def answered(state: State, year: int, finding: Finding, through: date = date.max) -> Finding:
    """Attach the latest note that answers a finding. No note answers one that blocks outright.

    `through` is the last day that was calculated.
    """
    notes = [
        (number, note)
        for number, note in state.all(Note).items()
        if note.answers == finding.code and note.year in (None, year)
    ]
    if finding.outcome == "asks":
        covering = [
            [
                n
                for n, note in notes
                if state.original(n) > newest and _is_covered(note, year, topic)
            ]
            for topic, newest in finding.named.items()
        ]
        notes = [pair for pair in notes if all(covering) and any(pair[0] in c for c in covering)]
        if not notes:
            return _with_answer_command(finding, year, through)
        finding = replace(finding, severity="warning")
    if finding.blocks or not notes:
        return finding
    number, note = notes[-1]
    return replace(finding, answer=note.text, answer_event=number)


def _with_answer_command(finding: Finding, year: int, through: date) -> Finding:
    """Add the command that answers a finding to its remedy."""
    for_all_years = all(topic.startswith("event ") for topic in finding.named)
    command = (
        f"tonnebook note TEXT --answers {finding.code}{'' if for_all_years else f' --year {year}'}"
    )
    if not for_all_years and through < date(year, 12, 31):
        command += f" --through {through}"
    if "--answers" in finding.remedy:
        return finding
    remedy = f"{finding.remedy} If the record is right, an owner says why: `{command}`."
    return replace(finding, remedy=remedy, command=finding.command or command)
