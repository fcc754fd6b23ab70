"""An invented flare whose four series are logged every minute, with an equation by the minute."""

import json
import random
import shutil
from collections.abc import Iterator
from datetime import datetime, timedelta
from pathlib import Path

from benchmarks import table
from benchmarks.measure import Bench, Command, in_turns, run

_START = datetime(2021, 1, 1)
_MEGABYTES = 500
_METHODOLOGY = """
parameters = [
  { name = "gas", kind = "total", unit = "Nm3" },
  { name = "f_CH4", kind = "level", unit = "1", weights = ["gas"], plausible = [0.3, 0.7] },
  { name = "T", kind = "level", unit = "°C", weights = ["gas"], plausible = [0, 1200] },
  { name = "flame", kind = "level", unit = "1", weights = ["gas"], plausible = [0, 1] },
  { name = "GWP_CH4", kind = "level", unit = "tCO2e/tCH4" },
]
equations = [
  { name = "density", unit = "t/Nm3", formula = "0.000716" },
  { name = "in_limits", formula = "if(missing(T) or T < 500 or gas > 11.5, 0, 1)" },
  { name = "eta", formula = "if(flame > 0.5, 0.9 * in_limits, 0)" },
  { name = "BE", by = "minute", formula = "gas * f_CH4 * density * eta * GWP_CH4" },
  { name = "PE", formula = "0" },
  { name = "LE", formula = "0" },
]
[methodology]
code = "FLARE"
"""
_PROJECT = """
values = [{ parameter = "GWP_CH4", value = 28, unit = "tCO2e/tCH4", source = "Invented" }]
[project]
name = "Benchmark flare (invented)"
methodology_file = "flare.toml"
crediting_start = 2021-01-01
crediting_end = 2021-12-31
"""


def _rows(days: int) -> Iterator[str]:
    """The flare is out for one minute in fifty, and its thermometer misses one in a thousand."""
    chance = random.Random(1)
    yield "parameter,period,value,unit\n"
    for minute in range(days * 1440):
        start, end = (_START + timedelta(minutes=minute + step) for step in (0, 1))
        period, is_lit = f"{start:%Y-%m-%dT%H:%M}/{end:%Y-%m-%dT%H:%M}", chance.random() > 0.02
        yield f"gas,{period},{chance.uniform(8, 12):.3f},Nm3\n"
        yield f"f_CH4,{period},{chance.uniform(45, 55):.2f},%\n"
        yield f"flame,{period},{int(is_lit)},1\n"
        if chance.random() > 0.001:
            yield f"T,{period},{chance.uniform(*(600, 900) if is_lit else (300, 600)):.1f},°C\n"


def _ledger(bench: Bench, name: str, days: int) -> Command:
    ledger, project, log = (
        bench.ledger(name),
        bench.folder / "flared.toml",
        bench.folder / "log.csv",
    )
    (bench.folder / "flare.toml").write_text(_METHODOLOGY, encoding="utf-8")
    project.write_text(_PROJECT)
    with log.open("w", encoding="utf-8") as file:
        file.writelines(_rows(days))
    run(*ledger, "init", project)
    run(*ledger, "import", log)
    return ledger


def a_year(bench: Bench) -> None:
    """`verify` has no statement to recompute, so it only replays the events."""
    days = bench.scaled(365, 2)
    ledger, what = _ledger(bench, "minutes", days), f"four series by the minute for {days} days"
    times = in_turns([[(*ledger, "calculate"), (*ledger, "verify")]] * bench.rounds)
    table.within(f"`calculate` of {what}, against `verify`", times[0], times[1], 1)
    peak = run(*ledger, "calculate", memory=True).megabytes
    target = f"≤ {_MEGABYTES} MB"
    table.show("Peak memory of that `calculate`", f"{peak:.0f} MB", "", target, peak <= _MEGABYTES)


def _recomputed_ER(workbook: Path, soffice: str) -> float:
    """Saving through openpyxl drops every cached value, so LibreOffice has only the formulas."""
    import openpyxl

    stripped, folder = workbook.with_name("stripped.xlsx"), workbook.with_name("recomputed")
    openpyxl.load_workbook(workbook).save(stripped)
    profile = f"-env:UserInstallation={workbook.with_name('profile').as_uri()}"
    run(soffice, profile, "--headless", "--convert-to", "xlsx", "--outdir", folder, stripped)
    book = openpyxl.load_workbook(folder / stripped.name, read_only=True, data_only=True)
    return float(str(next(book["Summary"].iter_rows(min_row=5, values_only=True))[5]))


def a_months_workbook(bench: Bench) -> None:
    days, path = bench.scaled(31, 1), bench.folder / "minutes.xlsx"
    ledger = _ledger(bench, "minutes-of-a-month", days)
    through = (_START + timedelta(days=days - 1)).date()
    issued = json.loads(run(*ledger, "issue", "--through", through, "--json").output)
    written = run(*ledger, "statement", 1, "--out", path)
    measure = f"LibreOffice's ER from the workbook of {days} days of those, less the ledger's"
    if soffice := shutil.which("soffice"):
        apart = _recomputed_ER(path, soffice) - float(issued["years"][0]["ER"])
        times = f"written in {written.seconds:.1f} s"
        table.show(measure, f"{apart:.6f} t", times, "0", abs(apart) < 1e-6)
    else:
        table.show(measure, "LibreOffice is not installed")
