"""The methodology files and the monitoring plans that ship with Tonnebook."""

import re
import tomllib
from dataclasses import dataclass
from decimal import Decimal
from functools import cache, cached_property
from importlib import resources
from importlib.resources.abc import Traversable

from calculators.formulas.file_tables import Tables, tables_from


@dataclass(frozen=True)
class Shipped:
    name: str
    text: str

    @cached_property
    def document(self) -> dict[str, object]:
        return tomllib.loads(self.text, parse_float=Decimal)

    @cached_property
    def tables(self) -> Tables:
        return tables_from(self.document)

    @property
    def code(self) -> str:
        return self.tables.methodology.code if self.tables.methodology else ""


def _files_in(folder: Traversable) -> tuple[Shipped, ...]:
    entries = (each for each in folder.iterdir() if each.name.endswith(".toml"))
    texts = sorted((each.name, each.read_text(encoding="utf-8")) for each in entries)
    return tuple(Shipped(*each) for each in texts)


@cache
def files() -> tuple[Shipped, ...]:
    return _files_in(resources.files(__name__))


@cache
def plans() -> tuple[Shipped, ...]:
    return _files_in(resources.files(__name__) / "plans")


def _normalised(code: str) -> str:
    return re.sub(r"[^a-z0-9]", "", code.lower())


def named(code: str) -> Shipped | None:
    """The shipped file with this code, in any letter case and punctuation."""
    return next((each for each in files() if _normalised(each.code) == _normalised(code)), None)


def same_as(tables: Tables) -> Shipped | None:
    """The shipped file that has the same entries in the same order, if there is one."""
    like = files() if tables.methodology else plans()
    return next((each for each in like if each.tables == tables), None)
