"""Parse units as the field spells them, check their dimensions, and convert by exact fractions.

The table is part of the stored format: a spelling may be added, but none may change its meaning,
since signed readings keep their unit as given. CO2, CH4 and C are dimensions of their own, and so
are normal cubic metres and years, which have no fixed ratio to cubic metres and hours.
"""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property, lru_cache

from calculators.errors import InputError, nearest

CURRENCIES = ("USD", "EUR", "INR", "CNY", "BRL", "MYR", "THB", "IDR", "MXN", "ZAR", "currency")
Settled = tuple[tuple[str, str], ...]
"""Spellings whose meaning a project has settled, such as (("mt", "t"),)."""

_FT3, _US_GALLON, _IMPERIAL_GALLON = map(
    Fraction, ("0.028316846592", "0.003785411784", "0.00454609")
)
_KELVIN = {"15c": "288.15", "20c": "293.15", "25c": "298.15", "60f": "51967/180", "68f": "293.15"}
_NORMAL = {name: Fraction("273.15") / Fraction(kelvin) for name, kelvin in _KELVIN.items()}
"""The normal cubic metres (0 °C) in one at each reference temperature, all at 101.325 kPa."""

_TABLE: Mapping[str, Mapping[str, str | Fraction]] = {
    "mass": {
        "t tonne tonnes metricton metrictons metrictonne metrictonnes": "1",
        "kg kgs kilogram kilograms": "1e-3",
        "g": "1e-6",
        "mg": "1e-9",
        "kt gg": "1e3",
        "quintal quintals": "0.1",
        "lb lbs pound pounds": "0.00045359237",
        "shortton": "0.90718474",
        "longton": "1.0160469088",
    },
    "energy": {
        "gj": "1",
        "kj": "1e-6",
        "mj": "1e-3",
        "tj": "1e3",
        "pj": "1e6",
        "wh": "3.6e-6",
        "kwh kwhe kwhth": "3.6e-3",
        "mwh mwhe mwhth": "3.6",
        "gwh": "3.6e3",
        "kcal": "4.1868e-6",
        "gcal": "4.1868",
        "btu": "1.05505585262e-6",
        "mmbtu": "1.05505585262",
        "therm therms": "0.105505585262",
        "toe": "41.868",
        "ktoe": "41868",
    },
    "energy/time": {"w": "3.6e-6", "kw kwe": "3.6e-3", "mw mwe mwth": "3.6", "gw": "3.6e3"},
    "volume": {
        "m3 cum kl m3ch4 cubicmetre cubicmetres cubicmeter cubicmeters": "1",
        "l litre litres liter liters ltr": "1e-3",
        "megalitre": "1e3",
        "ft3 cuft cft cubicfoot cubicfeet": _FT3,
        "usgal usgallon usgallons": _US_GALLON,
        "impgal ukgal imperialgallon imperialgallons": _IMPERIAL_GALLON,
    },
    "volume/time": {"usmgd": _US_GALLON * 10**6 / 24, "impmgd": _IMPERIAL_GALLON * 10**6 / 24},
    "normal volume": {
        "nm3 nm3ch4": "1",
        **{f"sm3@{name}": _NORMAL[name] for name in ("15c", "20c", "25c", "60f")},
        **{f"scf@{name}": _NORMAL[name] * _FT3 for name in ("60f", "68f", "15c")},
    },
    "time": {"h hr hour hours": "1", "s sec": "1/3600", "min": "1/60", "d day days": "24"},
    "year": {"yr y a year years annum": "1"},
    "length": {"km kms": "1", "m": "1e-3", "cm": "1e-5", "mile miles": "1.609344"},
    "length*length": {"km2": "1", "ha hectare hectares": "1e-2", "m2": "1e-6"},
    "mass*length": {"tkm tonnekm": "1"},
    "pressure": {
        "mpa": "1",
        "kpa": "1e-3",
        "pa": "1e-6",
        "hpa mbar": "1e-4",
        "bar bara bar(a) barg bar(g)": "0.1",
        "atm": "0.101325",
    },
    "temperature": {"°c degc c celsius": "1", "k kelvin": "1", "°f degf": "5/9"},
    "": {
        "1 - fraction ratio trip trips head heads animal animals": "1",
        "% percent pct": "1e-2",
        "ppm ppmv": "1e-6",
    },
    **{code: {code.lower(): "1"} for code in CURRENCIES},
}
_OFFSETS = {
    **dict.fromkeys(("k", "kelvin"), Fraction("-273.15")),
    **dict.fromkeys(("°f", "degf"), Fraction(-160, 9)),
    **dict.fromkeys(("barg", "bar(g)"), Fraction("0.101325")),
}
_ATOMS = {
    name: (Fraction(factor), dimension)
    for dimension, rows in _TABLE.items()
    for names, factor in rows.items()
    for name in names.split()
}
_AMBIGUOUS = {
    name: meanings
    for names, meanings in {
        "ton tons": ("a tonne (t), a short ton (shortton) or a long ton (longton)"),
        "mt": "a metric tonne (t) or a million tonnes",
        "ml": "a megalitre (megalitre) or a millilitre",
        "gal gals gallon gallons": "a US gallon (USgal) or an imperial gallon (impgal)",
        "mgd": "a million US gallons a day (USMGD) or imperial ones (impMGD)",
        "sm3 scm": "gas at 15 °C (Sm3@15C), 20 °C (Sm3@20C), 25 °C (Sm3@25C) or 60 °F (Sm3@60F)",
        "scf": "gas at 60 °F (scf@60F), 68 °F (scf@68F) or 15 °C (scf@15C)",
    }.items()
    for name in names.split()
}
"""What each word can mean, with the unit for each meaning in brackets."""
_SUBSTANCES = {"co2eq": "CO2", "co2e": "CO2", "co2": "CO2", "ch4": "CH4", "c": "C"}
_SUBSTANCES |= {"n2on": "N", "n2o": "N2O", "n": "N", "cod": "mass", "vs": "mass", "dm": "mass"}
_SUBSTANCE = re.compile(f"(.+?)({'|'.join(_SUBSTANCES)})")


