"""Imports each file of a list into a new ledger, and prints the readings. It uses only the public
API, so that an earlier release can run it too."""

import json
import sys
import tempfile
from pathlib import Path

from ledger.api import InputError, Ledger, import_readings, init

FIELDS = ("parameter", "of", "meter", "ref", "period", "value", "unit")


def readings(project, files, map_file):
    """None if the files are refused."""
    with tempfile.TemporaryDirectory() as folder:
        init(ledger := Ledger(f"{folder}/ledger.db"), project)
        try:
            import_readings(ledger, files, map_file=map_file)
        except InputError:
            return None
        events = (each for each in ledger.log() if each["type"] == "reading")
        return sorted([each.get(name, "") for name in FIELDS] for each in events)


if __name__ == "__main__":
    print(json.dumps([readings(*case) for case in json.loads(Path(sys.argv[1]).read_text())]))
