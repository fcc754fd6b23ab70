"""Collects what is wrong with a file, so that it can all be put right in one go."""

from collections.abc import Iterator
from contextlib import contextmanager

from calculators.arithmetic import counted
from ledger.errors import BadFile, InputError
from ledger.importing.tables import limits


class Problems:
    def __init__(self) -> None:
        self._found: list[tuple[str, int, str]] = []

    def __bool__(self) -> bool:
        return bool(self._found)

    def add(self, file: str, line: int, column: str, message: object, alike: int = 0) -> None:
        place = ", ".join(filter(None, (file, f"line {line}" if line else "", column)))
        more = f" The same goes for {counted(alike, 'later row')}." if alike else ""
        self._found.append((file, line, f"{place}: {message}{more}"))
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
            ordered = list(
                dict.fromkeys(text for *_, text in sorted(self._found, key=lambda p: p[:2]))
            )
            raise BadFile(ordered[: limits.PROBLEMS_SHOWN], len(ordered))
