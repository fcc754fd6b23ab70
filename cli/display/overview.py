"""Format a year's overview to fit one screen, by cutting long lines and then long sections."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size

from calculators.arithmetic import fixed, pretty
from calculators.figure import Figure
from cli.display import wrapped
from ledger.application.views import history
from ledger.application.views.year_overview import Overview, Term

MOST_LINES = 50
_MOST_INPUTS, _FEWEST_INPUTS = 10, 4
_NARROWEST, _WIDEST_NAME = 60, 32


class _Row(NamedTuple):
    name: str
    figure: str
    note: str
    below: Sequence[str] = ()


@dataclass
class _Section:
    title: str
    rows: list[_Row]
    room: int
    """How many of its rows are shown."""
    rest: str
    """Where to find the others."""

    @property
    def shown(self) -> list[_Row]:
        return self.rows[: self.room]


def _tonnes(figure: Figure) -> str:
    return fixed(figure.value) if figure.known else "unknown"


def _cut(line: str, width: int) -> str:
    return line if cell_len(line) <= width else set_cell_size(line, width - 1).rstrip() + "…"


def _term_row(term: Term, figure: str, width: int) -> _Row:
    label, indent = term.step.label, "  " * term.depth
    note = label.meaning + ". Declared" * label.declared + (label.ref and f" [{label.ref}]")
    if label.unit not in ("tCO2e", "1", "") and label.unit not in figure:
        note = f"in {label.unit}: {note}"
    below = [f"{indent}= {line}" for line in term.working]
    if len(below) == 2 and len(joined := f"{below[0]} = {term.working[1]}") + 6 <= width:
        below = [joined]
    return _Row(indent + label.symbol, figure, note, below)


def _input_rows(year: Overview) -> Iterator[_Row]:
    for each in year.inputs:
        moves = "+" * (each.effect.tonnes > 0) + fixed(each.effect.tonnes)
        note = f"{each.value}: {history.spelled(each.events, 3)} ({each.origin})"
        yield _Row(each.symbol, moves, note, list(map(str, each.workings)))


def _earlier_rows(year: Overview) -> Iterator[_Row]:
    for result in reversed(year.earlier):
        balance = result.balance
        phrases = [f"{pretty(balance.issued.value)} claimed"]
        phrases += [f"{result.issuable:,} issuable"] * bool(result.issuable)
        phrases += [f"{balance.unclaimed:,} unclaimed"] * bool(balance.unclaimed)
        phrases += [f"carried out {_tonnes(balance.carried_out)}"] * (balance.carried_out < 0)
        phrases += ["forfeited"] * result.worked.forfeited
        phrases += ["blocked"] * any(finding.blocks for finding in result.findings)
        yield _Row(str(result.year), _tonnes(result.reduction.ER), ", ".join(phrases))


def _sections(year: Overview, width: int) -> dict[str, _Section]:
    def section(title: str, rows: list[_Row], command: str) -> _Section:
        return _Section(title, rows, len(rows), f"`tonnebook {command}`")

    whole = f"explain {year.year} --all"
    terms = [_term_row(term, _tonnes(term.step.figure), width) for term in year.terms]
    derived = [_term_row(term, term.step.value, width) for term in year.derived]
    parts = [_Row(part.days, _tonnes(part.ER), part.why) for part in year.parts]
    forfeits = [
        _Row(history.spelled(each.events), "", f"{each.what}: {each.reason}")
        for each in year.forfeits
    ]
    components = [_Row(name, _tonnes(each.ER), "") for name, each in year.components.items()]
    moved = "The inputs that matter most, and how far 1 % more of each moves ER"
    return {
        "terms": section("ER and its terms, in tCO2e", terms, whole),
        "components": section("Components, with their ER", components, f"calculate {year.year}"),
        "derived": section("Worked out by the project's own equations", derived, whole),
        "parts": section("The year is calculated in parts. The ER of each", parts, whole),
        "forfeits": section("Forfeited days earn nothing", forfeits, "log --type forfeit"),
        "inputs": section(moved, list(_input_rows(year)), f"rank {year.year}"),
        "earlier": section("Earlier years, with their ER", list(_earlier_rows(year)), "calculate"),
    }


def _laid_out(sections: Sequence[_Section], width: int) -> list[str]:
    rows = [row for section in sections for row in section.shown]
    names = min(_WIDEST_NAME, max(cell_len(row.name) for row in rows))
    figures = max(len(row.figure) for row in rows)
    lines = []
    for section in (each for each in sections if each.rows):
        lines += ["", section.title]
        for row in section.shown:
            name = row.name + " " * (names - cell_len(row.name))
            lines.append(f"  {name}  {row.figure:>{figures}}  {' '.join(row.note.split())}")
            lines += [f"      {line}" for line in row.below]
        if more := len(section.rows) - len(section.shown):
            lines.append(f"  … and {more:,} more: {section.rest}")
    return [_cut(line.rstrip(), width) for line in lines]


def _shorten(sections: dict[str, _Section]) -> None:
    """Remove one thing from the screen: a minor input, else a formula, else any row."""
    terms, inputs = sections["terms"], sections["inputs"]
    worked = [at for at, row in enumerate(terms.rows) if row.below]
    if inputs.room > _FEWEST_INPUTS:
        inputs.room -= 1
    elif worked:
        terms.rows[worked[-1]] = terms.rows[worked[-1]]._replace(below=())
    else:
        max(sections.values(), key=lambda s: sum(1 + len(r.below) for r in s.shown)).room -= 1


def lead(year: Overview, width: int) -> list[str]:
    account = wrapped(year.account, columns=width)
    return [f"{year.year}: {year.headline}", *account.splitlines()]


def _closing(year: Overview, width: int) -> list[str]:
    sentences = []
    if opening := year.opening:
        sentences.append(
            f"Opening position, as declared in event {opening.events[0]}: {opening.what}."
        )
    if findings := year.findings_text:
        sentences.append(
            f"Findings: {_cut(findings, 2 * width)}. See `tonnebook check {year.year}`."
        )
    example = max(year.terms[1:], key=lambda term: (term.depth > 1, term.step.figure > 0))
    sentences.append(
        f"Name a term or an input to open it: `tonnebook explain {year.year} "
        f"{example.step.label.name}`. --all gives the whole tree."
    )
    return ["", *(line for each in sentences for line in wrapped(each, columns=width).splitlines())]


def screen(year: Overview, width: int) -> list[str]:
    width = max(width, _NARROWEST)
    first, sections, last = lead(year, width), _sections(year, width), _closing(year, width)
    sections["inputs"].room = min(sections["inputs"].room, _MOST_INPUTS)
    for section in sections.values():
        section.room = min(section.room, MOST_LINES)
    while len(lines := [*first, *_laid_out([*sections.values()], width), *last]) > MOST_LINES:
        _shorten(sections)
    return lines
