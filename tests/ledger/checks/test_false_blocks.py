"""An honest, whole record issues with no further command."""

import os
from collections import Counter

from tests.ledger.checks.honest_plants import HonestPlant

PLANTS = 2000 if os.environ.get("HYPOTHESIS_PROFILE") == "fuzz" else 200


def test_at_most_one_honest_plant_in_fifty_is_blocked():
    """An expansion changes the registered capacity, so its question is no false block. Every other
    one counts, also those that the rules call for, such as two like units that agree by chance."""
    traits, blocked = Counter(), {}
    for plant in map(HonestPlant, range(PLANTS)):
        traits.update(plant.traits)
        due = {"changed"} if plant.growth else set()
        if found := [each.message for each in plant.blocking() if each.code not in due]:
            blocked[repr(plant)] = found
    for trait in ("seasonal", "intermittent", "expanding", "occasional fuel", "many meters"):
        assert traits[trait] >= PLANTS / 10, trait
    assert len(blocked) <= PLANTS / 50, blocked
