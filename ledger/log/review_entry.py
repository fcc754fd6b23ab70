"""One entry by a verifier, which raises, closes or reopens a request, as a signed note.

An entry carries its signer's public key. It can therefore be checked for alteration before any
ledger has granted that key a role.
"""

import json
import re
from dataclasses import dataclass
from functools import lru_cache

from ledger.errors import InputError, VerificationFailed
from ledger.log.notes import PublicKey, from_base64, open_note, public_key, to_base64
from ledger.log.opinion import quoted_text

KINDS = {
    "CAR": "corrective action request",
    "CL": "clarification request",
    "FAR": "forward action request",
}
REQUEST_ID = rf"(?:{'|'.join(KINDS)})-[1-9][0-9]{{0,8}}"
HEADER = "tonnebook review v1"
_COUNT = "[1-9][0-9]{0,8}"
_FORM = re.compile(
    rf"{HEADER}\n(?P<origin>\S+)\nkey (?P<key>\S+)\n"
    rf"(?P<action>raise|close|reopen) (?P<request>{REQUEST_ID})\nstep (?P<step>{_COUNT})\n"
    rf"statement (?P<statement>{_COUNT})\nversion (?P<version>{_COUNT})\nroot (?P<root>\S{{44}})\n"
    r"events(?P<events>(?: (?:0|[1-9][0-9]{0,14}))*)\n"
    r'date (?P<day>[0-9]{4}-[0-9]{2}-[0-9]{2})\ntext (?P<text>".+")\n'
)


@dataclass(frozen=True)
class ReviewEntry:
    origin: str
    key: PublicKey
    action: str
    """raise, close or reopen."""
    request: str
    step: int
    """Its place among the verifier's entries on this request, so that none can be left out."""
    statement: int
    version: int
    root: bytes
    """The root of the tree that ends with the commit of the version that the verifier had."""
    events: tuple[int, ...]
    day: str
    text: str

    @property
    def kind(self) -> str:
        return self.request.partition("-")[0]

    @property
    def note_text(self) -> str:
        return (
            f"{HEADER}\n{self.origin}\nkey {self.key}\n{self.action} {self.request}\n"
            f"step {self.step}\nstatement {self.statement}\nversion {self.version}\n"
            f"root {to_base64(self.root)}\nevents{''.join(f' {n}' for n in self.events)}\n"
            f"date {self.day}\ntext {json.dumps(self.text, ensure_ascii=False)}\n"
        )


@lru_cache(maxsize=4096)
def entry_in(signed: str) -> ReviewEntry:
    """Read a signed entry, and check its signature against the key that it names."""
    note = open_note(signed)
    match = _FORM.fullmatch(note.text)
    text = quoted_text(match["text"]) if match else None
    if not match or not text:
        raise InputError("It is not a verifier's entry, as `tonnebook review` writes one.")
    key = public_key(match["key"])
    if len(note.signatures) > 1 or not key.signed(note):
        raise VerificationFailed(f"It is not as the key '{key.name}' signed it.")
    return ReviewEntry(
        origin=match["origin"],
        key=key,
        action=match["action"],
        request=match["request"],
        step=int(match["step"]),
        statement=int(match["statement"]),
        version=int(match["version"]),
        root=from_base64(match["root"]),
        events=tuple(map(int, match["events"].split())),
        day=match["day"],
        text=text,
    )