@dataclass(frozen=True)
class Unit:
    factor: Fraction
    dimension: frozenset[tuple[str, int]]
    offset: Fraction = Fraction(0)


@dataclass(frozen=True)
class Conversion:
    """A value in `unit` is value × factor + offset; for a rate, also × its period in hours."""

    unit: str
    factor: Fraction
    offset: Fraction = Fraction(0)
    rate: bool = False

    @cached_property
    def is_identity(self) -> bool:
        """Whether it leaves a value as it is, apart from a rate's hours."""
        return self.factor == 1 and not self.offset


def spelling(text: str) -> str:
    """Normalise a unit for lookup, by removing letter case, spaces, superscripts and subscripts."""
    text = unicodedata.normalize("NFKC", text.replace("º", "°")).strip()
    text = re.sub(r"^Mg(?!\s*(COD)?\s*/\s*[lL])", "t", text)  # megagram, except in Mg/L
    text = re.sub(r"\s+per\s+", "/", text.lower())
    return re.sub(r"[\s^·*_]|(?<=\w)[.-](?=\w)|\.$", "", text)


def meanings(text: str) -> list[str]:
    """List the units that an ambiguous text such as "gal" or "MT/day" can stand for."""
    parts = spelling(text).split("/")
    for at, part in enumerate(parts):
        match = _SUBSTANCE.fullmatch(part)
        word, substance = (part, "") if part in _AMBIGUOUS or not match else match.groups()
        if word in _AMBIGUOUS:
            found = re.findall(r"\((.+?)\)", _AMBIGUOUS[word])
            return ["/".join([*parts[:at], each + substance, *parts[at + 1 :]]) for each in found]
    return []


@lru_cache(maxsize=1024)
def _nearest_unit(name: str) -> str:
    return nearest(name, _ATOMS)


