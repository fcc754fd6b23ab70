import zipfile

import pytest

from ledger.api import InputError
from tests.ledger.importing.logs import Log, drafted, write


def nem12(channel="B1", quality="A", more=""):
    head = f"100,NEM12,202401160000,FROM,TO|200,SITE1,B1E1,1,{channel},N1,M1,MWh,360,"
    return write(f"{head}|300,20240115,1,2,4,8,{quality},,,,{more}|900")


def take(file, channel="B1"):
    return Log().take([file], f'[[columns]]\nchannel = "{channel}"\nparameter = "EG"')


def test_consumption_that_is_mapped_as_generation_is_pointed_out():
    assert "the other way round" in take(nem12("E1"), "E1").notices
    assert take(nem12()).notices == ""


def test_400_rows_must_give_every_interval_of_a_varied_day_its_quality():
    assert take(nem12(quality="V", more="|400,1,3,A,,|400,4,4,N,,")).total == 1 + 2 + 4
    with pytest.raises(InputError, match=r"line 3.*2 intervals, from number 3"):
        take(nem12(quality="V", more="|400,1,2,A,,"))


def test_a_zipped_file_is_read_and_drafted():
    with zipfile.ZipFile("meter.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.write(nem12())
    assert Log().take(["meter.zip"], drafted("meter.zip")).total == 15
    with zipfile.ZipFile("meter.zip", "a") as archive:
        archive.writestr("other.csv", "")
    with pytest.raises(InputError, match="holds 2 files"):
        take("meter.zip")
