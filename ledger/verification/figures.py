"""Check that each statement follows from the events before it. This gives the figures result of
`verify`.

A statement is recomputed under its own revision, and no check runs. It binds everything that it
says except its findings, which a later release may improve.
"""

from collections.abc import Iterator

from ledger import revisions
from ledger.errors import NewerRelease, Refused, VerificationFailed
from ledger.events.claims import Statement
from ledger.events.control import ZoneOffsets
from ledger.issuance.credits.statement import next_statement
from ledger.issuance.years.calculation import YearCache
from ledger.projections import timezones
from ledger.projections.state import State


def _bound_fields(statement: Statement) -> dict[str, object]:
    fields: dict[str, object] = {}
    for vintage in statement.years:
        own = vintage.model_dump(mode="json", exclude={"findings"})
        fields |= {f"{name} of {vintage.year}": value for name, value in own.items()}
    fields["years"] = [vintage.year for vintage in statement.years]
    return fields | statement.model_dump(mode="json", exclude={"years"})


def _without_findings(statement: Statement) -> Statement:
    years = tuple(vintage.model_copy(update={"findings": ()}) for vintage in statement.years)
    return statement.model_copy(update={"years": years})


def _differences(recorded: Statement, due: Statement) -> Iterator[str]:
    if _without_findings(recorded) == due:
        return
    stated, given = _bound_fields(recorded), _bound_fields(due)
    for field in (*given, *stated):
        if stated.get(field) != given.get(field):
            yield (
                f"it gives {field} as {stated.get(field)!s:.200}, but they give "
                f"{given.get(field)!s:.200}"
            )


def _recompute(state: State, recorded: Statement, kept: YearCache | None) -> None:
    name = f"Statement {recorded.name} does not follow from the events"
    revision = revisions.numbered(recorded.revision)
    for before in state.all_versions[-1:]:
        if revisions.is_older(revision, revisions.numbered(before.revision)):
            raise VerificationFailed(f"{name}: it uses an older calculator than the one before it.")
    too_new = (recorded.restates and not revision.can_restate) or (
        not revision.can_replace and (recorded.version > 1 or state.memory.last_registry_statement)
    )
    if too_new or not revision.can_read(state):
        raise VerificationFailed(
            f"{name}: its calculator, revision {revision.number}, cannot read all of them."
        )
    try:
        due = next_statement(
            state,
            recorded.last_day,
            revision.number,
            restates=recorded.restates,
            kept=kept,
            figures_only=True,
            reason=recorded.reason,
        )
    except NewerRelease:
        raise
    except Refused as refusal:
        raise VerificationFailed(f"{name}. {refusal}") from None
    if difference := next(_differences(recorded, due), None):
        if not kept:
            raise VerificationFailed(f"{name}: {difference}.")
        kept.clear()  # a statement fails only on years that were calculated afresh
        _recompute(state, recorded, None)


def check_figures(state: State, recorded: Statement, kept: YearCache | None = None) -> None:
    """Raise VerificationFailed unless a statement follows from the state just before it.

    If the ledger had not yet recorded its time zone's offsets, each table of offsets that the
    statement may have been made with is tried.
    """
    zone = state.project.timezone
    if state.all(ZoneOffsets) or timezones.is_fixed(zone):
        _recompute(state, recorded, kept)
    else:
        state.zone.try_each_zone(zone, lambda: _recompute(state, recorded, kept))
