"""Finds the time zone that a file names in a heading, a title or a cell."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta, tzinfo

from ledger.errors import InputError
from ledger.events import period
from ledger.importing.problems import attempt

_ZONE = re.compile(
    r"(?:(?i:(?<![a-z])(?:UTC|GMT|Zulu)(?![a-z]))|UTC|\(Z\))"
    r"(?:\s*([+−-])\s*([0-9]{1,2})[:.]?([0-9]{2})?)?"
)
_NAMED_ZONE = re.compile(
    r"\b(?:Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific)(?:/[A-Z][A-Za-z_-]+){1,2}"
)
_ABBREVIATED = {
    **{"CET": 1, "MEZ": 1, "CEST": 2, "MESZ": 2, "EET": 2, "SAST": 2, "EEST": 3, "MSK": 3},
    **{"WIB": 7, "SGT": 8, "JST": 9, "KST": 9, "AEST": 10, "AEDT": 11, "BRT": -3, "EDT": -4},
    **{"EST": -5, "CDT": -5, "MDT": -6, "PDT": -7, "ICT": 7, "WITA": 8, "HKT": 8, "MYT": 8},
    **{"PHT": 8, "PKT": 5, "EAT": 3, "WAT": 1, "NZST": 12, "NZDT": 13},
}
"""Hours ahead of UTC. People write these for a zone's summer and winter time alike."""


def _named_zone(texts: Sequence[str]) -> str:
    """The first name such as Europe/Berlin."""
    names = _NAMED_ZONE.findall(" ".join(texts))
    return next((name for name in names if attempt(period.zone, name)), "")


def _offsets(tz: tzinfo) -> set[timedelta | None]:
    return {tz.utcoffset(datetime(2020, month, 1)) for month in (1, 7)}


def is_about_zone(title: str) -> bool:
    """Whether a title gives the rows' zone. "Printed 2023-01-14 10:00 UTC" does not."""
    if re.search(r"(?i)time[ _]?(zone|stamps?|s)\b|zeitzone|fuseau|zona horaria", title):
        return True
    is_named = _ZONE.search(title) or _named_zone([title])
    return bool(is_named) and not re.search("[0-9]", _ZONE.sub("", title))


def is_zone(cell: str) -> bool:
    return bool(_ZONE.fullmatch(cell.strip())) or _named_zone([cell]) == cell.strip() != ""


def offsets_named(word: str, tz: tzinfo, year: int) -> set[timedelta | None]:
    """What an abbreviation can mean in a zone. IST is of India, Ireland or Israel."""
    seasons = [datetime(year, month, 1, tzinfo=tz) for month in (1, 7)]
    if own := {each.utcoffset() for each in seasons if each.tzname() == word}:
        return own
    hours = 5.5 if word == "IST" else _ABBREVIATED.get(word)
    return set() if hours is None else {timedelta(hours=hours)}


def stated_zone(texts: Sequence[str], given: str, own: tzinfo) -> str:
    """Return the zone that these texts name, or else `given`, which must agree with them."""
    ours = _offsets(period.zone(given) if given else own)
    text, named = next(filter(_ZONE.search, texts), ""), _named_zone(texts)
    if match := _ZONE.search(text):
        sign = match[1] and match[1].replace("−", "-")
        named = f"{sign}{int(match[2]):02}:{match[3] or '00'}" if sign else "UTC"
    if named:
        agrees = _offsets(period.zone(named)) & ours
        if given and not agrees:
            raise InputError(f"The time zone is given as {given}, but the file says {named}.")
        return given if given or ("local" in text.casefold() and agrees) else named
    for text in () if given else texts:
        words = [word for word in re.findall(r"\b[A-Z]{3,4}\b", text) if word in _ABBREVIATED]
        if words and ours.isdisjoint(timedelta(hours=_ABBREVIATED[word]) for word in words):
            raise InputError(
                f"The file says '{text[:60]}', which is not the project's time. Name its zone or "
                "its offset with --timezone (in a map: timezone)."
            )
    return given
