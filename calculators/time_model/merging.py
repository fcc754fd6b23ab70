"""Build one derivation for a year whose parts have different values, choices or equations.

Each part gives the form of its equations: a derivation under its own values and choices, whose
inputs can be asked for again for any days. An expression is cut only on the days on which
something in it changes, so a change that it does not use leaves it exactly as it was.
"""

from collections.abc import Callable, Hashable, Mapping, Sequence
from decimal import Decimal
from itertools import groupby
from typing import TYPE_CHECKING, TypeVar

from msgspec.structs import replace

from calculators.arithmetic import exceeds
from calculators.derivation import nodes
from calculators.figure import Figure, Label, apply, lift, total
from calculators.time_model.classify_expressions import COMPARISONS, SUMS, Form, Forms, operation
from calculators.time_model.common_yearly_rules import Shapes, SharedRule, SharedRules

if TYPE_CHECKING:
    from calculators.annual import Annual

K = TypeVar("K")
Parts = tuple[int, ...]
"""Some parts of the year, by their positions in it."""
ByPart = Mapping[int, Figure]
"""One expression, as each part has it."""
_FIXED = ("fixed", "default")


def _number(figure: Figure) -> Decimal | None:
    return figure.value if figure.known else None


class Merger:
    def __init__(self, versions: Sequence["Annual"], days_of: Callable[[Parts], "Annual"]) -> None:
        """Prepare to merge `versions`: all the days, under each part's values and choices in turn.

        `days_of` returns the days of some parts alone, under the values and choices of the last
        one.
        """
        self._days_of, self._all = days_of, tuple(range(len(versions)))
        self._forms = [Forms(version.inputs) for version in versions]
        self._shapes = Shapes()
        self._rules = SharedRules(self._forms, self._shapes)
        self._contents: dict[Figure, int] = {}
        """Equal for two parts' figures if nothing in them changes between those parts."""
        self._for_parts: dict[tuple[Figure, Parts], Figure] = {}
        self._sums: dict[Hashable, Figure] = {}
        self._applied: dict[SharedRule, tuple[Figure, ...] | None] = {}
        self._shares: dict[Hashable, Figure] = {}

    def merged(self, roots: Sequence[Mapping[K, Figure]], only: Parts = ()) -> dict[K, Figure]:
        """Merge the figures that each part names alike. With `only`, give those parts' share."""
        added = []
        for forms, own in zip(self._forms, roots, strict=True):
            added.append(list(forms.add(*own.values())))
            for figure in added[-1]:
                self._shapes.add(figure, forms.operands(figure))
        self._rules.add([list(own.values()) for own in roots])
        for forms, figures in zip(self._forms, added, strict=True):
            for figure in figures:
                self._contents[figure] = self._shapes.number(self._content(forms, figure))
        for forms, figures in zip(self._forms, added, strict=True):
            for rule in (self._rules[each] for each in figures if forms[each].is_yearly):
                self._yearly_operands(rule)  # inner rules first, which keeps the recursion shallow
        wanted = [(part, roots[part]) for part in only or self._all]
        names = dict.fromkeys(name for _, own in wanted for name in own)
        return {
            name: self._named_sum({part: own[name] for part, own in wanted if name in own})
            for name in names
        }

    def _content(self, forms: Forms, figure: Figure) -> Hashable:
        """A key that is equal for two parts' figures if nothing in them changes between the parts.

        An input is identified by its value and by the fixed values in it.
        """
        if given := forms.inputs.get(figure):
            fixed = (each for each in nodes(figure) if each.label and each.label.kind in _FIXED)
            label = figure.label or Label("")
            values = () if label.kind in _FIXED else tuple(each.value for each in fixed)
            return given.key, _number(figure), label.unit, label.uncertainty, values
        op, operands = operation(figure)
        if forms[figure].is_yearly:  # its result is one for the year, but for a test's branches
            branches = () if forms[figure].power or op != "if>" else operands[2:]
            return "rule", self._rules[figure], *map(self._contents.__getitem__, branches)
        name = figure.label and (figure.label.name, figure.label.of, figure.label.year)
        under = map(self._contents.__getitem__, operands) if operands else [_number(figure)]
        return "content", op, name, figure.problem and figure.problem.message, *under

    def _form(self, figure: Figure, parts: Parts) -> Form:
        return self._forms[parts[-1]][figure]

    def _stretches(self, figures: ByPart) -> list[tuple[Figure, Parts]]:
        """Cut an expression where it changes. Each stretch has the figure of its last part."""
        runs = groupby(figures, key=lambda part: self._contents[figures[part]])
        stretches = (tuple(parts) for _, parts in runs)
        return [(figures[parts[-1]], parts) for parts in stretches]

    def _named_like(self, like: Figure, figure: Figure, parts: Parts) -> Figure:
        if like.label is None:
            return figure
        return figure.named(replace(like.label, days=self._days_of(parts).days), like.events)

    # Amounts add up.

    def _named_sum(self, figures: ByPart) -> Figure:
        parts, made = tuple(figures), self._sum(figures)
        like = figures[parts[-1]]
        is_named = made.label and like.label and made.label.name == like.label.name
        return made if is_named else self._named_like(like, made, parts)

    def _sum(self, figures: ByPart) -> Figure:
        """Add an expression over the parts that have it."""
        key = tuple(figures.items())
        if key not in self._sums:
            stretches = self._stretches(figures)
            self._sums[key] = (len(stretches) > 1 and self._term_by_term(figures)) or total(
                self._as_amount(*stretch) for stretch in stretches
            )
        return self._sums[key]

    def _term_by_term(self, figures: ByPart) -> Figure | None:
        """Add the parts operand by operand, if all are the same sum or share a fixed factor."""
        parts = tuple(figures)
        like = figures[parts[-1]]
        op, operands = operation(like)

        def outline(part: int) -> Hashable:
            figure, forms = figures[part], self._forms[part]
            name = figure.label and (figure.label.name, figure.label.of)
            return operation(figure)[0], len(forms.operands(figure)), name, forms[figure].is_yearly

        is_plain = self._forms[parts[-1]].operands(like) and not self._form(like, parts).is_yearly
        if not is_plain or len(set(map(outline, parts))) > 1:
            return None
        columns = [
            {part: operation(figure)[1][at] for part, figure in figures.items()}
            for at in range(len(operands))
        ]
        if op == "is":
            events = dict.fromkeys(event for each in figures.values() for event in each.events)
            made = self._sum(columns[0])
            label = like.label and replace(like.label, days=self._days_of(parts).days)
            return made.named(label, tuple(events)) if label else made
        if op in SUMS:
            return apply(op, *map(self._sum, columns))
        for at in {"*": (0, 1), "/": (1,)}.get(op, ()):
            form = self._form(operands[at], parts)
            if not form.power and not form.has_samples and len(self._stretches(columns[at])) == 1:
                made_of = [self._sum(columns[1 - at])]
                made_of.insert(at, self._value(operands[at], parts))
                return like.with_operands(made_of)
            if not form.power and not form.has_samples:
                return self._at_changing_level(figures, columns[1 - at], columns[at], at)
        return None

    def _at_changing_level(
        self, figures: ByPart, amounts: ByPart, levels: ByPart, at: int
    ) -> Figure | None:
        """Multiply or divide an amount that has samples in it by a level that changes.

        A product of two sampled means is not quite the sum of its stretches, so cutting it would
        move the result however small the change. The year's amount is therefore kept, and each
        stretch takes its share of that. Gives None where the stretches do add up.
        """
        forms = [self._forms[part][each] for part, each in amounts.items()]
        if not all(form.has_totals and form.has_samples for form in forms):
            return None
        stretches = self._stretches(levels)
        own = [self._sum({part: amounts[part] for part in parts}) for _, parts in stretches]
        whole, added = self._sum(amounts), total(own)
        is_positive = added > 0 and all(each.known and not each < 0 for each in own)
        if not is_positive or not (whole > added or added > whole):
            return None
        terms = []
        for (level, parts), amount in zip(stretches, own, strict=True):
            operands = [whole * (amount / added)]
            operands.insert(at, self._value(level, parts))
            terms.append(figures[parts[-1]].with_operands(operands))
        return total(terms)

    def _as_amount(self, figure: Figure, parts: Parts) -> Figure:
        """Calculate a term of a sum of amounts. A level is a yearly quantity, shared by time."""
        value = self._value(figure, parts)
        is_literal_zero = not value.args and not value.label and value.value.is_zero()
        if self._form(figure, parts).power or parts == self._all or is_literal_zero:
            return value
        return value * self._share_of_time(parts)

    def _share_of_time(self, parts: Parts) -> Figure:
        if parts not in self._shares:
            days, whole = self._days_of(parts), self._days_of(self._all)
            meaning = "These days ÷ all the days that count"
            label = Label("time_share", "1", "", days.year, meaning=meaning, days=days.days)
            share = lift(days.hours.value) / whole.hours.value
            self._shares[parts] = share.named(label)
        return self._shares[parts]

    def _value(self, figure: Figure, parts: Parts) -> Figure:
        """Calculate a figure for the days of some parts, between which nothing in it changes."""
        if not self._form(figure, parts).has_inputs:
            return figure
        if (figure, parts) not in self._for_parts:
            self._for_parts[figure, parts] = self._calculated(figure, parts)
        return self._for_parts[figure, parts]

    def _calculated(self, figure: Figure, parts: Parts) -> Figure:
        forms = self._forms[parts[-1]]
        if given := forms.inputs.get(figure):
            return given.for_days(self._days_of(parts))
        form, (op, operands) = forms[figure], operation(figure)
        if form.is_yearly:
            return self._yearly(figure, parts)
        among_amounts = form.power and (op in SUMS or op in COMPARISONS)
        values = []
        for at, operand in enumerate(operands):
            is_term = among_amounts and (op != "if>" or at > 1)
            values.append((self._as_amount if is_term else self._value)(operand, parts))
        if figure.label:
            return self._named_like(figure, values[0], parts)
        return figure.with_operands(values)

    # A yearly rule is applied once.

    def _yearly(self, figure: Figure, parts: Parts) -> Figure:
        rule, form = self._rules[figure], self._form(figure, parts)
        if rule in self._applied and self._applied[rule] is None:
            # An amendment has put this rule under itself, so these parts take it alone.
            rule = SharedRule(
                {part: rule.figures[part] for part in parts},
                {part: rule.operands[part] for part in parts},
            )
        operands = self._yearly_operands(rule)
        if operation(figure)[0] == "if>" and not form.power:
            branches = (self._value(each, parts) for each in operation(figure)[1][2:])
            return figure.with_operands([*operands[:2], *branches])
        members = tuple(rule.figures)
        if parts == members:
            return figure.with_operands(operands)
        whole = self._value(rule.figures[members[-1]], members)
        return whole * self._share_of_source(rule, parts) if form.power else whole

    def _yearly_operands(self, rule: SharedRule) -> tuple[Figure, ...]:
        """The rule's operands over all the parts that share it."""
        if known := self._applied.get(rule):
            return known
        self._applied[rule] = None
        last = max(rule.figures)
        like, forms = rule.figures[last], self._forms[last]
        op, made = operation(like)[0], []
        for at, operand in enumerate(rule.operands[last]):
            column = {part: operands[at] for part, operands in rule.operands.items()}
            if op == "if>" and at > 1 and not forms[like].power:
                break  # each part keeps its own levels as the branches
            if forms[operand].power or op in COMPARISONS:
                made.append(self._sum(column))
            else:
                made.append(self._mean(column, rule))
        self._applied[rule] = tuple(made)
        return tuple(made)

    # What a yearly rule leaves over takes the mean of each level.

    def _mean(self, levels: ByPart, rule: SharedRule) -> Figure:
        stretches = self._stretches(levels)
        if len(stretches) == 1:
            return self._value(*stretches[0])
        mean = total(
            self._value(level, parts) * self._share_of_source(rule, parts)
            for level, parts in stretches
        )
        label = stretches[-1][0].label
        if label is None:
            return mean
        days, meaning = (
            self._days_of(tuple(levels)).days,
            f"{label.meaning}, weighted over the year",
        )
        return mean.named(Label(label.name, label.unit, label.of, label.year, "equation", "",
                                meaning, days=days))  # fmt: skip

    def _share_of_source(self, rule: SharedRule, parts: Parts) -> Figure:
        """These parts' share of the total that a rule's result came from."""
        if (rule, parts) not in self._shares:
            weights, whole = self._weights(rule)
            days = self._days_of(parts)
            meaning = "These days' share of the total that a yearly result came from"
            of = next(filter(None, (each.label for each in weights.values())), Label("amount"))
            label = Label("share", "1", of.name, days.year, meaning=meaning, days=days.days)
            share = total(weights[part] for part in parts) / whole
            self._shares[rule, parts] = share.named(label)
        return self._shares[rule, parts]

    def _weights(self, rule: SharedRule) -> tuple[dict[int, Figure], Figure]:
        """Each part's weight, and their sum. No weight is negative, so a mean stays in its range.
        Where no part has any of the total, the weights are hours."""
        sources = {part: self._source(figure, part) for part, figure in rule.figures.items()}
        for sign in (1, -1):
            signed = {p: each if sign > 0 else -each for p, each in sources.items()}
            weights = {part: each if each > 0 else lift(0) for part, each in signed.items()}
            if (whole := total(weights.values())) > 0:
                return weights, whole
        hours = {part: self._days_of((part,)).hours for part in rule.figures}
        return hours, total(hours.values())

    def _source(self, figure: Figure, part: int) -> Figure:
        """Find the total behind an amount, before any level or deduction, for one part's days."""
        forms = self._forms[part]
        while operands := forms.operands(figure):
            measured = [each for each in operands if forms[each].has_totals]
            if forms[figure].is_yearly:
                picked = self._picked(figure, part)
                figure = picked if picked in measured or not measured else measured[0]
            elif len(measured) == 1 or (measured and figure.op == "-"):
                figure = measured[0]
            else:
                break
        return self._value(figure, (part,))

    def _picked(self, figure: Figure, part: int) -> Figure:
        """The operand that gave a yearly rule its result."""
        rule, op = self._rules[figure], operation(figure)[0]
        operands, values = rule.operands[part], self._applied.get(rule)
        if op not in COMPARISONS:
            return next(each for each in operands if self._forms[part][each].power)
        numbers: list[Decimal] = [each.value for each in values or self._yearly_operands(rule)]
        if op == "if>":
            return operands[2 if exceeds(*numbers[:2]) else 3]
        if any(map(Decimal.is_nan, numbers)):
            return operands[0]
        return operands[numbers.index((min if op == "min" else max)(numbers))]
