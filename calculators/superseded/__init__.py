"""Earlier revisions of the calculators, kept only to reproduce the statements made under them.

Each is today's calculator with the equations and checks that have since changed put back. What
one gives, and what it lets block, must never change.
"""

from calculators.methodology import Methodology
from calculators.superseded import revision_1


def revisions(today: Methodology) -> tuple[Methodology, ...]:
    """Those before today's, oldest first."""
    return (revision_1.of(today),) if today.code in revision_1.CODES else ()
