"""Find the built-in methodologies. Each is a subpackage that defines `METHODOLOGY`."""

import importlib
import pkgutil
import re
from functools import cache

import calculators
from calculators.errors import InputError, nearest
from calculators.methodology import Methodology


@cache
def _packages() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(calculators.__path__) if module.ispkg]


def _defined_in(package: str) -> Methodology | None:
    """Return the methodology that a subpackage defines. One written for release 1.1.0 has it as
    the last of its `REVISIONS`."""
    module = importlib.import_module(f"calculators.{package}")
    found: Methodology | None = getattr(module, "METHODOLOGY", None)
    return found or getattr(module, "REVISIONS", [None])[-1]


def methodologies() -> list[Methodology]:
    return [found for package in _packages() if (found := _defined_in(package))]


@cache
def methodology(code: str) -> Methodology:
    """The calculator for `code`, whose subpackage is that code in lower case with underscores."""
    package = re.sub(r"[^a-z0-9]+", "_", code.strip().lower())
    if package in _packages() and (found := _defined_in(package)):
        return found
    hint = nearest(code, (each.code for each in methodologies()))
    raise InputError(f"The methodology '{code}' is not known. {hint}")
