"""Statements that release 1.0.0 signed."""

import csv
import json

import pytest
from pypdf import PdfReader

from ledger.api import Ledger, render
from ledger.statements.rendering import FORMATS
from tests.ledger.statements.published_schema import assert_fits_schema
from tests.support import ROOT, near

BUNDLES = sorted((ROOT / "tests" / "compatibility" / "1.0.0").glob("*.zip"))
KEYS = {
    "": "statement first_day last_day computed_from methodology revision credits years project "
    "origin author recorded_at checkpoint attestations derivation",
    "years": "year first_day last_day BE PE LE withheld ER terms carried_in issued issuable "
    "carried_out unclaimed findings serials restated serial_range nodes",
    "attestations": "verifier opinion date remarks",
    "derivation": "id op value args name of year kind unit equation meaning events readings",
}
COLUMNS = (
    "project,ledger,methodology,statement,vintage,first_day,last_day,BE,PE,LE,withheld,ER,"
    "carried_in,carried_out,issued,credits,serial_first,serial_last,serial_range"
)


@pytest.mark.parametrize("bundle", BUNDLES, ids=lambda path: path.stem)
def test_they_render_in_every_format_and_keep_every_key_and_column(bundle):
    with Ledger(bundle) as ledger:
        files = {form: render(ledger, 2, form, form) for form in FORMATS}
        first = json.loads(render(ledger, 1, "first.json").read_text())
    document = json.loads(files["json"].read_text())
    assert_fits_schema(document)
    for name, keys in KEYS.items():
        rows = document[name] + first[name] if name else [document]
        assert set(keys.split()) <= set().union(*rows)
    with files["csv"].open(newline="") as file:
        assert ",".join(next(csv.reader(file))).startswith(COLUMNS + ",")
    credits = f"{document['credits']:,} credits"
    assert credits in PdfReader(files["pdf"]).pages[0].extract_text()
    assert credits in files["html"].read_text() and credits in files["text"].read_text()
    own = float(document["period"]["ER"]) + float(first["period"]["ER"])
    restated = float(document["reconciliation"]["restatements"])
    assert near(own + restated, "1e-6") == sum(float(year["ER"]) for year in document["years"])
