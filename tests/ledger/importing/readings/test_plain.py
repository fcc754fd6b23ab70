from contextlib import suppress
from datetime import UTC
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledger.api import BadFile, InputError, Options, import_readings
from ledger.importing.readings.periods.parser import Periods
from ledger.importing.readings.values.numbers import Numbers
from ledger.importing.tables import limits
from tests.support import F, power, zipped

EMPTY = {"EG@2020": None}


def load(plant, *rows, head="parameter;period;value;unit", encoding="utf-8", how=(), **options):
    Path("log.csv").write_bytes("\n".join([head, *rows, ""]).encode(encoding))
    return import_readings(plant, ["log.csv"], options=Options(**options), **dict(how))


def periods(plant):
    return [entry["period"] for entry in plant.log(parameter="EG")]


@pytest.mark.parametrize(
    ("other", "options", "due"),
    [
        ("0,5", {}, "1.734"),
        ("0.5", {}, "1234.5"),
        ("1.000.000", {}, "1000001.234"),
        ("5", {"decimal": ","}, "6.234"),
        ("5", {"decimal": "."}, "1239"),
    ],
)
def test_the_column_or_an_option_settles_a_comma(other, options, due):
    plant = power(EMPTY)
    load(plant, "EG;2020-01;1,234;MWh", f"EG;2020-02;{other};MWh", **options)
    assert plant.parameter("EG") == F(due)


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (["1,234", "5"], "--decimal"),
        (["1.234"], "--decimal"),
        (["1,5", "2.5"], "both"),
        (["1,23,4"], "not a number"),
        (["no operation"], "--zero"),
        (["5%"], "percentage"),
        (["5 kWh"], "Take out 'kWh'"),
        (["10²"], "not a number"),
    ],
)
def test_a_number_in_doubt_is_never_guessed(values, cause):
    with pytest.raises(BadFile, match=rf"log.csv, line 2, column 3 \(value\).*{cause}"):
        load(
            power(EMPTY),
            *(f"EG;2020-{month:02};{value};MWh" for month, value in enumerate(values, 1)),
        )


@pytest.mark.parametrize(
    ("other", "options", "due"),
    [
        ("13/04/2020", {}, "2020-04-03"),
        ("04/13/2020", {}, "2020-03-04"),
        ("05/05/2020", {"dates": "mdy"}, "2020-03-04"),
    ],
)
def test_the_column_or_an_option_settles_day_and_month(other, options, due):
    plant = power(EMPTY)
    load(plant, "EG;03/04/2020;1;MWh", f"EG;{other};1;MWh", **options)
    assert periods(plant)[0] == due


@pytest.mark.parametrize(
    ("dates", "cause"),
    [
        (["03/04/2020"], "--dates"),
        (["13/04/2020", "04/14/2020"], "both"),
        (["1 Jan 2020", "1 Feb 2020"], "--span month"),
        (["43831"], "formatted as a number"),
    ],
)
def test_a_date_in_doubt_is_never_guessed(dates, cause):
    with pytest.raises(BadFile, match=f"line 2, column 2.*{cause}"):
        load(power(EMPTY), *(f"EG;{each};1;MWh" for each in dates))


@pytest.mark.parametrize(
    ("cell", "due"),
    [
        ("2020/03/14", "2020-03-14"),
        ("14.03.2020", "2020-03-14"),
        ("14-Mar-20", "2020-03-14"),
        ("March 14th, 2020", "2020-03-14"),
        ("Sept 2020", "2020-09"),
        ("03/2020", "2020-03"),
        ("2020/03", "2020-03"),
        ("Mar/2020", "2020-03"),
        ("março de 2020", "2020-03"),
        ("20200314", "2020-03-14"),
        ("２０２０年３月１４日", "2020-03-14"),
        ("2020.0", "2020"),
        ("3/14/2020 1:30 PM", "2020-03-14T13:30"),
        ("17/03/2020 - 16/04/2020", "2020-03-17/2020-04-16"),
        ("17/03/2020/16/04/2020", "2020-03-17/2020-04-16"),
        ("2020-03-14 10:00:00", "2020-03-14T10:00"),
    ],
)
def test_date_spellings(cell, due):
    plant = power(EMPTY)
    load(plant, f"EG;{cell};1;MWh")
    assert periods(plant) == [due]


