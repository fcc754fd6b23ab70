"""Reserve the next commit, so that a slow write can succeed alongside a writer that commits often.

A writer whose commit came second reserves the next commit before it tries again. Other writers
wait until it has committed or given up. A turn also expires, in case its writer is killed; it
lasts a few times as long as the attempt that failed.

A server gives a turn only for a recent request that is signed by a key of the ledger.
"""

import logging
import math
import random
import re
import secrets
import time
from contextlib import suppress

from ledger.errors import InputError, NotAllowed, StorageError, TonnebookError
from ledger.integrity import authority
from ledger.log.notes import Signer, open_note, public_key
from ledger.projections.state import State
from ledger.store.contract import LONGEST_TURN_SECONDS, Store, Turn, TurnTaken
from ledger.verification.clock_remarks import CLOCK_TOLERANCE

_SHORTEST_SECONDS = 5
_SECONDS_BEFORE_TELLING = 3
_REQUEST = re.compile(r"tonnebook turn\n(\S+)\n([0-9a-f]{32})\n([0-9]{1,4})\n([0-9]{1,11})\n")
"""The ledger's origin, the turn's id, its length, and the Unix time of the request."""
_log = logging.getLogger("tonnebook")


class WritersTurn:
    """The turn of one write, over all its attempts. Call `close` when the write ends."""

    def __init__(self, store: Store) -> None:
        self._store, self._seconds = store, 0
        self._signing: tuple[str, Signer] | None = None
        self.id = ""
        """Empty unless the turn is held."""

    def _send(self, turn_id: str, seconds: int) -> None:
        assert self._signing
        origin, signer = self._signing
        request = f"tonnebook turn\n{origin}\n{turn_id}\n{seconds}\n{int(time.time())}\n"
        self._store.take_turn(Turn(turn_id, seconds, signer.sign(request)))

    def take(self, origin: str, signer: Signer, attempt_seconds: float) -> None:
        """Wait for the turn, after an attempt that took this long and lost to another writer."""
        self._signing = origin, signer
        needed = max(_SHORTEST_SECONDS, math.ceil(4 * attempt_seconds), 2 * self._seconds)
        self._seconds = min(needed, LONGEST_TURN_SECONDS)
        turn_id, waited = self.id or secrets.token_hex(16), 0.0
        if attempt_seconds > _SECONDS_BEFORE_TELLING:
            _log.warning("Another writer committed first. Trying again while other writers wait.")
        while waited < 2 * LONGEST_TURN_SECONDS:
            pause = random.uniform(0.01, 0.05 + min(waited / 10, 0.5))
            try:
                self._send(turn_id, self._seconds)
                self.id = turn_id
                return
            except TurnTaken:
                if waited <= _SECONDS_BEFORE_TELLING < waited + pause:
                    _log.warning("Waiting for another writer to finish its commit.")
            except StorageError:  # an older server, or a role that may not write the cache table
                time.sleep(random.uniform(0, min(self._seconds / 200, 1)))
                return
            time.sleep(pause)
            waited += pause
        raise StorageError("Other writers kept the ledger busy. Nothing was recorded; try again.")

    def used(self) -> None:
        """Note that a commit has ended the turn."""
        self.id = ""

    def close(self) -> None:
        if self.id:
            with suppress(TonnebookError):  # it expires anyway
                self._send(self.id, 0)


def requested_turn(state: State, signed: str) -> Turn:
    """Check a client's request for a turn, and return the turn that it asks for."""
    note = open_note(signed)
    match = _REQUEST.fullmatch(note.text)
    if match is None or match[1] != state.project.origin:
        raise InputError("That is not a request for a turn to write this ledger.")
    name = note.signatures[0][0]
    if not public_key(authority.active(state.memory.holders, name).key).signed(note):
        raise NotAllowed(f"The request is not signed by the key granted to '{name}'.")
    if abs(int(match[4]) - time.time()) > CLOCK_TOLERANCE.total_seconds():
        raise InputError("The request's time is far from the server's. Set the clock right.")
    return Turn(match[2], int(match[3]))
