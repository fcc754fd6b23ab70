"""All these serial numbers are invented."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.issuance.credits.serial_numbers import Block, block_in, count, without


@pytest.mark.parametrize(
    "text",
    [
        "900-5001-5100-VCS-VCU-11-VER-IN-1-77-01012023-30062023-0",
        "900-5001-5100-VCU-034-APX-IN-1-77-01012013-30062013-1",
        "GS1-1-IN-GS77-2-2023-900-5001-5100",
        "IN-5-5001-2-2-0-77 - IN-5-5100-2-2-0-77",
    ],
)
def test_a_block_is_read_and_written_as_its_registry_writes_it(text):
    block = block_in(text.lower())
    assert (block.first, block.last, block.credits, str(block)) == (5001, 5100, 100, text)


@pytest.mark.parametrize(
    "text", ["", "1-100", "GS1-1-IN-GS77-2-2023-900-9-8", "IN-5-1-2-2-0-77 - IN-5-9-2-2-0-78"]
)
def test_other_texts_are_no_blocks(text):
    assert block_in(text) is None


BLOCKS = st.lists(
    st.builds(
        lambda batch, first, more: Block(batch, first, first + more),
        st.sampled_from("AB"),
        st.integers(1, 30),
        st.integers(0, 12),
    ),
    max_size=6,
)


@given(BLOCKS, BLOCKS)
def test_blocks_are_subtracted_as_sets_of_numbers(blocks, others):
    def numbers(some):
        return [(each.before, n) for each in some for n in range(each.first, each.last + 1)]

    assert numbers(without(blocks, others)) == sorted({*numbers(blocks)} - {*numbers(others)})
    assert count(blocks) == len({*numbers(blocks)})
