"""Section E's results: the period's figures and credits, the estimate, and restatements."""

from collections.abc import Iterator
from decimal import Decimal

from calculators.arithmetic import EXACT, fixed
from calculators.figure import lift, total
from ledger.checks.components import yearly_estimate
from ledger.checks.estimate import estimate
from ledger.events.claims import Statement
from ledger.issuance.credits.already_issued import claims_of
from ledger.issuance.credits.period_by_vintage import OwnPeriod, Tonnes
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.chart import yearly_chart
from ledger.statements.report import components, equations
from ledger.statements.report.wording import days, evidence, joined, lacking, tonnes
from ledger.statements.source import Source

_HEADS = ("BE", "PE", "LE", "Withheld", "ER")
ERAS = (("Up to 2012", 0, 2012), ("2013 to 2020", 2013, 2020), ("From 2021", 2021, 9999))
"""The ranges of years that the CDM's form reports apart."""


def by_vintage(statement: Statement, own: OwnPeriod) -> Table:
    credits = {vintage.year: vintage.issuable for vintage in statement.years}
    rows = [
        [
            str(v.year),
            f"{v.first_day:%d %b} to {v.last_day:%d %b}",
            *map(tonnes, v.tonnes),
            f"{credits[v.year]:,}",
        ]
        for v in own.vintages
    ]
    rows.append(["Total", "", *map(tonnes, own.tonnes), f"{statement.credits:,}"])
    return Table(("Vintage", "Days", *_HEADS, "Credits"), rows, "llrrrrrr", 1)


def reconciliation(statement: Statement, own: OwnPeriod) -> Table:
    rows = [[step, tonnes(amount)] for step, amount in own.reconciliation.lines]
    rows.append(["Credits", f"{statement.credits:,}"])
    return Table(("From emission reductions to credits", "tCO2e"), rows, "wr", 1)


def _adjustments(source: Source) -> Iterator[Block]:
    for each in source.vintages:
        if each.adjustment is None:
            continue
        v = each.own
        rows = [
            [f"The year through {v.last_day}", *map(tonnes, v.to_date)],
            [f"Less the year before {v.first_day}", *map(tonnes, v.before)],
        ]
        if each.basis is each.days:
            rows += [
                ["These days alone, as calculated above", *map(tonnes, each.worked)],
                [
                    "Adjustment for rules that apply to the whole year",
                    *map(tonnes, each.adjustment),
                ],
            ]
        rows.insert(2, ["This period", *map(tonnes, v.tonnes)])
        yield Text(
            "lead",
            f"Part of {v.year} lies in an earlier statement. Caps and weighted means work on a "
            "year as a whole, so this period has the year to date, less the earlier days.",
        )
        yield Table((str(v.year), *_HEADS), rows[:3], "wrrrrr", 1)
        if rows[3:]:
            yield Table(("Of which", *_HEADS), rows[3:], "wrrrrr")


def of_years(source: Source, first: int, last: int) -> tuple[Tonnes, int]:
    """Add up the period's tonnes and credits over a range of vintages."""
    within = {each.year: each.tonnes for each in source.own.vintages if first <= each.year <= last}
    credits = sum(each.issuable for each in source.statement.years if each.year in within)
    return Tonnes.added(within.values()), credits


def reductions(source: Source) -> Iterator[Block]:
    own, stated = source.own, {vintage.year: vintage for vintage in source.statement.years}

    def row(name: str, first: int, last: int) -> list[str]:
        amounts, credits = of_years(source, first, last)
        return [name, *map(tonnes, amounts), f"{credits:,}"]

    rows = [row(str(each.year), each.year, each.year) for each in own.vintages]
    sums = [row(*era) for era in (*ERAS, ("Total", 0, 9999))]
    ref = source.calculation.methodology.reduction_ref
    yield Text(
        "lead", f"ER = BE − PE − LE − withheld{ref and f' ({ref})'}, for this period's days."
    )
    yield Table(("Vintage", *_HEADS, "Credits"), rows + sums, "lrrrrrr", len(sums))
    yield Text(
        "remark",
        "Tonnes are shown to three places and totals are taken before rounding, so a total may "
        "differ from its parts in the last digit.",
    )
    yield from components.table(source)
    yield from _adjustments(source)
    if len(own.vintages) > 1:
        bars = [
            (v.year, v.tonnes.ER, Decimal(stated[v.year].carried_out), stated[v.year].issuable)
            for v in own.vintages
        ]
        yield Text("chart", yearly_chart(bars, "Credits"))
    yield from equations.rest(source)


def estimates(source: Source) -> dict[int, Decimal]:
    """Give the registered estimate over the period's days, for each vintage that has one.

    A programme with none of its own takes the sum of its components', if each has one.
    """
    found = {v.year: total(map(estimate, v.days.parts)) for v in source.vintages}
    for v in (each for each in source.vintages if not found[each.year].known):
        own = [yearly_estimate(v.days, name) for name in v.days.timeline.components]
        found |= {v.year: total(filter(None, own))} if own and all(own) else {}
    return {year: figure.value for year, figure in found.items() if figure.known}


