"""What a registry's issuance does to later statements. The project is invented: each month of 2023
earns 100, and statement 1 claims 600 for January to June."""

from dataclasses import replace
from datetime import date
from functools import partial

import pytest

from calculators.figure import lift
from ledger.api import InputError, Refused, VerificationFailed
from ledger.events.registry import RefusedDays, RegistryIssuance
from ledger.issuance.credits import already_issued
from ledger.statements.source import period_of
from tests.ledger.issuance.credits.monthly import Monthly, months
from tests.support import run, run_json


def half_year(**where):
    plant = Monthly(months(2023), **where)
    assert plant.claim("2023-06") == 600
    return plant


def issued(plant, credits, **how):
    return plant.record_issuance(1, 2023, credits, "Invented letter", **how)[-1]


@pytest.mark.parametrize(
    ("credits", "how", "corrected", "next_claim"),
    [
        (500, {}, {}, 600),  # the missing 100 are never claimed again
        (500, {}, {"2023-06": 0}, 600),  # nor taken off again
        (500, {}, {"2023-06": -50}, 550),
        (500, {}, {"2023-06": "39.5"}, 600),
        (500, {}, {"2023-06": 130}, 630),  # a rise in an open year is paid, as it always was
        (650, {}, {}, 550),
        (600, {}, {"2023-06": 0}, 500),
        (500, {"levy": 10, "buffer": 90}, {"2023-06": 0}, 600),
        (500, {"partial": True}, {"2023-06": 0}, 500),  # the rest may still be issued
        (500, {"refused": "2023-06"}, {"2023-06": 0}, 600),
        (500, {"refused": "2023-06"}, {"2023-03": 0}, 500),  # March was issued
        (500, {"refused": "2023-06"}, {"2023-03": 70, "2023-06": 0}, 570),
        (400, {"refused": ["2023-01", "2023-06"]}, {"2023-01": 0, "2023-06": 0}, 600),
    ],
)
def test_the_next_statement_after_the_registrys_issuance(credits, how, corrected, next_claim):
    plant = half_year()
    issued(plant, credits, **how)
    for month, ER in corrected.items():
        plant.correct(month, ER)
    assert plant.claim(2023) == next_claim
    statement = plant.verify().statements[-1]
    assert statement.years[0].issued == 600
    assert period_of(plant, statement).reconciliation.credits == next_claim


@pytest.mark.parametrize("forfeit_first", [False, True])
def test_a_refused_month_that_is_forfeited_is_lost_once(forfeit_first):
    plant = half_year()
    steps = [
        partial(issued, plant, 500, refused="2023-06"),
        partial(plant.forfeit, "2023-06", reason="No"),
    ]
    for step in steps[:: -1 if forfeit_first else 1]:
        step()
    assert plant.over_issued() is None
    assert plant.claim(2023) == 600


def test_instalments_add_up_and_the_last_record_decides():
    plant = half_year()
    plant.correct("2023-06", 0)
    issued(plant, 250, partial=True)
    assert plant.over_issued().tonnes == 100
    issued(plant, 250)
    assert (plant.issuances()[0].issued, plant.over_issued()) == (500, None)


def test_a_deficit_that_the_registry_took_off_a_later_vintage_is_not_taken_again():
    plant = Monthly({"2022": 600, "2023": 600, "2024": 600}, start="2022-01-01")
    plant.claim(2022), plant.claim(2023)
    plant.correct("2022", 500)
    plant.record_issuance(1, 2022, 600, "Invented letter")
    plant.record_issuance(2, 2023, 500, "Invented letter")
    assert plant.claim(2024) == 600


@pytest.mark.parametrize(("revision", "taken"), [(3, 600 + 500), (2, 600 + 600)])
def test_another_revisions_way_of_sharing_out_a_year_is_no_fall(revision, taken):
    """Each half claimed 600, and the registry issued 500 for the second. Now the first half has 700
    and the second 500. After a correction that is a fall; after a new revision it may not be."""
    plant = half_year()
    plant.claim(2023)
    plant.record_issuance(2, 2023, 500, "Invented letter")
    claims = [
        replace(claim, statement=claim.statement.model_copy(update={"revision": revision}))
        for claim in already_issued.claims_of(plant.state())
    ]
    to_date = {date(2023, 6, 30): lift(700), date(2023, 12, 31): lift(1200)}
    assert already_issued.taken_as_issued(claims, to_date.get, 3, lift(0)).value == taken


