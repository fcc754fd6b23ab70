from decimal import Decimal

from calculators.derivation import Trial
from calculators.figure import Figure, Label, total
from ledger.issuance.years.late_meters import directions_to_reverse


def late(meter, reading):
    """A reading that is at first moved down by 1 %."""
    direction = Figure(Decimal(-1), "direction", label=Label("direction", "1", meter, 2020))
    return (1 + direction / 100) * reading


def test_of_many_late_meters_only_those_that_lower_er_are_turned_up():
    exports = [late(f"export {at}", 1000 + at) for at in range(30)]
    imports = [late(f"import {at}", 10 + at) for at in range(30)]
    trial = Trial(total(exports) - total(imports) + 0 * late("idle", 5))
    assert directions_to_reverse(trial) == {(f"import {at}", 2020) for at in range(30)}
    assert trial.result([]) == trial.root.value
