"""Format the report of `verify`, and a checked receipt."""

from collections.abc import Mapping, Sequence

from calculators.arithmetic import counted
from cli.display import wrapped
from ledger.log.receipt import Receipt
from ledger.statements.report.wording import covered
from ledger.verification.verify import Report, Signatory

_MEANINGS = {
    ("integrity", "passed"): "These are the events that were signed, by keys allowed to.",
    ("figures", "passed"): "Each statement follows from the events before it.",
    ("review", "passed"): "Today's checks block no statement.",
    ("review", "remarks"): "Today's rules differ on an older statement. See To note.",
    ("review", "incomplete"): "Today's checks could not finish. See To note.",
}


def verdict(made: Report) -> str:
    return wrapped(
        f"Verified {made.project}: {made.events:,} events, "
        f"{counted(made.commits, 'signed commit')}, "
        f"{counted(made.evidence, 'file')} of evidence, "
        f"{counted(len(made.statements), 'statement')} recomputed."
    )


def results(found: Mapping[str, str]) -> str:
    """One line for each of integrity, figures and review."""
    return "\n".join(
        f"{name.capitalize():<10} {result:<12} {_MEANINGS.get((name, result), '')}".rstrip()
        for name, result in found.items()
    )


def signers(found: Sequence[Signatory]) -> str:
    lines = []
    for each in found:
        revoked = "" if each.revoked is None else f", revoked by event {each.revoked}"
        lines += [
            f"  {each.name}: {each.role}{revoked}, {counted(each.commits, 'commit')}",
            f"    {each.key}",
        ]
    return "\n".join(lines)


def report(made: Report) -> str:
    lines = [
        verdict(made),
        f"Ledger {made.origin}, root {made.root}",
        "",
        results(made.results),
        "",
        "Signers",
        signers(made.signers),
    ]
    lines += ["", "Statements"] * bool(made.statements)
    for each in made.statements:
        version = f"version {each.version}, " * (each.version > 1)
        lines.append(
            f"  {each.statement}: {version}{covered(each)}, {each.credits:,} credits, "
            "recomputed and equal"
        )
        this_version = each.statement, each.version
        about = ((name, o) for name, o in made.opinions if (o.statement, o.version) == this_version)
        lines += [
            wrapped(f"{o.verdict} opinion by {name} on {o.day}. {o.terms}".strip(), "    ", "    ")
            for name, o in about
        ]
    lines += ["", "Time stamps"] * bool(made.lags)
    lines += [wrapped(lag.text, "  ", "    ") for lag in made.lags]
    for own in made.equations:
        printed = (f"    {line}".rstrip() for line in own.text.splitlines())
        lines += ["", own.title, wrapped(own.sentence, "  ", "  "), "", *printed]
    lists = {"To note": made.remarks, "Also proven": made.proven, "Not proven": made.not_proven}
    for title, points in lists.items():
        lines += ["", title, *(wrapped(point, "  - ", "    ") for point in points)] * bool(points)
    return "\n".join(lines)


def receipt(found: Receipt) -> str:
    head = found.checkpoint
    lines = [
        f"{found.signer} signed {head.origin} at {head.size:,} events, and event {found.index} is:",
        found.event.decode(errors="replace"),
    ]
    if found.role:
        trust_text = f"A key that you trust leads to the grant of {found.signer} as {found.role}. "
        trust_text += (
            f"{found.vouched_by} has signed this event."
            if found.vouched_by
            else "No owner has signed this event yet."
        )
        lines.append(wrapped(f"{trust_text} A receipt cannot show that no key was revoked since."))
    return "\n".join(lines)
