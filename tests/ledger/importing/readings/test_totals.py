import pytest

from ledger.api import InputError
from tests.ledger.importing.logs import DAILY, STRAW, Log, read, refusal, write

DAYS = "Date,Export (MWh)|2023-01-13,3|2023-01-14,4|"
LOADS = "Ticket,Date,Net (t)|T1,13/01/2023,3|T2,13/01/2023,4|"
TICKETS = STRAW | {"when": {"column": "Date"}, "column": "Net", "ref_column": 1}
LABELS = ("Total", "January total", "Tagessumme", "合计", "รวม", "Итого", "ጠቅላላ", "Σ", "")


@pytest.mark.parametrize("label", [*LABELS, "Jan 2023", "2023", "Carried forward"])
def test_a_total_under_any_label_checks_the_rows_and_is_not_one_of_them(label):
    log = read(f"{DAYS}{label},7")
    assert (log.total, log.passed("TOTAL")) == (7, [4])
    assert [(each.line, each.agrees) for each in log.result.account.totals] == [(4, True)]


@pytest.mark.parametrize("label", [*LABELS, "Total (2 loads)", "Kopā 13.01."])
def test_a_dated_total_among_tickets_is_not_a_ticket(label):
    log = read(f"{LOADS}{label},13/01/2023,7|T3,14/01/2023,5|{label},14/01/2023,5", **TICKETS)
    assert (log.total, log.passed("TOTAL")) == (3 + 4 + 5, [4, 6])


def test_a_total_that_does_not_agree_says_both_figures():
    (checked,) = read(f"{DAYS}Total,9").result.account.totals
    assert (checked.stated, checked.summed, checked.agrees) == (9, 7, False)


@pytest.mark.parametrize("note", ["Gesamt", "ጠቅላላ"])
def test_the_label_may_stand_in_the_last_column(note):
    text = f"Date,Export (MWh),Note|2023-01-13,3,|2023-01-14,4,|2023-01-14,7,{note}"
    assert read(text).total == 7


def test_a_ticket_from_a_supplier_named_total_is_a_ticket_even_if_it_equals_the_others():
    rows = "Ticket,Date,Supplier,Net (t)|T1,13/01/2023,Acme,3|T2,13/01/2023,Bolt,4|"
    assert read(f"{rows}T3,13/01/2023,Total,7", **TICKETS).total == 14
    assert read(f"{rows},13/01/2023,Total,7", **TICKETS).total == 7


@pytest.mark.parametrize("ticket", ["2 loads", "T1-T2"])
def test_a_row_that_may_be_either_is_for_the_user_to_settle(ticket):
    text = f"{LOADS}{ticket},13/01/2023,7|T3,14/01/2023,5"
    assert "line 4: This row may be a total" in refusal(text, **TICKETS)
    assert read(text, top={"skip": [4]}, **TICKETS).total == 12
    assert read(text, top={"keep": [4]}, **TICKETS).total == 19


def test_a_serial_number_does_not_make_a_total_a_ticket():
    text = "No,Date,Item,Net (t)|1,13/01/2023,straw,3|2,13/01/2023,straw,4|3,13/01/2023,TOTAL,7"
    assert "line 4: This row may be a total" in refusal(text, **TICKETS)


def test_a_shift_that_is_always_the_sum_of_the_others_is_their_total():
    text = (
        "Date,Shift,Export (MWh)|13/01/2023,Early,1|13/01/2023,Late,2|13/01/2023,Both,3|"
        "14/01/2023,Early,1|14/01/2023,Late,4|14/01/2023,Both,"
    )
    assert read(f"{text}5", column=3).total == 1 + 2 + 1 + 4
    assert read(f"{text}6", column=3).total == 1 + 2 + 3 + 1 + 4 + 6


def test_a_sum_under_the_last_date_of_the_month_is_refused():
    assert "line 5: This value is the sum" in refusal(f"{DAYS}2023-01-15,6|2023-01-31,13")
    assert read(f"{DAYS}2023-01-15,6|2023-01-16,13").total == 26


def test_filling_dates_down_does_not_turn_a_total_into_a_reading():
    text = "Ticket,Date,Net (t)|T1,13/01/2023,3|T2,,4|,,7|T3,14/01/2023,5"
    assert "fill_down = true" in refusal(text, **TICKETS)
    assert read(text, **TICKETS | {"when": {"column": 2, "fill_down": True}}).total == 12


def test_quarters_and_totals_among_months_that_run_across():
    text = "Item,Jan-23,Feb-23,Mar-23,Q1,Total|Export (MWh),1,2,3,6,6"
    assert read(text, DAILY | {"span": "month"}, {"across": True}, column="Export").total == 6


@pytest.mark.parametrize("last", ["EG,2023-01-13,3,MWh,Total", ",,3,,", "EG,ጠቅላላ,3,MWh,"])
def test_a_plain_table_may_have_a_total_too(last):
    rows = "parameter,period,value,unit,ref|EG,2023-01-13,1,MWh,T1|EG,2023-01-13,2,MWh,T2|"
    assert Log().take([write(rows + last)]).total == 3


def test_a_plain_row_with_no_date_that_is_no_total_is_refused():
    with pytest.raises(InputError, match="line 3, column 2"):
        Log().take([write("parameter,period,value,unit|EG,2023-01,1,MWh|EG,,5,MWh")])
