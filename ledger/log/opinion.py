"""A verifier's opinion of one version of a statement, as the text of a signed note.

Releases before 1.2 wrote the first form, which states no version, credits, assurance or threshold.
It is still read.
"""

import json
import re
from dataclasses import dataclass

from ledger.errors import InputError
from ledger.log.notes import Note, from_base64, to_base64

VERDICTS = ("positive", "qualified", "negative")
ASSURANCES = ("reasonable", "limited")
_UNPRINTABLE = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_SUBJECT = r"(?P<origin>\S+)\nstatement (?P<statement>[1-9][0-9]{0,8})\n"
_VERDICT = rf"root (?P<root>\S{{44}})\nopinion (?P<verdict>{'|'.join(VERDICTS)})\n"
_ENDING = r'date (?P<day>[0-9-]{10})\nremarks (?P<remarks>".*")\n'
_FIRST_FORM = re.compile(rf"tonnebook attestation v1\n{_SUBJECT}{_VERDICT}{_ENDING}")
_FORM = re.compile(
    rf"tonnebook attestation v2\n{_SUBJECT}version (?P<version>[1-9][0-9]{{0,8}})\n{_VERDICT}"
    r"credits (?P<credits>[0-9]{1,16})\nunsupported (?P<unsupported>[0-9]{1,16})\n"
    rf"assurance (?P<assurance>{'|'.join(ASSURANCES)})\n"
    r"materiality (?P<materiality>[0-9]{1,3}(?:\.[0-9]{1,30})?) %\n"
    rf"open (?P<left_open>none|[A-Z]+-[0-9]+(?: [A-Z]+-[0-9]+)*)\n{_ENDING}"
)


@dataclass(frozen=True)
class Opinion:
    origin: str
    statement: int
    root: bytes
    """The root of the tree that ends with the version's commit, so it covers all behind it."""
    verdict: str
    day: str
    remarks: str
    version: int = 1
    credits: int | None = None
    """The version's credits. It is None in the first form, which has no later field either."""
    unsupported: int = 0
    """How many of those credits the record no longer supported when the opinion was signed."""
    assurance: str = ""
    materiality: str = ""
    """The threshold, in percent."""
    left_open: tuple[str, ...] = ()
    """The requests on this and earlier statements that were not closed."""

    @property
    def text(self) -> str:
        subject = f"{self.origin}\nstatement {self.statement}\n"
        verdict = f"root {to_base64(self.root)}\nopinion {self.verdict}\n"
        ending = f"date {self.day}\nremarks {json.dumps(self.remarks, ensure_ascii=False)}\n"
        if self.credits is None:
            return f"tonnebook attestation v1\n{subject}{verdict}{ending}"
        return (
            f"tonnebook attestation v2\n{subject}version {self.version}\n{verdict}"
            f"credits {self.credits}\nunsupported {self.unsupported}\n"
            f"assurance {self.assurance}\nmateriality {self.materiality} %\n"
            f"open {' '.join(self.left_open) or 'none'}\n{ending}"
        )

    @property
    def terms(self) -> str:
        """Describe the opinion's credits, assurance and threshold. Empty for the first form."""
        if self.credits is None:
            return ""
        sentences = (
            f"It is of {self.credits:,} credits, with {self.assurance} assurance and a materiality "
            f"threshold of {self.materiality} %."
        )
        if self.unsupported:
            sentences += f" The record no longer supported {self.unsupported:,} of them."
        return (
            f"{sentences} Left open: {', '.join(self.left_open)}." if self.left_open else sentences
        )

    def document(self) -> dict[str, object]:
        """Return the opinion's terms as JSON. Those that the first form does not state are null."""
        stated: dict[str, object] = {
            "credits": self.credits,
            "unsupported": self.unsupported,
            "assurance": self.assurance,
            "materiality": self.materiality,
            "open_requests": list(self.left_open),
        }
        if self.credits is None:
            stated = dict.fromkeys(stated)
        return {"version": self.version, **stated}


def quoted_text(quoted: str) -> str | None:
    """The text of a JSON string in a note, or None if it is not one or has a control character."""
    try:
        text = json.loads(quoted)
    except ValueError:
        return None
    return text if isinstance(text, str) and not _UNPRINTABLE.search(text) else None


def opinion_in(note: Note) -> Opinion:
    match = _FORM.fullmatch(note.text) or _FIRST_FORM.fullmatch(note.text)
    remarks = quoted_text(match["remarks"]) if match else None
    if note.text.startswith("tonnebook review "):
        raise InputError("It is a review file, not an opinion. `tonnebook review add` takes it.")
    if not match or remarks is None:
        raise InputError("It is not an attestation, as `tonnebook attest` writes one.")
    root = from_base64(match["root"])
    common = match["origin"], int(match["statement"]), root, match["verdict"], match["day"], remarks
    if match.re is _FIRST_FORM:
        return Opinion(*common)
    return Opinion(
        *common,
        version=int(match["version"]),
        credits=int(match["credits"]),
        unsupported=int(match["unsupported"]),
        assurance=match["assurance"],
        materiality=match["materiality"],
        left_open=tuple(match["left_open"].removeprefix("none").split()),
    )
