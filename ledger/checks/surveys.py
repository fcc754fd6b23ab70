"""Check each survey: its precision, its size, its households, and how long it is used for."""

from collections.abc import Iterator, Sequence
from decimal import Decimal
from itertools import pairwise

from calculators.arithmetic import counted, pretty
from calculators.derivation import cited
from calculators.figure import symbol_of
from calculators.finding import Finding, Rule
from calculators.surveys.design import USUAL_LEAST_SAMPLES
from calculators.surveys.estimate import RECORD_ANSWER, SAMPLING_PLAN, Estimate, Stratum
from calculators.tools.sampling_checks import SAMPLING_FREQUENCY
from ledger.checks import survey_coverage, wording
from ledger.checks.input_effects import InputEffects
from ledger.events import period
from ledger.events.period import Period
from ledger.events.surveys import SurveyDraw
from ledger.projections.readings import repeated_households
from ledger.projections.readings.series import compared
from ledger.projections.readings.time_windows import common
from ledger.projections.years import surveys
from ledger.projections.years.annual import AnnualSet

IMPRECISE = Rule(
    "survey-precision",
    "warns",
    "A survey misses its precision, so the end of its interval that lowers ER is used.",
    SAMPLING_PLAN,
    "None is needed. The answers of more households would narrow the interval.",
)
SMALL_SAMPLE = Rule(
    "survey-small-sample",
    "asks",
    "A survey has fewer than 30 answers. It only warns, unless they are all the same.",
    SAMPLING_PLAN,
    "Record the answers of more households.",
    RECORD_ANSWER,
)
ABOVE_POPULATION = Rule.explainable(
    "survey-population",
    "A survey has more answers than its population has members.",
    SAMPLING_PLAN,
    "Correct the population or the answers, or explain the difference.",
)
HOUSEHOLD_TWICE = Rule(
    "survey-household-twice",
    "blocks",
    "A household has two answers in one survey, from before the level was declared a survey.",
    SAMPLING_PLAN,
    "Keep one answer for each household.",
    "retract {event} --reason TEXT",
)
HOUSEHOLDS_MISSING = Rule(
    "survey-households-missing",
    "asks",
    "Households that `survey draw` picked have no answer.",
    SAMPLING_PLAN,
    "Record their answers, however unfavourable.",
    "record {name} VALUE UNIT --of {of} --period {period} --ref {ref}",
)
_MOST_LISTED = 20


def _answer_fields(survey: Estimate) -> wording.Fields:
    """The fields of the command that records one more answer."""
    of = survey.strata[0].of if len(survey.strata) == 1 else "SUBJECT"
    return wording.Fields(name=survey.parameter.name, of=of, period=survey.period)


def _events(strata: Sequence[Stratum]) -> list[int]:
    return sorted(cited(*(each.answers.plain_mean() for each in strata)))


def _precision(survey: Estimate, effects: InputEffects) -> Iterator[Finding]:
    """Warn that a survey misses its precision, with the tonnes that this costs."""
    if not survey.misses:
        return
    unit, of = survey.parameter.units[0], survey.strata[0].of
    used = (
        f"{wording.level(survey.used[of].value, unit)} is used in place of the mean, "
        f"{wording.level(survey.mean.value, unit)}"
        if len(survey.strata) == 1
        else "Each stratum's mean is adjusted by that percentage, so as to lower ER"
    )
    message = (
        f"At {survey.design.confidence} % confidence, {survey.title} has a precision of "
        f"{survey.precision.value:.1f} %, and {survey.design.precision} % is required. {used}."
    )
    at_means = [(survey.required, survey.precision.value)]
    changes = [indexed.change_if(at_means) for indexed in effects.parts.values()]
    tonnes = sum(filter(None, changes), Decimal(0)) or None
    yield IMPRECISE.found(message, _events(survey.strata), tonnes=tonnes)


def _is_uniform(stratum: Stratum) -> bool:
    lowest, highest = stratum.answers.extremes()
    return lowest.value == highest.value


def _is_undersampled(survey: Estimate, stratum: Stratum) -> bool:
    """Whether a stratum has under 30 answers, and under half its share by population."""
    n, N = stratum.answers.count, stratum.population
    if not (N and survey.population and 1 < n < USUAL_LEAST_SAMPLES):
        return False
    return N * survey.count > survey.population * 2 * n


