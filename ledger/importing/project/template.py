"""Writes a commented project.toml and a readings file from a methodology's own declarations."""

import csv
import io
import json
import textwrap
from functools import partial
from pathlib import Path

from calculators import catalogue
from calculators.formulas import shipped
from calculators.methodology import AGE_GROUP, COMPONENT, Methodology, Parameter
from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events.facts import PARTICULARS
from ledger.importing.project import equations_file
from ledger.importing.readings.plain import COLUMNS

_NOT_METERED = ("each ", "yearly")
"""How the frequency begins of a total that comes from tickets, invoices or a study."""


def _has_biomass(m: Methodology) -> bool:
    return any("biomass" in each.among for each in m.parameters)


def _example_subject(m: Methodology, parameter: Parameter) -> str:
    """Return what the template's entries for a parameter are of, such as a fuel."""
    if parameter.of == "fuel":
        return "diesel" if "fossil" in parameter.among or not _has_biomass(m) else "residue"
    if parameter.among:
        return parameter.among[0]
    examples = {"year": "2024", "fuel": "diesel"} | ({AGE_GROUP: "0"} if m.stocks else {})
    return "/".join(examples.get(kind, f"{kind}-1") for kind in parameter.kinds)


def _examples(m: Methodology) -> list[tuple[Parameter, str]]:
    """List the parameters that the templates show, each with an example of its subject."""
    return [(p, _example_subject(m, p)) for p in m.parameters if p.among != ("charcoal",)]


def _is_metered(p: Parameter) -> bool:
    return p.kind == "total" and not p.declared and not p.frequency.startswith(_NOT_METERED)


def _is_logged(p: Parameter) -> bool:
    """Whether it is a level that a logger records, and that is not averaged over a total."""
    return p.kind == "level" and p.frequency == "continuously" and not p.weights


def _project(m: Methodology, file: equations_file.EquationsFile | None) -> str:
    """Fill in project.toml.jinja. A built-in methodology has no `file`."""
    import jinja2

    jinja = jinja2.Environment(
        loader=jinja2.PackageLoader("ledger.importing.project", ""),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    comment = textwrap.TextWrapper(98, initial_indent="# ", subsequent_indent="#   ").fill
    jinja.filters.update(comment=comment, quoted=partial(json.dumps, ensure_ascii=False))
    jinja.tests.update(metered=_is_metered, logged=_is_logged)
    return jinja.get_template("project.toml.jinja").render(
        m=m,
        file=file,
        examples=_examples(m),
        kinds={kind for p in m.parameters for kind in p.kinds},
        has_biomass=_has_biomass(m),
        component=COMPONENT,
        particulars=PARTICULARS,
        catalogued={each.parameter for each in catalogue.entries()},
        plans=shipped.plans(),
    )


def _readings(m: Methodology) -> str:
    """Write a readings file with one row, lacking its value, for each monitored parameter."""
    text = io.StringIO()
    writer = csv.DictWriter(text, [*COLUMNS, "meaning"], lineterminator="\n")
    writer.writeheader()
    for p, of in _examples(m):
        if p.kind != "level" or p.weights or p.survey or _is_logged(p):
            when = "2024-01-15" if p.kind == "stock" or p.survey else "2024-01"
            when = "2024-01-15T00:00/2024-01-15T00:01" if _is_logged(p) else when
            row = {"parameter": p.name, "of": of, "period": when, "unit": p.units[0]}
            writer.writerow(row | {"meaning": f"{p.meaning} ({p.frequency})"})
    return text.getvalue()


def write_template(methodology: FilePath, folder: FilePath = ".") -> list[Path]:
    """Write the templates for a methodology's code or file. Return the paths of the project
    file, the readings file, and the methodology file if it had to be copied to the folder."""
    file = equations_file.file_for(methodology)
    m = file.methodology() if file else equations_file.built_in(str(methodology))
    texts = {
        Path(folder, "project.toml"): _project(m, file),
        Path(folder, "readings.csv"): _readings(m),
    }
    if file and (copy := Path(folder, file.name)).resolve() != Path(methodology).resolve():
        if copy in texts:
            raise InputError(f"The template is called {file.name}. Rename the methodology file.")
        texts[copy] = file.text
    for path in texts:
        if path.exists():
            raise InputError(f"{path} exists, and is not overwritten. Give another folder.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8", newline="")
    return list(texts)
