"""What a fact must satisfy to enter the log. The same rules run on write and on replay.

They are part of the stored format: one may be loosened, but never tightened, or a ledger that an
earlier release wrote would stop opening.
"""

import re
from collections.abc import Callable
from datetime import timedelta
from decimal import Decimal
from typing import Any

from calculators import annual, units
from calculators.errors import nearest
from calculators.grid.plants import check_values
from calculators.methodology import AGE_GROUP, COMPONENT, Parameter
from ledger.errors import InputError
from ledger.events import claims, facts, period, review
from ledger.events.base import Event
from ledger.events.equations import Equations
from ledger.events.registry import RegistryIssuance
from ledger.events.surveys import SurveyDraw
from ledger.projections import opinions, project_methodology, requests
from ledger.projections.readings.series import Rows
from ledger.projections.replaying import statement_rules, survey_rules
from ledger.projections.state import State

_SOLID = ("biomass", "plantation", "charcoal")


def fuels(state: State) -> dict[str, annual.Fuel]:
    return {
        fuel.name: annual.Fuel(fuel.name, fuel.kind, fuel.baseline, fuel.moisture, number)
        for number, fuel in state.all(facts.Fuel).items()
    }


def _declared_fuel(state: State, name: str) -> facts.Fuel:
    fuel = state.fuel(name)
    if fuel is None or fuel.name != name:
        raise InputError(
            f"The fuel '{name}' is not declared. {nearest(name, fuels(state))} "
            "`tonnebook fuel NAME --kind KIND` declares one."
        )
    return fuel


def _declared_component(state: State, name: str) -> None:
    component = state.component(name)
    if component is None or component.name != name:
        hint = nearest(name, (each.name for each in state.all(facts.Component).values()))
        raise InputError(
            f"The component '{name}' is not declared. {hint} "
            "`tonnebook component NAME --from DAY` declares one."
        )


def _check_subjects(state: State, parameter: Parameter, of: str) -> None:
    """Check what a parameter is of, where that is several subjects, a component or an age group."""
    subjects = parameter.split(of)
    if parameter.of_each:
        if of.count("/") != len(parameter.of_each) - 1 or not all(subjects.values()):
            kinds = " and a ".join(parameter.of_each)
            raise InputError(
                f"{parameter.name} is of a {kinds}. Write {parameter.of.upper()}, not '{of}'."
            )
        if "fuel" in subjects:
            _declared_fuel(state, subjects["fuel"])
    if COMPONENT in subjects and state.all(facts.Component):
        _declared_component(state, subjects[COMPONENT])
    age = subjects.get(AGE_GROUP, "0")
    if state.methodology.stocks and not project_methodology.is_age_group(age):
        raise InputError(f"An age group is whole years in service, such as 0 or 1, not '{age}'.")


def subject(state: State, name: str, of: str) -> Parameter:
    """Look up a parameter, and check that `of` names something that it can be of."""
    parameter = state.methodology.parameter(name)
    if parameter.name != name:
        raise InputError(f"The parameter '{name}' must be stored as {parameter.name}.")
    if bool(of) != bool(parameter.of):
        raise InputError(
            f"{name} is of a {parameter.of}. Say which, with --of or the column 'of'."
            if parameter.of
            else f"{name} is for the whole project, so it cannot be of '{of}'."
        )
    _check_subjects(state, parameter, of)
    if parameter.of == "fuel":
        kind = _declared_fuel(state, of).kind
        if parameter.among and kind not in parameter.among:
            allowed = ", ".join(parameter.among)
            raise InputError(f"{name} is for fuels of the kinds {allowed}, but {of} is {kind}.")
    elif parameter.among and of not in parameter.among:
        raise InputError(f"{name} cannot be of '{of}'. {nearest(of, parameter.among)}")
    elif parameter.of == "year" and not re.fullmatch(r"(19|20|21)[0-9]{2}", of):
        raise InputError(f"{name} is of a year such as 2011, not of '{of}'.")
    return parameter


def _evidence(state: State, *hashes: str) -> None:
    for sha256 in filter(None, hashes):
        if state.holding(("evidence", sha256)) is None:
            raise InputError(f"No evidence event names the file {sha256}.")


def rows(state: State, batch: Rows) -> Parameter:
    like = batch.like
    parameter = subject(state, like.parameter, like.of)
    settled = state.settled
    for value in {batch.lowest, batch.highest}:
        parameter.check_value(value, like.unit, settled)
    if batch.shortest == 1 and parameter.conversion(like.unit, settled).rate:
        raise InputError(f"A rate in {like.unit} needs a period, not an instant.")
    meter = state.meter(like.meter)
    if meter and (meter.name, meter.parameter, meter.of) != (like.meter, like.parameter, like.of):
        measures = f"{meter.parameter}{meter.of and f' of {meter.of}'}"
        raise InputError(f"The meter {meter.name} is declared for {measures}, not for this.")
    _evidence(state, like.evidence)
    return parameter


