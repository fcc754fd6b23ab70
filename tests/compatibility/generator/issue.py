"""Issue statements for invented projects under an earlier release, and keep their ledgers.

`issue.py REVISION NAME...` runs under the release, and uses its public API. For each name, such as
boiler-3, it writes NAME.db and NAME.json into the current folder. The JSON says what was done to
the ledger, the credits of each statement, and which equations were other than zero.
"""

import json
import re
import sys
import tempfile
from contextlib import chdir
from decimal import Decimal
from pathlib import Path

sys.path.insert(1, str(Path(__file__).parent))

import built_in
import own_equations
import small_boilers
from project import Project, entries, toml

from ledger import api

KINDS = {
    "power": built_in.power_plant,
    "boiler": built_in.boiler,
    "kiln": built_in.kiln,
    "digester": built_in.digester,
    "margins": small_boilers.margins,
    "greenfield": small_boilers.greenfield,
    "renewable": own_equations.renewable,
    "manure": own_equations.manure,
    "plan": own_equations.planned,
    "formulas": own_equations.formulas,
}
WHY = "Invented"


def _value(key, amount):
    (parameter, _, of), (amount, _, uncertainty) = key.partition(":"), amount.partition(" ±")
    value, unit = amount.split(" ", 1)
    given = {"parameter": parameter, "value": value, "unit": unit, "source": WHY}
    return given | {name: text for name, text in (("of", of), ("uncertainty", uncertainty)) if text}


def _project_file(p, head):
    lines = ["[project]", *(f"{key} = {toml(value)}" for key, value in head.items()), "[fuels]"]
    lines += [f"{name} = {toml(about)}" for name, about in p.fuels.items()]
    lines.append("[choices]")
    for key, option in p.choices.items():
        name, _, of = key.partition(":")
        lines.append(
            f"{name} = {toml({'option': option, 'reason': WHY} | ({'of': of} if of else {}))}"
        )
    values = entries("values", *(_value(*each) for each in p.values.items()))
    return "\n".join(lines) + "\n" + values + p.plan


