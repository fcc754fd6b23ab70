"""Builds small invented projects, and runs commands."""

import json
import shlex
import zipfile
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import pytest
from click.testing import CliRunner

from cli.main import tonnebook
from ledger.api import Ledger, import_grid, import_readings, init
from ledger.application.commits.draft import Draft
from ledger.application.inputs import entries
from ledger.errors import HeadMoved
from ledger.events import codec, facts, period
from ledger.events.control import Commit, KeyGrant
from ledger.log.merkle import leaf_hashes, root_of
from ledger.log.notes import Checkpoint
from ledger.projections.replaying import event_rules
from ledger.projections.state import State
from ledger.store.contract import Store
from tests.prepared_files import files_made_once

ROOT = Path(__file__).parent.parent
SHARED = ROOT.parent / "shared"
CASES = ROOT / "tests" / "cases"
PLANTS = SHARED / "data" / "india-grid" / "plants.csv"
ALL_CASES = [
    pytest.param(case.name, marks=[pytest.mark.shared] * case.name.startswith("bagasse"))
    for case in sorted(CASES.iterdir())
    if case.is_dir()
]


class MemoryStore(Store):
    name = "memory://"

    def __init__(self):
        self.events, self.signed, self.files = [], [], {}

    def heads(self, since=0, limit=None):
        return [head for head in self.signed if head.size >= since][:limit]

    def chunks(self, start, stop):
        yield b"".join(self.events[start:stop])

    def evidence(self, sha256):
        yield self.files.get(sha256, b"")

    def evidence_hashes(self):
        return set(self.files)

    def append(self, parcel):
        if parcel.first != len(self.events):
            raise HeadMoved
        self.events += b"".join(parcel.events()).splitlines(keepends=True)
        self.signed += parcel.heads
        self.files |= {sha256: b"".join(data()) for sha256, data in parcel.evidence.items()}


def near(value, tolerance="1e-9"):
    """Equal to a figure that is within the last reported place of it."""

    class Near:
        def __eq__(self, other):
            return other is not None and abs(Fraction(other) - Fraction(value)) <= Fraction(
                tolerance
            )

        def __repr__(self):
            return f"about {float(Fraction(value))!r}"

    return Near()


def F(text):
    return Fraction(str(text))


class Year:
    """One year's result, with exact fractions for its figures and terms."""

    def __init__(self, result):
        self.result, self.findings, self.credits = result, result.findings, result.issuable
        self.blocking = {f.code for f in self.findings if f.blocks}
        self.asks = {f.code for f in self.findings if f.outcome == "asks"}
        self.warnings = {f.code for f in self.findings if not f.blocks}
        self.lacks = {f.subject for f in self.findings} - {""}
        for finding in self.findings:
            assert finding.paragraph and finding.remedy and finding.message, finding

    def __getattr__(self, name):
        reduction = self.result.reduction
        figure = reduction.terms.get(name) or getattr(reduction, name, None)
        figure = figure or getattr(self.result.balance, name)
        return Fraction(figure.value) if figure.known else None

    def finding(self, code):
        return next(f for f in self.findings if f.code == code)


class Plant(Ledger):
    """In `data`, "NCV:straw" is a fixed value, and "BF:straw@2020-03#ref" a reading.

    A value reads "13 GJ/t", then perhaps "±30" and "on METER". None takes an entry out.
    """

    def __init__(
        self,
        methodology,
        fuels,
        choices,
        data,
        *,
        start="2020-01-01",
        end="2025-12-31",
        zone="UTC",
        origin="test/invented",
        store=None,
    ):
        super().__init__(store or MemoryStore())
        signer, is_new = self.identity.founder()
        if is_new:
            self.identity.keyring.save(signer)
        state = State()

        def admit(event):
            event_rules.admit(state, len(state.facts), event)

        admit(facts.Project(name="Invented", methodology=methodology, timezone=zone, origin=origin))
        admit(
            facts.CreditingPeriod(first_day=period.parse_day(start), last_day=period.parse_day(end))
        )
        for name, about in fuels.items():
            kind, *more = about.split()
            moisture = more.pop() if more and more[-1] in ("deduct", "none") else ""
            admit(entries.fuel(state, name, kind, "".join(more), moisture))
        for key, option in choices.items():
            if option is not None:
                name, _, of = key.partition(":")
                admit(entries.choice(state, name, option, "As registered", of))
        for key, said in data.items():
            if said is not None and "@" not in key:
                name, _, of = key.partition(":")
                value, unit, uncertainty, _ = self._parts(said)
                admit(entries.fixed_value(state, name, value, unit, "Invented", of, uncertainty))
        project, *others = state.facts.values()
        draft = Draft(State())
        draft.add(project, KeyGrant(key=str(signer.public), role="owner"), *others)
        self.journal.begin(draft, signer)
        self.add({key: said for key, said in data.items() if "@" in key})

    @staticmethod
    def _parts(said):
        said, _, meter = said.partition(" on ")
        said, _, uncertainty = said.partition(" ±")
        return (*said.split(" ", 1), uncertainty, meter)

    def add(self, readings):
        def build(draft):
            names = entries.Names(draft.state)
            for key, said in readings.items():
                if said is not None:
                    what, _, when = key.partition("@")
                    (name, _, of), (when, _, ref) = what.partition(":"), when.strip().partition("#")
                    value, unit, uncertainty, meter = self._parts(said)
                    span = period.parse(when, draft.state.tz)
                    draft.add(
                        entries.reading(
                            names,
                            name,
                            value,
                            unit,
                            span,
                            of=of,
                            ref=ref,
                            meter=meter,
                            uncertainty=uncertainty,
                        )
                    )

        return self.commit("Record", build)

    def answer(self):
        """As an owner would, whose odd figures are right."""
        found = (f for result in self.calculate() for f in result.findings)
        for code in sorted({f.code for f in found if f.outcome == "asks"}):
            self.note("The record is right", answers=code)
        return self

    def year(self, year=2020, **how):
        return Year(self.calculation(**how).year(year))

    def parameter(self, name, of="", year=2020):
        y = self.calculation().parameter_set(year)
        is_total = y.timeline.methodology.by_name[name].kind == "total"
        figure = y.total(name, of) if is_total else y.level(name, of)
        return Fraction(figure.value) if figure.known else None

    def number(self, parameter, when):
        return next(
            e["number"]
            for e in self.log(parameter=parameter, period=when)
            if "replaced_by" not in e and "value" in e
        )


