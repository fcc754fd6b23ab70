"""Keeps the modules that release 1.0.0 had side by side importable under their old names."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any, cast

_FOLDERS = {
    "tables": "cells encoding limits table workbooks",
    "readings": "comparison dates headings numbers plain stage suggest",
    "readings.mapped": "layout maps registers",
    "project": "grid grid_files project_file template",
}
MOVED = {
    f"ledger.importing.{name}": f"ledger.importing.{folder}.{name}"
    for folder, names in _FOLDERS.items()
    for name in names.split()
} | {"ledger.importing.wide": "ledger.importing.readings.mapped.reader"}


class OldNames:
    """A finder and loader for `sys.meta_path`. Their base classes would be slow to import."""

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(fullname, cast(Any, self)) if fullname in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        sys.modules[module.__name__] = import_module(MOVED[module.__name__])
