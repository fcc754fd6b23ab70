"""One table of a draft map, and how it is written as TOML."""

import json
from collections.abc import Iterator
from dataclasses import dataclass, field

from ledger.importing.problems import Settings
from ledger.importing.readings.maps import UNDECIDED


def toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{toml(k)} = {toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


@dataclass
class Keys:
    """One table of the draft."""

    values: Settings = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    above: list[str] = field(default_factory=list)
    """Comments that stand above the table."""
    choices: list[list[Settings]] = field(default_factory=list)
    """Ways to read the file that it does not settle. Until then, `values` has the first."""
    undecided: set[str] = field(default_factory=set)

    def put(self, key: str, value: object, remark: str = "") -> None:
        """Add a key, unless its value is empty. A remark makes it stand even then."""
        if value or (remark and value == ""):
            is_single = isinstance(value, list) and len(value) == 1 and key != "missing"
            self.values[key] = value[0] if isinstance(value, list) and is_single else value
            self.remarks[key] = remark

    def choose(self, *ways: Settings) -> None:
        self.values |= ways[0]
        if len(ways) > 1:
            self.choices.append(list(ways))

    def lines(self) -> Iterator[str]:
        for key, value in self.values.items():
            remark = self.remarks.get(key)
            if key in self.undecided:
                value, remark = UNDECIDED, "choose one of the lines above"
            yield f"{key} = {toml(value)}{f'  {comment(remark)}' if remark else ''}"
