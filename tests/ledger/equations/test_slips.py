"""Formulas that a newcomer writes, which would pay too much or are hard to put right."""

from pathlib import Path
from unittest.mock import patch

import pytest

from ledger.api import InputError, Refused
from ledger.application.operations.own_equations import days_held
from ledger.importing.project.equations_file import check_file, read_equations
from ledger.log.keyring import Keyring, new_signer
from tests.ledger.equations.projects import (
    equation,
    file_of,
    husk_plant,
    level,
    months,
    total,
    under,
)
from tests.support import run

TABLES = level("stoves", "1") + level("saving", "tCO2e") + total("gas", "tCO2e")
VALUES = {"stoves": "365 1", "saving": "2 tCO2e"}


def stoves(BE, *tables, start="2021-01-01", **heads):
    file = file_of(TABLES, *tables, BE=BE, **heads)
    return under(file, months("gas", "100 tCO2e"), VALUES, start=start)


def remarks(text):
    Path("tried.toml").write_text(text)
    return " ".join(check_file("tried.toml").remarks)


def december(how, BE):
    plant = stoves(BE, start="2021-12-01" if how == "start" else "2021-01-01")
    if how == "opening":
        plant.opening("2021-11-30", 1, "Registry")
    elif how == "forfeit":
        plant.forfeit("2021-01/2021-11", reason="Lost")
    elif how == "end":
        plant.lifetime("2021-01-31")
    return plant, "2021-01-31" if how == "statement" else 2021


@pytest.mark.parametrize(
    ("BE", "whole"),
    [
        ("stoves * saving", 730),
        ("gas + stoves * saving", 1930),
        ("stoves * saving * (gas / (gas + gas))", 365),
        ("if(gas > 50, stoves * saving, 0)", 730),
    ],
)
@pytest.mark.parametrize("how", ["start", "opening", "forfeit", "end", "statement"])
def test_only_a_whole_year_earns_a_yearly_amount(BE, whole, how):
    assert stoves(BE).issue(2021).credits == whole
    assert "year_share" in remarks(file_of(TABLES, BE=BE))
    plant, through = december(how, BE)
    with pytest.raises(Refused, match=r"yearly-amount.*year_share"):
        plant.issue(through)


@pytest.mark.parametrize("how", ["start", "opening", "forfeit", "end", "statement"])
def test_with_year_share_a_month_earns_its_share(how):
    BE = "gas + stoves * saving * year_share - saving"
    plant, through = december(how, BE)
    assert plant.issue(through).credits == 100 + 62 - 2
    assert "year_share" not in remarks(file_of(TABLES, BE=BE))


def test_due_share_does_not_pay_a_year_in_advance():
    BE = "stoves * saving * due_share"
    assert december("start", BE)[0].issue(2021).credits == 62
    with pytest.raises(Refused, match="yearly-amount"):
        stoves(BE).issue("2021-01-31")


@pytest.mark.parametrize("BE", ["min(gas, 60)", "if(gas > 60, 60, gas)"])
def test_a_yearly_cap_holds_to_date_but_not_for_a_short_year(BE):
    assert stoves(BE).issue("2021-01-31").credits == 60
    assert "yearly-amount" in december("opening", BE)[0].year(2021).blocking


def test_a_year_in_parts_earns_a_yearly_amount_once():
    plant = stoves("stoves * saving", level("other", "1"))
    plant.value("other", 1, "1", "Survey", from_year="2021-07-01")
    assert plant.issue(2021, dry_run=True).credits == 730
    plant.value("stoves", 3650, "1", "Survey", from_year="2021-03-01")
    plant.value("stoves", 365, "1", "Survey", from_year="2021-03-02")
    assert round(plant.year(2021).ER, 6) == 728 + 20
    plant.amend(file_of(TABLES, level("other", "1"), BE="stoves * saving * year_share"))
    assert round(plant.year(2021).ER, 6) == 728 + 20


def test_months_do_not_each_earn_a_yearly_amount():
    def by_month(formula):
        return stoves("x", equation("x", formula, by="month"))

    assert "yearly-amount" in by_month("stoves * saving").year(2021).blocking
    assert by_month("stoves * saving * year_share").issue(2021).credits == 730
    assert by_month("min(gas, 60)").issue(2021).credits == 720


