"""Projects that are wide rather than long: very many fuels, or very many late meters."""

from collections.abc import Iterable, Sequence
from datetime import date
from pathlib import Path

from benchmarks import data
from benchmarks.measure import Bench, run, tenfold
from ledger.api import Ledger
from ledger.events.facts import Calibration

_MONTHS = [f"{year}-{month:02}" for year in (2014, 2015) for month in range(1, 13)]
_USUAL = ["BF,husk,8000,t,", "moisture,husk,11,%,", "FC_site,diesel,1,t,"]
_CALIBRATED = (date(2012, 6, 1), date(2016, 2, 1))
"""A year's calibration lapses before the first reading, and the next follows the last."""


def _ledger(
    bench: Bench, name: str, declared: str, readings: Iterable[str], late: Sequence[str] = ()
) -> Path:
    """The usual project with more declared, and each of these readings in every month."""
    project, log, path = (bench.folder / f"{name}.{ending}" for ending in ("toml", "csv", "db"))
    data.write_project(project)
    project.write_text(project.read_text() + declared)
    rows = [f"{month},{reading}" for reading in (*_USUAL, *readings) for month in _MONTHS]
    log.write_text("\n".join(["period,parameter,of,value,unit,meter", *rows, ""]))
    run(*bench.ledger(name), "init", project)
    events = [Calibration(meter=m, day=day, error="0.2") for m in late for day in _CALIBRATED]
    with Ledger(path) as ledger:
        ledger.commit("Record calibrations", lambda draft: draft.add(*events))
    run(*bench.ledger(name), "import", log)
    return path


def _with_fuels(bench: Bench, count: int) -> Path:
    declared, readings = "", ["EG,,6000,MWh,"]
    for at in range(count):
        declared += (
            f'[fuels.oil{at}]\nkind = "fossil"\n[[values]]\nparameter = "COEF"\nof = "oil{at}"\n'
            f'value = 3.{at:03}\nunit = "tCO2/t"\nsource = "Invented"\n'
        )
        readings.append(f"FC_site,oil{at},{100 + at},kg,")
    return _ledger(bench, f"fuels-{count}", declared, readings)


def _with_late_meters(bench: Bench, count: int) -> Path:
    """Half measure output and half diesel, so that their adjustments go opposite ways."""
    declared, readings, meters = "", [], [f"m{at}" for at in range(count)]
    for at, meter in enumerate(meters):
        name, of, unit = ("FC_site", "diesel", "kg") if at % 2 else ("EG", "", "MWh")
        declared += (
            f'[[meters]]\nname = "{meter}"\nparameter = "{name}"\nof = "{of}"\n'
            "max_error = 0.5\ncalibrate_every_months = 12\n"
        )
        readings.append(f"{name},{of},{20 + at % 7},{unit},{meter}")
    return _ledger(bench, f"meters-{count}", declared, readings, meters)


def rank(bench: Bench) -> None:
    few = bench.scaled(50, 2)
    ledgers = [_with_fuels(bench, count) for count in (1, few, 10 * few)]
    tenfold(bench, f"`rank` with {10 * few} fuels against {few}", ledgers, "rank")


def diff(bench: Bench) -> None:
    few = bench.scaled(20, 2)
    ledgers = [_with_late_meters(bench, count) for count in (1, few, 10 * few)]
    tenfold(
        bench, f"`diff` with {10 * few} late meters against {few}", ledgers, "diff", "--from", 0
    )
