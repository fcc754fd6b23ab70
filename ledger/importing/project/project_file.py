"""Opening a ledger from project.toml. Each entry becomes its own event."""

import re
import secrets
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import Any

from calculators.formulas.tables import EntryError, tables_from
from ledger.application.commits.draft import Draft, FilePath, fingerprint, readable
from ledger.application.inputs import entries, particulars
from ledger.application.ledger import Ledger
from ledger.application.operations.own_equations import check_subjects
from ledger.errors import InputError, TonnebookError
from ledger.events import facts, period
from ledger.events.base import Event
from ledger.events.control import KeyGrant
from ledger.events.equations import Equations
from ledger.importing import settings
from ledger.importing.problems import Problems
from ledger.importing.project import equations_file
from ledger.importing.project.equations_file import PLAN_TABLES
from ledger.importing.settings import Section
from ledger.importing.tables.encoding import small_text
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

_TABLES = (
    *("project", "opening", "units", "fuels", "choices"),
    *("components", "defaults", "values", "meters", "parameter_notes"),
)
_PROJECT = (
    "name",
    "methodology",
    "crediting_start",
    "crediting_end",
    "timezone",
    "equipment_lifetime_end",
    "methodology_file",
)


def _methodology(s: Section, folder: Path) -> tuple[str, list[Equations]]:
    """Return the methodology's code, and its equations unless it is built in."""
    path = s.text("methodology_file")
    code = s.text("methodology", needed=not path)
    file = (
        equations_file.read_equations(folder / path) if path else equations_file.shipped_file(code)
    )
    if file is None:
        return equations_file.built_in(code).code, []
    own = file.methodology().code
    if path and code and code.casefold() != own.casefold():
        raise InputError(f"methodology is {code}, but {file.name} is {own}. Give only one of them.")
    return own, [Equations(tables=tables_from(file.document))]


def _plan(top: Section) -> list[Equations]:
    document = {key: top.raw(key) for key in PLAN_TABLES if top.raw(key)}
    return [Equations(tables=tables_from(document))] if document else []


def _project(table: object, folder: Path, files: dict[str, Path]) -> list[Event]:
    s = Section(table, *_PROJECT, *facts.PARTICULARS)
    name = s.text("name", needed=True)
    slug = "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:40].strip("-") or "project"
    zone = period.zone(s.text("timezone") or "UTC")
    first, last = (period.parse_day(s.text(key, needed=True)) for key in _PROJECT[2:4])
    end = s.text("equipment_lifetime_end")
    code, equations = _methodology(s, folder)
    return [
        facts.Project(
            name=name,
            methodology=code,
            timezone=str(zone),
            origin=f"tonnebook/{slug}/{secrets.token_hex(8)}",
            own_methodology=bool(equations),
        ),
        *equations,
        facts.CreditingPeriod(first_day=first, last_day=last),
        *([facts.Lifetime(last_day=period.parse_day(end))] if end else []),
        *_particulars(s, folder, files),
    ]


def _particulars(s: Section, folder: Path, files: dict[str, Path]) -> Iterator[Event]:
    """The diagram is a path from the project file's folder, and is noted in `files`."""
    for key in facts.PARTICULARS:
        if (said := _lines(s, key)) and key == "diagram":
            path = particulars.checked_diagram(folder / said)
            image = fingerprint(path, "Line diagram")
            files[image.sha256] = path
            yield from (image, particulars.diagram(image.sha256))
        elif said:
            yield particulars.of_project(key, said)


def _lines(s: Section, key: str) -> str:
    return "\n".join(s.texts(key)).strip() if isinstance(s.raw(key), list) else s.text(key)


def _opening(table: object, folder: Path, files: dict[str, Path]) -> Iterator[Event]:
    """Its evidence is a path from the project file's folder, and is noted in `files`."""
    s = Section(table, "through", "credits", "deficit", "source", "evidence")
    through, _, source = (s.text(key, needed=True) for key in ("through", "credits", "source"))
    sha256 = ""
    if s.text("evidence"):
        path = readable(folder / s.text("evidence"))
        evidence = fingerprint(path, "Opening position")
        sha256, files[evidence.sha256] = evidence.sha256, path
        yield evidence
    yield entries.opening(through, s.integer("credits") or 0, source, s.text("deficit"), sha256)


def _fuel(name: str, table: object, state: State) -> Event:
    s = Section(table, "kind", "baseline", "moisture")
    return entries.fuel(
        state, name, s.text("kind", needed=True), s.text("baseline"), s.text("moisture")
    )


def _choice(name: str, table: object, state: State) -> Event:
    s = Section(table, "option", "reason", "of", "from")
    option = (
        ",".join(s.texts("option"))
        if isinstance(s.raw("option"), list)
        else s.text("option", needed=True)
    )
    return entries.choice(
        state, name, option, s.text("reason", needed=True), s.text("of"), s.text("from")
    )


def _component(table: object, state: State) -> Event:
    s = Section(table, "name", "from", "until", "estimate")
    name, first_day = (s.text(key, needed=True) for key in ("name", "from"))
    return entries.component(state, name, first_day, s.text("until"), s.text("estimate") or None)


def _default(table: object, state: State) -> Event:
    s = Section(table, "parameter", "of", "entry", "reason", "from")
    parameter, entry, reason = (
        s.text(key, needed=True) for key in ("parameter", "entry", "reason")
    )
    return entries.default(state, parameter, entry, reason, s.text("of"), s.text("from"))


