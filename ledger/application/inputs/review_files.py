"""Read a verifier's review file, and compare its entries with a ledger."""

import codecs
from collections.abc import Sequence

from ledger import files
from ledger.application.commits.draft import FilePath, readable
from ledger.errors import VerificationFailed
from ledger.events.review import Review
from ledger.log import review_file
from ledger.log.review_entry import entry_in
from ledger.projections.requests import Register
from ledger.projections.state import State

_ENTRIES_NAMED = 10


def _decoded(data: bytes) -> str:
    """Decode a file that an editor may have saved as UTF-8, UTF-16 or the Windows code page. A
    wrong guess cannot change what an entry says, since its signature would then fail."""
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", "replace")
    if 0 in data[:2]:
        return data.decode("utf-16-le" if data[0] else "utf-16-be", "replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", "replace")


def read_review_file(file: FilePath) -> list[str]:
    """Return the signed entries of a review file. Refuse a file that has been altered."""
    path = readable(file, 3 * review_file.MAX_BYTES)
    return review_file.entries_in(
        _decoded(b"".join(files.blocks(path))).lstrip("\ufeff"), str(file)
    )


def lacking(state: State, notes: Sequence[str]) -> list[str]:
    """Return the signed entries that the ledger does not have."""
    return [note for note in dict.fromkeys(notes) if state.holding(Review(note=note).slot) is None]


def register_with(state: State, notes: Sequence[str]) -> Register:
    """Return the register as it will be once these signed entries are added."""
    register = Register(state)
    for entry in map(entry_in, lacking(state, notes)):
        register.check(entry)
        register.take(entry)
    return register


def check_all_held(state: State, file: str, notes: Sequence[str]) -> str:
    """Fail unless the ledger has every entry of the file. Gives what that proves, as a sentence."""
    absent = [entry_in(note) for note in lacking(state, notes)]
    if others := {entry.origin for entry in absent} - {state.project.origin}:
        raise VerificationFailed(f"{file} is about another ledger, {min(others)}.")
    if absent:
        named = ", ".join(f"{each.action} {each.request}" for each in absent[:_ENTRIES_NAMED])
        raise VerificationFailed(
            f"This ledger lacks {len(absent):,} of the entries in {file}: {named}. The owner adds "
            "them with `tonnebook review add FILE`, and exports a new bundle."
        )
    return f"Every entry of {file} is in this ledger: {len(notes):,} in all."
