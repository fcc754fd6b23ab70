"""Finds the unit, and a scale such as lakh, that a heading, a title or a cell states."""

import re
from collections import defaultdict
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cache, lru_cache
from typing import NamedTuple

from calculators import units
from calculators.arithmetic import EXACT
from ledger.importing.problems import attempt
from ledger.importing.readings.values.numbers import looks_numeric, split_number
from ledger.importing.tables.cells import Shown, ShownCell, narrow, split_unit
from ledger.importing.words.months import languages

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
_LIKE_A_UNIT = re.compile(
    r"(?i)(?:[kmb]{0,2}[sna]?(?:cf[dhmt]?|cm[dh]?|m[3³]|ft[3³])"
    r"|[km]{0,2}(?:bbl|btu|lb|gal|cal|var?h)s?"
    r"|[km]ld|[km]?[glt]p[dhm]|dth|cwt|oz|cubic .+|"
    r"(?:bag|sack|bale|barrel|bushel|drum|cord)s?)"
    r"(?:/\w+)?|\w+/(?:h|hr|d|day|s|min)"
)
_NO_UNITS = """a b c ac dc hv lv ht lt in out net wet dry raw new old own aux avg sum max min
    est act all day gas oil no nos units values figures engines turbines boilers meters sales"""
"""Short or plural words in brackets that are remarks. Any others are taken for units."""
_ANNOUNCED = re.compile(
    r"(?i)(?:\bin\s|\b(?:units?|einheit|unité|unidade?)\s*[:=]|单位\s*:?|單位\s*:?)\s*([^()\[\];]+)"
)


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
    one, other = (attempt(units.parse, each.unit, settled) for each in (theirs, ours))
    if one and other and (one.dimension, one.offset) == (other.dimension, other.offset):
        return scales * one.factor / other.factor
    return None


def times(value: Decimal, ratio: Fraction) -> Decimal:
    """Multiply exactly, or to 12 places if the product runs to 20 or more."""
    exact = EXACT.divide(EXACT.multiply(value, ratio.numerator), ratio.denominator)
    return exact if int(exact.as_tuple().exponent) > -20 else Decimal(f"{exact:.12f}")


@cache
def _powers() -> dict[str, set[int]]:
    """The words for a thousand, a million and so on in every language, from Babel's data."""
    from babel import Locale

    found: dict[str, set[int]] = defaultdict(set)
    for formats in (Locale(code).compact_decimal_formats for code in languages()):
        for plural in (each for w in ("long", "short") for each in formats.get(w, {}).values()):
            for size, form in plural.items():
                word = form.pattern.partition(";")[0].replace("0", "").strip(" \u00a0'.")
                found[word.casefold()].add(len(size) - form.pattern.count("0"))
    return {word: powers for word, powers in found.items() if len(word) > 2 or not word.isascii()}


def _power_of(word: str) -> int | None:
    """Return the power of ten that a word means, if every language that has it agrees."""
    powers = _powers().get(word.casefold().rstrip("."), set())
    return min(powers) if len(powers) == 1 else None


def is_unit(text: str) -> bool:
    if attempt(units.parse, text) is None:
        return bool(units.meanings(text))
    return not re.fullmatch(r"[1aAyYcdD-]|(?i:day|year|hour|min)[sS]?", text.strip())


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
    """Whether the text before a slash is a name, as "Export/" is and "kcal/" is not."""
    name = text.strip().removesuffix("/").strip()
    last = name.rpartition(" ")[2]
    return text.rstrip().endswith("/") and not (_unit(last) or re.search(r"[(\[0-9]", name))


def _scaled(text: str) -> Measure:
    """Find a scale beside a unit, in brackets or after "in". "Lac Vert" has none."""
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
    if (beside := _BESIDE_UNIT.search(text)) and (power := _power_of(beside[1])):
        return Measure(beside[2], Decimal(10) ** power)
    # With no brackets, a plain word such as "Mill" is a name, though some language counts by it.
    word = _BEFORE_UNIT.search(text)
    if word and (word[2] or not word[1].isascii()) and (power := _power_of(word[1])):
        return Measure(word[3], Decimal(10) ** power)
    indian = re.search(r"(?:^|[(\[ ])([ML])Us?[)\]]?$", text)  # million or lakh units
    return Measure("kWh", Decimal(10) ** (6 if indian[1] == "M" else 5)) if indian else Measure()


@lru_cache(maxsize=4096)
def in_cell(text: str) -> Measure:
    """Read a text that is only a unit, a scale or both."""
    text = narrow(text).strip()
    if len(text) > 40:
        return Measure()
    if unit := _unit(text):
        return Measure(unit)
    rest = _SCALE.sub("", text, count=1).strip(" ()[],")
    is_whole = _unit(rest) or rest.casefold() in ("", "unit", "units", "mu", "lu")
    return _scaled(text) if is_whole else Measure()


