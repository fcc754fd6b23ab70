"""Every finding's code is defined once, as a `Rule` in one of this package's modules."""

import importlib
import pkgutil

from calculators.finding import Rule


def rules() -> list[Rule]:
    names = (module.name for module in pkgutil.iter_modules(__path__))
    modules = (importlib.import_module(f"{__name__}.{name}") for name in names)
    found = (each for module in modules for each in vars(module).values())
    return list(dict.fromkeys(each for each in found if isinstance(each, Rule)))
