from tests.ledger.importing.logs import Log, read, refusal, write

HOURS = "Date," + ",".join(f"{hour:02}:00" for hour in range(24))
HOURLY = {"intervals": "hour", "unit": "MWh"}


def test_a_total_after_a_days_intervals_is_not_one_of_them():
    log = read(f"{HOURS},Total|2023-01-13,{'1,' * 24}24", **HOURLY)
    assert (log.total, log.periods[-1]) == (24, "2023-01-13T23:00/2023-01-14T00:00")


def test_a_length_that_the_headings_contradict_is_refused():
    assert "60min apart" in refusal(f"{HOURS}|2023-01-13{',1' * 24}", intervals="30min", unit="MWh")


def test_the_day_on_which_clocks_go_forward_has_23_hours():
    assert read(f"{HOURS}|2023-03-26,1,1,{',1' * 21}", zone="Europe/Rome", **HOURLY).total == 23
    assert "did not occur" in refusal(
        f"{HOURS}|2023-03-26{',1' * 24}", zone="Europe/Rome", **HOURLY
    )


def test_nem12_needs_only_a_channel_and_leaves_out_null_intervals():
    text = (
        f"100,NEM12,202301140000,A,B|200,N1,B1E1,B1,B1,,S1,MWh,30,|300,20230113{',2' * 48},V,,,,|"
        f"400,1,8,N,,|400,9,48,A,,|200,N1,B1E1,E1,E1,,S1,MWh,30,|300,20230113{',5' * 48},A,,,,|900"
    )
    log = Log().take([write(text)], '[[columns]]\nchannel = "B1"\nparameter = "EG"')
    assert (log.total, log.periods[0]) == (40 * 2, "2023-01-12T18:00/2023-01-12T18:30")
