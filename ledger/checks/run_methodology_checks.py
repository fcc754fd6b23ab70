"""Run a methodology's own checks, and the checks of its derivation."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

from calculators.annual import Annual
from calculators.derivation import Trial, problems
from calculators.finding import CannotCalculate, Finding
from calculators.methodology import Methodology
from calculators.tools import sampling_checks
from ledger.checks import defaults, dry_matter, estimate, flares


def _run_check(check: Iterable[Finding]) -> Iterator[Finding]:
    """Run a check. If it lacks a value or a choice, that becomes its last finding."""
    try:
        yield from check
    except CannotCalculate as error:
        yield error.finding


def findings(methodology: Methodology, y: Annual, trial: Trial) -> list[Finding]:
    """The findings of a methodology for the year whose ER is the trial's root."""
    found = list(problems(trial.root))
    for check in methodology.checks:
        found += _run_check(check(y))
    found += sampling_checks.frequencies(y, methodology)
    found += defaults.gwp_vintage(y, trial)
    found += estimate.above_estimate(y, trial.root)
    found += defaults.conservative_side(y, trial)
    found += dry_matter.findings(y, trial)
    found += flares.findings(methodology, y, trial)
    unique: dict[tuple[str, str], Finding] = {}
    for finding in found:
        paragraph = finding.paragraph or "applicability"
        if not paragraph.startswith(("ACM", "AM", "CDM", "TOOL", "IAPWS", "The ")):
            paragraph = f"{methodology.code} {paragraph}"
        unique.setdefault((finding.code, finding.message), replace(finding, paragraph=paragraph))
    return list(unique.values())
