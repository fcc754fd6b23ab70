"""Section E's workings: each named figure once, with its formula in symbols and in numbers."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Iterator, Sequence

from calculators.arithmetic import pretty
from calculators.derivation import inputs, nodes
from calculators.figure import Figure
from ledger.application.views.explanation import Step, own_runs, shown
from ledger.projections.years.annual import AnnualSet
from ledger.statements.blocks import Block, Table, Text
from ledger.statements.report import decay
from ledger.statements.report.wording import days
from ledger.statements.source import Source
from ledger.statements.vintages import WorkedVintage

_REPEATS_SET_OUT = 14
_LONGEST_FORMULA = 900
"""Characters. Nested sums over many subjects would otherwise fill pages."""
_YEARLY_RULES = (
    " A yearly rule, such as a cap, is applied once, to the sum of the parts. A term that no "
    "change touches is calculated for the parts together."
)
_UNCUT = (
    " Revision 2 applied yearly rules to each part. Its term uncut is the difference that it "
    "makes to apply them to the whole year."
)


def _shortened(formula: str) -> str:
    if len(formula) <= _LONGEST_FORMULA:
        return formula
    return f"{formula[:_LONGEST_FORMULA].rpartition(' ')[0]} … (the workbook has the rest)"


def _months(step: Step, y: AnnualSet) -> list[Step]:
    """List an equation's monthly steps, if it is calculated for each month and then added."""
    label, parts = step.label, {run.days for run in y.runs.values()}
    alike = [
        each
        for each in step.under
        if (each.label.name, each.label.of, each.label.kind) == (label.name, label.of, label.kind)
        and each.label.days not in ("", label.days, *parts)
    ]
    return alike if len(alike) == len(step.under) > 1 else []


def _formula(step: Step, y: AnnualSet) -> list[str]:
    """Spell a formula in symbols and then in numbers, for each month if it is monthly."""
    months = [Step(each.state, decay.abridged(each.figure)) for each in _months(step, y)]
    step = Step(step.state, decay.abridged(step.figure))
    symbols = next((each.formula[0] for each in months if each.formula), None)
    if symbols is None:
        return [f"= {_shortened(line)}" for line in step.formula]
    lines = [f"= the sum over the months of {_shortened(symbols)}"]
    for each in months:
        numbers = map(_shortened, each.formula[1:])
        lines.append(f"{each.label.days}: {' = '.join([*numbers, pretty(each.figure.value)])}")
    return lines


def _row(step: Step, y: AnnualSet) -> list[str]:
    """Make an equation's row. Names omit the days that the table's heading already gives."""
    label = step.label
    about = label.meaning + ". Declared, not calculated" * bool(
        label.declared and step.figure.value
    )
    cells = [
        label.symbol + f"@{label.year}" * (label.year not in (None, y.year)),
        "\n".join([about + (label.ref and f" ({label.ref})"), *_formula(step, y)]).strip(),
        step.value,
    ]
    return [cell.replace(f" ({y.days})", "") if y.days else cell for cell in cells]


def _followed(figures: Iterable[Figure]) -> list[Figure]:
    """Pick the equations to set out next. Of one that repeats for many subjects, take the first."""
    counts: Counter[str] = Counter()
    picked = []
    for figure in figures:
        if figure.label and figure.label.kind == "equation":
            counts[figure.label.name] += 1
            if counts[figure.label.name] <= _REPEATS_SET_OUT:
                picked.append(figure)
    return picked


def _which(parts: Sequence[int], count: int) -> str:
    first, last = parts[0] + 1, parts[-1] + 1
    return (
        f": part {first} of {count}" if first == last else f": parts {first} to {last} of {count}"
    )


def _deposits(y: AnnualSet, figures: Sequence[Figure]) -> dict[str, dict[str, list[Figure]]]:
    """Gather the decay terms of these figures, by the days and the name of their equation."""
    found: dict[str, dict[str, list[Figure]]] = defaultdict(lambda: defaultdict(list))
    for figure in figures if any(map(decay.is_deposit, figures)) else ():
        if (label := figure.label) and (label.kind, label.year) == ("equation", y.year):
            step = Step(y.state, figure)
            for each in _months(step, y) or [step]:
                if terms := list(filter(decay.is_deposit, inputs(each.figure))):
                    found[label.days][label.name] += terms
    return found


def _identity(figure: Figure) -> Hashable:
    """A key that is equal for two figures if they are the same term.

    A yearly rule, such as max(BE, 0), derives its terms again, and those are not shown twice.
    """
    return (figure.label, figure.value) if figure.label and figure.known else figure


