"""Format an event's author and time for display.

An author is named with the role that their key had then. Times are in the project's zone.
"""

from datetime import datetime
from typing import Any

from ledger.projections.state import CommitRecord, State


def role_of_author(state: State, commit: CommitRecord) -> str:
    """The role under which a commit was signed, or "" if this state does not know it."""
    holder, commits = state.memory.holders.get(commit.author), state.memory.commits
    if holder is None:
        return ""
    if commit.size == commits[0].size:
        return "owner"
    # A commit is judged by the keys in force before it, so a grant inside it does not count.
    for granted, role in ((holder.granted, holder.role), *reversed(holder.earlier_roles)):
        if state.commit_of(granted).size < commit.size:
            return role
    return ""


def with_role(name: str, role: str) -> str:
    """Format a name as "asha (recorder)". A key that is named after its role gets no brackets."""
    return name if role in ("", name) else f"{name} ({role})"


def author_of(state: State, commit: CommitRecord) -> str:
    return with_role(commit.author, role_of_author(state, commit))


def local_time(state: State, time: str) -> datetime:
    """Convert a stored UTC time to the project's zone, to the second."""
    return datetime.fromisoformat(time).astimezone(state.tz).replace(microsecond=0)


def local_day(state: State, time: str) -> str:
    return f"{local_time(state, time):%Y-%m-%d}"


def local_minute(state: State, time: str) -> str:
    return f"{local_time(state, time):%Y-%m-%d %H:%M}"


def as_shown(state: State, entry: dict[str, Any]) -> dict[str, Any]:
    """Add the author's role to an entry of the history, and give its time in the project's zone."""
    commit = state.commit_of(entry["number"])
    time = local_time(state, commit.at).isoformat(" ")
    return entry | {"author": author_of(state, commit), "recorded_at": time}
