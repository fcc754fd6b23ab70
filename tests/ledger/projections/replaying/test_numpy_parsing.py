"""With NumPy, long columns give exactly what they give without it."""

from array import array
from operator import mul

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.errors import InputError
from ledger.events import bulk_readings, codec
from ledger.events.facts import Reading
from ledger.projections.readings import numpy_columns
from ledger.projections.readings.series import Rows
from ledger.projections.replaying.numpy_parsing import log_rows

LIKE = Reading(parameter="EG", start=0, end=1, value="0", unit="%", meter='5%d,"row":1 m³')


def lines_of(values, first_row=8):
    """The starts gain a digit on the way, and so do the rows."""
    template, start = codec.reading_template(LIKE), 999_999_800
    return [
        (template % (start + 60 * n + 60, first_row + n, start + 60 * n, value.encode()))[:-1]
        for n, value in enumerate(values)
    ]


def outcome(parse):
    try:
        return parse()
    except InputError:
        return "refused"


def both_ways(lines):
    quick = outcome(lambda: log_rows(LIKE, 5, lines))
    plain = outcome(lambda: [Rows.of(*each) for each in bulk_readings.columns(5, lines)])
    assert quick is None or plain == ([quick] if isinstance(quick, Rows) else quick), lines
    return quick


def test_a_log_is_read_as_its_numbers():
    rows = both_ways(lines_of(["12.5", "-0.025", "007", "0", "123456789012.75"]))
    assert (list(rows.values), rows.places) == ([12500, -25, 7000, 0, 123456789012750], 3)
    assert (rows.starts[4], rows.ends[4], rows.numbers[4]) == (1_000_000_040, 1_000_000_100, 9)


@given(st.lists(st.text("0123456789.-", max_size=21) | st.integers().map(str), min_size=1))
def test_any_values_are_read_in_the_same_way_or_left_to_the_general_parser(values):
    both_ways(lines_of(values))


def test_no_change_of_one_byte_is_read_in_another_way():
    lines = lines_of(["10.5", "-2", "3.25"])
    line = lines[-1]
    for at in range(len(line) + 1):
        for new in (b"", b"0", b".", b"-", b'"', b":", b"/"):
            for rest in (line[at:], line[at + 1 :], b""):
                both_ways([*lines[:-1], line[:at] + new + rest or b"{"])


def test_no_change_of_one_byte_in_a_line_with_a_ref_is_read_in_another_way():
    template = codec.template_with_ref(codec.reading_template(LIKE))
    lines = [(template % (9, ref, 2, 8, b"1"))[:-1] for ref in (b"S-1", b"Batch 12")]
    assert both_ways(lines).refs == ["S-1", "Batch 12"]
    line, ref = lines[-1], lines[-1].index(b',"ref"')
    for at in range(ref, ref + 20):
        for new in (b"", b"\\", b'\\"', b'"', b"\x7f", b"\t", "é".encode(), b"\\u0041"):
            for rest in (line[at:], line[at + 1 :], b""):
                both_ways([lines[0], line[:at] + new + rest])


@pytest.mark.parametrize("largest", [10**6, 2**40, 2**62])
def test_sums_are_exact_however_large(largest):
    numpy_columns.load()
    values = [largest - n * n % 1009 for n in range(1000)]
    column = array("q", values)
    assert numpy_columns.fold("sum", column) == sum(values)
    assert numpy_columns.sum_of_products(column, column) == sum(map(mul, values, values))
    order = numpy_columns.sorting_order(column)
    assert list(order) == sorted(range(1000), key=values.__getitem__)
    assert list(numpy_columns.picked(column, order)) == sorted(values)
    column.append(0)  # no view of it is left
