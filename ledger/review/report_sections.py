"""The sections of a verification report, as the blocks that a monitoring report is made of.

What only the verifier can say is left as a marked place, in square brackets.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass

from calculators.arithmetic import counted, plain
from ledger.application.views.requests import Effects
from ledger.issuance.analysis.materiality import Materiality
from ledger.log.opinion import Opinion
from ledger.log.review_entry import KINDS
from ledger.projections.requests import Request
from ledger.review import comparison_blocks as compared
from ledger.review.comparison import Comparison
from ledger.statements.blocks import Block, Facts, Table, Text, filled
from ledger.statements.report import cover, particulars, project, results, statement_versions
from ledger.statements.report.requests import request_blocks
from ledger.statements.report.wording import covered, joined, tonnes
from ledger.statements.source import Source
from ledger.verification.verify import Report

_MOST_ITEMS_LISTED = 200
_TO_COMPLETE = "[For the verifier: {}]"


@dataclass(frozen=True)
class Verification:
    """All that a verification report says."""

    source: Source
    replay: Report
    """What `verify` found."""
    requests: Sequence[Request]
    """Those on the statement, after the FARs that it inherits."""
    effects: Effects
    comparisons: Sequence[Comparison]
    materiality: Materiality
    unsupported: int
    """How many of the version's credits the record no longer supports."""
    opinions: Sequence[tuple[str, Opinion]]
    """The signed opinions of this version, each after its key's name."""

    @property
    def verifiers(self) -> list[str]:
        names = [name for name, _ in self.opinions]
        own = (r for r in self.requests if r.statement == self.source.statement.statement)
        return list(dict.fromkeys([*names, *(request.key.name for request in own)]))


def _to_complete(what: str) -> Text:
    return Text("lacking", _TO_COMPLETE.format(what))


def verdicts(v: Verification) -> str:
    phrases = (f"{opinion.verdict}, by {name} on {opinion.day}" for name, opinion in v.opinions)
    return "; ".join(phrases) or _TO_COMPLETE.format("no opinion is signed yet.")


def assurance(v: Verification) -> str:
    stated = [opinion.assurance for _, opinion in v.opinions if opinion.assurance]
    return stated[-1] if stated else _TO_COMPLETE.format("reasonable or limited.")


def request_counts(v: Verification) -> str:
    counts = []
    for kind in KINDS:
        if same := [each for each in v.requests if each.kind == kind]:
            counts.append(f"{counted(len(same), kind)}, {sum(r.is_closed for r in same):,} closed")
    return "; ".join(counts) or "None"


def first_page(v: Verification) -> Iterator[Block]:
    source, statement = v.source, v.source.statement
    if source.mark:
        yield Text("mark", source.mark)
    about = f"statement {statement.statement}, version {statement.version}"
    yield Text("subtitle", f"Verification report on {about}")
    yield Text("title", source.state.project.name)
    yield Text("headline", f"{statement.credits:,} credits claimed")
    if v.unsupported:
        yield Text("lacking", f"The record no longer supports {v.unsupported:,} of these credits.")
    yield filled(
        *((title, particulars.text(source, name)) for name, title in cover.PARTICULARS.items()),
        ("Methodology", project.applied(source)),
        ("Crediting period", cover.crediting_periods(source)),
        ("Monitoring period", covered(statement)),
        ("Emission reductions", f"{tonnes(source.own.tonnes.ER)} tCO2e"),
        ("Verification body", _TO_COMPLETE.format("its name and accreditation.")),
        ("Verifier's key", ", ".join(v.verifiers)),
        ("Level of assurance", assurance(v)),
        ("Materiality threshold", f"{plain(v.materiality.percent)} %"),
        ("Requests", request_counts(v)),
        ("Opinion", verdicts(v)),
    )
    yield Text(
        "remark",
        "This report is filled from the signed ledger. Text in square brackets marks what only the "
        "verifier can say.",
    )


def scope(v: Verification) -> Iterator[Block]:
    source, statement, replay = v.source, v.source.statement, v.replay
    yield Text(
        "paragraph",
        f"This report is on version {statement.version} of statement {statement.statement} "
        f"({covered(statement)}), which claims {counted(statement.credits, 'credit')} under "
        f"{project.applied(source)}.",
    )
    yield _to_complete("the objective, the criteria and standards applied, and who engaged you.")
    yield _to_complete("the team and its technical reviewer, with their competence.")
    yield _to_complete("documents reviewed, site visits with their dates, and interviews.")
    yield Text("topic", "Replay of the ledger")
    yield Facts(
        [
            ("Ledger", f"{replay.origin}\n{replay.events:,} events, with the root {replay.root}"),
            *((name.capitalize(), result) for name, result in replay.results.items()),
            ("Keys", "\n".join(f"{each.role}: {each.key}" for each in replay.signers)),
        ]
    )
    yield from (Text("paragraph", f"To note: {remark}") for remark in replay.remarks)
    yield Text(
        "remark",
        "Replay checks every signature and recomputes every statement. It cannot show that a "
        "reading is true, or whose ledger this is.",
    )


