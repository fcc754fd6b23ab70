"""Files are sent to be saved, never to be shown, so nothing in one can run in the site's name."""

import shutil
import tempfile
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote

from fastapi.responses import FileResponse
from starlette.background import BackgroundTask


def download(name: str, media_type: str, write: Callable[[Path], object]) -> FileResponse:
    folder = tempfile.mkdtemp(prefix="tonnebook-")
    try:
        write(Path(folder, "file"))
    except BaseException:
        shutil.rmtree(folder)
        raise
    return FileResponse(
        Path(folder, "file"),
        media_type=media_type,
        headers={"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}"},
        background=BackgroundTask(shutil.rmtree, folder),
    )
