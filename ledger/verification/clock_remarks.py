"""Make remarks for a verifier on a ledger's commit times and time zone. None of them fails a
ledger."""

from collections.abc import Iterator
from datetime import UTC, timedelta

from calculators.arithmetic import counted
from ledger.events import period
from ledger.events.control import ClockReset, ZoneOffsets
from ledger.projections import timezones
from ledger.projections.state import State

CLOCK_TOLERANCE = timedelta(minutes=10)


def clock_remarks(state: State) -> Iterator[str]:
    """Describe each time that an owner set the clock back, and the commits that were dated too
    late."""
    commits = state.memory.commits
    for number, reset in state.all(ClockReset).items():
        own = state.commit_of(number)
        start = stop = commits.index(own)
        while start and commits[start - 1].at > own.at:
            start -= 1
        remark = (
            f"In event {number}, {own.author} set the time back to {own.at[:16]}Z: "
            f"{reset.reason.rstrip('.')}."
        )
        if ahead := commits[start:stop]:
            first = commits[start - 1].size if start else 0
            authors = ", ".join(sorted({commit.author for commit in ahead}))
            remark += (
                f" Before it, {counted(len(ahead), 'commit')} by {authors} (events {first} to "
                f"{ahead[-1].size - 1}) claimed times up to {ahead[-1].at[:16]}Z. Those events "
                "still count, and may be about days that had not yet come."
            )
        yield remark


def zone_remarks(state: State) -> Iterator[str]:
    name, recorded = state.project.timezone, state.all(ZoneOffsets)
    if timezones.is_fixed(name):
        return
    here = f"this machine's tzdata {timezones.installed_release()}"
    if not recorded:
        yield (
            f"The ledger does not yet record the offsets of {name}, so its days were worked out "
            f"from {here}. Its next write records them."
        )
        return
    for number, event in list(recorded.items())[1:]:
        day = period.day_of(event.offsets[0][0], UTC)
        yield (
            f"In event {number}, {state.commit_of(number).author} changed the offsets of {name} "
            f"{'for all time' if day.year < 1900 else f'from {day}'}, citing tzdata "
            f"{event.release}."
        )
    tables = timezones.in_force(recorded.values()), timezones.installed(name)
    start = period.calendar_year(state.periods[0].first_day.year, UTC).start - 86_400
    end = period.calendar_year(state.periods[-1].last_day.year, UTC).end + 86_400
    if (instant := timezones.first_difference(*tables, start)) is not None and instant < end:
        recorded_hours, installed_hours = (
            timezones.offset_at(table, instant) / 3600 for table in tables
        )
        yield (
            f"The recorded offsets of {name} first differ from {here} on "
            f"{period.day_of(instant, UTC)}: {recorded_hours:+g} hours against "
            f"{installed_hours:+g}. The recorded ones were used. A change of law explains that; "
            "otherwise ask the owner."
        )
