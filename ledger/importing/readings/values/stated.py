"""What a file says of itself in words: a unit, a scale such as lakh, a time zone."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import datetime, timedelta, tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from calculators import units
from ledger.errors import InputError
from ledger.events import period
from ledger.importing.readings.magnitudes import power_of
from ledger.importing.tables.cells import Shown, narrow
from ledger.importing.tables.header import split_unit

_SCALE_WORDS = {
    2: "hundreds?",
    3: "thousands?|k(?= kWh)|tausend|tsd|milliers?|miles de|milhares|migliaia|mil|ribu|nghìn|"
    "тыс|bin(?= [kMG]Wh)|ezer|duizend|tusen|tuhat",
    5: "lakhs?|lacs?",
    6: "millions?|millionen|millones|milhões|milioni|mio|mln|mn|juta|triệu|млн",
    7: "crores?|cr(?=\\.? ?(?:kWh|units))",
    9: "billions?",
}
_SCALE_SIGNS = {"千": 3, "万": 4, "萬": 4, "百万": 6, "亿": 8, "億": 8}
_SCALE_SIGNS |= {"พัน": 3, "हजार": 3, "लाख": 5, "ล้าน": 6, "करोड़": 7}
_SCALE = re.compile(
    "|".join(f"(?<![^\\W_])(?P<w{power}>{words})\\b\\.?" for power, words in _SCALE_WORDS.items())
    + r"|(?P<sign>พัน|हजार|लाख|ล้าน|करोड़|百万|[万萬亿億]|千(?![瓦克焦卡米升]))"
    + r"|(?:[x×*]\s?)?(?<![0-9])(?:10\s?(?:\^|\*\*)|1e\+?0?)(?P<power>[0-9])(?![0-9])"
    + r"|(?:[x×*]\s?)?(?<![0-9])10(?P<raised>[²³⁴⁵⁶⁹])"
    + r"|(?:(?<![^\W_h])[x×*]\s?1|(?<![0-9])['’‘`]|(?<=[(\[])1?|(?<=\bin )1?|^1?)"
    + r"(?P<zeros>(?:[,.' ]?000)+|(?<=1)0{1,9})(?![0-9])['’]?s?",
    re.I,
)
_ELSEWHERE = {
    **dict.fromkeys(("千瓦时", "千瓦時", "度", "квтч"), "kWh"),
    **dict.fromkeys(("兆瓦时", "兆瓦時", "мвтч"), "MWh"),
    **dict.fromkeys(("吨", "噸", "т", "ตัน", "トン", "톤", "tấn", "टन"), "t"),
    **dict.fromkeys(("千克", "公斤", "кг", "กก"), "kg"),
    **{
        f"{prefix}watthour{plural}": f"{letter}Wh"
        for prefix, letter in (("", ""), ("kilo", "k"), ("mega", "M"), ("giga", "G"))
        for plural in ("", "s")
    },
    **{"kvarh": "kvarh", "kvah": "kVAh", "mvarh": "Mvarh", "mvah": "MVAh"},
    **{"立方米": "m3", "м3": "m3", "гкал": "Gcal", "гдж": "GJ", "吉焦": "GJ"},
}
_UNMISTAKABLE = re.compile(
    r"(?<![0-9] )(?:(?<![^\W_])(?<!/)|(?-i:(?<=[a-z])(?=[kMG]Wh)))"
    r"([kMG]?Wh|[MGT]J|kg|tonnes)(?![^\W_]|/)",
    re.I,
)
_BESIDE_UNIT = re.compile(
    r"[(\[]\s*([^\s()\[\]0-9]+?)[\s.]*([kMG]Wh|[MGT]J|kg|m3|m³|(?<= )t)\s*[)\]]"
)
_BEFORE_UNIT = re.compile(r"\s([^\s()\[\]0-9]+?)(\.?)\s?([kMG]Wh|[MGT]J)$")
_FACTOR = r"(?P<factor>0[.,][0-9]{0,8}[1-9]|[1-9][0-9]{0,8})"
_TIMES = [
    re.compile(rf"(?P<unit>[kMG]?Wh|[MGT]J)\s*[x×*]\s*{_FACTOR}\s*[)\]]?$"),
    re.compile(rf"[(\[]\s*(?:[x×*]\s*|(?=0)){_FACTOR}\s*(?P<unit>[kMG]?Wh|[MGT]J)\s*[)\]]"),
]
"""As in "kWh x 400" and "(0.1 kWh)"."""
_DIVIDED = re.compile(r"(?i)([kMG]Wh)\s*/\s*1[,. ]?(000)(?![0-9,.])")
_ANNOUNCED = re.compile(
    r"(?i)(?:\bin\s|\b(?:units?|einheit|unité|unidade?)\s*[:=]|单位\s*:?|單位\s*:?)\s*([^()\[\];]+)"
)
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


class Measure(NamedTuple):
    """A value stands for value × scale of the unit. The unit is empty if it is not stated."""

    unit: str = ""
    scale: Decimal = Decimal(1)

    def __str__(self) -> str:
        return f"{f'{self.scale:,f}' * (self.scale != 1)} {self.unit}".strip()

    def __bool__(self) -> bool:
        return bool(self.unit) or self.scale != 1


def ratio(theirs: Measure, ours: Measure, settled: units.Settled) -> Fraction | None:
    """Return how many of `ours` make one of `theirs`, or None if they cannot be compared."""
    scales = Fraction(theirs.scale) / Fraction(ours.scale)
    if not theirs.unit or units.spelling(theirs.unit) == units.spelling(ours.unit):
        return scales
    with suppress(InputError):
        one, other = units.parse(theirs.unit, settled), units.parse(ours.unit, settled)
        if (one.dimension, one.offset) == (other.dimension, other.offset):
            return scales * one.factor / other.factor
    return None


def is_unit(text: str) -> bool:
    try:
        units.parse(text)
    except InputError as error:
        return "ambiguous" in str(error) and "(t)" in str(error)
    return text.strip() not in ("1", "-", "a", "A", "y", "Y", "c", "d", "D") and not re.fullmatch(
        r"(?i)\s*(day|year|hour|min)s?\s*", text
    )


def _unit(text: str) -> str:
    text = text.strip(" ()[],:_")
    return text if is_unit(text) else _ELSEWHERE.get(units.spelling(text), "")


def _power(match: re.Match[str]) -> int:
    kind, text = match.lastgroup or "", match[match.lastgroup or 0]
    if kind == "zeros":
        return text.count("0")
    if kind in ("power", "raised"):
        return int(text) if kind == "power" else "⁰¹²³⁴⁵⁶⁷⁸⁹".index(text)
    return _SCALE_SIGNS[text] if kind == "sign" else int(kind[1:])


def _is_name(text: str) -> bool:
    """As "Export/" is, before its unit, and "kcal/" or "NCV (kcal/" is not."""
    name = text.strip().removesuffix("/").strip()
    last = name.rpartition(" ")[2]
    return text.rstrip().endswith("/") and not (_unit(last) or re.search(r"[(\[0-9]", name))


def _scaled(text: str) -> Measure:
    """A scale counts beside a unit, in brackets or after "in": not in "Lac Vert" or "per 1000"."""
    for match in _SCALE.finditer(text):
        before, after = text[: match.start()], text[match.end() :]
        if re.search(r"(?i)(/|\bper)\s*$", before) and not _is_name(before):
            continue
        following = re.sub(r"(?i)^\s*(of|de|di)\s", "", re.split(r"[)\],;]", after)[0])
        last = re.split(r"[\s(\[_]+", before.rstrip(" ,([_"))[-1]
        unit = _unit(following) or _unit([*following.split(), ""][0]) or _unit(last)
        of_units = following.strip().casefold() in ("unit", "units", "यूनिट", "หน่วย")
        alone = not following.strip() and (
            re.search(r"(?i)(^|[(\[]|\bin)\s*$", before) or not match[0][0].isalnum()
        )
        if (unit or of_units or alone) and not text.strip(" ()[]").isdigit():
            return Measure(unit, Decimal(10) ** _power(match))
    if times := next(filter(None, (each.search(text) for each in _TIMES)), None):
        return Measure(times["unit"], Decimal(times["factor"].replace(",", ".")))
    if divided := _DIVIDED.search(text):
        return Measure(divided[1], Decimal(1000))
    if (beside := _BESIDE_UNIT.search(text)) and (power := power_of(beside[1])):
        return Measure(beside[2], Decimal(10) ** power)
    # With no brackets, a plain word such as "Mill" is a name, though some language counts by it.
    last_word = _BEFORE_UNIT.search(text)
    if (
        last_word
        and (last_word[2] or not last_word[1].isascii())
        and (power := power_of(last_word[1]))
    ):
        return Measure(last_word[3], Decimal(10) ** power)
    indian = re.search(r"(?:^|[(\[ ])([ML])Us?[)\]]?$", text)  # million or lakh units
    return Measure("kWh", Decimal(10) ** (6 if indian[1] == "M" else 5)) if indian else Measure()


@lru_cache(maxsize=4096)
def in_cell(text: str) -> Measure:
    """For a text that is only a unit, a scale or both."""
    text = narrow(text).strip()
    if len(text) > 40:
        return Measure()
    if unit := _unit(text):
        return Measure(unit)
    rest = _SCALE.sub("", text, count=1).strip(" ()[],")
    is_whole = _unit(rest) or rest.casefold() in ("", "unit", "units", "mu", "lu")
    return _scaled(text) if is_whole else Measure()


@lru_cache(maxsize=512)
def in_format(form: Shown) -> Measure:
    """What the number held stands for. The k of "61.2 k" only undoes its format's division."""
    letter = {1: "k", 2: "m", 3: "b"}.get(form.thousands)
    if form.words.casefold() == letter:
        return Measure()
    said = Measure("", Decimal(1000)) if form.words == "k" else in_cell(form.words)
    scale = said.scale / 1000**form.thousands
    return Measure(said.unit, scale)


