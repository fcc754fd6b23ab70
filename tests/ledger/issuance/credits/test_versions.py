"""New versions of a statement. The project is invented, and its ER is what is recorded."""

import json
from datetime import date

import pytest

from ledger.api import InputError, Refused, VerificationFailed, render
from ledger.application.operations.issuing import drawn_up
from tests.ledger.issuance.credits.monthly import Monthly, months
from tests.support import power, run, run_json


def sent_to_the_verifier(**where):
    """Statement 1 claims 1,000 + 1,000, and statement 2 claims 1,000. Then come +270 and -180."""
    halves = {"2022-07/2022-12": 1000, "2023-01/2023-06": 1000, "2023-07/2023-12": 1000}
    plant = Monthly(halves, start="2022-07-01", **where)
    assert (plant.claim("2023-06"), plant.claim(2023)) == (2000, 1000)
    plant.correct("2022-07/2022-12", 1270)
    plant.correct("2023-01/2023-06", 820)
    return plant


def serial_ranges(plant, number, version=None):
    document = json.loads(render(plant, number, "s.json", version=version).read_text())
    return [year["serial_range"].split("-", 2)[-1] for year in document["years"] if year["serials"]]


def test_a_new_version_takes_corrections_in_both_directions():
    plant = sent_to_the_verifier()
    commits = len(plant.answer().state().memory.commits)
    assert plant.replace(1) == [2000 + 270 - 180, 1000]
    assert len(plant.state().memory.commits) == commits + 1
    assert [(s.version, s.credits) for s in plant.versions(1)] == [(1, 2000), (2, 2090)]
    assert [r.balance.issued.value for r in plant.calculate()] == [1270, 820 + 1000]
    assert plant.over_issued() is None


def test_replacing_a_later_statement_leaves_the_earlier_one_and_restates_it():
    plant = sent_to_the_verifier()
    assert plant.replace(2) == [1000 - 180]  # 2022 is closed, so its 270 stay unclaimed
    assert [each.version for each in plant.state().statements] == [1, 2]
    assert plant.replace(1) == [2090, 1000]
    assert [each.version for each in plant.verify().statements] == [2, 3]


def test_no_two_versions_share_a_serial_number():
    plant = Monthly(months(2023))
    plant.claim("2023-06")
    plant.correct("2023-02", 0)
    plant.replace(1)
    plant.claim(2023)
    assert serial_ranges(plant, 1, version=1) == ["2023-1-600"]
    assert serial_ranges(plant, 1) == ["S1V2-2023-1-500"]
    assert serial_ranges(plant, 2) == ["S2V1-2023-501-1100"]


@pytest.mark.parametrize(("through", "second", "third"), [("2023-08", 200, 400), (2023, 600, None)])
def test_through_moves_the_end_of_the_last_statement(through, second, third):
    plant = Monthly(months(2023))
    plant.claim("2023-06"), plant.claim("2023-09")
    assert plant.replace(1, through) == [600, second]
    assert third is None or plant.claim(2023) == third


def test_a_statement_that_only_restates_follows_the_one_before_it():
    plant = Monthly(months(2023))
    plant.claim("2023-06")
    plant.correct("2023-02", 40)
    plant.answer().issue(restate=True)
    with pytest.raises(InputError, match="only restates"):
        plant.replace(2, through=2023)
    assert plant.replace(1, through="2023-07") == [700 - 60, 0]
    last = plant.verify().statements[-1]
    assert (last.restates, last.last_day, last.years[0].carried_out) == (
        True,
        date(2023, 7, 31),
        "0",
    )


def test_a_later_statement_with_no_credited_day_left_only_restates():
    plant = Monthly(months(2023))
    plant.claim("2023-06"), plant.claim(2023)
    plant.lifetime("2023-05-31")
    assert plant.replace(1) == [500, 0]
    assert [each.restates for each in plant.verify().statements] == [False, True]


def test_a_new_version_still_reports_a_registered_value_that_was_changed_after_the_first():
    plant = power()
    event = plant.value(
        "EF_grid", "0.5", "tCO2/MWh", source="Registered", ex_ante=True, reason="Fixed"
    )[-1]
    plant.answer().issue(2020)
    plant.revise(event, "0.6", reason="A better figure")
    [new] = plant.answer().replace_statement(1, reason="CAR-1")
    assert new.credits == 200 * 0.6
    assert any("by a revision after a statement" in f.message for f in new.years[0].findings)


def test_each_version_can_be_looked_at_as_it_was_computed():
    plant = sent_to_the_verifier()
    plant.replace(1)
    for name, credits in {"1.1": 2000, "2.1": 1000, "1.2": 2090, "2.2": 1000, "1": 2090}.items():
        assert sum(r.issuable for r in plant.calculate(as_of=f"statement:{name}")) == credits
    assert [row.claim.claimed for row in plant.issuances(as_of="statement:2.2")] == [1270, 820]
    moves = plant.diff("statement:1.1", "statement:1.2").moves
    assert [(move.year, move.tonnes) for move in moves] == [(2022, 270), (2023, -180)]
    with pytest.raises(InputError, match=r"no version 3\. Its current version is 2"):
        plant.state("statement:1.3")


