"""Detects the encoding of a text file."""

import codecs
import re
from collections.abc import Iterable
from pathlib import Path

from ledger import files
from ledger.application.commits.draft import FilePath, readable
from ledger.errors import InputError
from ledger.importing.tables import limits

_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = [f"cp{n}" for n in (1252, 1250, 1251, *range(1253, 1259), 874, 932)]
_CODE_PAGES += ["gb18030", "cp949", "cp950"]
_RUN_OF_HIGH_BYTES = re.compile(rb"[\x80-\xff]{3}")


def _first_undecodable(path: Path, encoding: str) -> int | None:
    """The line with the first byte that does not fit. Also refuses a line past the limit."""
    decoder, lines = codecs.getincrementaldecoder(encoding)(), 1
    try:
        for block in files.blocks(path):
            if len(block) >= limits.LINE_BYTES and b"\n" not in block and b"\r" not in block:
                raise InputError(f"{path.name}, line {lines}: a line may take 1 MiB, no more.")
            lines += decoder.decode(block).count("\n")
        decoder.decode(b"", final=True)
    except UnicodeDecodeError as error:
        return lines + error.object[: error.start].count(b"\n")
    except UnicodeError:
        return lines
    return None


def _is_damaged_utf8(sample: bytes) -> bool:
    """Whether most of the text is valid UTF-8, which text in a code page seldom is."""
    text = sample.decode("utf-8", "replace")
    stray = text.count("\ufffd")
    return sum(not letter.isascii() for letter in text) - stray > 2 * stray


def _code_page(path: Path, names: Iterable[str]) -> str | None:
    """The page in which the project's own names appear; else the likeliest, Western first."""
    sample = b""
    for block in files.blocks(path):
        sample += b"\n".join(line for line in block.splitlines() if not line.isascii())
        if len(sample) > 100_000:
            break
    if _is_damaged_utf8(sample):
        return None
    known = [name.casefold() for name in names if not name.isascii()]
    readable_as = [page for page in _CODE_PAGES if _first_undecodable(path, page) is None]
    for page in readable_as if known else ():
        if any(name in sample.decode(page, "ignore").casefold() for name in known):
            return page
    if "cp1252" in readable_as and not _RUN_OF_HIGH_BYTES.search(sample):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=readable_as).best() if readable_as else None
    return best.encoding if best else None


def detect(path: Path, given: str = "", names: Iterable[str] = ()) -> str:
    with path.open("rb") as file:
        head = file.read(4096)
    encoding = next((name for mark, name in _MARKS if head.startswith(mark)), given)
    if not encoding and head.count(0) * 4 > len(head):
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if not encoding and 0 in head:
        raise InputError(f"{path.name} is neither text nor a workbook. Save it as CSV or XLSX.")
    try:
        "a".encode(encoding or "utf-8")  # refuses a codec such as hex, which is not one of text
        line = _first_undecodable(path, encoding or "utf-8")
    except (LookupError, ValueError):
        raise InputError(f"The encoding '{given}' is not known. Give one such as cp1252.") from None
    if line is None:
        return encoding or "utf-8"
    if not encoding and (page := _code_page(path, names)):
        return page
    raise InputError(
        f"{path.name}, line {line}: this is not "
        f"{encoding or 'UTF-8, and its code page is unclear'}. "
        "Save the file as UTF-8, or name its encoding with --encoding."
    )


def small_text(path: FilePath) -> str:
    """A small file in any encoding, with plain line ends."""
    found = readable(path, limits.SETTINGS_BYTES)
    return found.read_text(encoding=detect(found)).lstrip("\ufeff")


def signed_text(path: FilePath) -> str:
    """A saved checkpoint, receipt or opinion, without the blank space that an editor adds."""
    return small_text(path).strip() + "\n"