def power(data=(), fuels=(), where=(), **choices):
    """ACM0006 at its simplest: in 2020, ER = 0.5 × EG."""
    return Plant(
        "ACM0006",
        {"straw": "biomass B1 none", "coal": "fossil"} | dict(fuels),
        {
            "scenario": 2,
            "heat": "none",
            "methane": "excluded",
            "transport": "none",
            "grid_factor": "published",
        }
        | choices,
        {
            "EF_grid": "0.5 tCO2/MWh",
            "EF_leakage": "0.1 tCO2/GJ",
            "NCV:straw": "13 GJ/t",
            "NCV:coal": "26 GJ/t",
            "EF_CO2:coal": "0.1 tCO2/GJ",
            "EG@2020": "200 MWh",
            "BF:straw@2020": "100 t",
            "B_L1:straw@2020": "100 t",
        }
        | dict(data),
        **dict(where),
    )


def yielding(*reductions, **where):
    """A plant whose ER in each year from 2020 is the number given.

    No real plant swings so, and its owner answers every question before each statement.
    """
    data = {}
    for year, ER in enumerate(reductions, 2020):
        straw = f"{max(1000, Decimal(ER))} t"
        data |= {
            f"EG@{year}": f"{Decimal(ER) * 2} MWh",
            f"BF:straw@{year}": straw,
            f"B_L1:straw@{year}": straw,
        }
    plant = power(data, where=where)
    plant.issue = lambda *args, **how: Plant.issue(plant.answer(), *args, **how)
    return plant


def open_case(name, location, readings=None, **options):
    ledger = Ledger(location)
    init(ledger, CASES / name / "project.toml")
    if name.startswith("bagasse"):
        import_grid(ledger, PLANTS)
    import_readings(ledger, [readings or CASES / name / "readings.csv"], **options)
    return ledger


@files_made_once
def open_carry_forward():
    run("--key owner init", CASES / "carry-forward" / "project.toml")
    run("import", CASES / "carry-forward" / "readings.csv")


def assert_expected(name, years):
    expected = json.loads((CASES / name / "expected.json").read_text())["years"]
    assert [year["year"] for year in years] == [year["year"] for year in expected]
    for got, due in zip(years, expected, strict=True):
        assert got["issuable"] == due["issuable"]
        assert got["terms"] == {term: near(value, "1e-6") for term, value in due["terms"].items()}
        for figure in ("BE", "PE", "LE", "withheld", "ER", "carried_in", "carried_out"):
            assert near(due[figure], "1e-6") == got[figure]
        assert [f for f in got["findings"] if f["severity"] == "blocking"] == []


def run(command, *more, status=0):
    result = CliRunner().invoke(
        tonnebook, [*shlex.split(command), *map(str, more)], catch_exceptions=False
    )
    assert result.exit_code == status, result.output
    return result


def run_json(command, *more, status=0):
    return json.loads(run(command, *more, "--json", status=status).stdout)


def signed_after(lines, events, signer, origin, at="2026-01-01T00:00:00.000000Z"):
    """A commit signed with no check at all: its lines, and its head."""
    commit = Commit(author=signer.name, at=at, message="Forged")
    added = [
        event if isinstance(event, bytes) else codec.encode(event) for event in (*events, commit)
    ]
    size = len(lines) + len(added)
    note = signer.sign(Checkpoint(origin, size, root_of(leaf_hashes([*lines, *added]))).text)
    return added, {"size": size, "note": note}


def members(bundle):
    with zipfile.ZipFile(bundle) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(path, files):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return path