def workings(
    y: AnnualSet, roots: Sequence[Figure], above: Iterable[Figure] = ()
) -> Iterator[Block]:
    """Tabulate the equations of each part of these days, in the order that a reader meets them.

    Figures `above` are set out elsewhere. A term of other days, such as forfeited ones, has its
    value in the formula that uses it. A term of another crediting year is not opened. Under an
    equation that is worked by month, one month's terms stand for the others.
    """
    seen = set(map(_identity, above))
    runs = {run: parts for parts, run in sorted(y.runs.items()) if run.days != y.days}
    stretches = {each.days: each for each in (*runs, y)}
    rows: dict[AnnualSet, list[list[str]]] = {each: [] for each in stretches.values()}
    stack = [(Step(y.state, root), y) for root in reversed(roots)]
    examples: dict[AnnualSet, str] = {}
    deposits = _deposits(y, [each for each in nodes(*roots) if _identity(each) not in seen])
    while stack:
        step, within = stack.pop()
        label = step.label
        applies = step.figure.value or step.formula or step.figure in roots
        if _identity(step.figure) in seen or label.kind != "equation" or not applies:
            continue
        if label.year == y.year and label.days:
            if label.days not in stretches and label.days != examples.get(within):
                continue
            within = stretches.get(label.days, within)
        seen.add(_identity(step.figure))
        if step.formula != [label.name]:
            rows[within].append(_row(step, within))
        if months := _months(step, within):
            step = max(months, key=lambda each: len(each.under))
            examples[within] = step.label.days
        if label.year in (None, y.year) or label.year not in y.timeline.years:
            followed = _followed(decay.inputs_through_deposits(step.figure))
            stack += [(Step(y.state, each), within) for each in reversed(followed)]
    for within, found in rows.items():
        if found:
            role = ": the parts together" if within is y else _which(runs[within], len(y.parts))
            yield Text("topic", days(y.state, within.window) + role * (len(rows) > 1))
            yield Table(("Term", "Equation", "Value"), found, "lwr")
            for name, terms in deposits[within.days].items():
                yield from decay.tables(name, terms)


def _workings_of(source: Source, name: str, after: Iterable[str] = ()) -> Iterator[Block]:
    reductions = [each.reduction for each in source.vintages]
    above = nodes(*(getattr(reduction, head) for reduction in reductions for head in after))
    for each in source.vintages:
        yield from workings(each.basis, [getattr(each.reduction, name)], above)


def _has_uncut(vintage: WorkedVintage) -> bool:
    return any(figure.label and figure.label.name == "uncut" for figure in vintage.nodes)


def _beyond_the_period(source: Source, vintage: WorkedVintage) -> list[str]:
    """List the totals that a yearly test takes from beyond the period's end, with their values."""
    return sorted(
        {
            f"{figure.label.symbol} is {shown(figure.value, figure.unit)}"
            for figure in vintage.nodes
            if figure.label and (figure.label.kind, figure.label.year) == ("total", vintage.year)
            if any(run.series.starts[run.stop - 1] >= source.span.end for run in own_runs(figure))
        }
    )


def baseline(source: Source) -> Iterator[Block]:
    yield Text(
        "remark",
        "Numbers in a formula are rounded for print, and its result comes from the unrounded ones. "
        "A term marked @ is of that year. A term is set out where it is first needed, and "
        f"for at most {_REPEATS_SET_OUT} fuels, sites or other subjects. The workbook has "
        "every step.",
    )
    for each in source.vintages:
        if each.basis is not each.days:
            yield Text(
                "paragraph",
                f"This period's days of {each.year} cannot be calculated alone. The year to date "
                "is set out, and the days of earlier statements are then taken off.",
            )
        if len(each.basis.parts) > 1:
            starts = ", ".join(str(p.timeline.day(p.window[0].start)) for p in each.basis.parts[1:])
            yield Text(
                "paragraph",
                f"{each.year} is calculated in {len(each.basis.parts)} parts, each under its own "
                f"values and choices, because of a renewal or a change on {starts}. It is still "
                "one vintage."
                + (_UNCUT if _has_uncut(each) else _YEARLY_RULES * each.basis.has_changes),
            )
        if beyond := _beyond_the_period(source, each):
            yield Text(
                "paragraph",
                f"A yearly test also takes readings of {each.year} from after this period, which "
                f"earn nothing here. With them, {'; '.join(beyond)}.",
            )
    yield from _workings_of(source, "BE")
    figures = (figure for each in source.vintages for figure in each.nodes)
    if plants := {f.label.of for f in figures if f.label and f.label.kind == "grid"}:
        yield Text(
            "remark", f"The grid factor rests on {len(plants):,} plants, listed in the workbook."
        )


def project(source: Source) -> Iterator[Block]:
    return _workings_of(source, "PE", ["BE"])


def leakage(source: Source) -> Iterator[Block]:
    return _workings_of(source, "LE", ["BE", "PE"])


def rest(source: Source) -> Iterator[Block]:
    """Set out what is withheld, and any term that is not part of BE, PE or LE."""
    for each in source.vintages:
        r = each.reduction
        parts = {run.days for run in each.basis.runs.values()} | {each.basis.days}
        above = nodes(r.BE, r.PE, r.LE)
        named = {f.label.name for f in above if f.label and f.label.days in parts}
        terms = [term for name, term in r.terms.items() if name not in named]
        roots = [figure for figure in (r.withheld, *terms) if figure.known and figure.value]
        if each.basis.forfeited:
            yield Text(
                "paragraph",
                f"Days of {each.year} are forfeited: {days(source.state, each.basis.forfeited)}. "
                "They count in BE, PE and LE, and what they would have earned is then withheld. "
                "If they made a loss, it stays.",
            )
        yield from workings(each.basis, roots, above)
