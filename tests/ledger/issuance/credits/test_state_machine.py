"""Random histories of readings, corrections, forfeits, statements, versions and issuances."""

import os
import random
from calendar import monthrange
from datetime import date, timedelta
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise

import pytest

from ledger.api import Refused
from ledger.statements.source import period_of
from tests.ledger.issuance.credits.monthly import Monthly
from tests.ledger.issuance.credits.reference_model import Issuance, Model

FIRST_YEAR, MONTHS = 2021, 48
IS_LONG = os.environ.get("HYPOTHESIS_PROFILE") == "fuzz"
SEEDS = range(60) if IS_LONG else (1, 9, 12)
"""Between them, these three meet an excess, a fall, refused days, and a deficit that changes."""


def label(month):
    return f"{FIRST_YEAR + month // 12}-{month % 12 + 1:02}"


def last_day(month):
    year, number = FIRST_YEAR + month // 12, month % 12 + 1
    return date(year, number, monthrange(year, number)[1])


class History:
    """Takes each step in both the ledger and the model."""

    def __init__(self, seed):
        self.random, self.model = random.Random(seed), Model()
        self.ledger, self.records = Monthly(start=f"{FIRST_YEAR}-01-01"), {}
        self.read()

    def _tonnes(self, *, negative=True):
        whole = self.random.choice([100, 100, 100, 60, 180, 0, *[-350] * negative])
        return Decimal(whole) + Decimal(self.random.choice(["0", "0", "0.25", "0.7"]))

    def _past_month(self):
        """Mostly one that the registry has cut, since that is where the rule has work to do."""
        parts = (part for report in self.model.reports for part in report.parts.values())
        cut = [month for part in parts if part.issuances for month in part.months]
        every = range(len(self.model.recorded))
        return self.random.choice(cut if cut and self.random.random() < 0.7 else every)

    def read(self):
        done = len(self.model.recorded)
        new = {
            m: self._tonnes() for m in range(done, min(MONTHS, done + self.random.randint(3, 9)))
        }
        self.model.recorded += map(Fraction, new.values())
        self.ledger.earn({label(month): tonnes for month, tonnes in new.items()})

    def correct(self):
        month = self._past_month()
        tonnes = self._tonnes(negative=month not in self.model.forfeited)
        if tonnes != self.model.recorded[month]:
            self.model.recorded[month] = Fraction(tonnes)
            self.ledger.correct(label(month), tonnes)

    def forfeit(self):
        month = self._past_month()
        if month not in self.model.forfeited and self.model.recorded[month] > 0:
            self.model.forfeited.add(month)
            self.ledger.forfeit(label(month), reason="Refused")

    def issue(self):
        if self.model.covered == len(self.model.recorded):
            self.read()
        if self.model.covered < len(self.model.recorded):
            month = self.random.randrange(self.model.covered, len(self.model.recorded))
            self.model.issue(month)
            self.ledger.claim(label(month))
            self.check_no_credit_too_many()

    def restate(self):
        try:
            self.ledger.answer().issue(restate=True)
        except Refused as refusal:
            assert "No figure has changed" in str(refusal) or not self.model.reports
        else:
            self.model.issue(self.model.covered - 1)

    def replace(self):
        reports, locked = self.model.reports, self.model.locked_through
        if locked:
            with pytest.raises(Refused, match="cannot be replaced"):
                self.ledger.replace_statement(self.random.randint(1, locked), reason="Too late")
        if locked == len(reports):
            return
        number, month = self.random.randint(locked + 1, len(reports)), None
        last = next((each for each in reversed(reports[number - 1 :]) if each.parts), None)
        if last and self.random.random() < 0.4:
            first = min(min(part.months) for part in last.parts.values())
            month = self.random.randrange(first, len(self.model.recorded))
        self.model.replace(number, month)
        through = None if month is None else label(month)
        self.ledger.replace(number, through, reason=f"CAR-{self.ledger.state().size}")
        self.check_no_credit_too_many()

    def record(self):
        reports = list(enumerate(self.model.reports[: self.model.locked_through + 1], 1))
        claims = [(n, year, part) for n, each in reports for year, part in each.parts.items()]
        if not claims:
            return
        number, year, part = self.random.choice(claims[-3:])
        due = part.claimed - sum(each.credits for each in part.issuances)
        issuance = Issuance(
            max(0, due + self.random.choice([0, -100, -100, -160, -30, 40])),
            partial=self.random.random() < 0.2,
            refused=self.random.sample(part.months, self.random.choice([0, 0, 1])),
        )
        self.model.record(number, year, issuance)
        events = self.ledger.record_issuance(
            number,
            FIRST_YEAR + year,
            issuance.credits,
            "Invented letter",
            partial=issuance.partial,
            refused=list(map(label, issuance.refused)),
        )
        self.records[events[-1]] = part, issuance

    def retract_record(self):
        if self.records:
            part, issuance = self.records.pop(event := self.random.choice(list(self.records)))
            part.issuances = [each for each in part.issuances if each is not issuance]
            self.ledger.retract(event, reason="Recorded by mistake")

    def check_no_credit_too_many(self):
        """Without the model's formula: a statement that claims anything leaves the project with no
        more credits than it has earned. Where the registry has finished, its figure counts."""
        model, held = self.model, 0
        for part in (part for report in model.reports for part in report.parts.values()):
            K = sum(each.credits for each in part.issuances)
            is_final = part.issuances and not part.issuances[-1].partial
            held += K if is_final else max(K, part.claimed)
        last = self.ledger.state().statements[-1]
        if last.years[-1].issuable:
            assert held <= sum(map(model.ER, range(model.covered)))

    def check(self):
        statements, model = self.ledger.verify().statements, self.model
        assert [(s.version, s.last_day, s.credits) for s in statements] == [
            (each.version, last_day(each.last_month), each.credits) for each in model.reports
        ]
        for before, after in pairwise(statements):  # no day is claimed twice, or left out
            assert after.first_day == before.last_day + timedelta(days=1)
        serials = [v.serials for s in statements for v in s.years if v.serials]
        assert [each.first for each in serials] == [1, *(e.last + 1 for e in serials)][:-1]
        if statements:  # a deficit is neither lost nor taken twice
            last = statements[-1]
            result = self.ledger.calculation(through=last.last_day).year(last.last_day.year)
            assert Fraction(result.balance.carried_out.value) == model.deficit
            assert period_of(self.ledger, last).reconciliation.credits == last.credits


STEPS = {
    History.read: 1,
    History.correct: 5,
    History.forfeit: 2,
    History.issue: 4,
    History.restate: 1,
    History.replace: 3,
    History.record: 4,
    History.retract_record: 1,
}


@pytest.mark.parametrize("seed", SEEDS)
def test_the_ledger_follows_the_reference_model_and_verifies_after_every_step(seed):
    history = History(seed)
    history.issue()
    for step in history.random.choices(list(STEPS), list(STEPS.values()), k=40 if IS_LONG else 22):
        step(history)
        history.check()
