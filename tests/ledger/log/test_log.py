import base64
import json
import stat
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.api import (
    InputError,
    Keyring,
    NotAllowed,
    VerificationFailed,
    check_receipt,
    public_key,
)
from ledger.application.commits.merkle_proofs import Prover
from ledger.log import proofs
from ledger.log.keyring import new_signer
from ledger.log.merkle import Tree, leaf_hashes, node_hash, subtrees
from ledger.log.notes import checkpoint_in, open_note
from tests.support import SHARED, power


def vectors(name):
    for line in (SHARED / "vectors" / name).read_text().splitlines():
        row = json.loads(line)
        hashes = {
            key: base64.b64decode(value or "")
            for key, value in row.items()
            if "root" in key or "Hash" in key
        }
        yield (
            row | hashes | {"proof": [base64.b64decode(each or "") for each in row["proof"] or ()]}
        )


@pytest.mark.shared
def test_merkle_vectors():
    inclusion, consistency = (
        list(vectors("merkle-inclusion.jsonl")),
        list(vectors("merkle-consistency.jsonl")),
    )
    assert len(inclusion) == len(consistency) == 98
    for v in inclusion:
        assert (
            proofs.is_included(v["leafIdx"], v["treeSize"], v["leafHash"], v["proof"], v["root"])
            != v["wantErr"]
        ), v
    for v in consistency:
        assert (
            proofs.is_consistent(v["size1"], v["size2"], v["root1"], v["root2"], v["proof"])
            != v["wantErr"]
        ), v


@pytest.mark.shared
def test_the_signed_note_vector():
    vector = json.loads((SHARED / "vectors" / "signed-note.json").read_text())
    key = public_key(vector["key"])
    assert key.signed(open_note(vector["note"]))
    assert not key.signed(open_note(vector["note"].replace("example message", "other message")))


def by_definition(hashes):
    if len(hashes) == 1:
        return hashes[0]
    split = 1 << ((len(hashes) - 1).bit_length() - 1)
    return node_hash(by_definition(hashes[:split]), by_definition(hashes[split:]))


@given(st.lists(st.integers(1, 1500), min_size=1, max_size=4))
def test_a_tree_grown_in_any_steps_has_the_rfcs_root(steps):
    hashes, tree = leaf_hashes(b"%d" % n for n in range(sum(steps))), Tree()
    for step in steps:
        for subtree in subtrees(tree.size, hashes[tree.size : tree.size + step]):
            tree.append(subtree)
    assert tree.root == by_definition(hashes)


def test_proofs_from_a_store_hold_across_tiles():
    plant = power({f"N@2020#{n}": "1 1" for n in range(3200)})
    hashes = leaf_hashes(line[:-1] for line in plant.store.events)
    prover = Prover(plant.state(), plant.store)
    for size in (1, 1024, 1025, 2048, 3072, len(hashes)):
        root = by_definition(hashes[:size])
        for at in {0, 5, 1023, 1024, 2047, 3000, size - 1} & set(range(size)):
            assert proofs.is_included(at, size, hashes[at], prover.inclusion(at, size), root)
            assert proofs.is_consistent(
                at + 1,
                size,
                by_definition(hashes[: at + 1]),
                root,
                prover.consistency(at + 1, size),
            )


def test_a_receipt_checks_offline_and_only_for_its_own_event_and_key():
    plant = power()
    receipt, key = plant.receipt(3), plant.identity.founder()[0].public
    assert check_receipt(receipt, [key]).event + b"\n" == plant.store.events[3]
    with pytest.raises(VerificationFailed, match="does not place"):
        check_receipt(receipt.replace("index 3", "index 2"), [key])
    with pytest.raises(VerificationFailed, match="No trusted key"):
        check_receipt(receipt, [new_signer(key.name).public])


SIGNER = new_signer("a")
NOTE = SIGNER.sign("origin\n5\n" + "A" * 43 + "=\n")


@given(st.integers(0, len(NOTE) - 1), st.text(st.characters(), max_size=3), st.integers(0, 2))
def test_a_fuzzed_note_never_passes_for_the_signed_one(at, inserted, removed):
    changed = NOTE[:at] + inserted + NOTE[at + removed :]
    with suppress(InputError):
        note = open_note(changed)
        checkpoint_in(note)
        assert SIGNER.public.signed(note) == (changed == NOTE)


def test_a_private_key_is_for_its_user_alone_and_is_never_overwritten():
    keyring = Keyring()
    keyring.create("plant")
    assert stat.S_IMODE((keyring.folder / "plant.key").stat().st_mode) == 0o600
    for name in ("plant", "../up", "a b", "a+b", ""):
        with pytest.raises(InputError):
            keyring.create(name)


def test_a_passphrase_is_needed_to_sign_but_not_to_show():
    public = Keyring().create("plant", "secret")
    assert (
        Keyring().public("plant")
        == public
        == Keyring(passphrase=lambda name: "secret").signer("plant").public
    )
    for wrong in ("", "guess"):
        with pytest.raises(NotAllowed, match="passphrase"):
            Keyring(passphrase=lambda name, wrong=wrong: wrong).signer("plant")
