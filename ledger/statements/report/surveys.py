"""A table of each survey: its population, size, mean, standard error, precision and value used."""

from collections.abc import Iterator

from calculators.arithmetic import pretty
from calculators.figure import Figure, symbol_of
from calculators.surveys.estimate import Estimate
from ledger.events import period
from ledger.events.surveys import SurveyDraw
from ledger.projections.readings.time_windows import common
from ledger.projections.years import surveys
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.source import Source

_COLUMNS = ("Survey", "Population", "Sample size", "Mean", "Standard error", "Precision", "Used")
_NONE = "–"


def _shown(figure: Figure | None) -> str:
    return pretty(figure.value) if figure else _NONE


def _rows(survey: Estimate) -> Iterator[list[str]]:
    precision = f"{survey.precision.value:.2f} %" if survey.precision.known else "unknown"
    is_simple = len(survey.strata) == 1
    for each in survey.strata:
        figures = survey.means[each.of], survey.standard_errors[each.of]
        yield [
            symbol_of(survey.parameter.name, each.of),
            _shown(each.population),
            f"{each.answers.count:,}",
            *map(_shown, figures),
            precision if is_simple else _NONE,
            f"{_shown(survey.used[each.of])} ({'bound' if survey.misses else 'mean'})",
        ]
    if not is_simple:
        whole = map(_shown, (survey.mean, survey.standard_error))
        size = f"{survey.count:,}"
        yield ["All strata, weighted", _shown(survey.population), size, *whole, precision, _NONE]


def _draws(source: Source) -> Iterator[Block]:
    for number, draw in source.state.all(SurveyDraw).items():
        if common([period.days(draw.first_day, draw.last_day, source.state.tz)], [source.span]):
            which = (
                f"{draw.of and f' of {draw.of}'}{'' if draw.age is None else f' aged {draw.age}'}"
            )
            yield Text(
                "paragraph",
                f"For {', '.join(draw.levels)}, event {number} drew {len(draw.refs):,} of the "
                f"{draw.population:,} {draw.stock}{which} in service on {draw.day}, with the seed "
                f"“{draw.seed}”.",
            )


def of_the_period(source: Source) -> Iterator[Block]:
    """One table for each level, year and period. A survey of several years is judged in each."""
    tables: dict[str, list[list[str]]] = {}
    for y in (each.days for each in source.vintages):
        for parameter in (each for each in y.timeline.methodology.parameters if each.survey):
            for survey in surveys.in_use(y, parameter.name).values():
                unit = f", in {parameter.units[0]}" * (parameter.units[0] != "1")
                year = f", as used in {y.year}" * (survey.period != str(y.year))
                title = (
                    f"{parameter.name} for {survey.period}{year}{unit}. Required: a precision of "
                    f"{survey.design.precision} % at {survey.design.confidence} % confidence."
                )
                tables.setdefault(title, []).extend(_rows(survey))
    if tables:
        yield Text(
            "remark",
            "Precision is half the width of the two-sided confidence interval, from Student's t, "
            "as a share of the mean. A survey that misses its precision is used at the bound: the "
            "end of that interval which lowers the emission reductions.",
        )
    for title, rows in tables.items():
        yield Text("lead", title)
        yield Table(_COLUMNS, rows, "lrrrrrr")
    yield from _draws(source)
