from ledger.statements.blocks import Table
from ledger.statements.long_tables import shortened


def devices(count):
    rows = [[f"d{n}", "1"] for n in range(count)]
    return Table(("Device", "MWh"), [*rows, ["Total", str(count)]], "lr", 1)


def test_one_table_of_3000_subjects_is_printed_whole():
    assert shortened([devices(3000)]) == [devices(3000)]


def test_longer_ones_keep_their_total_and_say_what_is_left_out():
    short, long, remark = shortened([devices(50), devices(10_000)])
    assert short == devices(50) and long.rows[-2:] == [["d1999", "1"], ["Total", "10000"]]
    assert "first 2,000 of 10,000 rows" in remark.text
