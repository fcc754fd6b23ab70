"""A commented project.toml and readings file, written from a methodology's own declarations."""

import csv
import io
import textwrap
from collections.abc import Iterator
from pathlib import Path

from calculators import catalogue, registry
from calculators.methodology import Methodology, Parameter
from ledger.application.draft import FilePath
from ledger.errors import InputError
from ledger.events.facts import PARTICULARS
from ledger.importing.readings.plain import COLUMNS

_EXAMPLES = {"route": "route-1", "year": "2024"}


def _comment(text: str) -> Iterator[str]:
    yield from textwrap.wrap(text, 98, initial_indent="# ", subsequent_indent="#   ")


def _example_of(parameter: Parameter) -> str:
    if parameter.of == "fuel":
        return "diesel" if "fossil" in parameter.among else "residue"
    return parameter.among[0] if parameter.among else _EXAMPLES.get(parameter.of, "")


def _level(parameter: Parameter) -> Iterator[str]:
    of = [f'# of = "{_example_of(parameter)}"'] if parameter.of else []
    yield ""
    yield from _comment(f"{parameter.name}: {parameter.meaning} ({parameter.frequency}).")
    entry = next((each for each in catalogue.entries() if each.parameter == parameter.name), None)
    if entry:
        yield f"# `tonnebook defaults {parameter.name}` lists the entries."
        yield from ("# [[defaults]]", f'# parameter = "{parameter.name}"', *of)
        yield from (f'# entry = "{entry.entry}"', '# reason = ""')
    else:
        yield from ("# [[values]]", f'# parameter = "{parameter.name}"', *of)
        yield from ('# value = ""', f'# unit = "{parameter.units[0]}"', '# source = ""')


def _subject(m: Methodology, parameter: Parameter) -> str:
    """What the template's rows and meter for a parameter are of."""
    return _example_of(parameter) if "BF" in m.by_name or parameter.of != "fuel" else "diesel"


def _meters(m: Methodology) -> Iterator[str]:
    yield ""
    yield "# The meters: one for each total that is monitored continuously. Rename them, and delete"
    yield "# those of totals that you do not have. A reading that names no meter belongs to the one"
    yield "# in service. With an interval, every such stretch needs a reading. With a schedule, a"
    yield "# late calibration lowers the credits by max_error."
    for p in m.parameters:
        if p.kind == "total" and p.frequency == "continuously" and p.among != ("charcoal",):
            of = _subject(m, p)
            yield from ("", "[[meters]]", f'name = "{p.name}-{of or "meter"}"')
            yield f'parameter = "{p.name}"  # {p.meaning}'
            yield from [f'of = "{of}"'] if of else []
            yield from ("# max_error = 0.5  # percent", "# calibrate_every_months = 12")
            yield '# interval = "month"'


def _project(m: Methodology) -> Iterator[str]:
    yield from _comment(f"{m.code}, {m.version}: {m.title}.")
    yield "# Fill this in, then run `tonnebook init project.toml`. Nothing is defaulted silently:"
    yield (
        "# remove the # from what applies. `tonnebook methodology` then says what is still lacking."
    )
    yield from ("", "[project]", 'name = "My project"', f'methodology = "{m.code}"')
    yield from ("crediting_start = 2024-01-01", "crediting_end = 2030-12-31  # included")
    yield from (
        'timezone = "UTC"  # such as "Asia/Kolkata"',
        "# equipment_lifetime_end = 2029-12-31",
    )
    yield from (f'# {name} = ""  # {meaning}' for name, meaning in PARTICULARS.items())
    yield from ("", "# If credits were issued before this ledger began, say through which day.")
    yield from ("# [opening]", "# through = 2024-12-31", "# credits = 0", '# source = ""')
    yield '# evidence = "issuance.pdf"  # optional: a file beside this one'
    yield from ("", "[units]", '# MT = "t"  # settles an ambiguous spelling', "", "[fuels]")
    yield "# kind: fossil, biomass, biogas, plantation, charcoal or rdf."
    yield "# moisture: deduct (weighed wet, NCV per dry matter) or none (both on one basis)."
    yield from (f"# baseline of {kind}: {', '.join(names)}." for kind, names in m.baselines.items())
    if "BF" in m.by_name:
        baseline = "".join(f'baseline = "{name}", ' for name in m.baselines.get("biomass", ())[:1])
        yield f'residue = {{ kind = "biomass", {baseline}moisture = "deduct" }}'
    yield from ('diesel = { kind = "fossil" }', "", "[choices]")
    for choice in m.choices:
        when = f" Needed if {choice.when}." if choice.when else ""
        yield from _comment(f"{choice.meaning}: {choice.described}.{when}")
        of = ', of = ""' if choice.of else ""
        yield (
            f"# {choice.name} = "
            f'{{ option = "{"".join(choice.options[:1])}", reason = "As registered"{of} }}'
        )
    yield from _meters(m)
    yield from (
        "",
        "# Levels. Each may be fixed here, or sampled in readings.csv. Add `from = DAY` to one",
    )
    yield "# that starts later, and `ex_ante = true` to a value that readings must not override."
    for parameter in m.parameters:
        if parameter.kind == "level" and (
            parameter.of != "fuel" or "BF" in m.by_name or parameter.among
        ):
            yield from _level(parameter)


def _readings(m: Methodology) -> str:
    text = io.StringIO()
    writer = csv.DictWriter(text, [*COLUMNS, "meaning"], lineterminator="\n")
    writer.writeheader()
    for p in m.parameters:
        of = _subject(m, p)
        if (p.kind == "total" or p.weights) and p.among != ("charcoal",):
            row = {"parameter": p.name, "of": of, "period": "2024-01", "unit": p.units[0]}
            writer.writerow(row | {"meaning": f"{p.meaning} ({p.frequency})"})
    return text.getvalue()


def write_template(methodology: str, folder: FilePath = ".") -> list[Path]:
    m = registry.methodology(methodology)
    texts = {
        Path(folder, "project.toml"): "\n".join(_project(m)) + "\n",
        Path(folder, "readings.csv"): _readings(m),
    }
    for path in texts:
        if path.exists():
            raise InputError(f"{path} exists, and is not overwritten. Give another folder.")
    Path(folder).mkdir(parents=True, exist_ok=True)
    for path, text in texts.items():
        path.write_text(text, encoding="utf-8")
    return list(texts)
