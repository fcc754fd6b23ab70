"""List the corrections made to the shipped files since earlier releases.

A project keeps the file that it signed. An earlier file is recognised by the SHA-256 of its tables.
"""

import hashlib
import json
from typing import NamedTuple

from calculators.formulas.file_tables import Tables


class EarlierFile(NamedTuple):
    name: str
    code: str
    release: str
    corrections: tuple[str, ...]
    """What today's file does that this one did not."""


_EARLIER = {
    "3cfa849639b2d286dc3a3ff2c75c37fd7b475d6990fded6e77233a9ab9a6cfac": EarlierFile(
        "ams-iii-d.toml",
        "AMS-III.D",
        "1.1.0",
        (
            "counts liquid and solid digestate together (TOOL14 paragraphs 28 and 29)",
            "counts the digestate's decay in years from the start of crediting (TOOL04)",
            "takes the least favourable count of animals for a month that has none",
            "refuses sequential stages that give more than B0",
            "refuses project systems that take less manure than the baseline counts",
            "refuses more days of operation than a month has",
            "refuses a flare efficiency above what TOOL06 allows for that flare",
        ),
    ),
}


def digest(tables: Tables) -> str:
    written = json.dumps(tables.model_dump(mode="json", exclude_defaults=True), sort_keys=True)
    return hashlib.sha256(written.encode()).hexdigest()


def earlier_file(tables: Tables) -> EarlierFile | None:
    """The file of an earlier release that has exactly these tables, if there is one."""
    return _EARLIER.get(digest(tables))