def _value(table: object, state: State) -> Event:
    s = Section(
        table, "parameter", "of", "value", "unit", "source", "uncertainty", "from", "ex_ante"
    )
    parameter, value, unit, source = (
        s.text(key, needed=True) for key in ("parameter", "value", "unit", "source")
    )
    more = s.text("of"), s.text("uncertainty"), s.text("from"), s.flag("ex_ante")
    return entries.fixed_value(state, parameter, value, unit, source, *more)


def _meter(table: object, state: State) -> Sequence[Event]:
    s = Section(
        table,
        "name",
        "parameter",
        "of",
        "max_error",
        "calibrate_every_months",
        "interval",
        "checks",
        "from",
        "until",
        *facts.METER_PARTICULARS,
    )
    meter = entries.meter(
        state,
        s.text("name", needed=True),
        s.text("parameter", needed=True),
        s.text("of"),
        s.text("max_error"),
        s.integer("calibrate_every_months"),
        s.text("interval"),
        s.text("checks"),
        s.text("from"),
        s.text("until"),
    )
    return [meter, *particulars.of_meter(meter.name, s.text("serial"), s.text("type"))]


def _parameter_note(table: object, state: State) -> Sequence[Event]:
    s = Section(table, "parameter", "of", *facts.PARAMETER_PARTICULARS)
    given = {key: s.text(key) for key in facts.PARAMETER_PARTICULARS if s.text(key)}
    parameter = s.text("parameter", needed=True)
    return list(particulars.of_parameter(state, parameter, s.text("of"), given))


def _unit(word: str, meaning: object, state: State) -> Event:
    return entries.unit_meaning(word, str(meaning))


def _makers(top: Section) -> Iterator[tuple[str, str, Callable[[State], Event | Sequence[Event]]]]:
    """Each entry's place, a text by which to find its line, and how to make its events."""
    named: dict[str, Callable[[str, Any, State], Event]] = {
        "units": _unit,
        "fuels": _fuel,
        "choices": _choice,
    }
    for key, make in named.items():
        for name, value in top.named(key):
            for table in value if isinstance(value, list) else [value]:
                yield (
                    f"[{key}] {name}",
                    rf"^\W*(?:{key}\.)?{re.escape(name)}\W*[=\]]",
                    partial(make, name, table),
                )
    lists: dict[str, Callable[[Any, State], Event | Sequence[Event]]] = {
        "components": _component,
        "defaults": _default,
        "values": _value,
        "meters": _meter,
        "parameter_notes": _parameter_note,
    }
    for key, read in lists.items():
        listed = list(enumerate(top.entries(key)))
        for at, (place, table) in sorted(listed, key=lambda each: "checks" in str(each[1][1])):
            yield (
                place,
                rf"(?:^\s*\[\[{key}\]\][\s\S]*?){{{at}}}^[ \t]*\[\[{key}\]\]",
                partial(read, table),
            )


def _read(path: FilePath) -> tuple[list[Event], dict[str, Path]]:
    """Return the events, and by hash the files that they name. Report every problem at once."""
    files: dict[str, Path] = {}
    file, problems, state = Path(path).name, Problems(), State()
    table, text = settings.load(path), small_text(path)

    @contextmanager
    def in_the_plan() -> Iterator[None]:
        try:
            yield
        except EntryError as error:
            problems.add(file, equations_file.line_of(text, error), error.place, error.cause)

    with problems.at(file, 0):
        top = Section(table, *_TABLES, *PLAN_TABLES)
        with problems.at(file, 0, "[project]"):
            for event in _project(top.raw("project"), Path(path).parent, files):
                event_rules.admit(state, len(state.facts), event)
        with in_the_plan():
            for event in () if problems else _plan(top):
                event_rules.admit(state, len(state.facts), event)
        for place, pattern, make in () if problems else _makers(top):
            try:
                made = make(state)
                for event in [made] if isinstance(made, Event) else made:
                    event_rules.admit(state, len(state.facts), event)
            except InputError as error:
                found = re.search(pattern, text, re.M)
                problems.add(
                    file, text.count("\n", 0, found.end()) + 1 if found else 0, place, error
                )
        with in_the_plan():
            for plan in () if problems else _plan(top):
                check_subjects(state, plan.tables)
        if "opening" in top and state.periods:
            with problems.at(file, 0, "[opening]"):
                for event in _opening(top.raw("opening"), Path(path).parent, files):
                    event_rules.admit(state, len(state.facts), event)
    problems.refuse()
    return list(state.facts.values()), files


def init(ledger: Ledger, project: FilePath) -> range:
    """Open a ledger. The signer becomes its owner, with a new key if they have none."""
    ledger.check_vacant()
    events, files = _read(project)
    signer, is_new = ledger.identity.founder()
    draft = Draft(State())
    draft.message = "Open the ledger"
    draft.add(events[0], KeyGrant(key=str(signer.public), role="owner"))
    for event in events[1:]:
        if isinstance(event, facts.Evidence):
            draft.keep(files[event.sha256], event)
        else:
            draft.add(event)
    saved = ledger.identity.keyring.save(signer) if is_new else None
    try:
        return ledger.journal.begin(draft, signer)
    except TonnebookError:
        # A server may have taken the commit although its reply was lost, so there the key stays.
        if saved and "://" not in ledger.store.name and not Path(ledger.store.name).exists():
            saved.unlink()
        raise
