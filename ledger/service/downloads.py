"""Send a file as an attachment. The browser saves it, so no script in it can run on this site."""

import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from urllib.parse import quote

from fastapi.responses import StreamingResponse

from ledger import files


def download(name: str, media_type: str, write: Callable[[Path], object]) -> StreamingResponse:
    """Have `write` make the file, and send all of it. Range requests are not supported."""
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
