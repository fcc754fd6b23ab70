"""Requests, answers, and the verifier's signed file. The plant is invented."""

import random
from dataclasses import replace
from pathlib import Path

import pytest

from ledger.api import InputError, NotAllowed, Refused, VerificationFailed
from ledger.events.review import Answer, Review
from ledger.log.review_entry import entry_in
from tests.verification_round import monthly_plant, person, statuses, with_bundle


@pytest.fixture
def plant():
    return monthly_plant()


def test_each_kind_is_numbered_through_the_ledger_whoever_raises_it():
    plant = monthly_plant(through="2020-06")
    plant.issue(2020)
    first, second = person(plant, "first"), person(plant, "second")
    asked = [(first, 1, "CAR"), (second, 2, "car"), (first, 2, "CL"), (first, 1, "FAR")]
    raised = [who.raise_request(n, kind, "Why?").request for who, n, kind in asked]
    assert [(r.id, r.statement) for r in raised] == [
        ("CAR-1", 1),
        ("CAR-2", 2),
        ("CL-1", 2),
        ("FAR-1", 1),
    ]
    assert plant.request("car 02").key.name == "second"


def test_a_request_goes_from_open_to_closed_and_outlasts_the_version(plant):
    auditor, seen = person(plant, "auditor"), []
    for step in (
        lambda: auditor.raise_request(1, "CAR", "March is too high"),
        lambda: plant.answer_request("CAR-1", "It is right"),
        lambda: auditor.reopen_request("CAR-1", "The invoice differs"),
        lambda: plant.revise(plant.number("EG", "2020-03"), 180, reason="CAR-1"),
        lambda: plant.replace_statement(1, reason="CAR-1"),
        lambda: plant.answer_request("CAR-1", "Corrected"),
        lambda: auditor.close_request("CAR-1", "Agreed"),
    ):
        step()
        seen.append(plant.request("CAR-1").status)
    assert seen == ["open", "answered", "open", "open", "open", "answered", "closed"]
    with pytest.raises(Refused, match="is closed"):
        plant.answer_request("CAR-1", "One more thing")
    assert plant.verify().statements[0].credits == 1200 - 10


def test_an_answer_given_before_its_correction_can_be_given_again_after_it(plant):
    person(plant, "auditor").raise_request(1, "CAR", "March is too high")
    march = plant.number("EG", "2020-03")
    plant.answer_request("CAR-1", "Corrected", events=[march])
    plant.revise(march, 180, reason="CAR-1")
    again = plant.answer_request("CAR-1", "Corrected", events=[march])
    assert [each.tonnes for each in plant.moved_by_answers(again.request).values()] == [-20 * 0.5]
    assert not plant.answer_request("CAR-1", "Corrected", events=[march]).events


def test_an_answer_gives_the_tonnes_that_its_own_corrections_moved(plant):
    person(plant, "auditor").raise_request(1, "CAR", "Two months differ")
    march, april, may = (plant.number("EG", f"2020-0{m}") for m in (3, 4, 5))
    lowered = plant.revise(march, 180, reason="CAR-1")[-1]  # −20 MWh × 0.5
    plant.revise(april, 100, reason="Something else")
    plant.revise(may, 206, reason="CAR-1")  # +6 MWh × 0.5, named below by its old number
    june = plant.number("EG", "2020-06")  # never corrected, so its import does not count
    written = plant.answer_request("CAR-1", "Done", events=[lowered, may, june])
    (moved,) = plant.moved_by_answers(written.request).values()
    assert moved.by_year == {2020: -10 + 3}
    assert not plant.answer_request("CAR-1", "Done", events=[lowered, may, june]).events


def test_only_a_verifier_raises_only_the_raiser_closes_and_only_an_owner_answers(plant):
    auditor, other = person(plant, "auditor"), person(plant, "other")
    clerk = person(plant, "clerk", "recorder")
    auditor.raise_request(1, "CL", "Show the invoice")
    size = plant.state().size
    for refused in (
        lambda: plant.raise_request(1, "CAR", "My own"),
        lambda: clerk.raise_request(1, "CAR", "My own"),
        lambda: plant.close_request("CL-1", "Fine"),
        lambda: other.close_request("CL-1", "Fine"),
        lambda: auditor.answer_request("CL-1", "Here"),
        lambda: clerk.answer_request("CL-1", "Here"),
    ):
        with pytest.raises(NotAllowed):
            refused()
    assert plant.state().size == size


def test_an_owner_cannot_retract_or_revise_what_was_said(plant):
    raised = person(plant, "auditor").raise_request(1, "CAR", "Wrong").events[-1]
    for event in (raised, plant.answer_request("CAR-1", "No").events[-1]):
        with pytest.raises(InputError, match="cannot be retracted"):
            plant.retract(event, reason="Awkward")
        with pytest.raises(InputError, match="stays as it is"):
            plant.revise(event, 1, reason="Awkward")


def test_replay_refuses_what_the_commands_would(plant):
    """As a program that builds its own commits could try."""
    auditor = person(plant, "auditor")
    raised = auditor.raise_request(1, "CAR", "Wrong").events[-1]
    entry = entry_in(plant.state().facts[raised].note)
    key, owner = auditor.identity.unlock("auditor"), plant.identity.for_ledger(plant.state())
    closing = replace(entry, action="close", step=2)
    for event in (
        Review(note=owner.sign(closing.note_text)),
        Review(note=owner.sign(replace(closing, key=owner.public).note_text)),
        Review(note=key.sign(replace(closing, step=3).note_text)),
        Review(note=key.sign(replace(entry, request="CAR-3").note_text)),
        Review(note=key.sign(replace(entry, request="CAR-2", version=2).note_text)),
        Review(note=key.sign(replace(entry, request="CAR-2", events=(10**6,)).note_text)),
        Answer(request="CAR-2", text="To nothing"),
    ):
        with pytest.raises((Refused, InputError)):
            plant.commit("Forged", lambda draft, event=event: draft.add(event))
    assert statuses(plant) == {"CAR-1": "open"}