class LedgerKeeper:
    """Keeps one project's ledger through two years, with the events that the seed picks."""

    def __init__(self, project, ledger):
        self.p, self.ledger = project, ledger
        self.done, self.answered = set(project.plans), set()
        self.credits, self.refusals, self.last = [], [], None

    def day(self, *days):
        """Pick the day from which something changes. Revision 1 knows only whole years."""
        return self.p.pick(*days) if self.p.revision > 1 else 2022

    def open(self):
        p = self.p
        renewed = p.pick("", "", "", "2022-06-01", "2022-08-10")
        head = p.head | {
            "name": f"Invented {p.kind} {p.number}",
            "timezone": p.pick("UTC", "Asia/Kolkata", "Europe/Lisbon"),
            "crediting_start": p.pick("2021-01-01", "2021-01-01", "2021-04-15"),
            "crediting_end": "2022-05-31" if renewed else "2027-12-31",
        }
        for name, text in (p.files | {"project.toml": _project_file(p, head)}).items():
            Path(name).write_text(text, encoding="utf-8")
        api.init(self.ledger, "project.toml")
        if renewed:
            self.ledger.crediting_period(renewed, "2028-12-31")
            self.done.add("renewal")
        if "plants.csv" in p.files:
            hourly = {
                name: f"{name}.csv" for name in ("load", "dispatch") if f"{name}.csv" in p.files
            }
            api.import_grid(self.ledger, "plants.csv", **hourly)

    def record(self):
        meters = {}
        if self.p.pick("late calibration", ""):
            meters = {key: f"M{n}" for n, key in enumerate(self.p.metered)}
            self.done.add("late calibration")
        for key, meter in meters.items():
            parameter, _, of = key.partition(":")
            self.ledger.meter(meter, parameter, of=of, max_error="1", calibrate_every_months=12)
            self.ledger.calibration(meter, "2020-08-20", "0.2")
            self.ledger.calibration(meter, "2022-03-10", self.p.pick("0.4", "2.5", "-1.8"))
        rows = ["parameter,of,period,value,unit,meter"]
        for key, *rest in self.p.readings:
            rows.append(",".join([*key.partition(":")[::2], *rest, meters.get(key, "")]))
        Path("readings.csv").write_text("\n".join(rows), encoding="utf-8")
        api.import_readings(self.ledger, ["readings.csv"])

    def change_values(self):
        p = self.p
        for key in p.random.sample(p.variable, min(len(p.variable), p.pick(0, 2, 4))):
            given = _value(key, p.values[key])
            given["value"] = Decimal(given["value"]) * Decimal(p.random.choice(("0.9", "1.06")))
            self.ledger.value(**given, from_year=self.day("2021-09-01", "2022-04-11"))
            self.done.add("changed value")

    def change_choice(self):
        p = self.p
        others = [each for each in p.other_options.items() if each[1] != p.choices[each[0]]]
        if p.pick("changed choice", "") and others:
            day = self.day("2021-10-01", "2022-04-11", "2022-09-16")
            self.ledger.choose(*p.random.choice(others), WHY, from_year=day)
            self.done.add("changed choice")

    def amend(self):
        if self.p.amendments and self.p.pick("amendment", ""):
            for text, day in zip(self.p.amendments, ("2022-03-16", "2021-11-01"), strict=False):
                Path("amended.toml").write_text(text, encoding="utf-8")
                api.record_plan(self.ledger, "amended.toml", WHY, from_day=day)
            self.done.add("amendment")

    def give_up_days(self):
        p = self.p
        if forfeited := p.pick("", "", "", 2021, "2022-02-10/2022-03-20", "2021-08-01/2021-08-31"):
            self.ledger.forfeit(forfeited if p.revision > 1 else 2021, reason=WHY)
            self.done.add("forfeit")
        if p.revision > 1 and forfeited != 2021 and (deficit := p.pick("", "", "", "0", "750")):
            through = p.pick("2021-06-30", "2021-05-20")
            self.ledger.opening(through, 0 if int(deficit) else 100, WHY, deficit=deficit)
            self.done.add("opening")

    def revise(self):
        """Lower a reading that a statement has covered, so that the next one restates its year."""
        key = self.p.metered[0]
        value = next(r[2] for r in self.p.readings if r[:2] == (key, "2021-07"))
        listed = self.ledger.log(parameter=key.partition(":")[0], period="2021-07")
        event = next(each["number"] for each in listed if "value" in each)
        self.ledger.revise(event, Decimal(value) * Decimal("0.96"), reason=WHY)

    def issue(self, through=None, **how):
        """Issue a statement, answering any question that blocks it."""
        while True:
            try:
                statement = self.ledger.issue(through, **how)
                break
            except api.Refused as refusal:
                questions = set(re.findall(r"--answers ([a-z-]+)", str(refusal))) - self.answered
                if not questions:
                    self.refusals.append(str(refusal))
                    return
                for code in sorted(questions):
                    self.ledger.note("The record is right", answers=code)
                self.answered |= questions
        self.answered.clear()
        self.credits.append(statement.credits)
        self.done |= {"restated year" for vintage in statement.years if vintage.restated}
        self.done |= {"restatement"} if how else set()
        self.last = statement

    def nonzero_equations(self):
        """The names of the equations that are other than zero in the last statement."""
        calculation = self.ledger.calculation(through=self.last.last_day)
        reductions = [calculation.worked(vintage.year).reduction for vintage in self.last.years]
        seen, waiting = set(), [root for r in reductions for root in (r.ER, *r.terms.values())]
        while waiting:
            if (figure := waiting.pop()) not in seen:
                seen.add(figure)
                waiting += figure.args
        return {f.label.name for f in seen if f.label and f.label.kind == "equation" and f.value}

    def keep(self):
        p = self.p
        for step in (self.open, self.record, self.change_values, self.change_choice, self.amend):
            step()
        self.give_up_days()
        self.issue(p.pick("2021-12-31", "2021-10-20", "2022-04-30"))
        if self.last and (revised := p.pick("", "revised", "restated")):
            self.revise()
            if revised == "restated" and p.revision > 1:
                self.issue(restate=True)
        self.issue(p.pick("2022-12-31", "2022-12-31", "2022-11-15"))
        return {
            "done": sorted(self.done),
            "credits": self.credits,
            "nonzero": sorted(self.nonzero_equations()) if self.last else [],
            "refusals": self.refusals,
        }


def main(revision, *names):
    out = Path.cwd()
    for name in names:
        kind, _, number = name.partition("-")
        project = Project(kind, int(number), int(revision))
        KINDS[kind](project)
        with tempfile.TemporaryDirectory() as folder, chdir(folder):
            try:
                with api.Ledger(out / f"{name}.db", home="home", key="owner") as ledger:
                    summary = LedgerKeeper(project, ledger).keep()
            except api.TonnebookError as error:
                error.add_note(f"The project is {name}.")
                raise
        (out / f"{name}.json").write_text(json.dumps(summary))


if __name__ == "__main__":
    main(*sys.argv[1:])
