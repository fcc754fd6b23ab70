"""Columns and logs against the same arithmetic done one interval at a time, in fractions."""

import random
from array import array
from decimal import Decimal
from fractions import Fraction
from operator import add, mul, sub

import pytest

from calculators.intervals import columns
from calculators.intervals.columns import Column
from calculators.intervals.readings_by_interval import Log, amounts, means

SIZE = 12
EDGES = array("q", range(0, 60 * SIZE + 1, 60))
EXACT = {"+": add, "-": sub, "*": mul, "min": min, "max": max}


def values(column):
    """None where a value is unknown."""
    lacks = columns.flags_of(column.unknown, column.size)
    units = column.units or [1] * column.size
    return [None if no else each * column.scale for no, each in zip(lacks, units, strict=True)]


def drawn(draw):
    scale = Fraction(draw.randint(1, 9), draw.choice([1, 3, 10]))
    if draw.random() < 0.3:
        return Column(SIZE, scale * draw.randint(-1, 1))
    lacking = columns.mask_of(draw.random() < 0.2 for _ in range(SIZE))
    return Column(SIZE, scale, [draw.randint(-3, 3) for _ in range(SIZE)], gaps={"gap": lacking})


def due(op, x, y):
    if op == "*" and 0 in (x, y):
        return 0
    return None if None in (x, y) else EXACT[op](x, y)


@pytest.mark.parametrize("seed", range(5))
def test_operations_and_tests_are_exact_and_need_only_what_they_use(seed):
    draw = random.Random(seed)
    for _ in range(40):
        a, b, c, d = (drawn(draw) for _ in range(4))
        rows = list(zip(*map(values, (a, b, c, d)), strict=True))
        for op in EXACT:
            assert values(columns.calculate(op, [a, b])) == [due(op, *row[:2]) for row in rows]
        chosen = [None if None in (w, x) else y if w > x else z for w, x, y, z in rows]
        assert values(columns.calculate("if>", [a, b, c, d])) == chosen
        for got, (x, y, *_) in zip(values(columns.calculate("/", [a, b])), rows, strict=True):
            if x and y:
                assert abs(got - x / y) < Fraction(1, 10**58)
            else:
                assert got == (0 if x == 0 else None)


def test_a_third_times_three_is_not_above_or_below_one():
    third = columns.calculate("/", [Column(1, Fraction(1), [1]), Column(1, Fraction(1), [3])])
    whole, one = third.times(Fraction(3)), columns.constant(1, Decimal(1))
    assert not (columns.above(whole, one).holds or columns.above(one, whole).holds)


def test_squaring_again_and_again_ends_as_no_result():
    column = Column(2, Fraction(1), [1, 7])
    for _ in range(80):
        column = columns.calculate("*", [column, column])
    assert values(column) == [1, None]


@pytest.mark.parametrize("seed", range(5))
def test_readings_are_split_by_time_and_samples_are_averaged(seed):
    draw = random.Random(seed)
    for _ in range(40):
        grid, lasts = draw.choice([(60, [60]), (60, [1]), (30, [30]), (7, [1, 45, 60, 200])])
        starts = [x for x in range(-120, 60 * SIZE + 60, grid) if draw.random() < 0.7]
        rows = [(x, x + draw.choice(lasts), draw.randint(0, 99)) for x in starts]
        rows = [row for row in rows if row[1] > 0 and row[0] < EDGES[-1]]
        given = [array("q", each) for each in zip(*rows, strict=True)]
        shared = [
            [(x, min(end, at + 60) - max(start, at), end - start) for start, end, x in rows]
            for at in EDGES[:-1]
        ]
        shared = [[each for each in row if each[1] > 0] for row in shared]
        split = [sum(Fraction(x * part, whole) for x, part, whole in row) / 2 for row in shared]
        by_rate = [sum(Fraction(x * part, 7200) for x, part, _ in row) for row in shared]
        mean = [Fraction(sum(x for x, *_ in r), 2 * len(r)) - 9 if r else None for r in shared]
        half = Fraction(1, 2)
        assert values(amounts([Log(*given, half)], EDGES)) == split
        assert values(amounts([Log(*given, half, is_rate=True)], EDGES)) == by_rate
        assert values(means([Log(*given, half, Fraction(-9))], EDGES)) == mean


def test_one_long_reading_is_spread_over_unequal_intervals_by_their_time():
    edges = array("q", [600, 660, 720, 900])
    total = Log([0], [1200], [100], Fraction(1))
    assert values(amounts([total], edges)) == [5, 5, 15]  # 100 × 60 ÷ 1,200, and × 180 ÷ 1,200
    per_hour = Log([0], [1200], [120], Fraction(1), is_rate=True)
    assert values(amounts([per_hour], edges)) == [2, 2, 6]


def test_a_function_of_a_constant_holds_or_fails_in_every_interval():
    four = columns.constant(SIZE, Decimal(4))
    assert values(columns.calculate("sqrt", [four])) == [2] * SIZE
    assert values(columns.calculate("sqrt", [four.times(Fraction(-1))])) == [None] * SIZE
