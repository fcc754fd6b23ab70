"""Files are sent to be saved, never to be shown, so nothing in one can run in the site's name."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import quote

from fastapi.responses import StreamingResponse

from ledger import files


def download(name: str, media_type: str, write: Callable[[Path], object]) -> StreamingResponse:
    """Each is made afresh, so it is sent whole, and never as a range."""
    folder = tempfile.TemporaryDirectory(prefix="tonnebook-")
    path = Path(folder.name, "file")
    try:
        write(path)
    except BaseException:
        folder.cleanup()
        raise

    def blocks() -> Iterator[bytes]:
        with folder:
            yield from files.blocks(path)

    headers = {
        "Content-Disposition": f"attachment; filename*=UTF-8''{quote(name, safe='')}",
        "Content-Length": str(path.stat().st_size),
    }
    return StreamingResponse(blocks(), media_type=media_type, headers=headers)
