from itertools import pairwise

from hypothesis import given
from hypothesis import strategies as st

from ledger.events.period import Period
from ledger.projections.readings.time_windows import common


@st.composite
def windows(draw):
    edges = sorted(draw(st.sets(st.integers(0, 12))))
    return [Period(*pair) for pair in pairwise(edges) if draw(st.booleans())]


@given(windows(), windows())
def test_two_windows_share_the_overlap_of_each_pair_of_their_periods(one, other):
    pairs = (Period(max(a.start, b.start), min(a.end, b.end)) for a in one for b in other)
    assert common(one, other) == [each for each in pairs if each.start < each.end]
