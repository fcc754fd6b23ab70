"""The errors that calculators raise, and the base of all others."""

import difflib
from collections.abc import Iterable


class TonnebookError(Exception):
    """The base of every error that Tonnebook reports. The message names the cause and the
    remedy."""


class InputError(TonnebookError):
    """A value, file or argument that cannot be used."""


def nearest(name: str, known: Iterable[str], likeness: float = 0.6) -> str:
    """Return a sentence that suggests the closest known name, or else lists the known names."""
    names = {each.casefold(): each for each in known}
    if close := difflib.get_close_matches(name[:100].casefold(), names, n=1, cutoff=likeness):
        return f"Did you mean '{names[close[0]]}'?"
    if not names:
        return "There are none yet."
    listed = list(names.values())
    return f"Known: {', '.join(listed[:20])}{' and more' if len(listed) > 20 else ''}."