@pytest.mark.parametrize("backwards", [False, True])
def test_a_repeated_hour_is_settled_by_its_order(backwards):
    plant = power(EMPTY, where={"zone": "Europe/Berlin"})
    rows = [
        f"EG;2020-10-25 {hour}:00;{value};MW"
        for value, hour in enumerate(("01", "02", "02", "03"), 1)
    ]
    load(plant, *(rows[::-1] if backwards else rows), span="hour")
    entries = list(plant.log(parameter="EG"))
    assert [e["value"] for e in entries] == list("1234") and entries[-1]["end"] - entries[0][
        "start"
    ] == 4 * 3600


def test_a_repeated_hour_that_stands_alone_is_named():
    plant, row = power(EMPTY, where={"zone": "Europe/Berlin"}), "EG;2020-10-25 02:00;1;MWh"
    with pytest.raises(BadFile, match=r"occurred twice.*--repeated-hour"):
        load(plant, row, span="hour")
    load(plant, row, span="hour", repeated_hour="second")
    assert periods(plant) == ["2020-10-25T02:00+01:00/2020-10-25T03:00"]


def test_errors_come_together_by_line_and_nothing_is_written():
    plant = power(EMPTY)
    size = plant.state().size
    with pytest.raises(BadFile) as caught:
        load(
            plant,
            'EG;2020-01;1;MWh;"two\nlines"',
            "EGG;2020-02;1;MWh",
            "EG;2020-13;1;MWh",
            "EG;2020-04;1;kg",
            "N;2020;-1;1",
            "EG;2020-01-05;1;MWh",
            "EG;2199;1;MWh",
            ";2020-09;4;MWh",
            head="parameter;period;value;unit;source",
        )
    assert [
        problem.split(":")[0].removeprefix("log.csv, ") for problem in caught.value.problems
    ] == [
        "line 4, column 1 (parameter)",
        "line 5, column 2 (period)",
        "line 6, column 4 (unit)",
        "line 7, column 3 (value)",
        "line 8",
        "line 9, column 3 (value)",
        "line 10, column 1 (parameter)",
    ]
    assert plant.state().size == size


def test_empty_cells_are_told_from_zeros_and_a_dry_run_records_nothing():
    plant = power(EMPTY)
    rows = [
        "EG;2020-01;0",
        "EG;2020-02;",
        "EG;2020-03;no data",
        "EG;2020-04;stopped",
        "EG_y;2020-12-17/2021-01-16;3100",
    ]
    result = load(
        plant, *rows, head="Parameter;Period;Value (kWh)", zero=("stopped",), how={"dry_run": True}
    )
    assert (result.readings, result.zeros, result.missing, periods(plant)) == (3, 2, 2, [])
    assert [(t.year, round(t.value, 9)) for t in result.tallies] == [
        (2020, F("1.5")),
        (2021, F("1.6")),
    ]


def test_a_file_that_has_grown_adds_only_its_new_rows_and_changes_need_a_reason():
    plant = power(EMPTY)
    load(plant, "EG;2020-01;1;MWh", "EG;2020-02;2;MWh")
    assert not load(plant, "EG;2020-01;1000;kWh", "EG;2020-01;1000;kWh").events
    grown = ("EG;2020-01;1.0;MWh", "EG;2020-02;5;MWh", "EG;2020-03;3;MWh")
    with pytest.raises(BadFile, match=r"(?s)revise.*--accept-changes.*5 MWh here, but 2 MWh"):
        load(plant, *grown)
    result = load(plant, *grown, how={"accept_changes": True, "reason": "Corrected log"})
    assert (result.readings, result.comparison.already, plant.parameter("EG")) == (1, 1, 9)
    entry = plant.show(plant.number("EG", "2020-02"))
    assert (entry["reason"], entry["file"], entry["row"]) == ("Corrected log", "log.csv", 3)
    plant.extract(entry["number"], "kept.csv")
    assert Path("kept.csv").read_bytes() == Path("log.csv").read_bytes()


