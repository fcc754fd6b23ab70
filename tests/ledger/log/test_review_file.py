"""A review file survives mail and editors, and shows any other change."""

from pathlib import Path

import pytest

from ledger.api import InputError, VerificationFailed
from ledger.application.inputs.review_files import read_review_file
from ledger.log.keyring import new_signer
from ledger.log.review_entry import ReviewEntry, entry_in
from ledger.log.review_file import file_text

KEY = new_signer("auditor")
TEXTS = ['Café: "1 505 MWh"\n\n— auditor, on site ', "Second", "Third"]
NOTES = [
    KEY.sign(
        ReviewEntry(
            "test/x", KEY.public, "raise", f"CL-{n}", 1, 1, 1, bytes(32), (7,), "2024-05-03", text
        ).note_text
    )
    for n, text in enumerate(TEXTS, 1)
]
TEXT = file_text(NOTES, KEY)


def read(data):
    Path("review.txt").write_bytes(data if isinstance(data, bytes) else data.encode())
    return read_review_file("review.txt")


@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n", " \r\n"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_other_line_ends_and_encodings_give_the_same_entries(ending, encoding):
    found = read(TEXT.replace("\n", ending).rstrip().encode(encoding))
    assert found == NOTES and [entry_in(note).text for note in found] == TEXTS


@pytest.mark.parametrize(
    "altered",
    [
        TEXT.replace("Second", "Secund"),
        TEXT.replace("raise CL-2", "close CL-2"),
        TEXT.replace("events 7", "events 8", 1),
        TEXT.replace(NOTES[0], ""),
        TEXT.replace(NOTES[2], ""),
        TEXT.replace(NOTES[1], NOTES[1] * 2),
        "\n".join(NOTES),
        TEXT[:-30],
        TEXT + "Regards\n",
        file_text(NOTES[:2], new_signer("auditor")),
    ],
    ids=range(10),
)
def test_an_entry_that_is_changed_added_or_taken_out_is_noticed(altered):
    with pytest.raises(VerificationFailed, match=r"review\.txt has been altered"):
        read(altered)


@pytest.mark.parametrize("data", [b"", b"parameter,value\n", b"\x89PNG\0\xff"])
def test_another_kind_of_file_is_named_as_such(data):
    with pytest.raises(InputError, match="is not a review file"):
        read(data)
