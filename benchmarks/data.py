"""Invented hourly logs: a dozen meters for ten years make a million readings."""

import random
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from itertools import cycle, islice
from pathlib import Path

Meter = tuple[str, str, str, float, float]
"""A parameter, what it is of, its unit, and its lowest and highest reading."""
HOURS = 83_334
START = datetime(2014, 1, 1)
_CREDITED = (START.date(), date(2023, 12, 31))
_PROJECT = """[project]
name = "Benchmark plant (invented)"
methodology = "ACM0006"
crediting_start = FIRST
crediting_end = LAST

[fuels]
husk = { kind = "biomass", baseline = "B1", moisture = "deduct" }
diesel = { kind = "fossil" }

[choices]
scenario = { option = 2, reason = "As registered" }
heat = { option = "none", reason = "As registered" }
methane = { option = "excluded", reason = "As registered" }
transport = { option = "none", reason = "As registered" }
grid_factor = { option = "published", reason = "As registered" }
"""
_VALUES = (
    ("EF_grid", "", "0.9", "tCO2/MWh"),
    ("EF_leakage", "", "0.1", "tCO2/GJ"),
    ("NCV", "husk", "14", "GJ/t"),
    ("COEF", "diesel", "3.2", "tCO2/t"),
)
_DOZEN = (
    *[("EG", "", "kWh", 1500, 2500)] * 6,
    *[("BF", "husk", "kg", 1500, 2500)] * 3,
    *[("FC_site", "diesel", "kg", 1, 4)] * 2,
    ("moisture", "husk", "%", 9, 14),
)


def meters(count: int) -> list[Meter]:
    """One hourly moisture gauge, weighted by every biomass meter, however many there are.

    Each meter of a parameter is 4 % larger than the last, or two would look like one flow. That
    makes output outgrow the biomass when there are many, so the biomass grows with their count.
    """
    found: list[Meter] = []
    for parameter, of, unit, low, high in islice(cycle(_DOZEN[:-1]), count - 1):
        size = 1.04 ** sum(each[0] == parameter for each in found)
        size *= max(1, count // len(_DOZEN)) if parameter == "BF" else 1
        found.append((parameter, of, unit, low * size, high * size))
    return [*found, _DOZEN[-1]]


def hour(count: int) -> str:
    return f"{START + timedelta(hours=count):%Y-%m-%dT%H:%M}"


def rows(count: int, hours: int, *, shuffled: bool = False) -> Iterator[tuple[str, ...]]:
    """(parameter, of, period, value, unit, meter), hour by hour or in random order."""
    chance, listed = random.Random(1), meters(count)
    stamps = list(map(hour, range(hours + 1)))
    order = list(range(count * hours))
    if shuffled:
        chance.shuffle(order)
    for index in order:
        done, at = divmod(index, count)
        parameter, of, unit, low, high = listed[at]
        value = f"{low + chance.random() * (high - low):.2f}"
        yield parameter, of, f"{stamps[done]}/{stamps[done + 1]}", value, unit, f"m{at}"


def write_project(path: Path, count: int = 0, days: tuple[date, date] = _CREDITED) -> None:
    """With this many hourly meters, and a crediting period of these first and last days."""
    text = _PROJECT.replace("FIRST", str(days[0])).replace("LAST", str(days[1]))
    for parameter, of, value, unit in _VALUES:
        text += f'[[values]]\nparameter = "{parameter}"\nof = "{of}"\nvalue = {value}\n'
        text += f'unit = "{unit}"\nsource = "Invented"\n'
    for at, (parameter, of, *_) in enumerate(meters(count) if count else ()):
        text += f'[[meters]]\nname = "m{at}"\nparameter = "{parameter}"\nof = "{of}"\n'
        text += 'interval = "hour"\n'
    path.write_text(text)


def write_readings(path: Path, count: int, hours: int, *, shuffled: bool = False) -> None:
    with path.open("w") as file:
        file.write("parameter,of,period,value,unit,meter\n")
        file.writelines(",".join(row) + "\n" for row in rows(count, hours, shuffled=shuffled))