def test_an_issuance_ends_replacing_even_if_it_is_retracted():
    plant = half_year()
    plant.claim("2023-09"), plant.claim(2023)
    event = plant.record_issuance(2, 2023, 350, "Invented letter")[-1]
    plant.retract(event, reason="Recorded by mistake")
    plant.rebuild_cache()
    for number in (1, 2):
        with pytest.raises(Refused, match="cannot be replaced"):
            plant.replace(number)
    assert plant.replace(3) == [300]
    assert any(
        "retracts the record that the registry issued 350" in r for r in plant.verify().remarks
    )


def test_check_and_verify_say_that_the_registry_issued_too_much():
    half_year(location="ledger.db").close()
    run(
        "registry record 1 --vintage 2023 --credits 650 --levy 13 --source Letter --date 2024-02-01"
    )
    for command in ("check", "verify"):
        said = " ".join(run(command).stdout.split())
        assert "The registry issued too much for 2023 of statement 1: 650 credits" in said
        assert "50 credits too many, of 650" in said
    [row] = run_json("registry show")["issuances"]
    assert [row[key] for key in ("claimed", "verified", "issued", "withheld")] == [
        600,
        None,
        650,
        13,
    ]
    [year] = run_json("calculate")["years"]
    assert (year["issued"], year["taken_as_issued"], year["issuable"]) == (600, "650", 550)


def test_verify_lists_a_record_that_spares_a_deficit_with_its_source_and_evidence(tmp_path):
    plant = half_year()
    (tmp_path / "letter.txt").write_text("Invented")
    event = issued(plant, 500, evidence="letter.txt")

    def remarks():
        return " ".join(plant.verify().remarks)

    assert "the owner's word" in remarks() and "spares" not in remarks()
    plant.correct("2023-06", 0)
    assert f"event {event}, source: Invented letter (evidence letter.txt" in remarks()


def test_the_ER_of_refused_days_is_recomputed():
    """Were it taken on trust, a larger one would let the next statement claim the missing 100."""
    plant = half_year()
    june = RefusedDays(first_day=date(2023, 6, 1), last_day=date(2023, 6, 30), ER="200")
    forged = RegistryIssuance(statement=1, vintage=2023, credits=500, source="X", refused=(june,))
    plant.commit("Forged", lambda draft: draft.add(forged))
    with pytest.raises(VerificationFailed, match=r"as 200, but .* the events gave 100"):
        plant.verify()


def test_the_same_serials_are_recorded_once():
    plant, serials = half_year(), "GS1-1-IN-GS1-2-2023-7-1-300; GS1-1-IN-GS1-2-2023-7-301-500"
    issued(plant, 500, serials=serials)
    assert not plant.record_issuance(1, 2023, 500, "Invented letter", serials=serials)
    with pytest.raises(InputError, match="already records some of these serial numbers"):
        issued(plant, 100, serials="GS1-1-IN-GS1-2-2023-7-451-550")


def test_bad_records_are_refused():
    plant = half_year()
    issued(plant, 0, refused="2023-06")
    size = plant.state().size
    for words, change in (
        ("no statement 2", {"statement": 2}),
        ("no vintage 2022. It covers days in 2023", {"vintage": 2022}),
        ("cannot be negative", {"credits": -1}),
        ("more than the 500 credits", {"levy": 300, "buffer": 201}),
        ("not all among those of statement 1", {"refused": "2023-06/2023-07"}),
        ("whole days", {"refused": "2023-05-01T10:00/2023-05-01T12:00"}),
        ("overlap", {"refused": "2023-05/2023-06"}),
        ("in the future", {"day": "2199-01-01"}),
        ("cannot have issued", {"day": "2022-12-31"}),
        ("source is empty", {"source": ""}),
    ):
        with pytest.raises(InputError, match=words):
            plant.record_issuance(
                **{"statement": 1, "vintage": 2023, "credits": 500, "source": "X"} | change
            )
    assert plant.state().size == size
