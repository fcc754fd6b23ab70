"""Date a commit, and keep the time zone's offsets in the ledger up to date.

A write may add events that its author did not ask for. They come after the author's events, so
those keep their numbers. They get an earlier commit of their own only if the write is a statement,
which must be alone in its commit, or if the write must be read under new offsets.
"""

from datetime import UTC, datetime
from itertools import takewhile

from ledger.application.commits.draft import Draft
from ledger.errors import Refused
from ledger.events import codec, period
from ledger.events.base import EARLIEST, LATEST, Event
from ledger.events.claims import Statement
from ledger.events.control import ClockReset, Commit, ZoneOffsets, moment
from ledger.events.facts import Project
from ledger.integrity import authority
from ledger.integrity.signed_log import CommitRecord
from ledger.log.notes import Signer
from ledger.projections import timezones
from ledger.projections.state import State
from ledger.verification.clock_remarks import CLOCK_TOLERANCE

_HALF_A_DAY = 12 * 3600


def _first_event(draft: Draft) -> Event | None:
    """The draft's first event, or None if the draft begins with imported readings."""
    first = draft.parts[0] if draft.parts else None
    return codec.parse(first[0].partition(b"\n")[0]) if first and isinstance(first, list) else None


def _commits_ahead(state: State) -> list[CommitRecord]:
    """The last commits that are dated ahead of this machine's clock, newest first."""
    limit = datetime.now(UTC) + CLOCK_TOLERANCE
    return list(takewhile(lambda commit: commit.time > limit, reversed(state.memory.commits)))


def _clock_reset(state: State, signer: Signer) -> ClockReset | None:
    """The event that sets the time back, if the last commits are dated in the future.

    That is done unasked only by an owner, after commits by one key that is not an owner's. In any
    other case the write is refused.
    """
    if not (ahead := _commits_ahead(state)):
        return None
    last, holders = ahead[0], state.memory.holders
    alone = all(commit.author == last.author for commit in ahead)
    if (
        alone
        and authority.is_owner(holders, signer.name)
        and not authority.is_owner(holders, last.author)
    ):
        return ClockReset(reason=f"The clock of '{last.author}' was ahead of this owner's")
    raise Refused(
        f"This machine's clock says {datetime.now(UTC):%Y-%m-%d %H:%M} UTC, but '{last.author}' "
        f"dated the last commit {last.time:%Y-%m-%d %H:%M}. Set the clock right, and try again. "
        "If it is right already, an owner runs `tonnebook clock --reason TEXT`."
    )


def installed_offsets(name: str, start: int = EARLIEST) -> ZoneOffsets:
    offsets = timezones.since(timezones.installed(name), start)
    return ZoneOffsets(release=timezones.installed_release(), offsets=offsets)


def _end_of_used_time(state: State) -> int:
    """Return the instant half a day after the end of the last reading or statement."""
    ends = [max(series.ends) for series in state.every_series()]
    ends += [period.days(s.last_day, s.last_day, state.tz).end for s in state.statements[-1:]]
    return min(max(ends) + _HALF_A_DAY, LATEST) if ends else EARLIEST


def _an_owner_agreed(state: State) -> bool:
    """Whether an owner recorded the last offsets, or has committed since and so checked them."""
    number, holders = max(state.all(ZoneOffsets)), state.memory.holders
    later = takewhile(lambda commit: commit.size > number, reversed(state.memory.commits))
    return any(
        authority.is_owner(holders, commit.author) and commit.size - 2 not in state.all(ClockReset)
        for commit in later
    ) or authority.is_owner(holders, state.commit_of(number).author)


def changed_offsets(state: State, *, from_start: bool = False) -> ZoneOffsets | None:
    """Return the installed time-zone offsets, if they differ from those in force.

    Time that already has readings or a statement keeps its offsets, unless `from_start` is set.
    Moving its midnights would leave an hour's gap or overlap in a complete record. But offsets that
    no owner has agreed to are replaced for all time, so that no statement relies on offsets that
    only a recorder supplied.
    """
    name, recorded = state.project.timezone, list(state.all(ZoneOffsets).values())
    if timezones.is_fixed(name):
        return None
    if not recorded:
        return installed_offsets(name)
    tables = timezones.in_force(recorded), timezones.installed(name)
    from_start = from_start or not _an_owner_agreed(state)
    start = EARLIEST if from_start else recorded[-1].offsets[0][0]
    if not from_start and timezones.first_difference(*tables, start) is not None:
        start = _end_of_used_time(state)
    differs = timezones.first_difference(*tables, start) is not None
    return installed_offsets(name, start) if differs else None


def _owners_offsets(state: State) -> ZoneOffsets | None:
    """The offsets that an owner's write should record, if any.

    Time-zone data that is no newer than what an owner has already recorded is ignored.
    """
    for number, last in list(state.all(ZoneOffsets).items())[-1:]:
        is_owners = authority.is_owner(state.memory.holders, state.commit_of(number).author)
        if is_owners and timezones.installed_release() <= last.release:
            return None
    return changed_offsets(state)


def commit_before(draft: Draft, signer: Signer) -> Draft | None:
    """Return a commit that must be made before this draft, if there is one. The draft is then
    built again."""
    state, subject = draft.state, _first_event(draft)
    is_owner = authority.is_owner(state.memory.holders, signer.name)
    if not is_owner or isinstance(subject, ZoneOffsets | ClockReset):
        return None
    first, is_statement = Draft(state), isinstance(subject, Statement)
    if (is_statement or state.all(ZoneOffsets)) and (offsets := _owners_offsets(state)):
        first.message = "Record the time zone's offsets"
        first.add(offsets)
    elif is_statement and (reset := _clock_reset(state, signer)):
        first.message = "Set the time back"
        first.add(reset)
    return first if first.parts else None


def closing_events(draft: Draft, signer: Signer) -> list[Event]:
    """Return the events to add at the end of a commit, with the commit event last."""
    state, subject, now = draft.state, _first_event(draft), datetime.now(UTC)
    events: list[Event] = []
    name = (subject if isinstance(subject, Project) else state.project).timezone
    has_offsets = state.all(ZoneOffsets) or timezones.is_fixed(name)
    if not has_offsets and not isinstance(subject, ZoneOffsets | Statement):
        events.append(installed_offsets(name))
    if not isinstance(subject, ClockReset):
        if reset := _clock_reset(state, signer):
            events.append(reset)
        elif state.memory.commits:
            now = max(now, state.memory.commits[-1].time)
    return [*events, Commit(author=signer.name, at=moment(now), message=draft.message[:1000])]


def is_ahead(state: State) -> bool:
    return bool(_commits_ahead(state))


def check_arrival(state: State) -> None:
    """Refuse the commit that was just replayed, if it is dated ahead of this machine's clock."""
    if is_ahead(state):
        at = state.memory.commits[-1].at
        raise Refused(f"The commit is dated {at}, far ahead of this clock. Set the clock right.")