def statement_and_versions(v: Verification) -> Iterator[Block]:
    source = v.source
    if source.own.vintages:
        yield results.by_vintage(source.statement, source.own)
    yield results.reconciliation(source.statement, source.own)
    listed = list(statement_versions.versions(source))
    yield from listed or [Text("paragraph", "The statement has only this version.")]
    yield _to_complete("your assessment of the implementation, the monitoring and the calculation.")


def _checked_items(comparison: Comparison) -> Iterator[Block]:
    every = comparison.figures.checked
    has_remarks = any(each.remark for each in every)
    rows = [
        [
            compared.events_text(each),
            compared.item_text(each),
            compared.value_text(each.recorded, each.unit),
            compared.value_text(each.found, each.unit),
            joined("differs" if each.differs else "agrees", each.remark, between=": "),
        ]
        for each in every[:_MOST_ITEMS_LISTED]
    ]
    yield Table(("Event", "Item", "Recorded", "Found", "Result"), rows, "lwrr" + "lw"[has_remarks])
    if len(every) > _MOST_ITEMS_LISTED:
        yield Text("remark", f"These are the first {_MOST_ITEMS_LISTED} of {len(every):,}.")


def sample_and_results(v: Verification) -> Iterator[Block]:
    if not v.comparisons:
        yield _to_complete("how you sampled, which items you checked, and what you found.")
        yield Text("advice", "No sample is in the report. Give your filled-in sheet with --sample.")
        return
    for comparison in v.comparisons:
        figures = comparison.figures
        yield Text("topic", figures.name)
        if figures.is_sample:
            seed = f" The seed was {figures.seed}." if figures.seed else ""
            yield Text(
                "paragraph",
                "Readings were drawn from the statement's days in proportion to their effect on "
                "ER. The fixed values and defaults that ER rests on were added, and so were the "
                f"inputs that decide a test.{seed}",
            )
        else:
            yield Text("paragraph", "These are the verifier's own figures, and not a sample.")
        yield from _checked_items(comparison)
        yield from compared.difference_blocks(comparison)
        yield from (Text("remark", remark) for remark in figures.remarks)
    yield _to_complete("why this sample is sufficient, and the evidence that you saw for it.")


def materiality(v: Verification) -> Iterator[Block]:
    for comparison in v.comparisons:
        if len(v.comparisons) > 1:
            yield Text("topic", comparison.figures.name)
        yield compared.result_facts(comparison)
    if not v.comparisons:
        yield Facts([("Threshold", compared.threshold_text(v.materiality))])
    yield _to_complete("your conclusion on materiality, with any omission that has no figure.")


def register(v: Verification) -> Iterator[Block]:
    if not v.requests:
        yield Text("paragraph", "No request was raised on this statement.")
        return
    yield Text("paragraph", f"{request_counts(v)}.")
    for request in v.requests:
        yield from request_blocks(request, v.effects)


def opinion(v: Verification) -> Iterator[Block]:
    for name, each in v.opinions:
        sentence = f"{name} signed a {each.verdict} opinion of this version on {each.day}."
        yield Text("paragraph", joined(sentence, each.terms, between=" "))
        if each.remarks:
            yield Text("paragraph", f"Remarks: {each.remarks}")
    if not v.opinions:
        yield _to_complete("your opinion, the level of assurance, and any qualification.")
        yield Text("advice", "No opinion is in the report. Give your signed one with --opinion.")
    if not_closed := [each.id for each in v.requests if not each.is_closed]:
        yield Text("paragraph", f"Not closed at the date of this report: {', '.join(not_closed)}.")
    yield _to_complete("name, position, date and signature.")


SECTIONS: dict[str, tuple[str, Callable[[Verification], Iterable[Block]]]] = {
    "scope": ("Scope", scope),
    "statement_versions": ("The statement and its versions", statement_and_versions),
    "sample": ("The sample and its results", sample_and_results),
    "materiality_assessment": ("Materiality", materiality),
    "requests": ("Register of requests", register),
    "verification_opinion": ("Opinion", opinion),
}
"""By the name of its field in a Word form, each section's title and what makes its blocks."""


def body(v: Verification) -> Iterator[Block]:
    for number, (title, section) in enumerate(SECTIONS.values(), 1):
        yield Text("heading", f"{number}. {title}")
        yield from section(v)
