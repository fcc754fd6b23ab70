"""What is known of a log once its commits are checked: its tree, its commits and its keys."""

from dataclasses import dataclass, field
from datetime import datetime
from typing import NamedTuple

from ledger.log.merkle import Tree


class CommitRecord(NamedTuple):
    size: int
    author: str
    at: str
    message: str

    @property
    def time(self) -> datetime:
        return datetime.fromisoformat(self.at)


class Holder(NamedTuple):
    key: str
    role: str
    granted: int
    revoked: int | None = None
    earlier_roles: tuple[tuple[int, str], ...] = ()
    """The event and the role of each earlier grant to this key. They are only for display."""


@dataclass
class SignedLog:
    tree: Tree = field(default_factory=Tree)
    note: str = ""
    commits: list[CommitRecord] = field(default_factory=list)
    holders: dict[str, Holder] = field(default_factory=dict)
