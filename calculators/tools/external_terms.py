"""Terms that are calculated under another document, and recorded with their source."""

from calculators.annual import Annual
from calculators.figure import Figure, lift


def declared(y: Annual, name: str, *, required: bool) -> Figure:
    """The recorded term. One that is not required still counts if it is recorded."""
    return y.total(name) if required or y.has(name) else lift(0)
