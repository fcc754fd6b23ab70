"""Convert files with LibreOffice, which takes seconds to start and so is started only once."""

import atexit
import os
import shutil
import signal
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import xlwt

from benchmarks.servers import wait_until


@cache
def _running_program():
    """Start LibreOffice, and return the command that hands work to it.

    It would end after its first conversion if no document were open, so it is given one. That
    is an XLS file, because a conversion that arrives while an XLSX file is loading can hang.
    """
    folder = Path(tempfile.mkdtemp(prefix="tonnebook-office-"))
    command = ["soffice", f"-env:UserInstallation={(folder / 'profile').as_uri()}", "--headless"]
    book = xlwt.Workbook()
    book.add_sheet("Empty")
    book.save(folder / "empty.xls")
    office = subprocess.Popen(
        [*command, "empty.xls"],
        cwd=folder,
        env=os.environ | {"TMPDIR": str(folder)},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    )

    @atexit.register
    def stop():
        os.killpg(office.pid, signal.SIGKILL)
        office.wait()
        shutil.rmtree(folder, ignore_errors=True)

    wait_until((folder / ".~lock.empty.xls#").exists, "LibreOffice")
    return command


def converted(path, ending, folder="."):
    """Have LibreOffice open a file and save it in `folder` as another type. Return the new path."""
    source = Path(path).absolute()
    result = Path(folder, f"{source.stem}.{ending}")
    result.unlink(missing_ok=True)
    options = ["--convert-to", ending, "--outdir", result.parent.absolute(), source]
    subprocess.run([*_running_program(), *options], check=True, capture_output=True, timeout=300)
    assert result.exists(), f"LibreOffice could not convert {source.name}."
    return result
