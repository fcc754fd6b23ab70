"""Imports small invented logs. In their text, | stands for the end of a line."""

import json
import re
from pathlib import Path

import pytest

from ledger.api import InputError, Options, import_readings, suggest_map
from ledger.importing.readings.pending.row_outcomes import Reason
from tests.support import F, power

EMPTY = dict.fromkeys(("EG@2020", "BF:straw@2020", "B_L1:straw@2020"))
DAILY = {"column": 1, "span": "day"}
STRAW = {"parameter": "BF", "of": "straw"}


def _toml(value):
    if isinstance(value, dict):
        return "{" + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + "}"
    return json.dumps(value, ensure_ascii=False)


def _table(keys):
    return "".join(f"{key} = {_toml(value)}\n" for key, value in keys.items())


def write(text, name="log.csv"):
    Path(name).write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
    return name


def map_text(when=DAILY, top=(), **entry):
    entry = {"column": 2, "parameter": "EG"} | entry
    return f"{_table(dict(top))}[period]\n{_table(when)}[[columns]]\n{_table(entry)}"


def chosen(draft, **answers):
    """A draft in which each key that it left open has its answer, or else its first way."""
    for key in re.findall(r'(\w+) = "\?"', draft):
        wanted = re.escape(_toml(answers[key])) if key in answers else r"\S+"
        way = re.search(rf"(?m)^# Choose: ({key} = {wanted}.*?) (gives|is refused)", draft)
        for line in way[1].split(" with ") if way else [f"{key} = {_toml(answers[key])}"]:
            name = line.removeprefix("no ").split()[0]
            own = "" if line.startswith("no ") else rf"\g<1>{line}"
            draft = re.sub(rf"(?m)^(# )?{name} = .*", own or r"\g<1>", draft)
    return draft


def drafted(file, state=None, entry=0, answers=None, **given):
    """The draft with one entry switched on, and no edit but its parameter and any `answers`."""
    draft = suggest_map(file, None, state)
    draft = draft if answers is None else chosen(draft, **answers)
    head, *entries = re.split(r"(?m)^(?:# )?\[\[columns\]\]\n", draft)
    keys = re.sub("(?m)^# ", "", entries[entry].partition("\n\n")[0])
    keys = re.sub(r'(?m)^(parameter|of) = ".*"\n', "", keys + "\n")
    return f"{head}[[columns]]\n{keys}{_table(given or {'parameter': 'EG'})}"


class Log:
    """A ledger, and what its last import made of a file."""

    def __init__(self, zone="UTC"):
        self.plant = power(EMPTY, where={"zone": zone, "start": "2019-01-01"})

    def take(self, files, map_text=None, dry_run=False, **options):
        if map_text:
            Path("map.toml").write_text(map_text, encoding="utf-8")
        self.result = import_readings(
            self.plant,
            files,
            map_file="map.toml" if map_text else None,
            options=Options(**options),
            dry_run=dry_run,
        )
        self.by_year = {}
        for each in self.result.tallies:
            self.by_year[each.year] = self.by_year.get(each.year, 0) + F(each.value)
        self.total = round(sum(self.by_year.values()), 12)
        self.notices = "\n".join(self.result.remarks)
        return self

    def passed(self, reason):
        found = self.result.account.passed.items()
        return sorted(n for (_, why), lines in found if why is Reason[reason] for n in lines)

    @property
    def periods(self):
        return sorted(e["period"] for e in self.plant.log() if e["type"] == "reading")


def read(text, when=DAILY, top=(), zone="UTC", **entry):
    return Log(zone).take([write(text)], map_text(when, top, **entry))


def by_draft(text, answers=None, entry=0, **given):
    return Log().take([file := write(text)], drafted(file, None, entry, answers, **given))


def refusal(*args, **how):
    with pytest.raises(InputError) as raised:
        read(*args, **how)
    return str(raised.value)
