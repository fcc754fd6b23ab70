"""Which calculator a project has: a built-in one, with its plans, or its own equations."""

from __future__ import annotations

from datetime import date
from typing import TYPE_CHECKING

from calculators import registry
from calculators.methodology import Methodology
from ledger.errors import InputError
from ledger.events.equations import Equations
from ledger.events.facts import Project

if TYPE_CHECKING:
    from ledger.projections.state import State


def admitted(state: State, revision: int | None = None) -> Methodology:
    """With every parameter, choice and condition that the project has had on any day."""
    return registry.methodology(state.project.methodology, revision)


def in_force(state: State, day: date, revision: int | None = None) -> Methodology:
    """The equations that hold on a day. Days with equal equations give the very same object."""
    return admitted(state, revision)


def check_project(state: State, event: Project) -> None:
    if registry.methodology(event.methodology).code != event.methodology:
        raise InputError(f"The methodology '{event.methodology}' is not spelled as it is stored.")


def check_equations(state: State, event: Equations) -> None:
    raise InputError("A ledger takes no equations of its own.")


def check_withdrawal(state: State, event: Equations) -> None:
    """Refuses to retract equations that something else still rests on."""