def estimate_for_the_period(source: Source) -> Decimal | None:
    expected = estimates(source)
    return total(map(lift, expected.values())).value if expected else None


def _compared(name: str, expected: Decimal, ER: Decimal) -> list[str]:
    share = f"{fixed((lift(ER) / expected * 100 - 100).value, 1)} %" if expected > 0 else ""
    return [name, tonnes(expected), tonnes(ER), share]


def against_estimate(source: Source) -> Iterator[Block]:
    expected = estimates(source)
    if not expected:
        command = "tonnebook value ER_estimate VALUE tCO2e --source TEXT"
        yield from lacking("No registered estimate is recorded.", command, before_signing=True)
        return
    compared = [each for each in source.vintages if each.year in expected]
    ER = {each.year: each.own.tonnes.ER for each in compared}
    rows = [
        _compared(days(source.state, v.days.window), expected[v.year], ER[v.year]) for v in compared
    ]
    sums = [total(map(lift, each.values())).value for each in (expected, ER)]
    rows.append(_compared("Total", *sums))
    yield Table(("Days", "Estimate for these days", "ER", "Difference"), rows, "wrrr", 1)
    yield Text("remark", "The yearly estimate is taken in proportion to time.")
    if sums[1] <= sums[0]:
        return
    found = [f for _, f in source.findings if f.code == "above-estimate"]
    for answer in dict.fromkeys(f.answer for f in found if f.answer):
        yield Text("paragraph", f"The owner explains the increase: {answer}")
    if not any(f.answer for f in found):
        command = f"tonnebook note TEXT{' --answers above-estimate' * bool(found)}"
        what = "No explanation of the increase over the estimate is recorded."
        yield from lacking(what, command, before_signing=True)


def _restated(statement: Statement) -> Iterator[Block]:
    rows = [
        [
            str(v.year),
            str(was.statement),
            tonnes(was.ER_before),
            tonnes(was.ER_now),
            tonnes(EXACT.subtract(Decimal(was.ER_now), Decimal(was.ER_before))),
            "\n".join(f"Event {cause.event}: {cause.reason}" for cause in was.causes),
        ]
        for v in statement.years
        if (was := v.restated)
    ]
    if rows:
        columns = ("Year", "Statement", "ER then", "ER now", "Change", "Because of")
        yield Table(columns, rows, "lrrrrw")
    else:
        yield Text("paragraph", "No period of an earlier statement has changed.")


def restatements(source: Source) -> Iterator[Block]:
    """List restated years, and the carry-forward of each year in which it does more than round."""
    yield from _restated(source.statement)
    if source.own.redeclared:
        yield Text("paragraph", source.own.redeclared)
    rows = [
        [
            str(v.year),
            tonnes(v.ER),
            tonnes(v.carried_in),
            f"{v.issued:,}" if v.taken_as_issued is None else tonnes(v.taken_as_issued),
            f"{v.issuable:,}",
            tonnes(v.carried_out),
            f"{v.unclaimed:,}",
        ]
        for v in source.statement.years
        if v.restated
        or v.unclaimed
        or v.taken_as_issued
        or Decimal(v.carried_in)
        or Decimal(v.carried_out)
    ]
    if not rows:
        yield Text("paragraph", "No deficit is brought in or carried out.")
        return
    columns = ("Year", "ER to date", "Carried in", "Claimed before", "Credits", "Carried out")
    yield Table((*columns, "Unclaimed"), rows, "lrrrrrr")
    yield Text(
        "remark",
        "A year's credits are its ER to date, with the deficit carried in, less what was claimed "
        "before, rounded down. A negative remainder is carried out exactly. A year that an earlier "
        "statement closed earns no more, so a rise in it is unclaimed.",
    )
    yield from _registry_differences(source)


def _registry_differences(source: Source) -> Iterator[Block]:
    """List the issuances for which carry-forward takes another figure than the credits claimed."""
    years = {v.year for v in source.statement.years if v.taken_as_issued}
    rows = [
        [
            claim.statement.name,
            str(claim.vintage.year),
            f"{claim.claimed:,}",
            f"{claim.issued:,}",
            "\n".join(
                joined(f"Event {number}: {each.source}", evidence(source.state, each))
                for number, each in claim.records.items()
            ),
        ]
        for claim in claims_of(source.state)
        if claim.records and claim.issued != claim.claimed and claim.vintage.year in years
    ]
    if rows:
        yield Text(
            "lead",
            "The registry issued other amounts than were claimed, as the owner records. Above, "
            '"claimed before" adds any excess. It leaves out credits that were not issued, as far '
            "as ER has since fallen, so that they are not taken off twice.",
        )
        yield Table(("Statement", "Vintage", "Claimed", "Issued", "Source"), rows, "llrrw")
