"""Opens a workbook of any format, or a zip of one text file, within the limits on its size."""

import shutil
import zipfile
from pathlib import Path

from ledger.errors import InputError
from ledger.importing.tables import limits
from ledger.importing.tables.excel import xls, xlsx
from ledger.importing.tables.opendocument import ods
from ledger.importing.tables.sheets import Sheet, reading


def members(path: Path) -> list[str]:
    """Check a workbook's size, and list the files in it. An XLS file has none."""
    if path.stat().st_size > limits.WORKBOOK_BYTES:
        raise InputError(
            f"{path.name} is past the limit of {limits.WORKBOOK_BYTES >> 20} MiB for a workbook."
        )
    with reading(path), path.open("rb") as file:
        found = zipfile.ZipFile(file).infolist() if file.read(2) == b"PK" else []
    unpacked, packed = sum(m.file_size for m in found), sum(m.compress_size for m in found)
    if unpacked > min(limits.UNPACKED_BYTES, max(64 << 20, 200 * packed)):
        raise InputError(
            f"{path.name} unpacks to {unpacked >> 20:,} MiB, past the limit of "
            f"{limits.UNPACKED_BYTES >> 30} GiB or 200 times its size. Save the readings as CSV."
        )
    return [m.filename for m in found if not (m.is_dir() or m.filename.startswith("__MACOSX/"))]


def is_workbook(names: list[str]) -> bool:
    return not names or not {"[Content_Types].xml", "content.xml"}.isdisjoint(names)


def unzip(path: Path, names: list[str], folder: Path) -> Path:
    """Write a zip's only file into a folder, under the zip's own name."""
    if len(names) > 1:
        raise InputError(f"{path.name} holds {len(names):,} files. Unpack it, and import those.")
    with reading(path), zipfile.ZipFile(path) as archive, (folder / path.name).open("wb") as file:
        shutil.copyfileobj(archive.open(names[0]), file)
    return folder / path.name


def sheets(path: Path, names: list[str]) -> list[Sheet]:
    with reading(path):
        return (ods if "content.xml" in names else xlsx if names else xls)(path)
