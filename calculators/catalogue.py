"""The catalogue of default values. Choosing one copies it into the ledger."""

import csv
from dataclasses import dataclass
from functools import cache
from importlib import resources

from calculators.errors import InputError, nearest


@dataclass(frozen=True)
class Entry:
    entry: str
    parameter: str
    value: str
    unit: str
    uncertainty: str
    source: str
    checked_against: str


@cache
def entries() -> tuple[Entry, ...]:
    text = resources.files("calculators").joinpath("defaults.csv").read_text(encoding="utf-8")
    return tuple(Entry(**row) for row in csv.DictReader(text.splitlines()))


def entry(parameter: str, name: str) -> Entry:
    offered = {each.entry: each for each in entries() if each.parameter == parameter}
    if found := offered.get(name.strip().lower()):
        return found
    raise InputError(
        f"The catalogue has no entry '{name}' for {parameter}. {nearest(name, offered)} "
        f"`tonnebook defaults {parameter}` lists them."
    )
