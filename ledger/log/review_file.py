"""The text file in which a verifier who has only a bundle collects signed entries.

It ends with a signed summary, which states the count and the hash of the entries before it. So an
entry cannot be taken out of the file unnoticed. Reading ignores what mail and editors change: line
ends, empty lines, and spaces around a line.
"""

import re
from collections.abc import Iterator, Sequence
from hashlib import sha256

from ledger.errors import InputError, TonnebookError, VerificationFailed
from ledger.log.notes import Signer, open_note
from ledger.log.review_entry import HEADER, entry_in

MAX_BYTES = 2 << 20
_SUMMARY_HEADER = "tonnebook review file v1"
_REMEDY = "Use the file as the verifier sent it, or ask for it again as an attachment."


def _summary(entries: Sequence[str]) -> str:
    digest = sha256("".join(entries).encode()).hexdigest()
    return f"{_SUMMARY_HEADER}\nentries {len(entries)}\nsha256 {digest}\n"


def file_text(entries: Sequence[str], signer: Signer) -> str:
    """The file that holds these signed entries. `signer` is the key that signed the last."""
    text = "\n".join([*entries, signer.sign(_summary(entries))])
    if len(text.encode()) > MAX_BYTES:
        raise InputError(
            f"A review file holds up to {MAX_BYTES >> 20} MiB. Send this one to the owner, and "
            "begin another from their next bundle."
        )
    return text


def _notes(text: str) -> Iterator[tuple[int, str]]:
    """Each signed note with its first line's number, and then any lines that are left over."""
    lines: list[str] = []
    first = 1
    for number, line in enumerate(map(str.strip, re.split("\r?\n|\r", text)), 1):
        if line.startswith("— "):
            yield first, "\n".join([*lines, "", line, ""])
            lines = []
        elif line:
            first = first if lines else number
            lines.append(line)
    if lines:
        yield first, "\n".join(lines)


def entries_in(text: str, name: str) -> list[str]:
    """The signed entries of a review file, if nothing in it was changed, added or removed."""
    if HEADER not in text:
        raise InputError(
            f"{name} is not a review file. `tonnebook review raise --file FILE` writes one, and "
            "`tonnebook attest FILE` brings in an opinion."
        )
    *notes, (_, summary) = _notes(text)
    for line, signed in notes:
        try:
            entry_in(signed)
        except TonnebookError as error:
            raise VerificationFailed(
                f"{name} has been altered, in the entry that begins on line {line}. {error} "
                f"{_REMEDY}"
            ) from None
    entries = [signed for _, signed in notes]
    if not entries or not _summary_holds(summary, entries):
        raise VerificationFailed(
            f"{name} has been altered or cut short: it does not end with the verifier's signed "
            f"summary of the entries in it. {_REMEDY}"
        )
    return entries


def _summary_holds(summary: str, entries: Sequence[str]) -> bool:
    try:
        note = open_note(summary)
    except InputError:
        return False
    return note.text == _summary(entries) and entry_in(entries[-1]).key.signed(note)
