"""Finds methodologies: each is a subpackage that lists its calculators in `REVISIONS`."""

import importlib
import pkgutil
import re
from functools import cache

import calculators
from calculators.errors import InputError, TonnebookError, nearest
from calculators.methodology import Methodology


@cache
def _packages() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(calculators.__path__) if module.ispkg]


def _revisions(package: str) -> tuple[Methodology, ...]:
    return tuple(getattr(importlib.import_module(f"calculators.{package}"), "REVISIONS", ()))


def methodologies() -> list[Methodology]:
    """The latest revision of each."""
    return [found[-1] for package in _packages() if (found := _revisions(package))]


@cache
def methodology(code: str, revision: int | None = None) -> Methodology:
    """The calculator for `code`, whose subpackage is that code in lower case with underscores."""
    package = re.sub(r"[^a-z0-9]+", "_", code.strip().lower())
    revisions = _revisions(package) if package in _packages() else ()
    if not revisions:
        hint = nearest(code, (each.code for each in methodologies()))
        raise InputError(f"The methodology '{code}' is not known. {hint}")
    if revision not in (None, *(each.revision for each in revisions)):
        from calculators import superseded

        revisions = superseded.revisions(revisions[-1])
    for each in reversed(revisions):
        if revision in (None, each.revision):
            return each
    raise TonnebookError(
        f"Revision {revision} of the {code} calculator is from a newer release. Upgrade Tonnebook."
    )
