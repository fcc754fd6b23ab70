"""A verifier written from docs/format.md alone. It imports nothing of Tonnebook's."""

import base64
import hashlib
import json
import zipfile
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

BUNDLES = sorted((Path(__file__).parents[2] / "compatibility").glob("*/*.zip"))
MAY = {
    "recorder": {"reading", "calibration", "evidence", "import"},
    "verifier": {"note", "attestation"},
}


def sha256(data):
    return hashlib.sha256(data).digest()


def root(leaves):
    if len(leaves) == 1:
        return sha256(b"\0" + leaves[0])
    split = 1 << ((len(leaves) - 1).bit_length() - 1)
    return sha256(b"\1" + root(leaves[:split]) + root(leaves[split:]))


def check_note(note, key):
    name, key_id, encoded = key.split("+", 2)
    typed = base64.b64decode(encoded)
    assert typed[0] == 1 and sha256(name.encode() + b"\n" + typed)[:4].hex() == key_id
    text, line = note.rsplit("\n\n", 1)
    dash, signer, signature = line.split()
    assert (dash, signer, base64.b64decode(signature)[:4].hex()) == ("—", name, key_id)
    Ed25519PublicKey.from_public_bytes(typed[1:]).verify(
        base64.b64decode(signature)[4:], text.encode() + b"\n"
    )
    return text.split("\n")


def verify(files):
    leaves = files["events.jsonl"].split(b"\n")[:-1]
    events, keys, first, time, serial = list(map(json.loads, leaves)), {}, 0, "", 1
    for leaf, event in zip(leaves, events, strict=True):
        assert (
            json.dumps(event, sort_keys=True, separators=(",", ":"), ensure_ascii=False).encode()
            == leaf
        )
    for head in map(json.loads, files["commits.jsonl"].splitlines()):
        *body, commit = events[first : head["size"]]
        before = dict(keys)
        for event in body:
            if event["type"] == "key_grant":
                keys[event["key"].split("+")[0]] = event
            elif event["type"] == "key_revocation":
                del keys[event["name"]]
            elif event["type"] == "evidence":
                assert sha256(files[f"evidence/{event['sha256']}"]).hex() == event["sha256"]
            elif event["type"] == "statement":
                for year in (year for year in event["years"] if year["issuable"]):
                    assert year["serials"] == {
                        "first": serial,
                        "last": serial + year["issuable"] - 1,
                    }
                    serial += year["issuable"]
        author = (before if first else keys)[commit["author"]]
        assert commit["type"] == "commit" and commit["at"] >= time
        stated = [
            events[0]["origin"],
            str(head["size"]),
            base64.b64encode(root(leaves[: head["size"]])).decode(),
        ]
        assert check_note(head["note"], author["key"]) == stated
        for event in body:
            event = events[event["replaces"]] if event["type"] == "retraction" else event
            assert (
                author["role"] == "owner"
                or event.get("replacement", event)["type"] in MAY[author["role"]]
            )
        first, time = head["size"], commit["at"]
    assert first == len(events)
    return serial - 1


@pytest.mark.parametrize("bundle", BUNDLES, ids=lambda path: path.stem)
def test_a_stranger_can_verify_a_bundle_and_catch_an_edit(bundle):
    with zipfile.ZipFile(bundle) as archive:
        files = {name: archive.read(name) for name in archive.namelist()}
    assert verify(files) > 0
    with pytest.raises(AssertionError):
        verify(
            files | {"events.jsonl": files["events.jsonl"].replace(b'"value":"1', b'"value":"2', 1)}
        )