def _sample_size(y: AnnualSet, survey: Estimate, is_used: bool) -> Iterator[Finding]:
    """Flag a survey or stratum with too few answers, or with more than its population."""
    name = survey.parameter.name
    if len(survey.strata) < survey.count < USUAL_LEAST_SAMPLES:
        small = {survey.symbol: survey.strata}
    else:
        undersampled = (each for each in survey.strata if _is_undersampled(survey, each))
        small = {symbol_of(name, each.of): [each] for each in undersampled}
    for symbol, strata in small.items():
        count, is_uniform = sum(x.answers.count for x in strata), all(map(_is_uniform, strata))
        message = f"The survey of {symbol} for {survey.period} has only {count} answers."
        message += " They are all the same, so their spread says nothing." * is_uniform
        events = _events(strata)
        finding = SMALL_SAMPLE.found(
            message,
            events,
            named={f"{symbol} for {survey.period}": events[-1]},
            **_answer_fields(survey),
        )
        yield finding if is_uniform and is_used else finding.as_warning()
    for each in survey.strata:
        if each.population and each.population < each.answers.count:
            message = (
                f"The survey of {symbol_of(name, each.of)} for {survey.period} has "
                f"{each.answers.count:,} answers from a population of "
                f"{pretty(each.population.value)}, so it gets no finite population correction."
            )
            yield ABOVE_POPULATION.found(message, _events([each]), year=y.year)


def _repeated_households(y: AnnualSet, name: str, spans: Sequence[Period]) -> Iterator[Finding]:
    for repeat in repeated_households.repeats(y.state, repeated_households.recorded(y.state, name)):
        if repeat.second.survey(y.timeline.tz) in spans:
            old, new = sorted(each.number for each in repeat)
            message = f"{repeat.described(y.state)}, in events {old} and {new}."
            yield HOUSEHOLD_TWICE.found(message, (old, new), event=new)


def _unanswered_households(
    y: AnnualSet, name: str, spans: Sequence[Period], is_used: bool
) -> Iterator[Finding]:
    """Flag households that were drawn for a survey and have no answer.

    `spans` are the periods of the level's surveys. It is empty if a fixed value is used instead.
    """
    tz, parameter = y.timeline.tz, y.timeline.methodology.by_name[name]
    for number, draw in y.state.all(SurveyDraw).items():
        days = period.days(draw.first_day, draw.last_day, tz)
        if name not in draw.levels or not any(common([days], [x]) for x in (*spans, *y.window)):
            continue
        every = repeated_households.answers(repeated_households.recorded(y.state, name))
        answered = {each.household for each in every if common([each.survey(tz)], [days])}
        missing = sorted(ref for ref in draw.refs if compared(ref) not in answered)
        if missing:
            more = f" and {len(missing) - _MOST_LISTED:,} more" * (len(missing) > _MOST_LISTED)
            message = (
                f"Of the {counted(len(draw.refs), 'household')} that event {number} drew for "
                f"{y.state.label(*days)}, {name} has no answer from {len(missing):,}: "
                f"{', '.join(missing[:_MOST_LISTED])}{more}."
            )
            finding = HOUSEHOLDS_MISSING.found(
                message,
                [number],
                named={f"{name} of household {ref}"[:190]: number for ref in missing},
                name=name,
                of="SUBJECT" if parameter.of else "",
                period=y.state.label(*days),
                ref=missing[0],
            )
            yield finding if is_used else finding.as_warning()


def _frequency(y: AnnualSet, name: str, of: str) -> Iterator[Finding]:
    """Flag days that lie more than `sample_every_months` after the latest sample or survey began.

    `calculators.tools.sampling_checks` counts the samples of other levels by calendar spans.
    """
    rule, tz = y.timeline.methodology.by_name[name].sampling, y.timeline.tz
    is_survey = y.is_surveyed(name, of)
    if rule is None or not y.samples(name, of).count or (12 % rule.months == 0 and not is_survey):
        return
    every = repeated_households.answers(y.series(name, of))
    begun = {(x.survey(tz) if is_survey else x.period).start: x.number for x in every}
    for start, following in pairwise(sorted({*begun, y.calendar.end})):
        day = y.timeline.day(start)
        due = period.midnight(period.add_months(day, max(rule.months, 12 * is_survey)), tz)
        if start in begun and due < following and common([Period(due, following)], y.window):
            message = (
                f"{symbol_of(name, of)} has no new {'survey' if is_survey else 'sample'} within "
                f"{rule.months} months of {day}."
            )
            yield SAMPLING_FREQUENCY.found(
                message, [begun[start]], basis=rule.ref, name=name, of=of
            )


def _levels_used(effects: InputEffects) -> set[str]:
    labels = (each.label for indexed in effects.parts.values() for each in indexed.trial.nodes)
    return {label.name for label in labels if label}


def findings(y: AnnualSet, effects: InputEffects) -> Iterator[Finding]:
    known = y.timeline.methodology.by_name
    for name, of in y.timeline.keys:
        if name in known and known[name].sampling:
            yield from _frequency(y, name, of)
    surveyed = [name for name, each in known.items() if each.survey]
    used = _levels_used(effects) if surveyed else set()
    for name in surveyed:
        found = surveys.in_use(y, name)
        for survey in found.values():
            yield from _precision(survey, effects)
            yield from _sample_size(y, survey, name in used)
        spans = [span for span, *_ in found]
        yield from _repeated_households(y, name, spans)
        yield from _unanswered_households(y, name, spans, name in used)
        if name in used:
            yield from survey_coverage.left_out(y, name, effects)
            yield from survey_coverage.wrong_strata(y, name, spans)
