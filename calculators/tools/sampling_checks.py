"""Check that a level was sampled often enough, and precisely enough."""

import calendar
from collections.abc import Iterator
from functools import partial

from calculators.annual import Annual
from calculators.arithmetic import pretty
from calculators.derivation import cited
from calculators.figure import apply, symbol_of
from calculators.finding import Finding, Rule
from calculators.methodology import Methodology, Parameter
from calculators.surveys.student import student_t

_SAMPLE = "record {name} VALUE UNIT --of {of} --period DAY --ref SAMPLE"
SAMPLING_FREQUENCY = Rule(
    "sampling-frequency",
    "warns",
    "A level has fewer samples than the text asks for.",
    "The methodology's monitoring tables",
    "Explain their absence in a note, or record each sample that was taken.",
    _SAMPLE,
)
SAMPLING_CONFIDENCE = Rule(
    "sampling-confidence",
    "warns",
    "The samples do not fix a methane content to within 10 % at 95 % confidence.",
    "AM0013 monitoring items 7, 9 and 12",
    "Justify the spread in a note, or record more samples.",
    _SAMPLE,
)

PRECISION = "0.1"
"""The texts ask for 95 % confidence and name no precision. The CDM's usual one is 10 %."""


def _frequency(y: Annual, parameter: Parameter, of: str) -> Iterator[Finding]:
    """Flag each calendar span, such as a quarter, in which a level has too few samples.

    `ledger.checks.surveys` checks the intervals that do not divide a year.
    """
    rule, samples = parameter.sampling, y.samples(parameter.name, of)
    if rule is None or 12 % rule.months or not samples.count:
        return
    short = []
    for first in range(1, 13, rule.months):
        last = first + rule.months - 1
        if first in y.months and last in y.months and samples.count_in(first, last) < rule.count:
            span = dict.fromkeys((calendar.month_abbr[first], calendar.month_abbr[last]))
            short.append(f"{'–'.join(span)} ({samples.count_in(first, last)})")
    if short:
        message = (
            f"{symbol_of(parameter.name, of)} has too few samples in {', '.join(short)}; "
            f"the text asks for {rule.count} in each such span."
        )
        events = cited(*samples.extremes())
        yield SAMPLING_FREQUENCY.found(message, events, basis=rule.ref, name=parameter.name, of=of)


def must_be_measured(y: Annual, name: str, of: str, ref: str) -> Iterator[Finding]:
    """Flag a level that the text wants measured, and that has only a fixed value."""
    if y.has(name, of) and not y.samples(name, of).count:
        message = f"{symbol_of(name, of)} has only a fixed value; the text asks for samples."
        events = cited(y.level(name, of))
        yield SAMPLING_FREQUENCY.found(message, events, basis=ref, name=name, of=of)


def confidence(y: Annual, name: str, ref: str) -> Iterator[Finding]:
    """Flag samples whose mean is not known to within 10 % at 95 % confidence."""
    samples = y.samples(name)
    doubt = partial(SAMPLING_CONFIDENCE.found, basis=ref, name=name, of="")
    if samples.count == 1:
        message = f"One sample of {name} gives no confidence interval."
        yield doubt(message, cited(*samples.extremes()))
    elif samples.count:
        margin = student_t(95, samples.count - 1) * samples.deviation()
        relative = margin / apply("sqrt", samples.count) / samples.plain_mean()
        if relative > PRECISION:
            message = (
                f"At 95 % confidence the {samples.count} samples of {name} fix its mean only to "
                f"±{pretty((relative * 100).value)} %, above 10 %."
            )
            yield doubt(message, cited(*samples.extremes()))


def frequencies(y: Annual, methodology: Methodology) -> Iterator[Finding]:
    """Flag each sampled level that has fewer samples than its declaration asks for."""
    for parameter in methodology.parameters:
        for of in y.subjects(parameter.name) if parameter.sampling else ():
            yield from _frequency(y, parameter, of)
