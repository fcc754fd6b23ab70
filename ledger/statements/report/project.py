"""Section A: what the project is, and under which methodology and crediting period it runs."""

from collections.abc import Iterable, Iterator

from ledger.application.views.explanation import fact_source
from ledger.events import facts
from ledger.statements.blocks import Block, Table, Text, filled
from ledger.statements.report import particulars
from ledger.statements.report.wording import advice, evidence, joined, signed, tonnes
from ledger.statements.source import Source


def _facts_table(source: Source, title: str, numbers: Iterable[int]) -> Iterator[Block]:
    state, rows = source.state, []
    for number in sorted(numbers):
        origin = fact_source(state, number)
        grounds = joined(origin.reason, evidence(state, state.facts[number]))
        rows.append([origin.what, grounds, f"{number}, {origin.author}"])
    if any(row[1] for row in rows):
        yield Table((title, "Reason or source", "Event"), rows, "wwl")
    elif rows:
        yield Table((title, "Event"), [row[::2] for row in rows], "wl")


def narrative(source: Source) -> Iterator[Block]:
    return particulars.narrative(source, "description", "description of the project")


def technology(source: Source) -> Iterator[Block]:
    return particulars.narrative(source, "technology", "technical description")


def fuels(source: Source) -> Iterator[Block]:
    return _facts_table(source, "Fuel", source.state.all(facts.Fuel))


def description(source: Source) -> Iterator[Block]:
    yield from narrative(source)
    yield from technology(source)
    yield from fuels(source)


def applied(source: Source) -> str:
    s = source.statement
    return f"{s.methodology}, {source.calculation.methodology.version}"


def methodology(source: Source) -> Iterator[Block]:
    title, revision = source.calculation.methodology.title, source.statement.revision
    yield Text("paragraph", f"{applied(source)}: {title}. Calculator revision {revision}.")
    for own in source.own_equations:
        yield Text("paragraph", f"{own.sentence} An annex prints them in full.")
    yield from _facts_table(source, "Choice", source.in_force(facts.Choice))
    yield from _facts_table(source, "Unit", source.state.all(facts.UnitMeaning))


def applicability(source: Source) -> Iterator[Block]:
    state, made = source.state, source.in_force(facts.Declaration)
    rows, undeclared = [], []
    for condition in source.calculation.methodology.conditions:
        declarations = [
            joined(
                ("Holds" if each.holds else "Does not hold")
                + (f" from {each.since}" if each.since.year > 1 else "")
                + f": {each.text}",
                evidence(state, each),
                f"event {number}",
            )
            for number, each in made.items()
            if each.name == condition.name
        ]
        if declarations or any(map(condition.applies, source.stretches)):
            about = condition.text + (condition.ref and f" ({condition.ref})")
            rows.append([condition.name, about, "\n".join(declarations) or "Not declared"])
            undeclared += [] if declarations else [condition.name]
    if not rows:
        yield Text("paragraph", "No condition needs a declaration.")
        return
    yield Table(("Condition", "What must hold", "The owner's declaration"), rows, "lww")
    if undeclared:
        yield advice(
            f"Not declared before signing: {', '.join(undeclared)}.",
            "tonnebook declare NAME --text TEXT --evidence FILE",
        )


def crediting(source: Source) -> Iterator[Block]:
    state = source.state
    periods = [f"{each.first_day} to {each.last_day}" for each in state.periods]
    yield filled(
        ("Crediting period", periods[0] if periods else ""),
        ("Renewed for", "\n".join(periods[1:])),
        (
            "Equipment lifetime ends",
            joined(*(e.last_day for e in state.all(facts.Lifetime).values())),
        ),
        ("Earlier statements", _earlier(source)),
    )
    if opening := state.opening:
        yield Text(
            "lead",
            f"Crediting through {opening.through} was settled elsewhere. This opening position is "
            "declared, not recomputed: no figure of that time is issued here.",
        )
        yield filled(
            ("Credits issued elsewhere", f"{opening.credits:,}"),
            ("Deficit left", f"{tonnes(opening.deficit)} tCO2e" if opening.deficit else "None"),
            ("Source", joined(opening.source, evidence(state, opening) or "no evidence attached")),
            ("Declared in", signed(state, state.holding(opening.slot) or 0)),
        )


def _earlier(source: Source) -> str:
    made = source.state.statements
    if not made:
        return "None in this ledger"
    credits = sum(each.credits for each in made)
    return f"{len(made):,}, of {credits:,} credits, for {made[0].first_day} to {made[-1].last_day}"
