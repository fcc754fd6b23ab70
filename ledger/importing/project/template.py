"""A commented project.toml and readings file, written from a methodology's own declarations."""

import csv
import io
import json
import textwrap
from collections.abc import Iterator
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


def _comment(text: str) -> Iterator[str]:
    yield from textwrap.wrap(text, 98, initial_indent="# ", subsequent_indent="#   ")


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _subject(m: Methodology, parameter: Parameter) -> str:
    """What the template's entries for a parameter are of."""
    if parameter.of == "fuel":
        return "diesel" if "fossil" in parameter.among or not _has_biomass(m) else "residue"
    if parameter.among:
        return parameter.among[0]
    examples = {"year": "2024", "fuel": "diesel"} | ({AGE_GROUP: "0"} if m.stocks else {})
    return "/".join(examples.get(kind, f"{kind}-1") for kind in parameter.kinds)


def _has_biomass(m: Methodology) -> bool:
    return any("biomass" in each.among for each in m.parameters)


def _fuels(m: Methodology) -> Iterator[str]:
    yield from ("", "[fuels]", "# Rename these, and delete any that the project never burns.")
    yield "# kind: fossil, biomass, biogas, plantation, charcoal or rdf."
    yield "# moisture: deduct (weighed wet, NCV per dry matter) or none (both on one basis)."
    yield from (f"# baseline of {kind}: {', '.join(names)}." for kind, names in m.baselines.items())
    if _has_biomass(m):
        baseline = "".join(f'baseline = "{name}", ' for name in m.baselines.get("biomass", ())[:1])
        yield f'residue = {{ kind = "biomass", {baseline}moisture = "deduct" }}'
    yield 'diesel = { kind = "fossil" }'


def _components() -> Iterator[str]:
    yield ""
    yield "# In a programme, declare each component. It then earns only within its own dates, and"
    yield "# has its own checks and its own row in reports."
    yield from ("# [[components]]", f'# name = "{COMPONENT}-1"', "# from = 2024-01-01")
    yield from ("# until = 2030-12-31  # optional", "# estimate = 0  # optional: tonnes a year")


def _choices(m: Methodology) -> Iterator[str]:
    yield from ("", "[choices]")
    for choice in m.choices:
        when = f" Needed if {choice.when}." if choice.when else ""
        yield from _comment(f"{choice.meaning}: {choice.described}.{when}")
        option, of = _quoted("".join(choice.options[:1])), ', of = ""' if choice.of else ""
        yield f'# {choice.name} = {{ option = {option}, reason = "As registered"{of} }}'


def _meters(m: Methodology) -> Iterator[str]:
    if all(p.kind != "total" for p in m.parameters):
        return
    yield ""
    yield "# The meters: one for each total that is measured as the plant runs. Rename them, and"
    yield "# delete those of totals that you do not have. A reading that names no meter belongs to"
    yield "# the one in service. With an interval, every such stretch needs a reading. With a"
    yield "# schedule, a late calibration lowers the credits by max_error."
    for p in m.parameters:
        is_metered = not p.declared and not p.frequency.startswith(_NOT_METERED)
        if p.kind == "total" and is_metered and p.among != ("charcoal",):
            of = _subject(m, p)
            yield from ("", "[[meters]]", f"name = {_quoted(p.name + '-' + (of or 'meter'))}")
            yield f'parameter = "{p.name}"  # {" ".join(p.meaning.split())}'
            yield from [f"of = {_quoted(of)}"] if of else []
            yield from ("# max_error = 0.5  # percent", "# calibrate_every_months = 12")
            yield '# interval = "month"'


def _is_logged(p: Parameter) -> bool:
    """Whether it is a level that a logger records, and that is not averaged over a total."""
    return p.kind == "level" and p.frequency == "continuously" and not p.weights


def _levels(m: Methodology) -> Iterator[str]:
    yield ""
    yield "# Levels. Each may be fixed here, or sampled in readings.csv. Add `from = DAY` to one"
    yield "# that starts later, and `ex_ante = true` to a value that readings must not override."
    yield "# Where the catalogue has defaults, you may take one in place of a value:"
    yield from ("# [[defaults]]", '# parameter = ""', '# entry = ""', '# reason = ""')
    offered = {each.parameter for each in catalogue.entries()}
    for p in m.parameters:
        if p.kind == "level" and not _is_logged(p) and p.among != ("charcoal",):
            listed = f" See `tonnebook defaults {p.name}`." if p.name in offered else ""
            yield from ("", *_comment(f"{p.name}: {p.meaning} ({p.frequency}).{listed}"))
            yield from ("# [[values]]", f'# parameter = "{p.name}"')
            yield from [f"# of = {_quoted(_subject(m, p))}"] if p.of else []
            yield from ('# value = ""', f"# unit = {_quoted(p.units[0])}", '# source = ""')


def _plans(m: Methodology) -> Iterator[str]:
    yield ""
    yield "# Monitoring plans. Where an input is worked out from other meters, remove the # from"
    yield "# one of these or write your own. Then declare meters for its parameters, in place of"
    yield "# the input's, and record those. The manual's page on equations says more."
    for plan in shipped.plans():
        if plan.tables.equations[0].name in m.by_name:
            yield ""
            yield from (f"# {line}".strip() for line in plan.text.splitlines())


def _project(m: Methodology, file: str) -> Iterator[str]:
    """`file` is the name of its methodology file, unless it is built in."""
    yield from _comment(f"{m.code}, {m.version}: {m.title}.")
    yield "# Fill this in, then run `tonnebook init project.toml`. Nothing is defaulted silently:"
    yield "# remove the # from what applies. `tonnebook methodology` then says what is lacking."
    yield from ("", "[project]", 'name = "My project"')
    yield f"methodology_file = {_quoted(file)}" if file else f'methodology = "{m.code}"'
    yield from ("crediting_start = 2024-01-01", "crediting_end = 2030-12-31  # included")
    yield 'timezone = "UTC"  # such as "Asia/Kolkata"'
    yield "# equipment_lifetime_end = 2029-12-31"
    yield from (f'# {name} = ""  # {meaning}' for name, meaning in PARTICULARS.items())
    yield from ("", "# If credits were issued before this ledger began, say through which day.")
    yield from ("# [opening]", "# through = 2024-12-31", "# credits = 0", '# source = ""')
    yield '# evidence = "issuance.pdf"  # optional: a file beside this one'
    yield from ("", "[units]", '# MT = "t"  # settles an ambiguous spelling')
    yield from _fuels(m) if any("fuel" in each.kinds for each in m.parameters) else ()
    yield from _components() if any(COMPONENT in each.kinds for each in m.parameters) else ()
    yield from (*_choices(m), *_meters(m), *_levels(m))
    yield from () if file else _plans(m)


def _readings(m: Methodology) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, [*COLUMNS, "meaning"], lineterminator="\n")
    writer.writeheader()
    for p in m.parameters:
        of = _subject(m, p)
        if (p.kind != "level" or p.weights or p.survey or _is_logged(p)) and p.among != (
            "charcoal",
        ):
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
        Path(folder, "project.toml"): "\n".join(_project(m, file.name if file else "")) + "\n",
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
