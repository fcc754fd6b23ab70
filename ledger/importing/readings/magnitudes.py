"""The words for a thousand, a million and so on in every language, from Babel's data."""

from collections import defaultdict
from functools import cache

from ledger.importing.readings.periods.months import languages


@cache
def _powers() -> dict[str, set[int]]:
    from babel import Locale

    found: dict[str, set[int]] = defaultdict(set)
    for code in languages():
        formats = Locale(code).compact_decimal_formats
        for width in ("long", "short"):
            for plural in formats.get(width, {}).values():
                for size, form in plural.items():
                    word = form.pattern.partition(";")[0].replace("0", "").strip(" \u00a0'.")
                    found[word.casefold()].add(len(size) - form.pattern.count("0"))
    return {word: powers for word, powers in found.items() if len(word) > 2 or not word.isascii()}


def power_of(word: str) -> int | None:
    """Of ten, if every language that has the word agrees."""
    powers = _powers().get(word.casefold().rstrip("."), set())
    return min(powers) if len(powers) == 1 else None
