"""Build a project's time zone from the offsets that its ledger records.

- Each `zone` event holds from its first instant on. Earlier time keeps the offsets it had.
- Release 1.0.0 recorded none. Until a ledger's first `zone` event, the zone is presumed: from the
  offsets that the ledger records later, or else from the installed data.
"""

import io
import re
import struct
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import datetime, timedelta, tzinfo
from functools import cache, lru_cache
from itertools import pairwise
from zoneinfo import ZoneInfo

from ledger.errors import InputError, VerificationFailed
from ledger.events import period
from ledger.events.base import EARLIEST, LATEST
from ledger.events.control import Offsets, ZoneOffsets

_FIXED = re.compile(r"(UTC)?[+-][0-9:]+|Etc/.*|UTC|UCT|GMT.?0?|Greenwich|Universal|Zulu", re.I)
_PROBE = 3 * 86_400
"""No zone has kept an offset for less than this."""
_MOST_OFFSETS = 100
_SECOND = timedelta(seconds=1)


def is_fixed(name: str) -> bool:
    """Whether the name itself says the offset, so that no law can change it."""
    return bool(_FIXED.fullmatch(name))


def installed_release() -> str:
    import tzdata

    return str(tzdata.IANA_VERSION)


@cache
def offsets_of(tz: tzinfo) -> Offsets:
    """List every change of offset from 1900 to 2199. `tzinfo` does not list them, so they are
    searched for."""

    epoch = datetime(1970, 1, 1, tzinfo=tz)

    def offset(instant: int) -> timedelta:
        """Return the UTC offset as local time less UTC, since `fromtimestamp` fails before 1970
        on Windows."""
        utc = epoch + instant * _SECOND
        return tz.fromutc(utc) - utc

    found = [(EARLIEST, before := offset(EARLIEST))]
    for probe in range(EARLIEST + _PROBE, LATEST + _PROBE, _PROBE):
        if offset(probe) != before:
            seconds = range(probe - _PROBE, probe + 1)
            change = seconds[bisect_left(seconds, True, key=lambda at: offset(at) != found[-1][1])]
            found.append((change, before := offset(change)))
    return tuple((at, ahead // _SECOND) for at, ahead in found if at <= LATEST)


def installed(name: str) -> Offsets:
    return offsets_of(period.zone(name))


def offset_at(offsets: Offsets, instant: int) -> int:
    return offsets[max(0, bisect_right(offsets, instant, key=lambda pair: pair[0]) - 1)][1]


def since(offsets: Offsets, instant: int) -> Offsets:
    """The part of a table that begins at this instant."""
    return ((instant, offset_at(offsets, instant)), *(p for p in offsets if p[0] > instant))


def in_force(events: Iterable[ZoneOffsets]) -> Offsets:
    """Combine these events into one table of offsets."""
    table: Offsets = ()
    for event in events:
        table = (*(pair for pair in table if pair[0] < event.offsets[0][0]), *event.offsets)
    return table


def first_difference(one: Offsets, other: Offsets, start: int = EARLIEST) -> int | None:
    instants = sorted({start, *(at for at, _ in (*one, *other) if at > start)})
    return next((at for at in instants if offset_at(one, at) != offset_at(other, at)), None)


def check(name: str, recorded: Sequence[ZoneOffsets], event: ZoneOffsets) -> None:
    """Refuse a new `zone` event if its offsets are not valid for this zone."""
    table = in_force([*recorded, event])
    if is_fixed(name):
        raise InputError(f"The offset of {name} is fixed, so none is recorded.")
    if table[0][0] != EARLIEST or any(a[0] >= b[0] for a, b in pairwise(event.offsets)):
        raise InputError("A zone's offsets are in order of time, and the first are from 1900.")
    if len({ahead for _, ahead in table}) > _MOST_OFFSETS:
        raise InputError(f"A zone has at most {_MOST_OFFSETS} different offsets.")


@lru_cache(maxsize=64)
def as_tzinfo(name: str, offsets: Offsets) -> tzinfo:
    """Build a `ZoneInfo` from offsets, by way of a TZif file (RFC 8536). An import needs its
    speed."""
    kinds = list(dict.fromkeys(ahead for _, ahead in offsets))

    def header(changes: int, types: int) -> bytes:
        return struct.pack(">5s15x6I", b"TZif2", 0, 0, 0, changes, types, 1)

    parts = [
        header(0, 1) + bytes(7),  # the block for readers of version 1, left empty
        header(len(offsets), len(kinds)),
        *(struct.pack(">q", at) for at, _ in offsets),
        bytes(kinds.index(ahead) for _, ahead in offsets),
        *(struct.pack(">i2x", ahead) for ahead in kinds),
        b"\0\n\n",  # no abbreviations, and no rule for later years
    ]
    return ZoneInfo.from_file(io.BytesIO(b"".join(parts)), key=name)


class Zone:
    """One state's zone, built once for each set of offsets."""

    def __init__(self) -> None:
        self.later_offsets: Callable[[], list[Offsets]] = list
        """Returns the offsets recorded later in the log, if they differ from this machine's."""
        self._presumed: list[tzinfo] = []
        self._built: tuple[int, tzinfo] | None = None

    def tz(self, name: str, recorded: Mapping[int, ZoneOffsets]) -> tzinfo:
        if not recorded:
            return self._candidates(name)[0]
        if self._built is None or self._built[0] != len(recorded):
            self._built = len(recorded), as_tzinfo(name, in_force(recorded.values()))
        return self._built[1]

    def _candidates(self, name: str) -> list[tzinfo]:
        if not self._presumed:
            later = [] if is_fixed(name) else self.later_offsets()
            self._presumed = [*(as_tzinfo(name, each) for each in later), period.zone(name)]
        return self._presumed

    def try_each_zone(self, name: str, recompute: Callable[[], object]) -> None:
        """Recompute a statement from before any offsets were recorded, under each zone that it
        may have been made in. The first zone under which it verifies is used from then on."""
        candidates, failures = self._candidates(name), []
        for _ in range(len(candidates)):
            try:
                recompute()
                return
            except VerificationFailed as failure:
                failures.append(failure)
                candidates.append(candidates.pop(0))
        raise VerificationFailed(
            f"{failures[0]} Time-zone data could explain this: the statement was made before the "
            f"ledger recorded the offsets of {name}, and this machine has tzdata "
            f"{installed_release()}. If the law or the data has changed since, install the tzdata "
            "that the statement was made with (pip install tzdata==VERSION) and verify again. On "
            "that machine, an owner's `tonnebook zone --record --from-start` settles it for good."
        )