def _project(state: State, event: facts.Project) -> None:
    project_methodology.check_project(state, event)
    period.zone(event.timezone)


def _period(state: State, event: facts.CreditingPeriod) -> None:
    if event.last_day < event.first_day:
        raise InputError(f"The crediting period ends on {event.last_day}, before it starts.")
    for other in state.periods:
        if event.first_day <= other.last_day and other.first_day <= event.last_day:
            raise InputError(
                f"It overlaps the crediting period {other.first_day} to {other.last_day}. "
                f"A renewal starts on {other.last_day + timedelta(days=1)} or later."
            )


def _fuel(state: State, event: facts.Fuel) -> None:
    baselines = state.methodology.baselines.get(event.kind, ())
    if baselines and event.baseline not in baselines:
        raise InputError(f"The fuel {event.name} needs a baseline: {', '.join(baselines)}.")
    if event.baseline and not baselines and (state.methodology.baselines or event.kind == "fossil"):
        raise InputError(f"The fuel {event.name} is {event.kind}, which takes no baseline.")
    if event.kind in _SOLID and not event.moisture:
        raise InputError(
            f"The fuel {event.name} needs its moisture: deduct if it is weighed wet and its NCV "
            "is per dry matter, or none if both are on one basis."
        )
    if event.kind not in _SOLID and event.moisture == "deduct":
        raise InputError(f"Moisture is deducted only from solid biomass, not from {event.name}.")


def _plan(name: str, event: facts.Meter | facts.MeterPlan) -> None:
    if event.interval and period.span_name(event.interval) != event.interval:
        raise InputError(f"The interval '{event.interval}' is not spelled as it is stored.")
    if event.calibrate_every_months and not event.max_error:
        raise InputError(f"The meter {name} needs max_error, which a late calibration uses.")
    if event.max_error and Decimal(event.max_error) >= 100:
        raise InputError(f"A max_error of {event.max_error} % is impossible.")
    if event.first_day and event.last_day and event.last_day < event.first_day:
        raise InputError(f"The meter {name} leaves service before it enters it.")


def _meter(state: State, event: facts.Meter) -> None:
    if subject(state, event.parameter, event.of).kind == "stock":
        raise InputError(f"{event.parameter} is a stock, which is counted and has no meter.")
    _plan(event.name, event)
    own_key = (event.parameter, event.of, event.name)
    for key in state.series_keys():
        if key != own_key and key[2].casefold() == event.name.casefold() and state.series(key):
            raise InputError(f"Readings of {key[0]} already name the meter '{key[2]}'.")
    if event.checks:
        main = state.meter(event.checks)
        if (
            not main
            or main.checks
            or (main.parameter, main.of, main.name) != (*own_key[:2], event.checks)
        ):
            raise InputError(
                f"{event.name} checks '{event.checks}', which is not a declared main meter of "
                "the same parameter."
            )


def _declared_meter(state: State, name: str) -> None:
    meter = state.meter(name)
    if meter is None or meter.name != name:
        hint = nearest(name, (each.name for each in state.all(facts.Meter).values()))
        raise InputError(f"The meter '{name}' is not declared. {hint}")


def _meter_plan(state: State, event: facts.MeterPlan) -> None:
    _declared_meter(state, event.meter)
    _plan(event.meter, event)


def _calibration(state: State, event: facts.Calibration) -> None:
    _declared_meter(state, event.meter)
    if Decimal(event.error).copy_abs() >= 100:
        raise InputError(f"A calibration error of {event.error} % is impossible.")


def _setting(state: State, event: facts.Setting) -> None:
    parameter = subject(state, event.parameter, event.of)
    if parameter.kind == "total":
        raise InputError(f"{event.parameter} is a total. Record it with a period, even if it is 0.")
    if parameter.kind == "stock":
        raise InputError(
            f"{event.parameter} is a stock. Record the day on which they enter service."
        )
    parameter.check_value(Decimal(event.value), event.unit, state.settled)
    renewals = {each.first_day.year for each in state.periods[1:]}
    if state.memory.commits and event.since <= state.periods[0].first_day:
        for number, other in state.all(facts.FixedValue).items():
            same = (other.parameter, other.of) == (event.parameter, event.of)
            if (
                same
                and other.ex_ante
                and other.since < event.since
                and event.from_year not in renewals
            ):
                raise InputError(
                    f"{event.parameter} is fixed ex ante by event {number}, so for the whole "
                    f"period it can only be revised: `tonnebook revise {number} VALUE`."
                )


def _choice(state: State, event: facts.Choice) -> None:
    choice = state.methodology.choice(event.name)
    if (choice.name, choice.resolve(event.option, fuels(state))) != (event.name, event.option):
        raise InputError(f"The choice '{event.name}' is not spelled as it is stored.")
    if bool(event.of) != bool(choice.of):
        raise InputError(f"{event.name} {'needs' if choice.of else 'takes no'} --of.")
    if event.of:
        _declared_fuel(state, event.of)


