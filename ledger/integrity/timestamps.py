"""Check that each recorded time stamp is of the signed head that its event names."""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

from ledger.errors import InputError, VerificationFailed
from ledger.events.control import Stamp, moment
from ledger.log.notes import from_base64
from ledger.store.contract import Head

if TYPE_CHECKING:
    from cryptography.x509 import Certificate


def check_stamps(
    stamps: Mapping[int, Stamp], heads: Sequence[Head], roots: "Sequence[Certificate]" = ()
) -> dict[int, str]:
    """Check that each stamp is of the head that its event names, at the time that its event says.

    Returns the stamps that prove nothing because of their signing-certificate attribute, each with
    the reason. They do not fail, since earlier releases recorded them without checking it.
    """
    unproven = {}
    for number, stamp in stamps.items():
        from ledger.log.timestamp import check_reply

        head = heads[bisect_left(heads, stamp.size, key=lambda head: head.size)]
        try:
            time, problem = check_reply(from_base64(stamp.reply), head.note.encode(), roots)
            if moment(time) != stamp.time:
                raise VerificationFailed(f"It says {moment(time)}, but its event {stamp.time}.")
        except (VerificationFailed, InputError) as failure:
            hint = "Give --time-root once for each authority. " * bool(roots)
            raise VerificationFailed(
                f"Verification failed at event {number}, a time stamp from {stamp.authority}. "
                f"{failure} {hint}An owner may retract a bad stamp that is recorded."
            ) from None
        if problem:
            unproven[number] = problem
    return unproven
