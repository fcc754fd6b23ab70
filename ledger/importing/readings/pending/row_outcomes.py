"""What became of each row of a file, and whether the file's own totals agree with its rows."""

from array import array
from collections.abc import Iterable
from dataclasses import dataclass, field
from decimal import Decimal
from enum import Enum, StrEnum


class Role(StrEnum):
    HEADING = "heading"
    READING = "reading"
    TOTAL = "total"
    NOTE = "note"
    DOUBTFUL = "doubtful"


class Reason(Enum):
    """Why a row gave no new reading."""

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


_ROLES = {Reason.HEAD: Role.HEADING, Reason.HEADER_AGAIN: Role.HEADING, Reason.TOTAL: Role.TOTAL}
_ROLES |= {Reason.REMARK: Role.NOTE, Reason.SKIPPED: Role.NOTE}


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
class RowRoles:
    """Neighbouring lines of a file that have one role, for one reason."""

    file: str
    first: int
    last: int
    role: Role
    reason: str


@dataclass
class RowOutcomes:
    """What became of the rows that gave no reading, and of those that stood out."""

    passed: dict[tuple[str, Reason], "array[int]"] = field(default_factory=dict)
    """The lines of each file, by why they gave nothing new. A line stands once for each cell."""
    totals: list[CheckedTotal] = field(default_factory=list)
    judged: dict[tuple[str, int], tuple[Role, str]] = field(default_factory=dict)
    """By file and line, the classifier's role and reason for each row that stood out."""

    def add(self, file: str, reason: Reason, lines: Iterable[int]) -> None:
        if found := array("I", lines):
            self.passed.setdefault((file, reason), array("I")).extend(found)

    def count(self, *reasons: Reason) -> int:
        return sum(len(lines) for (_, why), lines in self.passed.items() if why in reasons)

    def roles(self, read: Iterable[tuple[str, int]]) -> list[RowRoles]:
        """List the role of every row, given the file and line of those that were read."""
        found = dict.fromkeys(read, (Role.READING, "Has a date and a value"))
        for (file, why), lines in self.passed.items():
            is_of_one_cell = why in (Reason.EMPTY, Reason.FAULT, Reason.FLAGGED)
            for place in ((file, line) for line in lines):
                if not (is_of_one_cell and place in found):
                    found[place] = _ROLES.get(why, Role.READING), why.value
        runs: list[RowRoles] = []
        for (file, line), (role, reason) in sorted((found | self.judged).items()):
            if runs and runs[-1] == RowRoles(file, runs[-1].first, line - 1, role, reason):
                runs[-1].last = line
            else:
                runs.append(RowRoles(file, line, line, role, reason))
        return runs
