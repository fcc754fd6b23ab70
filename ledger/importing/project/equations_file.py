"""Reads a methodology file or a monitoring plan, and gives the line of any error in it."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

from calculators import registry
from calculators.formulas import building, shipped
from calculators.formulas.classify_formulas import FormulaForms
from calculators.formulas.file_tables import ROWS, EntryError, Tables, tables_from
from calculators.formulas.program import Program
from calculators.methodology import Methodology
from ledger import revisions
from ledger.application.commits.draft import FilePath
from ledger.application.inputs.entries import Since
from ledger.application.ledger import Ledger
from ledger.errors import InputError
from ledger.importing import settings
from ledger.importing.tables.encoding import small_text


def line_of(text: str, error: EntryError) -> int:
    """Return the line on which the faulty entry begins, or 0."""
    headings = list(re.finditer(rf"^[ \t]*\[\[?\s*{error.table}\s*\]", text, re.M | re.I))
    if error.index >= len(headings):
        return 0
    return text.count("\n", 0, headings[error.index].start()) + 1


@dataclass(frozen=True)
class EquationsFile:
    name: str
    text: str
    document: Mapping[str, object]

    @contextmanager
    def blamed(self) -> Iterator[Tables]:
        """Yield the file's tables, and report any error raised meanwhile as an error in this
        file."""
        try:
            yield tables_from(self.document)
        except InputError as error:
            line = line_of(self.text, error) if isinstance(error, EntryError) else 0
            raise InputError(f"{self.name}{f', line {line}' if line else ''}: {error}") from None

    def methodology(self) -> Methodology:
        with self.blamed() as tables:
            return building.methodology_from(tables)


def read_equations(path: FilePath) -> EquationsFile:
    document = settings.load(path)
    if "project" in document:
        raise InputError(
            f"{Path(path).name} is a project file. Equations have a file of their own, with the "
            f"tables {', '.join(ROWS)}."
        )
    return EquationsFile(Path(path).name, small_text(path), document)


def shipped_file(code: str) -> EquationsFile | None:
    found = shipped.named(code)
    return EquationsFile(found.name, found.text, found.document) if found else None


def built_in(code: str) -> Methodology:
    try:
        return registry.methodology(code)
    except InputError:
        codes = [*(m.code for m in registry.methodologies()), *(f.code for f in shipped.files())]
        raise InputError(
            f"The methodology '{code[:60]}' is not known. Give one of {', '.join(codes)}, or a "
            "methodology file. GRID-RENEWABLE is a starting point for ACM0002 and AMS-I.D."
        ) from None


def file_for(name: FilePath) -> EquationsFile | None:
    """Return the file that a code or a path stands for. A built-in methodology has none."""
    path = Path(name)
    if path.suffix.lower() == ".toml" or (path.suffix and path.is_file()):
        return read_equations(path)
    return shipped_file(str(name))


def find_methodology(name: FilePath) -> Methodology:
    """Find a methodology by the code of a built-in one or of a shipped file, or by the path of a
    file."""
    file = file_for(name)
    found = file.methodology() if file else built_in(str(name))
    return replace(found, revision=revisions.LATEST.number)


@dataclass(frozen=True)
class Tried:
    """The result of checking a file that has no errors."""

    methodology: Methodology
    shipped: str
    """The name of the shipped file that it is the same as, if any."""
    remarks: list[str]


def _remarks(program: Program) -> Iterator[str]:
    """Point out what is allowed in a file, but is probably a mistake."""
    used = program.reached(program.formulas)
    known = program.scope.parameters
    compared = {"capacity", "ER_estimate", *(f"{name}_invoiced" for name in known)}
    for p in known.values():
        compared.update((p.capacity, p.part_of, p.clears, *p.weights))
    for each in FormulaForms(program).earning_yearly_quantities():
        yield (
            f"{each.name} has a term that is the same for a day as for a year, so a part of a year "
            "would block. Multiply each yearly amount by year_share."
        )
    for each in program.unused():
        yield f"Nothing uses the equation {each.name}, so it moves no credit."
    for row in program.tables.parameters:
        if row.name not in used | compared:
            yield f"No formula uses the parameter {row.name}."
        elif row.kind == "level" and not (row.plausible or known[row.name].ranges):
            yield f"{row.name} has no plausible range, so a slip in its unit would pass."
        is_monthly = row.kind == "level" and row.frequency.lower().startswith("monthly")
        if is_monthly and row.weights and not row.sample_every_months:
            yield (
                f"{row.name} is sampled monthly, but a month with no sample would take another "
                "month's. Give it sample_every_months = 1, and the least favourable one stands in."
            )


def check_file(path: FilePath, under: FilePath | None = None) -> Tried:
    """Check a file with no ledger. A plan is checked `under` a methodology's code or file."""
    file, base = file_for(path) or read_equations(path), find_methodology(under) if under else None
    with file.blamed() as tables:
        if tables.methodology:
            made, base = building.methodology_from(tables), None
        elif base:
            made = building.planned(base, tables)
        else:
            raise InputError(
                "It has no [methodology] table, so it is a monitoring plan. Say which methodology "
                f"it is for, as in `tonnebook methodology ACM0006 --check {file.name}`."
            )
        same = shipped.same_as(tables)
        return Tried(made, same.name if same else "", list(_remarks(Program(tables, base))))


def record_plan(ledger: Ledger, path: FilePath, reason: str, *, from_day: Since = None) -> range:
    """Record a monitoring plan or, if the file has [methodology], amend the methodology."""
    with read_equations(path).blamed() as tables:
        return ledger.plan(tables, reason, from_day=from_day)
