"""Calculates a grid factor straight from files, or records those files in a ledger."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import UTC, tzinfo
from decimal import Decimal

from calculators.figure import lift
from calculators.grid.additions import GROUPS
from calculators.grid.factor import GridFactor, grid_factor
from ledger.application.commits.draft import Draft, FilePath, fingerprint, readable
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.events import facts, number
from ledger.events.base import Event
from ledger.events.control import Revision
from ledger.importing.project.grid_files import (
    loose_slot,
    read_dispatch,
    read_hourly,
    read_load,
    read_plants,
)
from ledger.importing.tables.table import Options
from ledger.projections.state import State
from ledger.projections.years.timeline import grid_data


def _read(
    plants: FilePath | None,
    load: FilePath | None,
    dispatch: FilePath | None,
    options: Options,
    tz: tzinfo,
) -> dict[FilePath, list[Event]]:
    """Return the events of each file that is given. One workbook may hold several tables."""
    found: dict[FilePath, list[Event]] = defaultdict(list)
    if plants:
        found[plants] += read_plants(plants, options)
    if load:
        found[load] += read_load(load, options, tz)
    if dispatch:
        found[dispatch] += read_dispatch(dispatch, options, tz)
    return found


def factor_from_files(
    plants: FilePath,
    year: int,
    method: str = "simple",
    *,
    three_years: bool = False,
    w_OM: str = "0.5",
    bm_group: str = "annex",
    load: FilePath | None = None,
    dispatch: FilePath | None = None,
    generation: FilePath | None = None,
    options: Options | None = None,
) -> GridFactor:
    """Calculate a grid factor from files, with no ledger. The dispatch method weights by
    `generation`, the project's own by hour."""
    options, weight = options or Options(), Decimal(number.stored(w_OM))
    if not 0 <= weight <= 1:
        raise InputError(f"The weight of the operating margin is between 0 and 1, not {w_OM}.")
    if bm_group not in GROUPS:
        raise InputError(f"The build margin's group is {' or '.join(GROUPS)}, not '{bm_group}'.")
    if method == "dispatch" and not (dispatch and generation):
        raise InputError("The dispatch method needs --dispatch FILE and --generation FILE.")
    if method == "adjusted" and not load:
        raise InputError("The adjusted method needs the grid's hourly load, with --load FILE.")
    files = _read(plants, load, dispatch, options, UTC)
    grid = grid_data((None, event) for events in files.values() for event in events)
    hours = read_hourly(generation, options, UTC, "EG_MWh") if generation else {}
    EG = [(hour, lift(MWh)) for hour, MWh in hours.items() if Decimal(MWh)]
    made = grid_factor(
        grid, year, method, three_years=three_years, w_OM=weight, EG=EG, bm_group=bm_group
    )
    if not made.OM.known:
        raise InputError(
            f"{made.findings[0].message} The plants are of "
            f"{', '.join(map(str, grid.years)) or 'no year'}."
        )
    return made


def _as_recorded(state: State, events: list[Event]) -> Iterator[Event]:
    """Give each plant the spelling that the ledger has for it, so that it is not added twice."""
    recorded = {loose_slot(each): each for each in state.all(facts.GridPlant).values()}
    for event in events:
        if isinstance(event, facts.GridPlant) and state.holding(event.slot) is None:
            known = recorded.get(loose_slot(event), event)
            yield event.model_copy(update=known.model_dump(include={"plant", "unit", "fuel"}))
        else:
            yield event


def import_grid(
    ledger: Ledger,
    plants: FilePath | None = None,
    *,
    load: FilePath | None = None,
    dispatch: FilePath | None = None,
    options: Options | None = None,
    reason: str = "",
) -> range:
    """Record grid files. Rows that the ledger has are skipped. Changed ones are revisions, which
    need a reason."""

    def build(draft: Draft) -> None:
        state = draft.state
        prints = {path: fingerprint(readable(path)) for path in (plants, load, dispatch) if path}
        fresh: dict[FilePath, list[Event]] = defaultdict(list)
        for path, events in _read(plants, load, dispatch, options or Options(), state.tz).items():
            for event in _as_recorded(state, events):
                taken = state.holding(event.slot)
                if taken is None:
                    fresh[path].append(event)
                elif state.facts[taken] != event:
                    if not reason.strip():
                        raise InputError(
                            f"{prints[path].name} differs from event {taken} and perhaps others. "
                            "Give --reason to revise them."
                        )
                    fresh[path].append(
                        Revision.checked(replaces=taken, reason=reason, replacement=event)
                    )
        kept = {path: draft.keep(readable(path), prints[path]) for path in fresh}
        for path, events in fresh.items():
            draft.add(facts.Import(name=prints[path].name, file=kept[path]), *events)

    if not (plants or load or dispatch):
        raise InputError("Give a file of plants, or --load or --dispatch.")
    return ledger.commit("Import grid data", build)