@pytest.mark.parametrize(
    ("first", "again"),
    [
        ("inv-1;", "INV-1;"),
        ("007;", "7;"),
        ("12;", "12.0;"),
        (";Main 1", ";main_1"),
        ("a b;", "a\u00a0b;"),
    ],
)
def test_a_ref_or_meter_that_was_respelled_counts_once(first, again):
    plant, head = power(EMPTY), "parameter;period;value;unit;ref;meter"
    for spelling in (first, again):
        load(plant, f"EG;2020-01;5;MWh;{spelling}", head=head)
    assert plant.parameter("EG") == 5
    with pytest.raises(BadFile, match="twice"):
        load(plant, f"EG;2020-01-05;5;MWh;{again}", head=head)


@pytest.mark.parametrize("value", ["1", "1,0"])
def test_each_row_keeps_its_own_ref(value):
    plant, refs = power(EMPTY), ["", 'a","row":1', "%d \\", "é稻"]
    quoted = (ref.replace('"', '""') for ref in refs)
    head = "parameter;period;value;unit;ref"
    load(plant, *(f'EG;2020;{value};MWh;"{ref}"' for ref in quoted), head=head)
    assert [entry.get("ref", "") for entry in plant.log(parameter="EG")] == refs
    assert (plant.parameter("EG"), plant.verify().commits) == (4, 3)
    load(plant, "EG;2020;3;MWh;é稻", head=head, how={"accept_changes": True, "reason": "Slip"})
    assert plant.parameter("EG") == 6
    with pytest.raises(BadFile, match=r"line 3.*200 characters"):
        load(plant, "EG;2021;1;MWh;a", f"EG;2021;1;MWh;{'b' * 201}", head=head)


def test_a_sample_finds_its_delivery_in_any_letter_case():
    plant = power({"BF:straw@2020": None, "NCV:straw": None})
    rows = (
        "BF;2020;30;t;LOT-A",
        "BF;2020;10;t;LOT-B",
        "NCV;2020;10;GJ/t;lot-a",
        "NCV;2020;14;GJ/t;lot-b",
    )
    load(plant, *(f"{row};straw" for row in rows), head="parameter;period;value;unit;ref;of")
    assert plant.parameter("NCV", "straw") == (30 * 10 + 10 * 14) / 40


def test_importing_again_does_not_undo_a_correction():
    plant, rows = power(EMPTY), ("EG;2020-01;1;MWh", "EG;2020-02;2;MWh")
    load(plant, *rows)
    plant.revise(plant.number("EG", "2020-01"), "0.5", reason="Misread")
    plant.retract(plant.number("EG", "2020-02"), reason="Not ours")
    assert (load(plant, *rows).comparison.corrected, plant.parameter("EG")) == (2, F("0.5"))


def test_full_width_digits_and_brackets_and_a_rule_of_dashes():
    plant = power(EMPTY)
    load(plant, "---;---;---", "EG;2020;１２００．５", head="parameter;period;value（kWh）")
    assert plant.parameter("EG") == F("1.2005")


def test_several_files_make_one_commit():
    plant = power(EMPTY)
    for month in (1, 2):
        Path(f"{month}.csv").write_text(
            f"parameter,period,value,unit\nEG,2020-0{month},1,MWh\nEG,2020-03,1,MWh\n"
        )
    commits = len(plant.store.signed)
    assert import_readings(plant, ["1.csv", "2.csv"]).readings == 3
    assert ([e["file"] for e in plant.log(parameter="EG")], len(plant.store.signed)) == (
        ["1.csv", "1.csv", "2.csv"],
        commits + 1,
    )


