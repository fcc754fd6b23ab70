"""A verifier's opinion is of one version. The plant is invented, and claims 1,200 for 2020."""

import pytest

from ledger.api import InputError, Refused
from ledger.log.notes import open_note
from ledger.log.opinion import Opinion, opinion_in
from ledger.statements.rendering import content
from ledger.statements.source import source_of
from tests.verification_round import monthly_plant, person


@pytest.fixture
def plant():
    return monthly_plant()


def stated(signed):
    return opinion_in(open_note(signed))


def lower(plant, month, MWh):
    plant.revise(plant.number("EG", month), MWh, reason="Misread")


def report(plant, number, version=None):
    return " ".join(content(source_of(plant, number, version), "text").decode().split())


def test_an_opinion_states_the_version_its_credits_the_assurance_and_the_threshold(plant):
    auditor = person(plant, "auditor")
    lower(plant, "2020-03", 180)
    plant.replace_statement(1, reason="Misread")
    signed = auditor.opinion(1, "positive", assurance="limited", materiality="5 %")
    plant.add_opinion(signed)
    made = stated(signed)
    assert (made.version, made.credits, made.unsupported) == (2, 1190, 0)
    assert (made.assurance, made.materiality) == ("limited", "5")
    assert stated(auditor.opinion(1, "positive")).materiality == "2"  # large-scale, under 300 kt
    assert "limited assurance" in report(plant, 1) and "by auditor" not in report(plant, 1, 1)
    with pytest.raises(InputError, match="0 to 100"):
        auditor.opinion(1, "positive", materiality=101)


def test_a_replaced_version_gets_no_positive_opinion_even_one_signed_before(plant):
    auditor = person(plant, "auditor")
    early = auditor.opinion(1, "positive")
    lower(plant, "2020-03", 180)
    plant.replace_statement(1, reason="Misread")
    for late in (
        lambda: plant.add_opinion(early),
        lambda: auditor.opinion(1, "positive", version=1),
    ):
        with pytest.raises(Refused, match="replaced by version 2"):
            late()
    assert plant.add_opinion(auditor.opinion(1, "negative", version=1))


@pytest.mark.parametrize("kind", ["CAR", "CL"])
def test_a_positive_opinion_waits_until_ones_own_requests_are_closed(plant, kind):
    auditor = person(plant, "auditor")
    auditor.raise_request(1, kind, "Why?")
    plant.answer_request(f"{kind}-1", "Because")
    with pytest.raises(Refused, match=f"{kind}-1 is answered"):
        auditor.opinion(1, "positive")
    assert stated(auditor.opinion(1, "qualified")).left_open == (f"{kind}-1",)
    auditor.close_request(f"{kind}-1", "Agreed", file="review.txt")
    signed = auditor.opinion(1, "positive", review="review.txt")
    with pytest.raises(Refused, match="review add"):
        plant.add_opinion(signed)
    plant.add_review("review.txt")
    assert plant.add_opinion(signed)


def test_a_far_and_an_earlier_verifiers_requests_are_listed_and_do_not_stand_in_the_way(plant):
    person(plant, "former").raise_request(1, "CAR", "Wrong")
    auditor = person(plant, "auditor")
    auditor.raise_request(1, "FAR", "Calibrate the meter")
    plant.add_opinion(signed := auditor.opinion(1, "positive"))
    assert stated(signed).left_open == ("CAR-1", "FAR-1")
    assert "Left open: CAR-1, FAR-1." in report(plant, 1)


def test_an_opinion_says_how_many_credits_the_record_no_longer_supports(plant):
    auditor = person(plant, "auditor")
    lower(plant, "2020-03", 135)  # 65 MWh × 0.5 = 32.5 t, which leaves 1,167 whole tonnes
    plant.issue(restate=True)
    plant.add_opinion(signed := auditor.opinion(1, "positive"))
    assert stated(signed).unsupported == 33
    assert "with 33 credits no longer supported" in report(plant, 1)
    assert plant.issuances()[0].remarks == ["the opinion finds 33 of the statement unsupported"]
    assert plant.issuances()[0].verified == 1167


def test_a_rise_in_one_vintage_does_not_support_anothers_credits():
    later = {"EG@2021": "2400 MWh", "BF:straw@2021": "3000 t", "B_L1:straw@2021": "3000 t"}
    plant = monthly_plant(later, through=2021)
    lower(plant, "2020-03", 260)  # +30 t
    lower(plant, "2021", 2360)  # −20 t
    plant.add_opinion(signed := person(plant, "auditor").opinion(1, "positive"))
    assert stated(signed).unsupported == 20
    assert [row.verified for row in plant.issuances()] == [1200, 1200 - 20]
    lower(plant, "2021", 2400)  # the opinion still covers no more than it did
    assert sum(row.verified for row in plant.issuances()) == 2400 - 20


def test_a_year_that_has_since_failed_applicability_supports_nothing(plant):
    plant.add({"FC:coal@2020": "2000 t"})  # 52,000 GJ of coal against 39,000 of straw
    assert stated(person(plant, "auditor").opinion(1, "negative")).unsupported == 1200


def test_an_opinion_in_the_first_form_is_of_version_1(plant):
    key, state = person(plant, "auditor").identity.unlock("auditor"), plant.state()
    root = state.root_of(state.statements[0])
    old = Opinion(state.project.origin, 1, root, "positive", "2024-05-03", "")
    assert old.text.startswith("tonnebook attestation v1\n")
    plant.add_opinion(key.sign(old.text))
    lower(plant, "2020-03", 180)
    plant.replace_statement(1, reason="Misread")
    assert plant.verify().opinions == [("auditor", old)]
    assert "by auditor" in report(plant, 1, 1) and "positive, by" not in report(plant, 1)


def test_an_open_far_is_printed_in_the_reports_that_follow_until_it_is_closed():
    plant = monthly_plant(through="2020-04")
    auditor = person(plant, "auditor")
    plant.issue("2020-08")
    auditor.raise_request(1, "FAR", "Seal the meter")  # the next report often exists by then
    auditor.raise_request(1, "CL", "Show the seal")
    auditor.close_request("FAR-1", "Sealed")
    plant.issue(2020)
    assert ["Seal the meter" in report(plant, n) for n in (1, 2, 3)] == [False, True, False]
    assert "Show the seal" not in report(plant, 2)
