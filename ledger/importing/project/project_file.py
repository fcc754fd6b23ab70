"""Opens a ledger from project.toml. Each entry becomes its own event."""

import re
import secrets
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from calculators.formulas.file_tables import EntryError, tables_from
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
from ledger.importing.project.equations_file import built_in, line_of, read_equations, shipped_file
from ledger.importing.settings import Section, as_list
from ledger.importing.tables.encoding import small_text
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

_PLAN_TABLES = ("parameters", "equations", "deductions", "limits", "conditions")
"""The tables of a monitoring plan. Here [choices] makes choices, so it cannot declare any."""
_PROJECT_KEYS = (
    *("name", "methodology", "crediting_start", "crediting_end", "timezone"),
    *("equipment_lifetime_end", "methodology_file", *facts.PARTICULARS),
)


def _option(s: Section, key: str) -> str:
    return ",".join(s.texts(key)) if isinstance(s.raw(key), list) else s.text(key, needed=True)


_NOT_TEXT: dict[str, Callable[[Section, str], object]] = {
    "calibrate_every_months": Section.integer,
    "estimate": lambda s, key: s.text(key) or None,
    "ex_ante": Section.flag,
    "option": _option,
}
_SINCE, _DAYS = {"from": "from_year"}, {"from": "first_day", "until": "last_day"}


class _Entry(NamedTuple):
    """A kind of entry. Its keys become the arguments of the function that makes its events."""

    make: Callable[..., Event | list[Event]]
    keys: str
    """A * marks a key that is needed. Each is read as text, unless it is in `_NOT_TEXT`."""
    renamed: Mapping[str, str] = {}
    """The keys whose arguments have another name."""

    def events(self, table: object, state: State, **arguments: object) -> list[Event]:
        keys = {key.removesuffix("*"): key.endswith("*") for key in self.keys.split()}
        s = Section(table, *keys)
        for key, needed in keys.items():
            read = _NOT_TEXT.get(key, partial(Section.text, needed=needed))
            arguments[self.renamed.get(key, key)] = read(s, key)
        made = self.make(state, **arguments)
        return made if isinstance(made, list) else [made]


def _meter(state: State, serial: str, type: str, **keys: Any) -> list[Event]:
    meter = entries.meter(state, **keys)
    return [meter, *particulars.of_meter(meter.name, serial, type)]


def _parameter_note(state: State, parameter: str, of: str, **notes: str) -> list[Event]:
    given = {key: text for key, text in notes.items() if text}
    return list(particulars.of_parameter(state, parameter, of, given))


_BY_NAME = {
    "fuels": _Entry(entries.fuel, "kind* baseline moisture"),
    "choices": _Entry(entries.choice, "option* reason* of from", _SINCE),
}
"""The tables such as [fuels], in which each entry has a name."""
_LISTED = {
    "components": _Entry(entries.component, "name* from* until estimate", _DAYS),
    "defaults": _Entry(entries.default, "parameter* of entry* reason* from", _SINCE),
    "values": _Entry(
        entries.fixed_value, "parameter* of value* unit* source* uncertainty from ex_ante", _SINCE
    ),
    "meters": _Entry(
        _meter,
        "name* parameter* of max_error calibrate_every_months interval checks from until "
        "serial type",
        _DAYS,
    ),
    "parameter_notes": _Entry(_parameter_note, "parameter* of qa_qc comment"),
}
"""The tables such as [[values]], which are written once for each entry."""


