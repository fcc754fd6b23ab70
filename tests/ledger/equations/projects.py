"""Opens small invented projects that have equations of their own."""

from pathlib import Path

from calculators.formulas import shipped
from ledger.api import Ledger, init, record_plan
from tests.support import MemoryStore, Plant

HUSK = """
values = [
  { parameter = "capacity", value = "2", unit = "MW", source = "Invented" },
  { parameter = "EF_grid", value = "0.8", unit = "tCO2/MWh", source = "Invented" },
  { parameter = "NCV", of = "husk", value = "13", unit = "GJ/t", source = "Invented" },
  { parameter = "EF_leakage", value = "0.1", unit = "tCO2/GJ", source = "Invented" },
]
[project]
name = "Invented"
methodology = "ACM0006"
crediting_start = 2021-01-01
crediting_end = 2027-12-31
[fuels]
husk = { kind = "biomass", baseline = "B1", moisture = "none" }
[choices]
scenario = { option = 2, reason = "As registered" }
heat = { option = "none", reason = "As registered" }
methane = { option = "excluded", reason = "As registered" }
transport = { option = "none", reason = "As registered" }
grid_factor = { option = "published", reason = "As registered" }
"""


class Own(Plant):
    """Opened from the text of a project.toml. Readings are given as to `Plant.add`."""

    def __init__(self, project, readings=()):
        Ledger.__init__(self, MemoryStore())
        Path("project.toml").write_text(project)
        init(self, "project.toml")
        self.add(dict(readings))

    def amend(self, text, day=None):
        Path("amended.toml").write_text(text)
        return record_plan(self, "amended.toml", "Approved", from_day=day)


def months(name, said, first=1, last=12, year=2021):
    return {f"{name}@{year}-{month:02}": said for month in range(first, last + 1)}


def example(name):
    return next(plan.text for plan in shipped.plans() if plan.name == f"{name}.toml")


def husk_plant(plan, readings):
    """2 MW under ACM0006. In 2021, ER = 0.8 × EG."""
    return Own(HUSK + plan, {"BF:husk@2021": "18000 t", "B_L1:husk@2021": "18000 t"} | readings)


def entry(table, **keys):
    """A text is quoted, and anything else is spelled as Python spells it."""
    return f"\n[[{table}]]\n" + "".join(f"{key} = {value!r}\n" for key, value in keys.items())


def total(name, unit, **more):
    return entry("parameters", name=name, kind="total", unit=unit, **more)


def level(name, unit, **more):
    return entry("parameters", name=name, kind="level", unit=unit, **more)


def equation(name, formula, unit="tCO2e", **more):
    return entry("equations", name=name, formula=formula, unit=unit, **more)


def file_of(*tables, BE="0", PE="0", LE="0"):
    heads = (equation(*each) for each in (("BE", BE), ("PE", PE), ("LE", LE)))
    return '[methodology]\ncode = "OURS"\nversion = "1"\n' + "".join((*tables, *heads))


def under(file, readings=(), values=(), choices=(), start="2021-01-01"):
    """A project under a methodology file's text. A value reads {"k:food": "0.4 1/yr"}."""
    Path("ours.toml").write_text(file)
    text = (
        f'[project]\nname = "Invented"\nmethodology_file = "ours.toml"\ncrediting_start = {start}'
    )
    text += "\ncrediting_end = 2027-12-31\n[choices]\n"
    for name, option in dict(choices).items():
        text += f'{name} = {{ option = "{option}", reason = "As registered" }}\n'
    for key, said in dict(values).items():
        (name, _, of), (value, unit) = key.partition(":"), said.split(" ", 1)
        text += entry("values", parameter=name, of=of, value=value, unit=unit, source="Invented")
    return Own(text, readings)
