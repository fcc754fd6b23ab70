"""Choose the direction in which each late meter's readings are adjusted: the one that lowers ER."""

from collections import defaultdict
from decimal import Decimal

from calculators.arithmetic import exceeds
from calculators.derivation import Trial
from calculators.figure import Figure
from ledger.projections.years.day_sets import ReversedDirections


def directions_to_reverse(trial: Trial) -> ReversedDirections:
    """Return the adjustments to reverse. They are reversed one at a time while that lowers ER."""
    directions: dict[tuple[str, int], list[Figure]] = defaultdict(list)
    for leaf in trial.leaves:
        if leaf.op == "direction" and leaf.label:
            directions[leaf.label.of, leaf.label.year or 0].append(leaf)
    reversed_directions: set[tuple[str, int]] = set()

    def reversed_leaves(meter: tuple[str, int]) -> list[tuple[Figure, Decimal]]:
        """Pair each of a meter's direction leaves with the value that reverses it."""
        back = meter in reversed_directions
        return [(f, f.value if back else f.value.copy_negate()) for f in directions[meter]]

    working_trial, lowest, improved = trial, trial.root.value, True
    while improved:
        improved = False
        for meter in sorted(directions):
            ER = working_trial.result(reversed_leaves(meter))
            if exceeds(lowest, ER):
                if working_trial is trial:  # the caller's trial is left as it was
                    working_trial = Trial(trial.root)
                working_trial.keep(reversed_leaves(meter))
                reversed_directions ^= {meter}
                lowest, improved = ER, True
    return frozenset(reversed_directions)
