import json
from contextlib import suppress
from datetime import UTC
from decimal import Decimal

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from calculators import units
from ledger.errors import InputError, NewerRelease
from ledger.events import bulk_readings, codec, number, period
from ledger.events.canonical import canonical
from ledger.events.facts import Reading
from tests.support import SHARED

BERLIN = period.zone("Europe/Berlin")


@pytest.mark.shared
@pytest.mark.parametrize("name", ["arrays", "french", "structures", "unicode", "weird"])
def test_rfc_8785_vectors(name):
    folder = SHARED / "vectors" / "canonical-json"
    value = json.loads(
        (folder / "input" / f"{name}.json").read_bytes(), parse_float=lambda text: int(float(text))
    )
    assert canonical(value) == (folder / "output" / f"{name}.json").read_bytes()


@pytest.mark.shared
def test_the_vector_with_floats_is_refused():
    with pytest.raises(ValueError, match="float"):
        canonical(json.loads((SHARED / "vectors/canonical-json/input/values.json").read_bytes()))


@given(
    st.text(st.characters(exclude_categories=["Cc", "Cs"]) | st.sampled_from("\n\t"), max_size=30)
)
@example('%d "end":1 "value":"1" \\ \u2028')
def test_the_bulk_path_writes_and_reads_the_same_bytes_as_the_model(source):
    reading = Reading(
        parameter="EG", start=-5, end=10, value="1.50", unit="%", row=7, source=source
    )
    line = codec.reading_template(reading) % (10, 7, -5, b"1.50")
    assert line == codec.encode(reading) + b"\n"
    like, twin = bulk_readings.single(line[:-1])
    varying = {name: getattr(twin, name) for name in ("start", "end", "value", "row")}
    assert like.model_copy(update=varying) == reading == codec.decode(line[:-1])


@pytest.mark.parametrize(
    "data",
    [
        b'{"text":"a", "type":"note","v":1}',
        b'{"type":"note","text":"a","v":1}',
        b'{"answers":"","text":"a","type":"note","v":1}',
        b'{"other":1,"text":"a","type":"note","v":1}',
        b'{"text":"a","type":"note","v":1.0}',
        b'{"text":"a","type":"note","v":true}',
        b'{"text":"\\u001b[2J","type":"note","v":1}',
        b"[]",
        b"",
        b"[" * 100_000,
    ],
    ids=range(10),
)
def test_only_canonical_bytes_decode(data):
    with pytest.raises(InputError):
        codec.decode(data)


def test_a_later_version_is_said_to_be_newer():
    with pytest.raises(NewerRelease, match="Upgrade"):
        codec.decode(b'{"text":"a","type":"note","v":2}')


@pytest.mark.parametrize(
    ("text", "hours"),
    [
        ("2020", 8784),
        ("2023-03", 743),
        ("2023-10-29", 25),
        ("2023-03-17/2023-04-16", 743),
        ("2023-03-14T10:00/2023-03-14T11:00", 1),
        ("2023-03-26T01:00/2023-03-26T02:00", 1),
        ("2023-10-29T02:00+02:00/2023-10-29T02:00+01:00", 1),
        ("2023-03-14T23:00/2023-03-14T24:00", 1),
        ("2023-10-29T01:00/2023-10-29T02:00", 1),
    ],
)
def test_periods_last_as_long_as_the_local_clock_says(text, hours):
    start, end = period.parse(text, BERLIN)
    assert end - start == hours * 3600


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("2023-02-30", "not a real date"),
        ("2023-13", "not a real date"),
        ("2023-00", "not a real date"),
        ("2023-04/2023-02", "does not end after"),
        ("2023-10-29T02:30", "occurred twice"),
        ("2023-03-26T02:30", "did not occur"),
        ("0001", "1900|real date"),
        ("March", "not a period"),
    ],
)
def test_a_bad_period_names_its_cause(text, cause):
    with pytest.raises(InputError, match=cause):
        period.parse(text, BERLIN)


@given(
    st.integers(0, 600_000),
    st.integers(0, 2000),
    st.sampled_from(["Europe/Berlin", "America/Sao_Paulo", "Asia/Kolkata"]),
)
def test_a_label_reads_back_as_its_period(hour, hours, zone):
    span = (hour * 3600, hour * 3600 + (hours * 3600 or 1))
    assert period.parse(period.label(*span, period.zone(zone)), period.zone(zone)) == span


@given(
    st.from_regex(
        r"[0-9]{4}(-[0-9]{1,2}){0,2}(T[0-9:]{5}([+-][0-9:]{2,5})?)?(/[0-9T:-]{4,16})?",
        fullmatch=True,
    )
    | st.text(max_size=30)
)
def test_fuzzed_periods_parse_or_are_refused(text):
    with suppress(InputError):
        start, end = period.parse(text, UTC)
        assert start < end


@given(st.text("0123456789.eE+-,_ ٣", max_size=12))
@example("1e999")
@example("NaN")
def test_fuzzed_numbers_keep_their_value_or_are_refused(text):
    with suppress(InputError):
        assert Decimal(number.stored(text)) == Decimal(text.strip())


@given(
    st.lists(
        st.sampled_from([*"/ ()^.-3²%1", "t", "kg", "CO2", "Mg", "h", "per", "m", "C", "°"]),
        max_size=6,
    ).map("".join)
    | st.text(max_size=8)
)
def test_fuzzed_units_parse_or_are_refused(text):
    with suppress(InputError):
        assert units.parse(text).factor > 0
