"""An invented project with two statements.

The first goes through a round of verification, and the registry issues it. The second makes good a
later correction and a deficit, and is left for a newcomer to verify or replace.
"""

import tempfile
from collections.abc import Iterator
from decimal import Decimal
from importlib import resources
from pathlib import Path

from ledger.application.commits.draft import FilePath
from ledger.application.identity import DEMO_KEY
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.importing.project.project_file import init
from ledger.importing.readings.intake import import_readings
from ledger.log.keyring import new_signer

_FILES = ("ledger.db", "project.toml", "readings.csv", "bundle.zip")
_VERIFIER = "demo-verifier"
_MISTYPED = {"2021-09": 1868}
"""Exports, in MWh, that the plant's log has wrong."""
_EVIDENCE = {
    "invoice-2021-09.txt": "Invented invoice for September 2021: 1,688 MWh delivered.",
    "invoice-2021-06.txt": "Invented invoice for June 2021: 1,540 MWh delivered.",
    "site-report.txt": "Invented report of a site visit, at which each condition was seen to hold.",
}
_DECLARED = {
    "residues-only": "Only rice husk from the mill next door is fired.",
    "project-type": "A new plant, connected to the grid.",
    "unchanged-process": "The mill's capacity and process are as before.",
    "storage": "Husk is fired within a month of its delivery.",
    "additionality": "As shown in the design document.",
}
_PARTICULARS = {
    "registry": "An invented registry",
    "reference": "0000",
    "host_country": "India",
    "participants": "Demo Husk Power (invented)",
    "registered": "2020-12-01",
    "description": "A 3 MW steam plant fires the husk of a rice mill, and exports to the grid.",
    "implementation": "The plant was commissioned in December 2020 and has run as registered.",
    "monitoring": "Export is metered at the substation. Fuels are weighed and sampled on site.",
}
_STOCKS = {"husk": Decimal(900), "diesel": Decimal(4)}
_REGIONAL_SURPLUS = {2021: 260_000, 2022: 150_000, 2023: 270_000}
"""In 2022 it is under twice the 100,000 t that plants fire, so that year's husk is penalised."""


def _readings() -> Iterator[str]:
    yield "parameter,of,period,value,unit,meter"
    for year, surplus in _REGIONAL_SURPLUS.items():
        fired = dict.fromkeys(_STOCKS, Decimal(0))
        for month in range(1, 13):
            swing, when = (year * 5 + month * 7) % 11, f"{year}-{month:02}"
            fired["husk"] += (husk := 1900 + 20 * swing)
            fired["diesel"] += (diesel := Decimal(f"1.{swing % 10}"))
            yield f"EG,,{when},{_MISTYPED.get(when, 1620 + 17 * swing)},MWh,export"
            yield f"BF,husk,{when},{husk},t,"
            yield f"moisture,husk,{when},{10 + swing % 4}.{swing % 10},%,"
            yield f"FC_site,diesel,{when},{diesel},t,"
        for fuel, stock in _STOCKS.items():
            yield f"stock_open,{fuel},{year}-01-01,{stock},t,"
            yield f"purchased,{fuel},{year},{fired[fuel]},t,"
            yield f"stock_close,{fuel},{year}-12-31,{stock},t,"
        yield f"NCV,husk,{year}-06-15,14.{year % 7},GJ/t,"
        yield f"B_L2,husk,{year},{fired['husk']},t,"
        yield f"B_surplus,husk,{year},{surplus},t,"
        yield f"B_grid_plants,husk,{year},100000,t,"


def _export_event(ledger: Ledger, month: str) -> int:
    return int(next(ledger.log(parameter="EG", period=month))["number"])


def _verify_first_statement(owner: Ledger, database: Path, invoice: Path) -> None:
    """Act out a verification: a CAR, its correction, version 2 and a positive opinion.

    The verifier's key is not the user's, so it is not kept.
    """
    with (
        tempfile.TemporaryDirectory() as home,
        Ledger(database, key=_VERIFIER, home=home) as verifier,
    ):
        verifier.identity.keyring.save(key := new_signer(_VERIFIER))
        owner.grant_key(str(key.public), "verifier")
        september = _export_event(owner, "2021-09")
        found = "September's export is recorded as 1,868 MWh, but its invoice shows 1,688."
        car = verifier.raise_request(1, "CAR", found, events=[september]).request.id
        revised = owner.revise(september, "1688", reason=f"{car}: two digits were swapped")
        owner.answer_request(car, "Corrected from the invoice.", events=revised, evidence=invoice)
        owner.replace_statement(1, reason=f"{car} corrected September's export")
        verifier.close_request(car, "Version 2 agrees with the invoice.")
        verifier.add_opinion(verifier.opinion(1, "positive", "An invented opinion."))


def demo(folder: FilePath, home: FilePath | None = None) -> Ledger:
    """Build the demo's ledger in `folder`, signed with a key named demo, and export it there."""
    paths = [Path(folder, name) for name in (*_FILES, *_EVIDENCE)]
    database, project, readings, bundle, september_invoice, invoice, site_report = paths
    if taken := [path for path in paths if path.exists()]:
        raise InputError(f"{taken[0]} exists, and is not overwritten. Give another folder.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    project.write_bytes(resources.files(__name__).joinpath("project.toml").read_bytes())
    readings.write_text("\n".join(_readings()) + "\n", encoding="utf-8")
    for name, text in _EVIDENCE.items():
        Path(folder, name).write_text(f"{text}\n", encoding="utf-8")
    ledger = Ledger(database, key=DEMO_KEY, home=home)
    init(ledger, project)
    ledger.particulars(**_PARTICULARS)
    for condition, text in _DECLARED.items():
        ledger.declare(condition, text, evidence=site_report)
    for day in ("2021-01-01", "2022-12-15"):
        ledger.calibration("export", day, "0.2")
    import_readings(ledger, [readings])
    ledger.issue(2021)
    _verify_first_statement(ledger, database, september_invoice)
    issued = ledger.statement(1).credits
    ledger.record_issuance(1, 2021, issued, "The invented registry's issuance record")
    june = _export_event(ledger, "2021-06")
    ledger.revise(june, "1540", reason="The invoice shows that June was misread", evidence=invoice)
    ledger.note("A drought cut the 2022 harvest (invented).", answers="leakage-surplus", year=2022)
    ledger.issue(2023)
    ledger.export(bundle)
    return ledger