def _atom(name: str, settled: Mapping[str, str]) -> tuple[Fraction, str]:
    name = settled.get(name, name)
    if name in _ATOMS:
        return _ATOMS[name]
    if name in _AMBIGUOUS:
        raise InputError(
            f"The unit '{name}' is ambiguous: it can mean {_AMBIGUOUS[name]}. "
            f"Settle it once, for example with `tonnebook unit {name} {meanings(name)[0]}`."
        )
    if match := _SUBSTANCE.fullmatch(name):
        mass = match[1]
        if mass in _ATOMS or mass in _AMBIGUOUS or mass in settled:
            factor, dimension = _atom(mass, settled)
            if dimension == "mass":
                return factor, _SUBSTANCES[match[2]]
    raise InputError(f"The unit '{name[:40]}' is not known. {_nearest_unit(name)}")


@lru_cache(maxsize=1024)
def parse(text: str, settled: Settled = ()) -> Unit:
    name = spelling(text)
    if not name:
        raise InputError("The unit is empty. Give one, or 1 for a plain number.")
    if name == "mg":
        raise InputError(f"The unit '{text}' is ambiguous. Write t for megagrams.")
    factor = Fraction(1)
    powers: Counter[str] = Counter()
    for position, part in enumerate(name.split("/")):
        sign = -1 if position else 1
        size, dimension = _atom(part.strip("()") if position else part, dict(settled))
        factor *= size**sign
        above, _, below = dimension.partition("/")
        for base in filter(None, above.split("*")):
            powers[base] += sign
        if below:
            powers[below] -= sign
    dimensions = frozenset((base, power) for base, power in powers.items() if power)
    return Unit(factor, dimensions, _OFFSETS.get(name, Fraction(0)))


@lru_cache(maxsize=4096)
def conversion(
    text: str, targets: tuple[str, ...], settled: Settled = (), *, rates: bool = False
) -> Conversion | None:
    """Return the conversion from `text` to the first of `targets` with its dimension, or None."""
    given = parse(text, settled)
    for name in targets:
        target = parse(name, settled)
        if given.dimension == target.dimension:
            offset = (given.offset - target.offset) / target.factor
            return Conversion(name, given.factor / target.factor, offset)
        if rates and given.dimension == parse(f"{name}/h", settled).dimension:
            return Conversion(name, given.factor / target.factor, rate=True)
    return None


def _number_forms(word: str) -> set[str]:
    """Return the possible singular and plural forms of a noun that is given in either."""
    irregular = ({"person", "persons", "people"}, {"child", "children"}, {"calf", "calves"})
    forms = {word, f"{word}s", f"{word}es", re.sub("y$", "ies", word), re.sub("ies$", "y", word)}
    forms |= {word.removesuffix("s"), re.sub("(?<=[sxh])es$", "", word)}
    return forms.union(*(each for each in irregular if word in each))


def _is_undefined(word: str) -> bool:
    """Whether a word has no meaning as a unit yet."""
    try:
        _atom(word, {})
    except InputError:
        return word not in _AMBIGUOUS
    return False


def counted_things(words: Iterable[str]) -> Settled:
    """Define each word, such as stove, and its plural as a unit for a plain number, like `head`."""
    forms: set[str] = set()
    for word in words:
        name = spelling(word)
        if not name.isalpha():
            raise InputError(f"'{word[:40]}' is not one word for a counted thing, such as stove.")
        if not _is_undefined(name) and _ATOMS.get(name) != _ATOMS["1"]:
            raise InputError(f"'{word[:40]}' is already a unit, and cannot name a counted thing.")
        forms |= _number_forms(name)
    return tuple((each, "1") for each in sorted(forms) if each and _is_undefined(each))


def check_settlement(word: str, meaning: str) -> None:
    """Refuse to redefine a known unit, or to define a word by anything but one known unit."""
    if "/" in word or not spelling(word):
        raise InputError(f"Settle one word at a time, such as MT; '{word}' is not one.")
    try:
        parse(word)
    except InputError:
        if spelling(meaning) not in _ATOMS or spelling(meaning) in _OFFSETS:
            hint = nearest(meaning, _ATOMS)
            raise InputError(f"'{meaning}' is not a plain unit such as t. {hint}") from None
    else:
        raise InputError(f"'{word}' already has one meaning, which cannot be changed.")
