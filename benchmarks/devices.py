"""A programme of a million stoves in 300 components, each stove with its own serial number."""

import random
import re
from datetime import date, timedelta
from pathlib import Path

from benchmarks import data, table
from benchmarks.measure import Bench, Command, Run, run

_DEVICES, _COMPONENTS, _METERS = 1_000_000, 300, 12
_FIRST_DAY, _DAYS = date(2021, 1, 1), 3 * 365
_FILE = """parameters = [
  { name = "stoves", kind = "stock", unit = "1", of = "component", lifetime = 5 },
  { name = "usage", kind = "level", unit = "1", of = "age_group" },
  { name = "saving", kind = "level", unit = "tCO2e" },
]
equations = [
  { name = "BE", formula = "sum(component, sum(age_group, stoves * usage) * saving * year_share)" },
  { name = "PE", formula = "0" },
  { name = "LE", formula = "0" },
]
[methodology]
code = "STOVES"
"""
_PROJECT = """[project]
name = "Benchmark programme (invented)"
methodology_file = "stoves.toml"
crediting_start = 2021-01-01
crediting_end = 2027-12-31
"""
_VALUES = (("saving", "", 2, "tCO2e"), *(("usage", age, 0.9 - age / 8, "1") for age in range(3)))


def _starts(component: int) -> int:
    """Components join every other day."""
    return 2 * component


def write_project(folder: Path) -> Path:
    text = _PROJECT
    for at in range(_COMPONENTS):
        text += f'[[components]]\nname = "c{at:03}"\nfrom = {_FIRST_DAY + timedelta(_starts(at))}\n'
    for name, of, value, unit in _VALUES:
        text += f'[[values]]\nparameter = "{name}"\nof = "{of}"\nvalue = {value}\nunit = "{unit}"\n'
        text += 'source = "Invented"\n'
    (folder / "stoves.toml").write_text(_FILE)
    (project := folder / "programme.toml").write_text(text)
    return project


def write_sales(path: Path, count: int) -> Path:
    """In order of day, with the components mixed."""
    chance = random.Random(1)
    components = [chance.randrange(_COMPONENTS) for _ in range(count)]
    sales = sorted((chance.randrange(_starts(at), _DAYS), chance.random(), at) for at in components)
    days = [str(_FIRST_DAY + timedelta(day)) for day in range(_DAYS)]
    with path.open("w") as file:
        file.write("parameter,of,period,value,unit,ref\n")
        for serial, (day, _, at) in enumerate(sales):
            file.write(f"stoves,c{at:03},{days[day]},1,1,S{serial:07}\n")
    return path


def _imported(bench: Bench, name: str, project: Path, readings: Path) -> tuple[Command, Run]:
    run(*(ledger := bench.ledger(name)), "init", project)
    return ledger, run(*ledger, "import", readings, memory=True)


def _pages(bench: Bench, ledger: Command) -> int:
    run(*ledger, "statement", 1, "--format", "pdf", "--out", pdf := bench.folder / "devices.pdf")
    pages = len(re.findall(rb"/Type\s*/Page\b", pdf.read_bytes()))
    pdf.unlink()
    return pages


def a_million(bench: Bench) -> None:
    count, folder = bench.scaled(_DEVICES, 20_000), bench.folder
    programme, sales = write_project(folder), write_sales(folder / "sales.csv", count)
    data.write_project(plant := folder / "plant.toml", _METERS)
    data.write_readings(log := folder / "plant.csv", _METERS, count // _METERS)
    ours, meters = [], []
    for turn in range(bench.rounds):
        ledger, imported = _imported(bench, f"devices-{turn}", programme, sales)
        ours.append(imported)
        meters.append(_imported(bench, f"device-meters-{turn}", plant, log)[1])
    what = f"{count:,} devices in {_COMPONENTS} components"
    of_devices, of_meters = ([each.seconds for each in runs] for runs in (ours, meters))
    table.within(f"`import` of {what} against as many meter readings", of_devices, of_meters, 1.5)
    run(*ledger, "issue", "--through", 2023)
    turns = [[run(*ledger, x, memory=True) for x in ("calculate", "verify")] for _ in ours]
    calculated, verified = ([turn[at].seconds for turn in turns] for at in (0, 1))
    table.within(f"`calculate` of {what} against `verify`", calculated, verified, 1)
    peaks = [ours[0].megabytes, *(each.megabytes for each in turns[0])]
    measure = f"Peak memory of `import`, `calculate` and `verify`, {count:,} devices"
    table.show(
        measure, ", ".join(f"{x:.0f}" for x in peaks) + " MB", "", "≤ 500 MB", max(peaks) <= 500
    )
    few, _ = _imported(
        bench, "devices-few", programme, write_sales(folder / "few.csv", count // 10)
    )
    run(*few, "issue", "--through", 2023)
    small, large = _pages(bench, few), _pages(bench, ledger)
    measure = f"Pages of the PDF with {count:,} devices against a tenth as many"
    table.show(measure, f"{large} against {small}", "", "the same, ± 1", abs(large - small) <= 1)
