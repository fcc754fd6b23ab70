"""Run Typst in a process of its own, under limits on memory and time.

Typst aborts its process when memory runs out, and does not return memory that it has used. Neither
may happen to a server, or to a program that uses the API.
"""

import json
import subprocess
import sys
import threading
from datetime import datetime

from ledger.errors import Refused

MOST_MEGABYTES = 2000
MOST_SECONDS = 300
_AT_ONCE = threading.BoundedSemaphore(2)
_PROGRAM = """
import contextlib, datetime, json, sys
job = json.load(sys.stdin.buffer)
sys.path[:] = job["path"]
import typst
with contextlib.suppress(ImportError, ValueError, OSError):  # Windows, or a lower limit is set
    import resource
    resource.setrlimit(resource.RLIMIT_CORE, (0, 0))
    resource.setrlimit(resource.RLIMIT_CPU, (job["seconds"], job["seconds"]))
    resource.setrlimit(resource.RLIMIT_DATA, (job["bytes"], job["bytes"]))
pdf = typst.compile(
    job["layout"].encode(),
    font_paths=typst.Fonts(job["system_fonts"], True, [job["fonts"]]),
    sys_inputs={"report": job["report"]},
    timestamp=datetime.datetime.fromisoformat(job["made"]),
)
sys.stdout.buffer.write(pdf)
"""


def _too_large(limit: str) -> Refused:
    return Refused(
        f"The PDF was not made: typesetting it needs more than {limit}. Use the html, docx or "
        "xlsx format for this statement."
    )


def typeset(layout: str, report: str, fonts: str, system_fonts: bool, made: datetime) -> bytes:
    """The PDF of a Typst layout that reads `report`, with the fonts in the folder `fonts`."""
    job = {
        "layout": layout,
        "report": report,
        "fonts": fonts,
        "system_fonts": system_fonts,
        "made": made.isoformat(),
        "path": list(map(str, sys.path)),
        "bytes": MOST_MEGABYTES * 10**6,
        "seconds": MOST_SECONDS + 1,
    }
    try:
        with _AT_ONCE:
            done = subprocess.run(
                [sys.executable, "-I", "-c", _PROGRAM],
                input=json.dumps(job).encode(),
                capture_output=True,
                timeout=MOST_SECONDS,
            )
    except subprocess.TimeoutExpired:
        raise _too_large(f"{MOST_SECONDS} seconds") from None
    stderr = done.stderr.decode(errors="replace").strip()
    if done.returncode < 0 or (done.returncode and "memory" in stderr.lower()):
        raise _too_large(f"the memory available, which is at most {MOST_MEGABYTES:,} MB")
    if done.returncode:
        raise RuntimeError(f"Typst failed: {stderr[-500:]}")
    return done.stdout
