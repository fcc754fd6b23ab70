"""Convert files with LibreOffice, which takes seconds to start and so is started only once."""

import os
import subprocess
from pathlib import Path

import xlwt

from benchmarks.servers import wait_until
from tests import shared_processes


def _running_program(folder):
    """Start LibreOffice unless it runs already, and return the command that hands work to it.

    It would end after its first conversion if no document were open, so it is given one. That
    is an XLS file, because a conversion that arrives while an XLSX file is loading can hang.
    """
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    if not (folder / "empty.xls").exists():
        book = xlwt.Workbook()
        book.add_sheet("Empty")
        book.save(folder / "empty.xls")
        shared_processes.start(
            folder,
            [*command, "empty.xls"],
            cwd=folder,
            env=os.environ | {"TMPDIR": str(folder)},
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            start_new_session=True,
        )
    wait_until((folder / ".~lock.empty.xls#").exists, "LibreOffice")
    return command


def converted(path, ending, folder="."):
    """Have LibreOffice open a file and save it in `folder` as another type. Return the new path."""
    source = Path(path).absolute()
    result = Path(folder, f"{source.stem}.{ending}")
    result.unlink(missing_ok=True)
    options = ["--convert-to", ending, "--outdir", result.parent.absolute(), source]
    with shared_processes.folder_of("office") as own:
        command = [*_running_program(own), *options]
        subprocess.run(command, check=True, capture_output=True, timeout=300)
    assert result.exists(), f"LibreOffice could not convert {source.name}."
    return result
