"""The sections of a report that come from the statement itself."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from decimal import Decimal

from calculators.arithmetic import counted, fixed
from calculators.figure import lift, total
from calculators.quality.general import estimate
from ledger.application import history
from ledger.events.claims import StatedFinding, Vintage
from ledger.issuance.verification import signatories
from ledger.statements.blocks import Block, Facts, Table, Text
from ledger.statements.chart import yearly_chart
from ledger.statements.source import Source

ROUNDING = (
    "Tonnes are shown to three places and totals are taken before rounding, so a total may differ "
    "from its parts in the last digit."
)
_TONNES = ("BE", "PE", "LE", "withheld", "ER")
_ERAS = (("Up to 2012", 0, 2012), ("2013 to 2020", 2013, 2020), ("From 2021", 2021, 9999))


def tonnes(value: str) -> str:
    return fixed(Decimal(value))


def grouped(findings: Sequence[tuple[int, StatedFinding]]) -> list[tuple[str, StatedFinding]]:
    """A finding that is the same in several years stands once, with those years."""
    years: dict[tuple[str, ...], list[int]] = defaultdict(list)
    first: dict[tuple[str, ...], StatedFinding] = {}
    for year, finding in findings:
        key = (
            finding.code,
            finding.severity,
            finding.message.replace(f" for {year}.", "."),
            finding.answer,
        )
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


def _warnings(source: Source) -> list[tuple[str, StatedFinding]]:
    years = {result.year for result in source.reported}
    return grouped(
        [(v.year, f) for v in source.statement.years if v.year in years for f in v.findings]
    )


def _opinions(source: Source) -> str:
    said = [f"{o.verdict}, by {name} on {o.day}" for name, o in source.opinions]
    return "; ".join(said) or "None recorded"


def cover(source: Source) -> Iterator[Block]:
    s, project, methodology = source.statement, source.state.project, source.calculation.methodology
    warnings, deficit = _warnings(source), Decimal(s.years[-1].carried_out)
    restated = [str(each.year) for each in s.years if each.restated]
    yield Text("subtitle", f"Monitoring report and issuance statement {s.statement}")
    yield Text("title", project.name)
    yield Text("headline", f"{s.credits:,} credits")
    yield Facts(
        [
            ("Period", f"{s.first_day} to {s.last_day}, {project.timezone} time"),
            (
                "Methodology",
                f"{s.methodology}, {methodology.version} (calculator revision {s.revision})",
            ),
            ("Crediting", "; ".join(f"{first} to {last}" for first, last in source.state.credited)),
            ("Deficit carried on", f"{fixed(deficit.copy_abs())} tCO2e" if deficit else "None"),
            ("Restated years", ", ".join(restated) or "None"),
            (
                "Findings",
                f"None blocking; {counted(len(warnings), 'warning')}, "
                f"{sum(bool(f.answer) for _, f in warnings)} answered",
            ),
            ("Verifier's opinion", _opinions(source)),
            (
                "Signed",
                f"by {source.commit.author} on {source.issued_at:%Y-%m-%d %H:%M} UTC, as event "
                f"{s.computed_from}",
            ),
            ("Ledger", project.origin),
        ]
    )
    years = {result.year for result in source.reported}
    rows = [
        [str(v.year), tonnes(v.ER), f"{v.issuable:,}", source.serial_range(v)]
        for v in s.years
        if v.year in years
    ]
    yield Table(
        ("Vintage", "ER, tCO2e", "Credits", "Serial range"),
        [*rows, ["Total", "", f"{s.credits:,}", ""]],
        "lrrw",
        1,
    )
    bars = [(v.year, Decimal(v.ER), Decimal(v.carried_out), v.issuable) for v in s.years]
    yield Text("chart", yearly_chart(bars, "Credits in this statement"))
    yield Text(
        "remark",
        "A credit is one tonne of CO2 equivalent: ER less earlier deficits and credits, rounded "
        "down each year. This statement is the project's claim; only a registry issues credits. "
        "The last page says how to reproduce every figure.",
    )


def _sums(name: str, vintages: Sequence[Vintage]) -> list[str]:
    added = (total(lift(getattr(each, column)) for each in vintages) for column in _TONNES)
    return [name, *(fixed(each.value) for each in added), f"{sum(v.issuable for v in vintages):,}"]


def vintages(source: Source) -> Iterator[Block]:
    years = source.statement.years
    whole = ("01-01", "12-31")
    names = [
        str(v.year)
        if (f"{v.first_day:%m-%d}", f"{v.last_day:%m-%d}") == whole
        else f"{v.year} ({v.first_day:%m-%d} to {v.last_day:%m-%d})"
        for v in years
    ]
    rows = [_sums(name, [vintage]) for name, vintage in zip(names, years, strict=True)]
    eras = [
        _sums(name, [v for v in years if first <= v.year <= last]) for name, first, last in _ERAS
    ]
    yield Text("heading", "Emission reductions by vintage")
    yield Table(
        ("Vintage", "BE", "PE", "LE", "Withheld", "ER", "Credits"),
        [*rows, *eras, _sums("Total", years)],
        "wrrrrrr",
        4,
    )
    yield Text(
        "remark", f"In tCO2e, from the start of crediting; credits are this statement's. {ROUNDING}"
    )


def carry_table(years: Sequence[Vintage], last: str, cell: Callable[[Vintage], str]) -> Table:
    """From each year's ER to its credits, with one more column of the caller's."""
    rows = [
        [
            str(v.year),
            tonnes(v.ER),
            tonnes(v.carried_in),
            f"{v.issued:,}",
            f"{v.issuable:,}",
            tonnes(v.carried_out),
            cell(v),
        ]
        for v in years
    ]
    columns = ("Year", "ER", "Carried in", "Issued before", "Credits", "Carried out", last)
    return Table(columns, rows, "lrrrrrr")


def carry_forward(source: Source) -> Iterator[Block]:
    yield Text("heading", "Carry-forward")
    yield carry_table(source.statement.years, "Unclaimed", lambda v: f"{v.unclaimed:,}")
    yield Text(
        "remark",
        "Credits are ER + carried in − issued before, rounded down. A negative remainder is "
        "carried out exactly. A year that an earlier statement closed issues no more: a rise is "
        "unclaimed.",
    )


def restatements(source: Source) -> Iterator[Block]:
    rows = [
        [
            str(v.year),
            str(was.statement),
            tonnes(was.ER_before),
            tonnes(was.ER_now),
            fixed((lift(was.ER_now) - was.ER_before).value),
            "\n".join(f"Event {cause.event}: {cause.reason}" for cause in was.causes),
        ]
        for v in source.statement.years
        if (was := v.restated)
    ]
    yield Text("heading", "Restatements")
    if rows:
        yield Table(
            ("Year", "Statement", "ER then", "ER now", "Change", "Because of"), rows, "lrrrrw"
        )
    else:
        yield Text("paragraph", "No period of an earlier statement has changed.")


def against_estimate(source: Source) -> Iterator[Block]:
    rows = []
    for result in source.reported:
        expected, ER = estimate(result.worked.parameters), result.reduction.ER
        if expected.known:
            share = f"{fixed((ER / expected * 100 - 100).value, 1)} %" if expected > 0 else ""
            rows.append([str(result.year), fixed(expected.value), fixed(ER.value), share])
    yield Text("heading", "Comparison with the registered estimate")
    if rows:
        yield Table(("Year", "Estimate, pro rata", "ER", "Difference"), rows, "lrrr")
    else:
        yield Text("paragraph", "No estimate is recorded.")


def findings(source: Source) -> Iterator[Block]:
    rows = []
    for years, f in _warnings(source):
        where = f"{f.paragraph}{f'; {history.spelled(f.events)}' if f.events else ''}"
        answer = f"Event {f.answer_event}: {f.answer}" if f.answer else "Not answered"
        rows.append([years, f"{f.code}: {f.message} ({where})", answer])
    yield Text("heading", "Findings and answers")
    yield Table(("Years", "Warning", "Answer"), rows, "lww") if rows else Text("paragraph", "None.")


def signatures(source: Source) -> Iterator[Block]:
    signers = signatories(source.state)
    rows = [
        [
            each.name,
            each.role + " (revoked)" * (each.revoked is not None),
            f"{each.commits + (each.name == source.commit.author):,}",
            each.key,
        ]
        for each in signers
    ]
    yield Text("heading", "Signers, and how to verify")
    yield Table(("Key", "Role", "Commits", "Public key"), rows, "llrw")
    for name, opinion in source.opinions:
        remarks = f" {opinion.remarks}" if opinion.remarks else ""
        yield Text(
            "paragraph",
            f"Opinion of the verifier {name}, {opinion.day}: {opinion.verdict}.{remarks}",
        )
    yield Text("lead", "The signed tree head that ends with this statement:")
    yield Text("code", source.note.strip())
    yield Text(
        "paragraph",
        "Ask the owner for the ledger's bundle and, by another way, for their public key. This "
        "command then checks every signature and recomputes the statement:",
    )
    yield Text("code", "tonnebook verify BUNDLE.zip --trust PUBLIC_KEY")