def test_verify_names_a_replacement_and_the_opinion_that_it_leaves_behind():
    sent_to_the_verifier(location="ledger.db").answer().close()
    owner = run("key show").stdout.partition("+")[0]
    run("key new audit")
    run(f"--key {owner} key grant --role verifier", run("key show audit").stdout.strip())
    run("--key audit attest 1 --opinion qualified")
    made = run_json(f"--key {owner} issue --replace 1 --reason CAR-1")
    assert (made["statement"], made["version"], made["replaced"]) == (1, 2, False)
    assert run_json("statement 1 --version 1")["replaced"] is True
    assert [len(run_json(f"statement 1 --version {v}")["attestations"]) for v in (1, 2)] == [1, 0]
    said = " ".join(run("verify").stdout.split())
    assert (
        "2,000 credits before, and 2,090 after. Version 1 had a qualified opinion by audit" in said
    )
    assert "1,000 credits before, and 1,000 after. Version 1 had no opinion" in said
    ends = run_json("diff --from statement:1.1 --to statement:1")["statements"]
    assert (ends["from"]["credits"], ends["to"]["credits"]) == (2000, 2090)
    assert "issued[statement 1.2]" in run("explain 2023 credits --as-of statement:2.2").stdout


def test_verify_lists_a_restatement_with_the_time_that_it_restates():
    plant = sent_to_the_verifier(location="ledger.db")
    plant.answer().issue(restate=True)
    plant.close()
    assert "3: restating the time through 2023-12-31, 0 credits" in run("verify").stdout
    listed = run_json("verify")["statements"][2]
    assert (listed["first_day"], listed["last_day"]) == ("2022-07-01", "2023-12-31")


def test_bad_requests_record_nothing():
    plant = sent_to_the_verifier().answer()
    size = plant.state().size
    for error, words, number, how in (
        (InputError, "no statement 3", 3, {}),
        (InputError, "no statement 0", 0, {}),
        (InputError, "reason is empty", 1, {"reason": " "}),
        (InputError, "starts on 2023-07-01", 1, {"through": "2023-05"}),
        (InputError, "in the future", 1, {"through": 2029}),
        (Refused, "Q is missing for 2024", 1, {"through": 2024}),
    ):
        with pytest.raises(error, match=words):
            plant.replace_statement(number, **{"reason": "CAR-1"} | how)
    assert plant.replace_statement(1, reason="CAR-1", dry_run=True)[0].credits == 2090
    assert plant.state().size == size


def test_only_an_owner_replaces_a_statement_or_records_an_issuance():
    sent_to_the_verifier(location="ledger.db").answer().close()
    owner = run("key show").stdout.partition("+")[0]
    for role in ("recorder", "verifier"):
        run(f"key new {role}")
        run(f"--key {owner} key grant --role {role}", run(f"key show {role}").stdout.strip())
        for command in (
            "issue --replace 1 --reason",
            "registry record 1 --vintage 2022 --credits 1 --source",
        ):
            assert f"role {role}" in run(f"--key {role} {command} X", status=1).stderr


@pytest.mark.parametrize(
    ("forged", "words"),
    [
        (lambda one, two: [one], "must also hold the next version of statement 2"),
        (lambda one, two: [two, one], "not computed from the events just before it"),
        (lambda one, two: [one, two, two], "not the next one"),
        (lambda one, two: [one.model_copy(update={"version": 3}), two], "is 2, not 3"),
        (lambda one, two: [one.model_copy(update={"version": 1, "reason": ""})], "not the next"),
        (lambda one, two: [one.model_copy(update={"reason": ""}), two], "gives the reason"),
    ],
)
def test_a_commit_holds_all_the_new_versions_in_order(forged, words):
    plant = sent_to_the_verifier().answer()
    events = forged(*drawn_up(plant.state(), replace=1, reason="CAR-1"))
    with pytest.raises(Refused, match=words):
        plant.commit("Forged", lambda draft: draft.add(*events))
    assert [each.version for each in plant.verify().statements] == [1, 1]


@pytest.mark.parametrize("change", [{"credits": 1001}, {"revision": 2}])
def test_a_new_version_is_recomputed_like_any_statement(change):
    plant = sent_to_the_verifier().answer()
    one, two = drawn_up(plant.state(), replace=1, reason="CAR-1")
    plant.commit("Forged", lambda draft: draft.add(one, two.model_copy(update=change)))
    with pytest.raises(VerificationFailed, match=r"Statement 2\.2 does not follow"):
        plant.verify()


def test_a_year_with_more_credits_than_can_be_stored_is_refused():
    plant = Monthly({"2023": 2**53})
    with pytest.raises(Refused, match=r"2023 comes to .* at most 9,007,199,254,740,991 credits"):
        plant.claim(2023)
    plant.correct("2023", 2**53 - 1)
    assert plant.claim(2023) == plant.verify().statements[0].credits == 2**53 - 1
