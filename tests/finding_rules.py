"""Collects the `Rule` of every finding's code, from wherever it is defined."""

import importlib
import re

from calculators.finding import Rule
from tests.support import ROOT

DEFINITION = re.compile(r"^([A-Z][A-Z_0-9]*) = Rule[.(]", re.M)


def rules():
    found = []
    for path in sorted([*ROOT.glob("calculators/**/*.py"), *ROOT.glob("ledger/**/*.py")]):
        module = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for name in DEFINITION.findall(path.read_text()):
            found.append(getattr(importlib.import_module(module), name))
    assert all(isinstance(each, Rule) for each in found)
    return found
