"""A verifier's opinion of one statement, as the text of a signed note."""

import json
import re
from dataclasses import dataclass

from ledger.errors import InputError
from ledger.log.notes import Note, from_base64, to_base64

VERDICTS = ("positive", "qualified", "negative")
_HEADER = "tonnebook attestation v1"
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_FORM = re.compile(
    rf"{_HEADER}\n(\S+)\nstatement ([1-9][0-9]{{0,8}})\nroot (\S{{44}})\n"
    rf'opinion ({"|".join(VERDICTS)})\ndate ([0-9-]{{10}})\nremarks (".*")\n'
)


@dataclass(frozen=True)
class Opinion:
    origin: str
    statement: int
    root: bytes
    """The root of the tree that ends with the statement's commit, so it covers all behind it."""
    verdict: str
    day: str
    remarks: str

    @property
    def text(self) -> str:
        return (
            f"{_HEADER}\n{self.origin}\nstatement {self.statement}\nroot {to_base64(self.root)}\n"
            f"opinion {self.verdict}\ndate {self.day}\n"
            f"remarks {json.dumps(self.remarks, ensure_ascii=False)}\n"
        )


def opinion_in(note: Note) -> Opinion:
    if match := _FORM.fullmatch(note.text):
        try:
            remarks = json.loads(match[6])
        except ValueError:
            remarks = None
        if isinstance(remarks, str) and not _UNPRINTABLE.search(remarks):
            return Opinion(
                match[1], int(match[2]), from_base64(match[3]), match[4], match[5], remarks
            )
    raise InputError("It is not an attestation, as `tonnebook attest` writes one.")
