"""Opens a workbook of any format, within the limits on its size."""

import zipfile
from pathlib import Path

from ledger.errors import InputError
from ledger.importing.tables import limits
from ledger.importing.tables.excel import xls, xlsx
from ledger.importing.tables.opendocument import ods
from ledger.importing.tables.sheets import Sheet, reading


def sheets(path: Path) -> list[Sheet]:
    if path.stat().st_size > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{path.name} is past the limit of {limits.WORKBOOK_BYTES >> 20} MiB for a workbook."
        )
    with reading(path):
        with path.open("rb") as file:
            if file.read(2) != b"PK":
                return xls(path)
        with zipfile.ZipFile(path) as archive:
            members = archive.infolist()
        unpacked, packed = (
            sum(getattr(m, size) for m in members) for size in ("file_size", "compress_size")
        )
        if unpacked > min(limits.UNPACKED_BYTES, max(64 << 20, 200 * packed)):
            raise InputError(
                f"{path.name} unpacks to {unpacked >> 20:,} MiB, past the limit of "
                f"{limits.UNPACKED_BYTES >> 30} GiB or 200 times its size. Save the readings as "
                "CSV."
            )
        return ods(path) if any(m.filename == "content.xml" for m in members) else xlsx(path)