def in_heading(parts: Sequence[str]) -> Measure:
    """`parts` are a column's cells in the header rows, from the top down."""
    parts = [narrow(part)[:200] for part in parts]
    scaled = next(filter(None, map(_scaled, reversed(parts))), Measure())
    words = parts[-1].replace("_", " ").split() if parts else []
    found = [
        scaled.unit,
        *(_unit(split_unit(part)[1] or part) for part in reversed(parts)),
        *(_unit(word) for word in words[1:][-1:] if len(word) > 2),
        *(part[-3:] for part in parts if re.search("/ ?[kMG]Wh$", part) and _is_name(part[:-3])),
    ]
    anywhere = set(_UNMISTAKABLE.findall(" ".join(parts)))
    return Measure(
        next(filter(None, found), anywhere.pop() if len(anywhere) == 1 else ""), scaled.scale
    )


def without_unit(heading: str) -> str:
    """A column's name, whether its unit stands in brackets or as its last word."""
    name = split_unit(heading)[0]
    parts = re.fullmatch(r"(.*[^\s_,])[\s_,]+([^\s_,]+)", name)
    return parts[1] if name == heading and parts and _unit(parts[2]) else name


def unread(heading: str) -> str:
    """What may be a scale, but was not taken for one: as in "(M kWh)", "kWh/10", "(lakh bags)"."""
    if _scaled(heading := narrow(heading)[:200]):
        return ""
    beside, bracketed = _BESIDE_UNIT.search(heading), split_unit(heading)[1]
    if beside and not _unit(beside[0]) and len(beside[1]) < 3:
        return beside[1]
    found = re.search(r"(?<=Wh)\s*/\s*100?\s*[)\]]?$", heading)
    found = found or (None if _unit(bracketed) else _SCALE.search(bracketed))
    return found[0].strip(" )]") if found else ""