class _ProjectFile:
    """Makes a project file's events. Each is checked against those before it, in `state`."""

    def __init__(self, path: FilePath) -> None:
        self.name, self.folder = Path(path).name, Path(path).parent
        self.document, self.text = settings.load(path), small_text(path)
        self.state, self.problems = State(), Problems()
        self.files: dict[str, Path] = {}
        """The files of evidence that it names, by their hash."""

    def read(self) -> list[Event]:
        """Return the events, or report every problem at once."""
        with self.problems.at(self.name, 0):
            tables = ("project", "opening", "units", *_BY_NAME, *_LISTED, *_PLAN_TABLES)
            top = Section(self.document, *tables)
            with self.problems.at(self.name, 0, "[project]"):
                self._add(self._project(top.raw("project")))
            try:
                if not self.problems:
                    self._add_plan_and_entries(top)
            except EntryError as error:
                self.problems.add(self.name, line_of(self.text, error), error.place, error.cause)
            if "opening" in top and self.state.periods:
                with self.problems.at(self.name, 0, "[opening]"):
                    self._add(self._opening(top.raw("opening")))
        self.problems.refuse()
        return list(self.state.facts.values())

    def _add(self, events: Iterable[Event]) -> None:
        for event in events:
            event_rules.admit(self.state, len(self.state.facts), event)

    def _evidence(self, path: Path, title: str) -> facts.Evidence:
        evidence = fingerprint(path, title)
        self.files[evidence.sha256] = path
        return evidence

    def _project(self, table: object) -> list[Event]:
        s = Section(table, *_PROJECT_KEYS)
        name = s.text("name", needed=True)
        slug = "-".join(re.findall(r"[a-z0-9]+", name.lower()))[:40].strip("-") or "project"
        zone = period.zone(s.text("timezone") or "UTC")
        first = period.parse_day(s.text("crediting_start", needed=True))
        last = period.parse_day(s.text("crediting_end", needed=True))
        end = s.text("equipment_lifetime_end")
        code, equations = self._methodology(s)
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
            *self._particulars(s),
        ]

    def _methodology(self, s: Section) -> tuple[str, list[Equations]]:
        """Return the methodology's code, and its equations unless it is built in."""
        path = s.text("methodology_file")
        code = s.text("methodology", needed=not path)
        file = read_equations(self.folder / path) if path else shipped_file(code)
        if file is None:
            return built_in(code).code, []
        own = file.methodology().code
        if path and code and code.casefold() != own.casefold():
            raise InputError(
                f"methodology is {code}, but {file.name} is {own}. Give only one of them."
            )
        return own, [Equations(tables=tables_from(file.document))]

    def _particulars(self, s: Section) -> Iterator[Event]:
        for key in facts.PARTICULARS:
            said = "\n".join(s.texts(key)).strip() if isinstance(s.raw(key), list) else s.text(key)
            if said and key == "diagram":
                path = particulars.checked_diagram(self.folder / said)
                image = self._evidence(path, "Line diagram")
                yield from (image, particulars.diagram(image.sha256))
            elif said:
                yield particulars.of_project(key, said)

    def _add_plan_and_entries(self, top: Section) -> None:
        """Add any monitoring plan first, since entries may name its parameters. The fuels and
        other subjects that the plan names are checked last, once they have been declared."""
        document = {key: top.raw(key) for key in _PLAN_TABLES if top.raw(key)}
        plan = tables_from(document) if document else None
        self._add([Equations(tables=plan)] if plan else [])
        for word, meanings in top.named("units"):
            for meaning in as_list(meanings):
                with self._at_name("units", word):
                    self._add([entries.unit_meaning(word, str(meaning))])
        for key, kind in _BY_NAME.items():
            for name, tables in top.named(key):
                for table in as_list(tables):
                    with self._at_name(key, name):
                        self._add(kind.events(table, self.state, name=name))
        for key, kind in _LISTED.items():
            # A check meter comes after the main meter that it checks.
            listed = sorted(enumerate(top.entries(key)), key=lambda e: "checks" in str(e[1][1]))
            for index, (place, table) in listed:
                heading = rf"^[ \t]*\[\[{key}\]\]"
                with self._at(place, rf"(?:{heading}[\s\S]*?){{{index}}}{heading}"):
                    self._add(kind.events(table, self.state))
        if plan and not self.problems:
            check_subjects(self.state, plan)

    def _at_name(self, key: str, name: str) -> AbstractContextManager[None]:
        return self._at(f"[{key}] {name}", rf"^\W*(?:{key}\.)?{re.escape(name)}\W*[=\]]")

    @contextmanager
    def _at(self, place: str, pattern: str) -> Iterator[None]:
        """Report an error as a problem of an entry, on the line where `pattern` first ends."""
        try:
            yield
        except InputError as error:
            found = re.search(pattern, self.text, re.M)
            line = self.text.count("\n", 0, found.end()) + 1 if found else 0
            self.problems.add(self.name, line, place, error)

    def _opening(self, table: object) -> Iterator[Event]:
        s = Section(table, "through", "credits", "deficit", "source", "evidence")
        through, _, source = (s.text(key, needed=True) for key in ("through", "credits", "source"))
        sha256 = ""
        if name := s.text("evidence"):
            evidence = self._evidence(readable(self.folder / name), "Opening position")
            sha256 = evidence.sha256
            yield evidence
        yield entries.opening(through, s.integer("credits") or 0, source, s.text("deficit"), sha256)


def init(ledger: Ledger, project: FilePath) -> range:
    """Open a ledger. The signer becomes its owner, with a new key if they have none."""
    ledger.check_vacant()
    file = _ProjectFile(project)
    events = file.read()
    signer, is_new = ledger.identity.founder()
    draft = Draft(State())
    draft.message = "Open the ledger"
    draft.add(events[0], KeyGrant(key=str(signer.public), role="owner"))
    for event in events[1:]:
        if isinstance(event, facts.Evidence):
            draft.keep(file.files[event.sha256], event)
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
