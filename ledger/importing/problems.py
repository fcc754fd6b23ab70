"""Collects what is wrong with a file, so that it can all be put right in one go."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TypeVar, TypeVarTuple

from calculators.arithmetic import counted
from ledger.errors import BadFile, InputError
from ledger.importing.tables import limits

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
Settings = dict[str, object]
"""Some keys of a map, with their values."""


class InDoubt(InputError):
    """A cell that is well formed, but can mean several things. Each of `ways` settles it."""

    def __init__(self, message: str, *ways: Settings) -> None:
        super().__init__(message)
        self.ways = ways


def attempt(read: Callable[[*Arguments], T], *arguments: *Arguments) -> T | None:
    """Return what `read` gives for these arguments, or None if it refuses them as bad input."""
    try:
        return read(*arguments)
    except InputError:
        return None


class Problems:
    def __init__(self) -> None:
        self._found: list[tuple[str, int, str]] = []
        self.doubts: list[InDoubt] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, file: str, line: int, column: str, message: object, alike: int = 0) -> None:
        place = ", ".join(filter(None, (file, f"line {line}" if line else "", column)))
        more = f" The same goes for {counted(alike, 'later row')}." if alike else ""
        self._found.append((file, line, f"{place}: {message}{more}"))
        if isinstance(message, InDoubt):
            self.doubts.append(message)
        if len(self._found) >= limits.PROBLEMS:
            self.refuse()

    @contextmanager
    def at(self, file: str, line: int, column: str = "", alike: int = 0) -> Iterator[None]:
        """Collect an input error that is raised inside, as a problem of this place."""
        try:
            yield
        except BadFile:
            raise
        except InputError as error:
            self.add(file, line, column, error, alike)

    def refuse(self) -> None:
        """Raise an error that lists the problems, if there are any."""
        if self._found:
            ordered = list(dict.fromkeys(p[2] for p in sorted(self._found, key=lambda p: p[:2])))
            raise BadFile(ordered[: limits.PROBLEMS_SHOWN], len(ordered))
