"""Decay under a component that stops."""

import pytest

from tests.ledger.programmes.projects import decaying


@pytest.mark.parametrize(
    ("BE", "PE", "asks"),
    [
        ("sum(component, years(EG * exp(-age)))", "sum(component, diesel)", False),
        ("years(sum(component, EG * exp(-age)))", "sum(component, diesel)", True),
        ("sum(component, EG)", "sum(component, years(diesel * exp(-age)))", True),
    ],
)
def test_decay_that_cannot_be_cut_to_a_components_days_asks(BE, PE, asks):
    assert ("component-decay" in decaying(BE, PE=PE).year(2021).asks) == asks
