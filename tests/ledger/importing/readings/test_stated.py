import pytest

from ledger.api import InputError
from tests.ledger.importing.logs import STRAW, Log, read, refusal, write
from tests.support import F

ROWS = "|2023-01-13,1|2023-01-14,2"
HOURLY = {"column": 1, "span": "hour", "marks": "start"}


@pytest.mark.parametrize(
    ("heading", "scale"),
    [
        ("Export ('000 kWh)", 10**3),
        ("Export (kWh x 1000)", 10**3),
        ("Export (kWh/1000)", 10**3),
        ("Export (1e3 kWh)", 10**3),
        ("Export (10⁴ kWh)", 10**4),
        ("Export (Lakh Units)", 10**5),
        ("Export (MU)", 10**6),
        ("Export (Cr. kWh)", 10**7),
        ("上网电量/万千瓦时", 10**4),
        ("발전량(천kWh)", 10**3),
        ("Отпуск (тыс. кВт·ч)", 10**3),
        ("Üretim (bin kWh)", 10**3),
        ("Termelés (ezer kWh)", 10**3),
        ("Export (net kWh)", 1),
    ],
)
def test_a_scale_in_a_heading_is_applied(heading, scale):
    assert read(f"Date,{heading}{ROWS}", unit="kWh").total == F(3 * scale) / 1000


@pytest.mark.parametrize(
    "head",
    [
        "Date,Export [MWh]",
        "Date,ExportMWh",
        "Date,Export/MWh",
        "Date,Export (megawatt hours)",
        "Date,Export (МВт·ч)",
        "Monthly export (MWh)|Date,Export",
        "Einheit: MWh|Date,Export",
    ],
)
def test_a_map_that_contradicts_the_file_is_refused(head):
    assert "MWh" in refusal(head + ROWS, unit="kWh")


def test_a_scale_in_a_title_is_refused_until_the_map_settles_it():
    text = f"(Figures in '000)|Date,Export (MWh){ROWS}"
    assert "scale = 1000" in refusal(text)
    assert (read(text, scale=1000).total, read(text, scale=1).total) == (3000, 3)


def test_so_is_one_above_a_plain_table():
    with pytest.raises(InputError, match="line 1: the title says 1,000"):
        Log().take([write("Values in thousands|parameter,period,value,unit|EG,2023,1,MWh")])


@pytest.mark.parametrize(
    ("head", "said"),
    [("Export (M kWh)", "'M' in the heading"), ("Export (main)", "'main' in the heading")],
)
def test_what_is_not_understood_in_a_heading_is_told(head, said):
    assert said in read(f"Date,{head}{ROWS}", unit="kWh").notices


def test_the_map_must_say_whether_a_meter_constant_in_a_column_applies():
    text = "Date,Export (MWh),MF|2023-01-13,1,400"
    assert "multiplier = 400" in refusal(text)
    assert (read(text, multiplier=400).total, read(text, multiplier=1).total) == (400, 1)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Straw,Unit|2023-01-13,1,t|2023-01-14,2000,kg",
        "Date,Straw,Birim|2023-01-13,1,t|2023-01-14,2000,kg",
        "Date,Straw|2023-01-13,1 t|2023-01-14,2000 kg",
        "Date,Straw (t)|2023-01-13,1||Date,Straw (kg)|2023-01-14,2000",
    ],
)
def test_a_rows_own_unit_is_believed(text):
    assert read(text, unit="t", **STRAW).total == 3


def test_a_unit_that_is_not_known_is_refused():
    assert "bags" in refusal("Date,Straw,UOM|2023-01-13,20,bags", unit="t", **STRAW)


@pytest.mark.parametrize(
    "text",
    [
        "Date,Gross (t),Tare (kg)|2023-01-13,12,5000",
        "Date,Gross,Tare|2023-01-13,12 t,5000 kg",
        "Date,Gross,Unit,Tare,Unit|2023-01-13,12,t,5000,kg",
    ],
)
def test_a_tare_in_another_unit_is_converted(text):
    assert read(text, minus_column="Tare", unit="t", **STRAW).total == 12 - 5


@pytest.mark.parametrize("between", ["From here on in kWh", ",kWh", "|Datum,Dampf"])
def test_rows_under_a_remark_or_header_that_changes_their_meaning_are_refused(between):
    assert "line" in refusal(f"Date,Export (MWh)|2023-01-13,1|{between}|2023-01-14,2000")


def test_columns_are_followed_by_name_when_a_later_header_moves_them():
    text = "Date,Out (MWh),In (MWh)|2023-01-13,1,9|Date,In (MWh),Out (MWh)|2023-01-14,9,2"
    assert read(text, column="Out").total == 3


@pytest.mark.parametrize(
    ("head", "year"),
    [
        ("Time (UTC)", 2023),
        ("TimeUTC", 2023),
        ("Time UTC+1", 2023),
        ("Zeitzone: UTC|Time", 2023),
        ("Printed 2023-02-01 10:00 UTC|Time", 2022),
    ],
)
def test_ten_at_night_in_utc_is_next_year_in_india(head, year):
    text = f"{head},Export (MWh)|2022-12-31 22:00,1"
    assert read(text, HOURLY, zone="Asia/Kolkata").by_year == {year: 1}


def test_a_column_may_name_the_zone():
    text = "Time,Export (MWh),Zone|2022-12-31 22:00,1,UTC"
    assert read(text, HOURLY, zone="Asia/Kolkata").by_year == {2023: 1}


def test_an_abbreviation_of_another_zone_must_be_settled():
    text = "Time (CET),Export (MWh)|2022-12-31 22:00,1"
    assert "timezone" in refusal(text, HOURLY, zone="Asia/Kolkata")
    assert read(text, HOURLY, zone="Europe/Rome").by_year == {2022: 1}


@pytest.mark.parametrize(
    ("heading", "total"),
    [
        ("Energia w tys. kWh", 3),
        ("송전량 만kWh", 30),
        ("Export (LU)", 300),
        ("Export (0.1 kWh)", 0.0003),
        ("Export (kWh x 400)", 1.2),
        ("Export (करोड़ यूनिट)", 30000),
        ("Export (พันหน่วย)", 3),
        ("Rice Mill kWh", 0.003),
    ],
)
def test_a_scale_may_be_any_factor_and_needs_no_brackets(heading, total):
    assert read(f"Date,{heading}|2023-01-13,3", unit="kWh").total == F(str(total))


def test_a_later_row_of_units_is_believed():
    text = "Date,Export|,MWh|2023-01-13,1|2023-01-14,2|Date,Export|,kWh|2023-01-15,3000"
    assert read(text).total == read(text, column="Export MWh").total == 6


@pytest.mark.parametrize("head", ["# Timezone: America/Lima|Time", "Time (America/Lima)"])
def test_a_zone_that_the_file_names_is_believed(head):
    text, hourly = f"{head},E (MWh)|2022-12-31 20:00,3", {"column": 1, "span": "hour"}
    assert read(text, hourly).by_year == {2023: 3}
    assert "the file says America/Lima" in refusal(text, hourly | {"timezone": "UTC"})
