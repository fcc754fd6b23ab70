"""Read each stock of a state once, for all the years that need it."""

from ledger.projections.state import State
from ledger.projections.stocks.history import History, Row
from ledger.projections.stocks.in_service import InService
from ledger.projections.stocks.rules import history_of


class Stocks:
    """The stocks of one state. Each is read once, when it is first needed."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._histories: dict[str, History] = {}
        self._subjects: dict[tuple[str, str], InService] = {}
        self._entries: dict[tuple[str, frozenset[str]], dict[str, list[Row]]] = {}

    def _history(self, name: str) -> History:
        if name not in self._histories:
            self._histories[name] = history_of(self._state, name).follow()
        return self._histories[name]

    def entries(self, name: str, refs: frozenset[str]) -> dict[str, list[Row]]:
        """The entries of each of these refs, which are in the form in which refs are compared."""
        if (name, refs) not in self._entries:
            rows = self._history(name).rows_of(set(refs) - {""})
            self._entries[name, refs] = {r: [x for x in rows[r] if x.size > 0] for r in rows}
        return self._entries[name, refs]

    def of(self, name: str, of: str) -> InService:
        if (name, of) not in self._subjects:
            self._subjects[name, of] = InService(self._history(name), of, self._state.tz)
        return self._subjects[name, of]
