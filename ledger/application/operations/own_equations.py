"""Record a project's own equations: a monitoring plan, or an amendment to its methodology file."""

import re
from datetime import date, timedelta

from calculators.formulas.file_tables import Tables, errors_in_entry
from ledger.application.commits.draft import Draft
from ledger.application.commits.journal import AsOf
from ledger.application.inputs import entries
from ledger.application.operations.base import Writing
from ledger.events.equations import Equations
from ledger.projections import project_methodology
from ledger.projections.replaying import event_rules
from ledger.projections.state import State


def _with_earlier_parameters(state: State, tables: Tables) -> Tables:
    """Copy into a plan the declarations of any earlier plans' parameters that it uses. The user
    need not repeat them, but the signed event must be complete."""
    wanted = set(re.findall(r"\w+", " ".join(tables.formulas)))
    wanted -= {row.name for rows in (tables.parameters, tables.equations) for row in rows}
    plans = (each for each in state.all(Equations).values() if each.kind == "plan")
    earlier = {
        row.name: row
        for plan in sorted(plans, key=lambda each: each.since)
        for row in plan.tables.parameters
        if row.name in wanted
    }
    return tables.model_copy(update={"parameters": (*tables.parameters, *earlier.values())})


def check_subjects(state: State, tables: Tables) -> None:
    """Refuse an equation that derives a parameter of an undeclared fuel or other invalid
    subject."""
    for index, row in enumerate(tables.equations):
        if row.of:
            with errors_in_entry("equations", index, row.name):
                event_rules.subject(state, row.name, row.of)


def days_held(state: State, tables: Tables, from_day: entries.Since = None) -> str:
    """Describe the days that a plan or methodology file covers, and what holds after them."""
    event = Equations(tables=tables, **entries.since(from_day))
    start = "the start" if event.since == date.min else event.since
    later = sorted(
        (each.since, number)
        for number, each in state.all(Equations).items()
        if each.kind == event.kind and each.since > event.since
    )
    if not later:
        return f"It holds from {start} on."
    day, number = later[0]
    more = f" Amendments also follow on {', '.join(str(each) for each, _ in later[1:])}."
    return (
        f"It holds from {start} through {day - timedelta(days=1)} only. From {day}, the amendment "
        f"of event {number} still holds. To put this file in its place too, give it again with "
        f"--from {day}, or run `tonnebook retract {number} --reason TEXT`."
    ) + more * (len(later) > 1)


class Planning(Writing):
    def plan(self, tables: Tables, reason: str, *, from_day: entries.Since = None) -> range:
        """Record a monitoring plan, or amend a methodology file. `record_plan` reads the file.

        It holds from its day, or else from the start, until the next of its kind.
        """

        def build(draft: Draft) -> None:
            state = draft.state
            whole = tables if tables.methodology else _with_earlier_parameters(state, tables)
            reason_text = entries.text(reason, "reason")
            event = Equations(tables=whole, reason=reason_text, **entries.since(from_day))
            same_day = state.facts.get(state.holding(event.slot) or -1)
            if not isinstance(same_day, Equations) or same_day.tables != whole:
                draft.settle(event, reason_text)
                check_subjects(draft.state, whole)

        noun = "Amend the methodology" if tables.methodology else "Record a monitoring plan"
        return self.commit(noun, build)

    def equations(self, *, as_of: AsOf = None) -> list[project_methodology.OwnEquations]:
        """The project's own equations, whole. Empty if all of them are built in."""
        return project_methodology.own_equations(self.state(as_of))
