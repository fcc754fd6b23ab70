"""Parse a registry's serial numbers as ranges, so that each credit is counted once.

A registry splits a block when part of it is sold or retired. The same credits then appear under
other texts, so blocks are compared by the numbers that they hold.
"""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

_NUMBER = "[0-9]{1,15}"
_FORMATS = tuple(
    map(
        re.compile,
        (
            # Verra: batch, first, last, the project, the vintage's dates, and a mark for labels.
            rf"(?P<before>{_NUMBER}-)(?P<first>{_NUMBER})(?P<between>-)(?P<last>{_NUMBER})"
            r"(?P<after>-[A-Z0-9/,;.-]{1,100}-[0-9]{8}-[0-9]{8})(?P<mark>-[0-9A-Z]{1,3})?",
            # Gold Standard: the project, the vintage and the batch, then first and last.
            rf"(?P<before>GS[A-Z0-9-]{{1,100}}-)(?P<first>{_NUMBER})(?P<between>-)(?P<last>{_NUMBER})",
            # The CDM registry: the whole first serial number, and the whole last one.
            rf"(?P<before>[A-Z]{{2}}-[0-9]-)(?P<first>{_NUMBER})"
            rf"(?P<between>(?P<after>(?:-[0-9]{{1,9}}){{4}}) ?- ?(?P=before))"
            rf"(?P<last>{_NUMBER})(?P=after)",
        ),
    )
)


class Block(NamedTuple):
    """Consecutive serial numbers. The texts are what the registry writes around the two numbers."""

    before: str
    first: int
    last: int
    between: str = "-"
    after: str = ""
    mark: str = ""

    @property
    def series(self) -> tuple[str, str]:
        """What all blocks of one issuance have in common, however they are split."""
        return self.before, self.after

    @property
    def credits(self) -> int:
        return self.last - self.first + 1

    def __str__(self) -> str:
        return f"{self.before}{self.first}{self.between}{self.last}{self.after}{self.mark}"


def block_in(text: str) -> Block | None:
    """Read one block as Verra, Gold Standard or the CDM registry writes it."""
    text = " ".join(text.upper().replace("–", "-").split())
    for pattern in _FORMATS:
        if (match := pattern.fullmatch(text)) and int(match["first"]) <= int(match["last"]):
            parts = match.groupdict("")
            first, last = int(parts.pop("first")), int(parts.pop("last"))
            return Block(first=first, last=last, **parts)
    return None


def blocks_in(texts: Iterable[str]) -> list[Block]:
    """Parse each text as a block, and leave out those in no known format."""
    return list(filter(None, map(block_in, texts)))


def joined(blocks: Iterable[Block]) -> list[Block]:
    """Merge overlapping and adjacent blocks, so that each serial number appears once."""
    found: list[Block] = []
    for block in sorted(blocks, key=lambda each: (each.series, each.first)):
        if found and found[-1].series == block.series and block.first <= found[-1].last + 1:
            found[-1] = found[-1]._replace(last=max(found[-1].last, block.last))
        else:
            found.append(block)
    return found


def without(blocks: Iterable[Block], others: Iterable[Block]) -> list[Block]:
    """Return the serial numbers of `blocks` that are in none of the `others`."""
    taken: dict[tuple[str, str], list[Block]] = defaultdict(list)
    for other in joined(others):
        taken[other.series].append(other)
    found = []
    for block in joined(blocks):
        first = block.first
        for other in taken[block.series]:
            if other.first <= block.last and first <= other.last:
                found.append(block._replace(first=first, last=other.first - 1))
                first = other.last + 1
        found.append(block._replace(first=first))
    return [block for block in found if block.credits > 0]


def count(blocks: Iterable[Block]) -> int:
    """Count the distinct serial numbers."""
    return sum(block.credits for block in joined(blocks))
