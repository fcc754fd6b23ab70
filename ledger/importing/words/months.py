"""The names of months and weekdays in every language, from Unicode's data as Babel ships it."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from functools import cache, lru_cache

_ENGLISH = "january february march april may june july august september october november december"
_FIRST_ASKED = ("pt", "es", "fr", "de")
_NUMERALS = ("i", "ii", "iii", "iv", "v", "vi", "vii", "viii", "ix", "x", "xi", "xii")
Names = dict[str, set[int]]
"""Each spelling, with the months that it stands for."""


def _key(name: str) -> str:
    """Remove case, accents, spaces and dots from a word. The vowel signs of Asian scripts stay."""
    folded = name.upper().casefold()  # by way of capitals, in which Turkish has one letter I
    return re.sub(r"[\u0300-\u036f\s.'’]", "", unicodedata.normalize("NFKD", folded))


@cache
def _language(code: str) -> Names:
    from babel import Locale

    names: Names = defaultdict(set)
    months = Locale(code).months
    for context in ("format", "stand-alone"):
        for width in ("wide", "abbreviated"):
            for month, name in months[context][width].items():
                names[_key(name.removeprefix("de "))].add(month)
    return dict(names)


@cache
def languages() -> list[str]:
    """The languages with a two-letter code. The hundreds of others would only add clashes."""
    from babel.localedata import locale_identifiers

    return sorted(code for code in locale_identifiers() if len(code) == 2)


def _beginning(word: str, names: Names) -> set[int]:
    return {at for name, months in names.items() if name.startswith(word) for at in months}


@lru_cache(maxsize=4096)
def _meanings(word: str) -> set[int]:
    if word in _NUMERALS:
        return {_NUMERALS.index(word) + 1}
    if len(word) < (3 if word.isascii() else 2) or len(word) > 24:
        return set()
    english = {name: {at} for at, name in enumerate(_ENGLISH.split(), 1)} | {"mrz": {3}}
    if found := _beginning(word, english):
        return found
    if found := {at for code in _FIRST_ASKED for at in _beginning(word, _language(code))}:
        return found
    everywhere = list(map(_language, languages()))
    exact = {at for names in everywhere for at in names.get(word, ())}
    return exact or {at for names in everywhere if len(word) == 3 for at in _beginning(word, names)}


def month_numbers(word: str, others: Iterable[str] = ()) -> set[int]:
    """What the word can mean. "Listopad" is October in Zagreb and November in Warsaw, so the
    `others` of its column pick the language."""
    word = _key(word)
    if len(found := _meanings(word)) < 2:
        return found
    words = {word, *map(_key, others)}
    knowing = [names for names in map(_language, languages()) if word in names]
    most = max((len(words & names.keys()) for names in knowing), default=0)
    best = (names for names in knowing if len(words & names.keys()) == most)
    return {at for names in best for at in names[word]} or found


def is_yearless(cell: str) -> bool:
    """Whether a cell is a date with no year, such as "January", "15-Jan" or "1月"."""
    if re.fullmatch(r"(?i)\s*(?:(?:0?[1-9]|1[0-2]) ?[月월]|tháng ?(?:0?[1-9]|1[0-2]))\s*", cell):
        return True
    word = re.fullmatch(r"\s*(?:0?[0-9]{1,2}[ -])?([^0-9]{3,24})", cell)
    return bool(word and month_numbers(word[1]))


@lru_cache(maxsize=1024)
def is_weekday(word: str) -> bool:
    from babel import Locale

    word = _key(word)
    if re.fullmatch(r"(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?", word):
        return True
    days = (Locale(code).days["format"][w] for code in languages() for w in ("wide", "abbreviated"))
    return any(word == _key(name) for names in days for name in names.values())


def month_in(text: str) -> tuple[int, int] | None:
    """The year, or 0, and the month that a title such as "Log for March 2023" names."""
    if match := re.search(r"(?<![0-9/.-])((?:19|20)[0-9]{2})[-/.年]([01]?[0-9])(?![0-9/.-])", text):
        return (int(match[1]), int(match[2])) if 0 < int(match[2]) < 13 else None
    if match := re.search(r"(?<![0-9/.-])(0?[1-9]|1[0-2])[-/.]((?:19|20)[0-9]{2})\b", text):
        return int(match[2]), int(match[1])
    named = re.findall(r"([^\W\d_]{3,})[\s,.'’_-]*((?:19|20)[0-9]{2})(?![0-9])", text[:200])
    named = named or re.findall(r"^(?:.*:)?\W*([^\W\d_]{3,})[\s.'’_-]*([0-9]{2})?\W*$", text[:200])
    found = [(int(y or 0), month) for word, y in named for month in month_numbers(word)]
    year, month = found[0] if len(set(found)) == 1 else (0, 0)
    return (year + 2000 * (0 < year < 100), month) if month else None