def _declaration(state: State, event: facts.Declaration) -> None:
    if state.methodology.condition(event.name).name != event.name:
        raise InputError(f"The condition '{event.name}' is not spelled as it is stored.")


def _unit(state: State, event: facts.UnitMeaning) -> None:
    units.check_settlement(event.spelling, event.meaning)


def _component(state: State, event: facts.Component) -> None:
    if not any(COMPONENT in each.kinds for each in state.methodology.parameters):
        raise InputError(
            f'No parameter of {state.methodology.code} has of = "component", so a component would '
            "have nothing to record. A programme needs equations that add over components."
        )
    if "/" in event.name:
        raise InputError("A component's name has no /, which separates it from other subjects.")
    if event.last_day and event.last_day < event.first_day:
        raise InputError(f"The component {event.name} ends on {event.last_day}, before it starts.")


def _forfeit(state: State, event: facts.Forfeit) -> None:
    start, end = event.days
    if event.of:
        _declared_component(state, event.of)
    if bool(event.first_day) != bool(event.last_day) or start.year != event.year or end < start:
        raise InputError("A forfeit is of a year, or runs from a day in its year to a later day.")
    if not any(first <= end and start <= last for first, last in state.credited):
        days_text = f"{start} to {end}" if event.first_day else event.year
        raise InputError(f"{days_text} is in no crediting period.")


def _opening(state: State, event: facts.Opening) -> None:
    if not state.periods:
        raise InputError("An opening position comes after the crediting period.")
    if event.through < state.periods[0].first_day:
        raise InputError(
            f"Crediting starts on {state.periods[0].first_day}, so nothing through {event.through} "
            "can have been settled."
        )
    if any(each.first_day <= event.through for each in state.statements[:1]):
        raise InputError(
            f"Statement 1 starts on {state.statements[0].first_day}, and an opening position must "
            "end before it. To say what a registry issued for a statement, use `tonnebook registry "
            "record`. To give up days that a statement covers, use `tonnebook forfeit`."
        )


def _particular(state: State, event: facts.Particular) -> None:
    if event.meter and not event.parameter:
        meter = state.meter(event.meter)
        about, known = "a declared meter", meter and event.name in facts.METER_PARTICULARS
    elif event.parameter and not event.meter:
        found = subject(state, event.parameter, event.of) if event.of else None
        found = found or state.methodology.parameter(event.parameter)
        about, known = found.name, event.name in facts.PARAMETER_PARTICULARS
    else:
        about, known = "a project", event.name in facts.PARTICULARS and not event.meter
    if not known or (event.of and not event.parameter):
        raise InputError(f"'{event.name}' is not a particular of {about}.")


def _plant(state: State, event: facts.GridPlant) -> None:
    check_values({name: Decimal(value) for name, value in event.values.items()}, event.imports)


def _hours(state: State, event: facts.GridLoad | facts.GridDispatch) -> None:
    values = (
        event.MW if isinstance(event, facts.GridLoad) else [v for _, *r in event.plants for v in r]
    )
    if any(value.startswith("-") for value in values):
        raise InputError("A grid's load, generation and emissions cannot be negative.")


_RULES: dict[type, Callable[[State, Any], None]] = {
    facts.Project: _project,
    facts.CreditingPeriod: _period,
    facts.Fuel: _fuel,
    facts.Component: _component,
    facts.Meter: _meter,
    facts.MeterPlan: _meter_plan,
    facts.Opening: _opening,
    facts.Particular: _particular,
    facts.Calibration: _calibration,
    facts.FixedValue: _setting,
    facts.DefaultChoice: _setting,
    facts.Choice: _choice,
    facts.Declaration: _declaration,
    facts.UnitMeaning: _unit,
    facts.Forfeit: _forfeit,
    facts.GridPlant: _plant,
    facts.GridLoad: _hours,
    facts.GridDispatch: _hours,
    facts.Import: lambda state, event: _evidence(state, event.file, event.map),
    Equations: project_methodology.check_equations,
    RegistryIssuance: statement_rules.check_issuance,
    SurveyDraw: survey_rules.check_draw,
    claims.Attestation: opinions.check_opinion,
    review.Review: requests.check_review,
    review.Answer: requests.check_answer,
}


def admit(state: State, number: int, event: Event) -> None:
    """Check a fact and put it in force."""
    if (taken := state.holding(event.slot)) is not None:
        raise InputError(f"Event {taken} already settles this {event.type}. Revise or retract it.")
    _evidence(state, getattr(event, "evidence", ""))
    if isinstance(event, facts.Dated) and event.from_year and event.from_day:
        raise InputError("It holds from a year or from a day, not from both.")
    if rule := _RULES.get(type(event)):
        rule(state, event)
    state.place(number, event)