@pytest.mark.parametrize(
    ("fuel", "page"),
    [("лузга", "cp1251"), ("słoma", "cp1250"), ("稻壳", "gbk"), ("bagaço", "cp1252")],
)
def test_a_code_page_is_told_by_the_projects_own_names(fuel, page):
    plant = power(fuels={fuel: "biomass B1 none"})
    load(plant, f"BF;{fuel};2020;5;t", head="parameter;of;period;value;unit", encoding=page)
    assert plant.parameter("BF", fuel) == 5


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\x00\x01\x02" + b"\xff" * 50, "neither text"),
        (b"PK\x03\x04junk", "damaged"),
        (
            "parameter,period,value,unit\nväré côté\n".encode() + b"\xe9\n",
            "line 3: this is not UTF-8",
        ),
        (b"a,b\n1,2\n", "--suggest-map"),
        (b"parameter,period,value,unit,metre\n", "Did you mean 'meter'"),
        (b"parameter,period,value,unit\nEG,2020,1,234,MWh\n", "line 2: it has more cells"),
        (b'parameter,period,value,unit\nEG,2020,1,MWh\nEG,2021,"1,MWh\n', "line 3: its quotes"),
        (b"a," * 5000, "4,096 columns"),
        (b"a" * (3 << 20), "1 MiB"),
        (b"parameter,period,value,unit\nEG,2020," + b"1" * 5000 + b",MWh\n", "30 digits"),
        (
            b"parameter,period,value,unit,source\nEG,2020,1,MWh," + b"x" * 20_000,
            "10,000 characters",
        ),
    ],
    ids=range(12),
)
def test_a_file_that_cannot_be_read_names_the_cause(content, cause):
    Path("bad.csv").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        import_readings(power(EMPTY), ["bad.csv"])


def test_files_past_the_size_limits_are_refused(monkeypatch):
    with pytest.raises(InputError, match="unpacks to"):
        import_readings(
            power(), [zipped("bomb.xlsx", {"xl/worksheets/sheet1.xml": bytes(80 << 20)})]
        )
    table = "urn:oasis:names:tc:opendocument:xmlns:table:1.0"
    cells = (
        f'<t:table xmlns:t="{table}"><t:table-row t:number-rows-repeated="1000000"><t:table-cell '
        't:number-columns-repeated="1000">x</t:table-cell></t:table-row></t:table>'
    )
    with pytest.raises(InputError, match="20,000,000 cells"):
        import_readings(power(), [zipped("bomb.ods", {"content.xml": cells})])
    monkeypatch.setattr(limits, "TEXT_FILE_BYTES", 10)
    with pytest.raises(InputError, match="larger than the limit"):
        load(power(), "EG;2021;1;MWh")


@given(st.text("0123456789.,- %()e'", max_size=10), st.sampled_from([".", ","]))
def test_a_fuzzed_cell_keeps_its_digits_or_is_refused(cell, mark):
    with suppress(InputError):
        found = Numbers(Options(decimal=mark)).read(cell)
        if found and "e" not in cell:
            digits = "".join(filter(str.isdigit, cell))
            assert "".join(filter(str.isdigit, found[0])).lstrip("0") == digits.lstrip("0")


@given(
    st.lists(
        st.sampled_from(
            [*"/-.: T", "2020", "0000", "9999", "31", "2", "00", "24", "Feb", "PM", " to ", "²"]
        ),
        max_size=9,
    ).map("".join),
    st.sampled_from(["", "15min", "day", "month", "year"]),
    st.sampled_from(["", "start", "end"]),
)
def test_a_fuzzed_date_is_a_period_or_is_refused(cell, span, marks):
    with suppress(InputError):
        start, end = Periods(Options(span=span, marks=marks), UTC, whole_column=True).read(cell)
        assert start < end


def test_a_sound_row_is_not_taken_for_a_total_or_a_comment_by_its_first_cell():
    rows = ("Total Energies;EG;2020-01;1;MWh", "#101;EG;2020-02;2;MWh", "Total;EG;2020;3;MWh")
    result = load(power(EMPTY), *rows, head="ref;parameter;period;value;unit")
    assert (result.readings, result.skipped) == (2, 1)
