"""Check that a survey's answers cover the devices for which they are used.

Leaving out a year or a stratum, or filing answers under the wrong one, can raise ER although
every survey that remains meets its precision.
"""

from collections.abc import Iterator, Sequence
from decimal import Decimal

from calculators.arithmetic import counted
from calculators.figure import symbol_of
from calculators.finding import Finding, Rule
from calculators.methodology import AGE_GROUP, Parameter
from calculators.surveys.estimate import SAMPLING_PLAN
from ledger.checks import wording
from ledger.checks.input_effects import InputEffects
from ledger.events.period import Period
from ledger.projections.readings import repeated_households
from ledger.projections.readings.repeated_households import Answer
from ledger.projections.stocks.history import Row
from ledger.projections.stocks.in_service import age_on
from ledger.projections.years.annual import AnnualSet
from ledger.projections.years.samples import SampleSet

LEFT_OUT = Rule(
    "survey-left-out",
    "asks",
    "A year or a stratum has no answers, and its fixed value is more favourable than the level's "
    "latest survey.",
    SAMPLING_PLAN,
    "Import its answers. If it was not surveyed, give it a value that is no more favourable.",
    "value {name} VALUE {unit} --of {of} --from {year} --source TEXT --reason TEXT",
)
WRONG_STRATUM = Rule(
    "survey-wrong-stratum",
    "asks",
    "An answer is recorded under an age group or subject that its device does not have on any day "
    "that the survey describes.",
    SAMPLING_PLAN,
    "Retract such answers, and record them under their device's own. Age groups count from 0.",
    "retract {event} --reason TEXT",
)


def _latest_answers(y: AnnualSet, name: str, subjects: Sequence[str]) -> list[SampleSet]:
    """The answers of these subjects in the latest year, up to this one, that has any."""
    starts = [each.starts[0] for each in repeated_households.recorded(y.state, name)]
    for year in range(y.year, y.timeline.day(min(starts)).year - 1, -1) if starts else ():
        if found := [x for of in subjects if (x := y.history(year).samples(name, of)).count]:
            return found
    return []


def left_out(y: AnnualSet, name: str, effects: InputEffects) -> Iterator[Finding]:
    """Flag a fixed value that is more favourable than its subject's latest survey.

    A subject that was never surveyed is compared with the least favourable of the others.
    """
    surveyed = sorted({each.key[1] for each in repeated_households.recorded(y.state, name)})
    fixed = {
        setting[0]: of
        for part in effects.parts
        for of in y.subjects(name)
        if (setting := part.setting(name, of)) and effects.uses_fixed_value(part, setting[0])
        if not (part.is_ex_ante(name, of) or y.samples(name, of).count)
    }
    for event, of in fixed.items():
        latest = _latest_answers(y, name, [of]) or _latest_answers(y, name, surveyed)
        changes = {
            each: effects.change_if_fixed_at(event, each.label.unit, each.plain_mean().value)
            or Decimal(0)
            for each in latest
        }
        if changes and changes[worst := min(changes, key=changes.__getitem__)] < 0:
            unit = worst.label.unit
            message = (
                f"{symbol_of(name, of)} has no answers for {y.year}, and its fixed value is more "
                f"favourable than the {wording.level(worst.plain_mean().value, unit)} found for "
                f"{symbol_of(name, worst.label.of)} in {worst.label.year}."
            )
            yield LEFT_OUT.found(
                message,
                [event],
                tonnes=-changes[worst],
                named={f"{symbol_of(name, of)} for {y.year}": event},
                name=name,
                unit=unit,
                of=of,
                year=y.year,
            )


def _true_stratum(
    y: AnnualSet, level: Parameter, stock: Parameter, answer: Answer, entries: Sequence[Row]
) -> str:
    """Describe the stratum of an answer's device. Empty if the answer is recorded under it."""
    wanted = level.split(answer.series.key[1])
    if (age := wanted.get(AGE_GROUP)) is not None:
        span, first_day = answer.survey(y.timeline.tz), min(row.day for row in entries)
        days = (y.timeline.day(instant).toordinal() for instant in (span.start, span.end - 1))
        youngest, oldest = (age_on(first_day, max(day, first_day)) for day in days)
        if not youngest <= int(age) <= oldest:
            return f"of age group {youngest}" + f" to {oldest}" * (oldest > youngest)
    subjects = (stock.split(row.of) for row in entries)
    if any(all(wanted.get(kind, own) == own for kind, own in x.items()) for x in subjects):
        return ""
    return f"of {entries[-1].of}"


def wrong_strata(y: AnnualSet, name: str, spans: Sequence[Period]) -> Iterator[Finding]:
    """Flag answers in these surveys that are not recorded under their device's stratum."""
    known = y.timeline.methodology.by_name
    level = known[name]
    stock = known.get(level.survey.population) if level.survey else None
    if not (spans and level.kinds and stock and stock.kind == "stock"):
        return
    every = list(repeated_households.answers(repeated_households.recorded(y.state, name)))
    devices = y.timeline.stocks.entries(stock.name, frozenset(x.household for x in every))
    wrong = [
        (answer, stratum)
        for answer in sorted(every, key=lambda each: each.number)
        if answer.survey(y.timeline.tz) in spans and (entries := devices.get(answer.household))
        if (stratum := _true_stratum(y, level, stock, answer, entries))
    ]
    if wrong:
        first, stratum = wrong[0]
        message = (
            f"{name} has {counted(len(wrong), 'answer')} in the wrong stratum. The first, of "
            f"{first.series.tag(first.row).ref_as_given}, is recorded as "
            f"{symbol_of(name, first.series.key[1])}, but that device is {stratum} in "
            f"{y.state.label(*first.survey(y.timeline.tz))}."
        )
        yield WRONG_STRATUM.found(message, (each.number for each, _ in wrong), event=first.number)
