from datetime import date
from decimal import Decimal
from types import SimpleNamespace

import pytest

from ledger.issuance.analysis.materiality import Materiality, materiality_of
from ledger.issuance.credits.period_by_vintage import OwnPeriod, OwnVintage, Tonnes


@pytest.mark.parametrize(
    ("code", "ER", "last_day", "percent"),
    [
        ("ACM0006", 500_001, date(2020, 12, 31), "0.5"),
        ("ACM0006", 500_000, date(2020, 12, 31), "1"),
        ("ACM0006", 300_000, date(2020, 12, 31), "1"),
        ("ACM0006", 299_999, date(2020, 12, 31), "2"),
        ("ACM0006", 100_000, date(2020, 3, 31), "1"),  # 91 of 366 days, so 402,198 t a year
        ("AMS-III.AS", 40_000, date(2020, 12, 31), "5"),
    ],
)
def test_the_cdms_threshold_follows_yearly_reductions_and_scale(code, ER, last_day, percent):
    days = date(2020, 1, 1), last_day
    own = OwnPeriod(*days, (OwnVintage(2020, (days,), Tonnes(ER=Decimal(ER)), Tonnes()),), None)
    found = materiality_of(SimpleNamespace(methodology=code), own)
    assert (found.percent, found.tonnes) == (Decimal(percent), ER * Decimal(percent) / 100)


def test_an_overstatement_is_material_from_the_threshold_on_and_an_understatement_never():
    five = Materiality(Decimal(5), "", Decimal(2000))
    assert [five.is_reached_by(Decimal(t)) for t in ("99.9", 100, -500)] == [False, True, False]
