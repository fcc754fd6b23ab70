"""Read each stock of a state once, for all the years that need it."""

from ledger.projections.state import State
from ledger.projections.stocks.history import History
from ledger.projections.stocks.in_service import InService
from ledger.projections.stocks.rules import history_of


class Stocks:
    """The stocks of one state. Each is read once, when it is first needed."""

    def __init__(self, state: State) -> None:
        self._state = state
        self._histories: dict[str, History] = {}
        self._subjects: dict[tuple[str, str], InService] = {}

    def of(self, name: str, of: str) -> InService:
        if name not in self._histories:
            self._histories[name] = history_of(self._state, name).follow()
        if (name, of) not in self._subjects:
            self._subjects[name, of] = InService(self._histories[name], of, self._state.tz)
        return self._subjects[name, of]