@pytest.mark.parametrize("text", ["", "  ", "a\x07b", "x" * 10_001])
def test_a_text_that_cannot_be_signed_writes_no_file(plant, text):
    with pytest.raises(InputError, match="text"):
        person(plant, "auditor").raise_request(1, "CAR", text, file="review.txt")
    assert not Path("review.txt").exists()


def test_a_file_is_written_from_a_bundle_and_adds_only_what_is_new(plant):
    key = person(plant, "auditor", role=None).identity.keyring.public("auditor")
    with with_bundle(plant, "auditor") as auditor:
        with pytest.raises(InputError, match="--file"):
            auditor.raise_request(1, "CAR", "Wrong")
        auditor.raise_request(1, "CAR", "Wrong", file="review.txt")
        auditor.raise_request(1, "CAR", "Also wrong", file="review.txt")
        assert statuses(auditor, file="review.txt") == {"CAR-1": "open", "CAR-2": "open"}
        with pytest.raises(VerificationFailed, match=r"lacks 2 .* raise CAR-1, raise CAR-2"):
            auditor.verify(review="review.txt")
    with pytest.raises(NotAllowed, match="--role verifier"):
        plant.add_review("review.txt")
    plant.grant_key(str(key), "verifier")
    assert (len(plant.add_review("review.txt")), len(plant.add_review("review.txt"))) == (2, 0)
    plant.answer_request("CAR-1", "Corrected")
    with with_bundle(plant, "auditor") as auditor:
        assert "2 in all" in auditor.verify(review="review.txt").proven[0]
        auditor.close_request("CAR-1", "Agreed", file="review.txt")
    assert len(plant.add_review("review.txt")) == 1
    assert statuses(plant) == {"CAR-1": "closed", "CAR-2": "open"}


def test_a_file_of_another_ledger_or_by_a_key_without_the_role_records_nothing(plant):
    other = monthly_plant({"EG@2020-01": "201 MWh"})
    auditor = person(plant, "auditor")
    other.grant_key(str(auditor.identity.keyring.public("auditor")), "verifier")
    auditor.raise_request(1, "CAR", "Wrong", file="theirs.txt")
    plant.raise_request(1, "CAR", "The owner's own", file="owners.txt")
    with pytest.raises(Refused, match="this ledger does not hold"):
        other.add_review("theirs.txt")
    with pytest.raises(NotAllowed, match="has the role owner"):
        plant.add_review("owners.txt")
    plant.revoke_key("auditor")
    with pytest.raises(NotAllowed, match="was revoked"):
        plant.add_review("theirs.txt")
    assert plant.requests() == other.requests() == []


def test_of_two_verifiers_who_used_one_number_the_second_adds_nothing(plant):
    first, second = person(plant, "first"), person(plant, "second")
    first.raise_request(1, "CAR", "Mine", file="first.txt")
    second.raise_request(1, "CL", "Not in conflict", file="second.txt")
    second.raise_request(1, "CAR", "Mine too", file="second.txt")
    plant.add_review("first.txt")
    with pytest.raises(Refused, match="CAR-1 is used twice: first has already"):
        plant.add_review("second.txt")
    assert statuses(plant) == {"CAR-1": "open"}
    assert second.raise_request(1, "CAR", "Mine too", file="new.txt").request.id == "CAR-2"


@pytest.mark.parametrize("seed", range(3))
def test_any_mix_of_steps_leaves_the_register_that_a_simple_model_has(plant, seed):
    """The verifier writes into a file, which the owner adds now and then."""
    chance, auditor = random.Random(seed), person(plant, "auditor")
    recorded, unsent = {}, []  # the model: statuses in the ledger, and entries only in the file
    for turn in range(30):
        seen = recorded | dict(unsent)
        action = chance.choice(["raise", "close", "reopen", "answer", "add", "replace"])
        if action == "raise" or not seen:
            kind = chance.choice(["CAR", "CL", "FAR"])
            auditor.raise_request(1, kind, f"Turn {turn}", file="r.txt")
            unsent.append((f"{kind}-{1 + sum(id.startswith(kind) for id in seen)}", "open"))
        elif action == "add":
            assert len(plant.add_review("r.txt")) == len(unsent)
            recorded, unsent = seen, []
        elif action == "replace":
            plant.revise(plant.number("EG", "2020-03"), 199 - turn, reason="Misread")
            plant.replace_statement(1, reason="Misread")
        else:
            id = chance.choice(sorted(seen))
            try:
                if action == "answer":
                    allowed = recorded.get(id, "closed") != "closed"
                    plant.answer_request(id, f"Turn {turn}")
                    recorded[id] = "answered"
                else:
                    after = "closed" if action == "close" else "open"
                    allowed = seen[id] != after
                    getattr(auditor, f"{action}_request")(id, f"Turn {turn}", file="r.txt")
                    unsent.append((id, after))
                assert allowed
            except (Refused, InputError):
                assert not allowed
        assert statuses(plant) == recorded
    plant.add_review("r.txt")
    assert plant.verify(review="r.txt") and statuses(plant) == recorded | dict(unsent)
