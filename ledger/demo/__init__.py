"""An invented project with a deficit, a revision and two statements."""

from collections.abc import Iterator
from importlib import resources
from pathlib import Path

from ledger.application.draft import FilePath
from ledger.application.identity import DEMO_KEY
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.importing.project.project_file import init
from ledger.importing.readings.intake import import_readings

_FILES = ("ledger.db", "project.toml", "readings.csv", "invoice-2021-06.txt", "bundle.zip")
_REGIONAL_SURPLUS = {2021: 260_000, 2022: 150_000, 2023: 270_000}
"""In 2022 it is under twice the 100,000 t that plants fire, so that year's husk is penalised."""


def _readings() -> Iterator[str]:
    yield "parameter,of,period,value,unit,meter"
    for year, surplus in _REGIONAL_SURPLUS.items():
        fired = 0
        for month in range(1, 13):
            swing, when = (year * 5 + month * 7) % 11, f"{year}-{month:02}"
            fired += (husk := 1900 + 20 * swing)
            yield f"EG,,{when},{1620 + 17 * swing},MWh,export"
            yield f"BF,husk,{when},{husk},t,"
            yield f"moisture,husk,{when},{10 + swing % 4}.{swing % 10},%,"
            yield f"FC_site,diesel,{when},1.{swing % 10},t,"
        yield f"NCV,husk,{year}-06-15,14.{year % 7},GJ/t,"
        yield f"B_L2,husk,{year},{fired},t,"
        yield f"B_surplus,husk,{year},{surplus},t,"
        yield f"B_grid_plants,husk,{year},100000,t,"


def demo(folder: FilePath, home: FilePath | None = None) -> Ledger:
    """Builds it in `folder`, signed with a key named demo, and exports its bundle there."""
    database, project, readings, invoice, bundle = paths = [Path(folder, name) for name in _FILES]
    if taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]} exists, and is not overwritten. Give another folder.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    project.write_bytes(resources.files(__name__).joinpath("project.toml").read_bytes())
    readings.write_text("\n".join(_readings()) + "\n", encoding="utf-8")
    invoice.write_text("Invented invoice for June 2021: 1,540 MWh delivered.\n", encoding="utf-8")
    ledger = Ledger(database, key=DEMO_KEY, home=home)
    init(ledger, project)
    for day in ("2021-01-01", "2022-12-15"):
        ledger.calibration("export", day, "0.2")
    import_readings(ledger, [readings])
    ledger.issue(2021)
    june = next(ledger.log(parameter="EG", period="2021-06"))["number"]
    ledger.revise(june, "1540", reason="The invoice shows that June was misread", evidence=invoice)
    ledger.note("A drought cut the 2022 harvest (invented).", answers="leakage-surplus", year=2022)
    ledger.issue(2023)
    ledger.export(bundle)
    return ledger