@lru_cache(maxsize=4096)
def in_tag(text: str) -> str:
    """The unit that ends a name such as Export_kWh or "Steam (t)"."""
    words = re.split(r"[\s_]+", text.strip())
    return _unit(split_unit(text)[1]) or (_unit(words[-1]) if len(words) > 1 else "")


def in_prose(text: str) -> Measure:
    """From a title or a remark such as "All figures in lakh kWh" or "Unit: MWh"."""
    text = narrow(text)[:500]
    named = set(_UNMISTAKABLE.findall(text)) if not re.search("[0-9] ?[kMGT]", text) else ()
    said = [*_ANNOUNCED.findall(text), split_unit(text)[1], *(named if len(named) == 1 else ())]
    return next(filter(None, (in_cell(each.strip(" .")) for each in said)), Measure())


def _named_zone(texts: Sequence[str]) -> str:
    """The first name such as Europe/Berlin."""
    for name in _NAMED_ZONE.findall(" ".join(texts)):
        with suppress(InputError):
            period.zone(name)
            return str(name)
    return ""


def _offsets(tz: tzinfo) -> set[timedelta | None]:
    return {tz.utcoffset(datetime(2020, month, 1)) for month in (1, 7)}


def about_zone(title: str) -> bool:
    """As "All times UTC" is, and "Printed 2023-01-14 10:00 UTC" is not."""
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


def _check_abbreviations(texts: Sequence[str], own: tzinfo) -> None:
    hours = _offsets(own)
    for text in texts:
        named = [word for word in re.findall(r"\b[A-Z]{3,4}\b", text) if word in _ABBREVIATED]
        if named and not any(timedelta(hours=_ABBREVIATED[word]) in hours for word in named):
            raise InputError(
                f"The file says '{text[:60]}', which is not the project's time. Name its zone or "
                "its offset with --timezone (in a map: timezone)."
            )


def zone(texts: Sequence[str], given: str, own: tzinfo) -> str:
    """The zone to read stamps in, if these headings name one. `given` is the user's."""
    text = next((each for each in texts if _ZONE.search(each)), "")
    if not (match := _ZONE.search(text)):
        if named := _named_zone(texts):
            theirs = _offsets(period.zone(named))
            if given and not theirs & _offsets(period.zone(given)):
                raise InputError(f"The time zone is given as {given}, but the file says {named}.")
            return given or named
        _check_abbreviations(() if given else texts, own)
        return given
    said = "UTC"
    if match[1]:
        said = f"{match[1].replace('−', '-')}{int(match[2]):02}:{match[3] or '00'}"
    offset, ours = (
        period.zone(said).utcoffset(datetime(2020, 1, 1)),
        period.zone(given) if given else own,
    )
    offsets = _offsets(ours)
    if given and offset not in offsets:
        raise InputError(f"The time zone is given as {given}, but the file says '{text[:60]}'.")
    return given if given or ("local" in text.casefold() and offset in offsets) else said
