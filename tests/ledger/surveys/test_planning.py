"""`survey size` and `survey draw`, and the households that a drawn sample lacks."""

from hashlib import sha256

import pytest

from ledger.api import InputError, survey_size
from tests.ledger.checks.test_remedies import on_file
from tests.ledger.surveys.households import SERIALS, answer, with_serials, yes
from tests.support import run, run_json


def test_the_size_is_the_least_that_meets_the_precision():
    # t × 2 ÷ √n ≤ 0.5: 45 give 1.6802 × 2 ÷ 6.708 = 0.5009, and 46 give 1.6794 × 2 ÷ 6.782.
    assert survey_size(5, 2).size == 46
    # Yes or no: t × √(0.16 ÷ (n − 1)) ≤ 0.08 needs n − 1 ≥ 25 × 1.6669² = 69.5.
    assert survey_size("0.8").size == 71
    # Of 100: 1.6829 × √(0.16 × 0.58 ÷ 41) = 0.08006, and 1.6820 × √(0.16 × 0.57 ÷ 42) = 0.0784.
    assert survey_size("0.8", population=100).size == 43


def test_the_size_is_at_least_30_and_allows_for_those_who_do_not_answer():
    found = run_json("survey size --mean 100 --sd 1 --response 80")
    assert found == {"for_precision": 2, "answers": 30, "size": 38}
    assert survey_size(100, 1, population=12).size == 12


@pytest.mark.parametrize(
    "given", [{"mean": 5}, {"mean": 0, "deviation": 1}, {"mean": 1, "deviation": 1000}]
)
def test_a_size_that_cannot_be_found_is_refused(given):
    with pytest.raises(InputError):
        survey_size(**given)


def test_a_draw_takes_the_refs_with_the_lowest_hashes_and_can_be_repeated_later():
    project = on_file(with_serials())
    before = project.state().size
    wanted = sorted(SERIALS, key=lambda ref: sha256(f"7\n{ref}".encode()).digest())[:40]
    command = "survey draw stoves --size 40 --seed 7 --period 2021"
    assert run(command).stdout.split() == wanted
    assert run_json(command)["events"] == []
    project.record("stoves", -1, "1", "2021-03-01", ref=wanted[0])
    assert run(f"{command} --dry-run").stdout.split()[:39] == wanted[1:]
    assert run_json(f"{command} --as-of {before}")["refs"] == wanted
    assert project.verify().results["integrity"] == "passed"


def test_more_than_are_in_service_cannot_be_drawn():
    with pytest.raises(InputError, match="0 refs in service"):
        with_serials().draw_survey("usage", 40, 7, day="2021-01-01")


def test_leaving_out_the_unfavourable_answers_of_a_drawn_sample_names_their_households():
    project = with_serials()
    refs = project.draw_survey("stoves", 40, 7, period="2021").draw.refs
    year = answer(project, yes(36, 36), refs=refs[:36]).year(2021)
    assert year.asks == {"survey-households-missing"}
    assert ", ".join(sorted(refs[36:])) in year.finding("survey-households-missing").message
    assert answer(project, yes(0, 4), "2021-07-01", refs=refs[36:]).year(2021).findings == []


def test_a_second_draw_or_a_fixed_value_does_not_take_the_place_of_the_first_draw():
    project = with_serials()
    project.draw_survey("stoves", 40, 7, period="2021")
    project.value("usage", 1, "1", "Invented")
    assert project.year(2021).asks == {"survey-households-missing"}
    refs = project.draw_survey("stoves", 40, 8, period="2021").draw.refs
    assert answer(project, yes(40, 40), refs=refs).year(2021).asks == {"survey-households-missing"}
    assert project.year(2022).blocking == set()
