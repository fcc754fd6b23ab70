from decimal import Decimal

from hypothesis import given
from hypothesis import strategies as st

from calculators import figure
from calculators.arithmetic import plain
from calculators.derivation import Trial
from calculators.figure import apply, lift, operate, total

NUMBERS = st.decimals(-1000, 1000, places=3)
STEPS = st.tuples(
    st.sampled_from(["+", "-", "*", "/", "min", "max"]),
    st.lists(st.integers(0, 99), min_size=2, max_size=12),
)


def built(values, steps):
    """Leaves of these values, and a root over steps that each take earlier figures as operands."""
    figures = [lift(value) for value in values]
    for op, picks in steps:
        operands = [figures[pick % len(figures)] for pick in picks]
        figures.append(apply(op, *(operands[:2] if op in "-*/" else operands)))
    return figures[: len(values)], figures[-1]


@given(
    st.lists(st.tuples(NUMBERS, st.none() | NUMBERS), min_size=1, max_size=6),
    st.lists(STEPS, max_size=12),
)
def test_a_trial_gives_what_a_fresh_calculation_gives_to_the_last_digit(values, steps):
    leaves, root = built([old for old, _ in values], steps)
    _, fresh = built([old if new is None else new for old, new in values], steps)
    trial = Trial(root)
    changed = [
        (leaf, new) for leaf, (_, new) in zip(leaves, values, strict=True) if new is not None
    ]
    assert plain(trial.result(changed)) == plain(fresh.value)
    assert plain(trial.result([])) == plain(root.value)
    for change in changed[1:]:
        trial.keep([change])
    assert plain(trial.result(changed[:1])) == plain(fresh.value)


def test_a_wide_sum_of_rounded_terms_is_added_in_its_own_order():
    def sevenths(values):
        leaves = [lift(value) for value in values]
        return leaves, total(leaf / 7 for leaf in leaves)

    values = [3**power for power in range(40)]
    leaves, root = sevenths(values)
    trial = Trial(root)
    for at in (20, 3, 39, 0):
        values[at] = Decimal(at)
        assert trial.result([(leaves[at], values[at])]) == sevenths(values)[1].value
        trial.keep([(leaves[at], values[at])])


def test_only_what_lies_above_a_changed_leaf_is_worked_out(monkeypatch):
    amounts = [lift(100) for _ in range(50)]
    trial = Trial(total(amount * 3 for amount in amounts) - 7)
    worked = []
    monkeypatch.setattr(figure, "operate", lambda op, v: worked.append(op) or operate(op, v))
    assert trial.effect_of(amounts[:1]) == Decimal(3)  # 1 % of 100, times 3
    assert worked == ["*", "-"]
