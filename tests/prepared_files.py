"""Make the files that many tests start from only once, and give each test its own copy."""

import shutil
import tempfile
from functools import cache, wraps
from pathlib import Path

import pytest


def files_made_once(make):
    """Decorate a function that writes ledgers and keys, so that a call copies them instead.

    For each set of arguments, the function runs once, in an empty folder. Every call then copies
    that folder, with its keys, into the current one.
    """

    @cache
    def original(*arguments):
        folder = tempfile.TemporaryDirectory(prefix="tonnebook-files-")
        with pytest.MonkeyPatch.context() as patch:
            patch.chdir(folder.name)
            patch.setenv("TONNEBOOK_HOME", str(Path(folder.name, "home")))
            make(*arguments)
        return folder

    @wraps(make)
    def copy(*arguments):
        shutil.copytree(original(*arguments).name, ".", dirs_exist_ok=True)

    return copy
