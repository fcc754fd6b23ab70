"""The annexes: earlier values that a figure uses, the project's own equations, and the signers."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import timedelta

from calculators.derivation import nodes
from calculators.figure import Figure
from ledger.application.views.explanation import MEASURED, own_runs
from ledger.events.period import Period
from ledger.issuance.years.calculation import YearResult
from ledger.projections.authors import author_of, local_day
from ledger.projections.readings.row_figures import Run
from ledger.projections.years.annual import AnnualSet
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report import equations, monitored_values
from ledger.statements.report.wording import joined
from ledger.statements.source import Source
from ledger.statements.vintages import Subject
from ledger.verification.verify import signatories


def _whole_years(source: Source) -> list[YearResult]:
    """List the years whose figures to date matter: restated ones, and those with an adjustment."""
    years = {*source.restated, *(each.year for each in source.vintages if each.adjustment)}
    return [result for result in source.results if result.year in years]


def _describes_earlier_days(figure: Figure, start: int) -> bool:
    """Tell whether a total has readings before `start`, or a level is weighted by some."""
    assert figure.label
    runs = set(own_runs(figure))
    if figure.label.kind != "total":
        runs = {
            run for leaf in nodes(figure) for run in leaf.readings if isinstance(run, Run)
        } - runs
    return any(run.series.ends[run.first] <= start for run in runs)


def _subjects_with_earlier_readings(source: Source) -> dict[int, set[Subject]]:
    """Find, by year, the parameters whose readings from before the period a figure uses."""
    whole = {each.year: each.reduction.ER for each in _whole_years(source)}
    found: dict[int, set[Subject]] = defaultdict(set)
    for figure in nodes(*whole.values(), *(each.reduction.ER for each in source.vintages)):
        label = figure.label
        if (
            label
            and label.year
            and label.kind in MEASURED
            and (
                label.year in whole
                or label.year < source.statement.first_day.year
                or _describes_earlier_days(figure, source.span.start)
            )
        ):
            found[label.year].add((label.name, label.of))
    last = source.statement.first_day - timedelta(1)
    return {year: found[year] for year in sorted(found) if year <= last.year}


def _before_the_period(source: Source, year: int) -> AnnualSet:
    """Give a year's days before the period: those credited here if it has any, or else all."""
    y = source.calculation.parameter_set(year)
    before = [Period(y.calendar.start, source.span.start)]
    counted = y.during(before)
    return counted if counted.window else y.history(year).during(before)


def earlier_values(source: Source) -> Iterator[Block]:
    blocks = [
        block
        for year, subjects in _subjects_with_earlier_readings(source).items()
        for block in monitored_values.tables(_before_the_period(source, year), subjects)
    ]
    if blocks:
        yield Text(
            "remark",
            "These lie before the monitoring period. They are given because an equation uses "
            "them, or because their year is restated or has a rule that applies to all of it.",
        )
        yield from blocks


def years_to_date(source: Source) -> Iterator[Block]:
    set_out = [each.basis for each in source.vintages]
    for result in _whole_years(source):
        y = result.worked.parameters
        if y.window and y not in set_out:
            yield from equations.workings(y, [result.reduction.ER])


def own_equations(source: Source) -> Iterator[Block]:
    for own in source.own_equations:
        yield Text("topic", own.title)
        commit = source.state.commit_of(own.event)
        author, day = author_of(source.state, commit), local_day(source.state, commit.at)
        recorded = f"They were signed by {author} on {day}."
        reason = own.reason and f"The reason given: {own.reason}"
        yield Text("lead", joined(own.sentence, recorded, reason, between=" "))
        yield Text("code", own.text.strip())


def signatures(source: Source) -> Iterator[Block]:
    rows = [
        [
            each.name,
            each.role + " (revoked)" * (each.revoked is not None),
            f"{each.commits + (each.name == source.commit.author):,}",
            each.key,
        ]
        for each in signatories(source.state)
    ]
    yield Table(("Key", "Role", "Commits", "Public key"), rows, "llrw")
    for name, opinion in source.opinions:
        verdict_text = f"Opinion of the verifier {name}, {opinion.day}: {opinion.verdict}."
        yield Text("paragraph", joined(verdict_text, opinion.terms, opinion.remarks, between=" "))
    if not source.is_signed:
        yield Text("paragraph", "This draft is not signed, so there is nothing to verify yet.")
        return
    yield Text("lead", "The signed tree head that ends with this statement:")
    yield Text("code", source.note.strip())
    yield Text(
        "lead",
        "Ask the owner for the ledger's bundle and, by another way, for their public key. This "
        "command then checks every signature and recomputes the statement:",
    )
    yield Text("code", "tonnebook verify BUNDLE.zip --trust PUBLIC_KEY")
    if source.lags:
        yield Text("lead", "With the authority's root certificate, it checks the time stamps too:")
        yield Text("code", "tonnebook verify BUNDLE.zip --trust PUBLIC_KEY --time-root CERT.pem")
