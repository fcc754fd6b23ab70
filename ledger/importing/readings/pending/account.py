"""What became of each row that gave no new reading, and whether a file's own totals agree."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum


class Reason(Enum):
    HEAD = "Title or header"
    HEADER_AGAIN = "The header again"
    TOTAL = "A total or an average"
    REMARK = "A remark, with no reading"
    SKIPPED = "Named under skip"
    NOT_CHOSEN = "Not chosen by the map"
    EMPTY = "A cell with no value"
    FLAGGED = "Marked as bad by the file"
    FAULT = "A logger's fault code"
    FIRST_COUNT = "A counter's first count"
    REPEAT = "A repeat of an earlier row"
    ALREADY = "Already in the ledger"
    CORRECTED = "Since revised or retracted"


@dataclass(frozen=True)
class CheckedTotal:
    """A total that a file states, beside the nearest sum of the rows that were read."""

    file: str
    line: int
    column: str
    stated: Decimal
    summed: Decimal
    agrees: bool


@dataclass
class Account:
    passed: dict[tuple[str, Reason], "array[int]"] = field(default_factory=dict)
    """The lines of each file, by why they gave nothing new. A line stands once for each cell."""
    totals: list[CheckedTotal] = field(default_factory=list)

    def add(self, file: str, reason: Reason, lines: Iterable[int]) -> None:
        if found := array("I", lines):
            self.passed.setdefault((file, reason), array("I")).extend(found)

    def count(self, *reasons: Reason) -> int:
        return sum(len(lines) for (_, why), lines in self.passed.items() if why in reasons)
