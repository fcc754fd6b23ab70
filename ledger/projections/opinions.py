"""The rules for a verifier's opinion that is to enter the log.

- It is of a version that this ledger holds, and states that version's credits.
- It is signed by one key, which has the verifier role.
- A positive one is of the current version, and every CAR and CL that the same key raised on that
  statement is closed. Releases before 1.2 had neither versions nor requests, so this refuses
  nothing that they could write.
"""

from ledger.errors import NotAllowed, Refused
from ledger.events.claims import Attestation, Statement
from ledger.log.notes import PublicKey, open_note, public_key
from ledger.log.opinion import opinion_in
from ledger.projections.requests import Register
from ledger.projections.state import State


def check_positive(register: Register, version: Statement, key: PublicKey) -> None:
    """Refuse a positive opinion if the version is replaced, or if a CAR or CL that this key
    raised is not closed."""
    number = version.statement
    if register.state.is_replaced(version):
        current = register.state.statements[number - 1].version
        raise Refused(
            f"Version {version.version} of statement {number} is replaced by version {current}, so "
            "it cannot have a positive opinion. The verifier attests the current version, from a "
            "bundle exported now."
        )
    pending = [
        f"{each.id} is {each.status}"
        for each in register.not_closed()
        if (each.statement, each.key) == (number, key) and each.kind != "FAR"
    ]
    if pending:
        raise Refused(
            f"A positive opinion by {key.name} needs every CAR and CL that they raised on "
            f"statement {number} to be closed, but {', '.join(pending)}. If a review file closes "
            "them, the verifier names it with --review, and the owner first runs `tonnebook "
            "review add FILE`."
        )


def check_opinion(state: State, event: Attestation) -> None:
    note = open_note(event.note)
    opinion = opinion_in(note)
    version = state.at(Statement, "statement", opinion.statement, opinion.version)
    if (
        version is None
        or (opinion.origin, opinion.root) != (state.project.origin, state.root_of(version))
        or opinion.credits not in (None, version.credits)
    ):
        raise Refused(f"The opinion is not about this ledger's statement {opinion.statement}.")
    name = note.signatures[0][0]
    holder = state.memory.holders.get(name)
    if not holder or holder.role != "verifier" or holder.revoked is not None:
        raise NotAllowed(
            f"Only a verifier attests, and {name} is not one here. An owner grants the role with "
            "`tonnebook key grant PUBLIC_KEY --role verifier`."
        )
    key = public_key(holder.key)
    if len(note.signatures) > 1 or not key.signed(note):
        raise NotAllowed(f"The opinion does not carry the signature of the verifier {name} alone.")
    if opinion.verdict == "positive":
        check_positive(Register(state), version, key)
