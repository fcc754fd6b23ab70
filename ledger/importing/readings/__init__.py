"""From rows of text to readings, through a map or the standard columns."""

from importlib import import_module
from typing import Any


def __getattr__(name: str) -> Any:
    """Release 1.0.0 had these in a module of this name."""
    if name in ("import_readings", "Imported", "Tally"):
        return getattr(import_module(f"{__name__}.intake"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