def after_number(cell: str) -> Measure:
    """The unit in a cell such as "1.2 MWh"."""
    may_have_unit = cell[-1:] > "9" or "m3" in cell or "ft3" in cell
    return in_cell(split_number(cell)[1]) if may_have_unit else Measure()


def is_value(cell: str) -> bool:
    """Whether a cell is a number, with or without a unit."""
    return looks_numeric(cell) or bool(after_number(cell))


@lru_cache(maxsize=512)
def in_format(form: Shown) -> Measure:
    """What the number held stands for. The k of "61.2 k" only undoes its format's division."""
    if form.words.casefold() == {1: "k", 2: "m", 3: "b"}.get(form.thousands):
        return Measure()
    said = Measure("", Decimal(1000)) if form.words == "k" else in_cell(form.words)
    return Measure(said.unit, said.scale / 1000**form.thousands)


def beside_number(cell: str) -> str:
    """The unit that a cell's text or its number format shows."""
    return (in_format(cell.shown) if isinstance(cell, ShownCell) else after_number(cell)).unit


def in_heading(parts: Sequence[str]) -> Measure:
    """Read a heading. `parts` are a column's cells in the header rows, from the top down."""
    parts = [narrow(part)[:200] for part in parts]
    scaled = next(filter(None, map(_scaled, reversed(parts))), Measure())
    words = parts[-1].replace("_", " ").split() if parts else []
    found = [
        scaled.unit,
        *(_unit(split_unit(part)[1] or part) for part in reversed(parts)),
        *(_unit(word) for word in words[1:][-1:] if len(word) > 2 or word == "%"),
        *(part[-3:] for part in parts if re.search("/ ?[kMG]Wh$", part) and _is_name(part[:-3])),
    ]
    anywhere = set(_UNMISTAKABLE.findall(" ".join(parts)))
    found.append(anywhere.pop() if len(anywhere) == 1 else "")
    return Measure(next(filter(None, found), ""), scaled.scale)


def without_unit(heading: str) -> str:
    """A column's name, whether its unit stands in brackets or as its last word."""
    name = split_unit(heading)[0]
    parts = re.fullmatch(r"(.*[^\s_,])[\s_,]+([^\s_,]+)", name)
    return parts[1] if name == heading and parts and _unit(parts[2]) else name


def unread_scale(heading: str) -> str:
    """Return what may be a scale but was not taken for one, as in "(M kWh)" or "kWh/10"."""
    if _scaled(heading := narrow(heading)[:200]):
        return ""
    beside, bracketed = _BESIDE_UNIT.search(heading), split_unit(heading)[1]
    if beside and not _unit(beside[0]) and len(beside[1]) < 3:
        return beside[1]
    found = re.search(r"(?<=Wh)\s*/\s*100?\s*[)\]]?$", heading)
    found = found or (None if _unit(bracketed) else _SCALE.search(bracketed))
    return found[0].strip(" )]") if found else ""


def unknown_unit(parts: Sequence[str]) -> tuple[str, bool]:
    """For a heading with no known unit: what stands in its place, and whether that is a unit.

    Brackets also hold names and remarks, as in "Export (main)" and "Export (TG 1)"."""
    last = narrow(parts[-1])[:200] if parts else ""
    if word := split_unit(last)[1]:
        is_likely = re.fullmatch("[a-z]{1,3}|[a-z]+[^su]s", word) and word not in _NO_UNITS.split()
        return word, bool(is_likely or _LIKE_A_UNIT.fullmatch(word))
    word = [*" ".join(parts).replace("_", " ").split()[1:], ""][-2:][0]
    return (word, True) if _LIKE_A_UNIT.fullmatch(word) else ("", False)


@lru_cache(maxsize=4096)
def in_tag(text: str) -> str:
    """The unit that ends a name such as Export_kWh or "Steam (t)"."""
    words = re.split(r"[\s_]+", text.strip())
    return _unit(split_unit(text)[1]) or (_unit(words[-1]) if len(words) > 1 else "")


def in_prose(text: str) -> Measure:
    """Read a title or a remark such as "All figures in lakh kWh" or "Unit: MWh"."""
    text = narrow(text)[:500]
    named = set(_UNMISTAKABLE.findall(text)) if not re.search("[0-9] ?[kMGT]", text) else ()
    said = [*_ANNOUNCED.findall(text), split_unit(text)[1], *(named if len(named) == 1 else ())]
    return next(filter(None, (in_cell(each.strip(" .")) for each in said)), Measure())