def test_a_plan_cannot_derive_a_yearly_total_for_a_part():
    plant = husk_plant(equation("EG", "9000", "MWh"), {})
    assert "yearly-amount" not in plant.year(2021).blocking
    plant.opening("2021-11-30", 1, "Registry")
    assert "yearly-amount" in plant.year(2021).blocking


def test_negative_emissions_ask():
    plant = stoves("gas", LE="-5% * BE")
    assert plant.year(2021).asks == {"negative-emissions"}
    plant.note("Allowed", answers="negative-emissions", year=2021)
    assert plant.issue(2021).credits == 1260
    term = stoves("gas", equation("slip", "-1% * gas"), PE="10% * gas + slip")
    assert term.year(2021).finding("negative-emissions").message.startswith("slip is -12 ")
    assert not stoves("gas", PE="10% * gas - 1% * gas").year(2021).asks


def test_a_file_says_which_days_it_covers():
    plant = stoves("gas")
    (event,) = plant.amend(file_of(TABLES, BE="gas * 0.9"), "2021-07-01")
    with read_equations("amended.toml").blamed() as tables:
        assert days_held(plant.state(), tables, "2021-07-01") == "It holds from 2021-07-01 on."
        said = days_held(plant.state(), tables)
    assert f"through 2021-06-30 only. From 2021-07-01, the amendment of event {event}" in said


def test_a_forgotten_sum_is_shown_in_its_own_equation():
    tables = total("W", "tCO2e", of="waste") + equation("all", "2 * W")
    with pytest.raises(InputError, match=r"all: This is of one waste.*\n +2 \* W"):
        remarks(file_of(tables, BE="all"))


def test_curly_quotes_are_named():
    with pytest.raises(InputError, match="curly quotes"):
        remarks("[methodology]\ncode = “OURS”\n")


def test_a_sampled_level_is_required_as_often_as_it_is_sampled():
    plant = stoves("gas", level("w", "1", sample_every_months=1))
    assert plant.state().methodology.by_name["w"].frequency == "monthly"


def test_a_first_init_takes_the_key_that_another_has_just_made(monkeypatch, tmp_path):
    stoves("gas")
    monkeypatch.setenv("TONNEBOOK_HOME", str(tmp_path / "new"))

    def overtaken(name):
        Keyring().create(name)
        return new_signer(name)

    with patch("ledger.application.identity.new_signer", overtaken):
        said = run("init project.toml").stdout
    (name,) = Keyring().names()
    assert str(Keyring().public(name)) in said
    assert len(list(Keyring().folder.iterdir())) == 1


@pytest.mark.parametrize(
    ("name", "asks"),
    [("witheld", True), ("Withheld", True), ("PE_diesel", True), ("BE_gross", False)],
)
def test_a_misspelt_cap_or_a_term_left_out_of_the_sum_asks(name, asks):
    file = file_of(total("gas", "tCO2e"), equation(name, "gas / 10"), BE="gas")
    year = under(file, {"gas@2021": "100 tCO2e"}).year(2021)
    assert (year.ER, year.asks) == (100, {"equation-unused"} if asks else set())


def test_a_new_value_with_no_day_is_refused_with_both_remedies():
    plant = under(file_of(level("EF", "1")), values={"EF": "0.8 1"})
    with pytest.raises(InputError, match=r"later day.*--from.*wrong.*--reason"):
        plant.value("EF", "0.9", "1", "July's factor")


@pytest.mark.parametrize(("keys", "remarks"), [({}, 1), ({"sample_every_months": 1}, 0)])
def test_a_monthly_level_that_no_rule_keeps_whole_is_pointed_out(keys, remarks):
    share = level("f", "1", weights=["gas"], frequency="monthly", plausible=[0.2, 0.8], **keys)
    Path("ours.toml").write_text(file_of(total("gas", "tCO2e"), share, BE="gas * f"))
    found = check_file("ours.toml").remarks
    assert ["sample_every_months = 1" in each for each in found] == [True] * remarks
