"""Every exception of the ledger. Each message names the cause, and any remedy."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType

from calculators.errors import InputError, TonnebookError

__all__ = [
    "BadFile",
    "HeadMoved",
    "InputError",
    "NewerRelease",
    "NotAllowed",
    "Refused",
    "StorageError",
    "TonnebookError",
    "VerificationFailed",
]


class BadFile(InputError):
    """A file with one or more problems, each of which names its place."""

    def __init__(self, problems: Sequence[str], count: int = 0) -> None:
        self.problems = list(problems)
        more = [f"… and {count - len(problems):,} more."] if count > len(problems) else []
        super().__init__("\n".join([*problems, *more, "Nothing was recorded."]))


class Refused(TonnebookError):
    """The request is well formed, but the ledger's rules do not allow it."""


class NotAllowed(Refused):
    """The key is unknown, revoked, or lacks the role."""


class VerificationFailed(Refused):
    """What is stored does not match what was signed, or a statement does not follow from its
    events."""

    results: Mapping[str, str] = MappingProxyType({})
    """From `verify`: what came of integrity, figures and review, by those names."""


class NewerRelease(Refused):
    """The ledger holds something that only a later release understands."""


class StorageError(Refused):
    """The database, the disk or the server failed."""


class HeadMoved(Refused):
    """Someone else committed first. Read what they wrote, check again, and retry."""
