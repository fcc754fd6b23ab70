"""Invented stove projects whose use is surveyed, and the arithmetic of a survey in floats."""

from pathlib import Path
from statistics import mean, stdev

from ledger.api import import_readings
from tests.ledger.equations.projects import under

T_90 = {3: 2.353363435, 5: 2.015048373, 39: 1.684875122, 78: 1.664624645}
"""Student's t at 90 %, two-sided, by degrees of freedom."""


def stove_file(survey="", usage="", stock="", BE="stoves * usage * saving * year_share", PE="0"):
    design = f"survey = {{ confidence = 90, precision = 10{survey} }}"
    return f"""
parameters = [
  {{ name = "stoves", kind = "stock", unit = "1"{stock} }},
  {{ name = "usage", kind = "level", unit = "1", high = 1{usage}, {design} }},
  {{ name = "saving", kind = "level", unit = "tCO2e" }},
]
equations = [
  {{ name = "BE", formula = "{BE}" }},
  {{ name = "PE", formula = "{PE}" }},
  {{ name = "LE", formula = "0" }},
]
[methodology]
code = "STOVES"
"""


def stove_project(file=None, stoves=(("2021-01-01", 1000),)):
    """Each stove in use saves 2 t a year."""
    project = under(file or stove_file(), values={"saving": "2 tCO2e"})
    for at, (day, count, *of) in enumerate(stoves):
        project.record("stoves", count, "1", day, ref=f"batch {at}", of="".join(of))
    return project


def answer(project, values, period="2021-06-01", name="usage", unit="1", of="", refs=None):
    refs = refs or [f"{of}H{n}" for n in range(len(values))]
    rows = (f"{name},{of},{period},{v},{unit},{ref}\n" for v, ref in zip(values, refs, strict=True))
    Path("answers.csv").write_text("parameter,of,period,value,unit,ref\n" + "".join(rows))
    import_readings(project, ["answers.csv"])
    return project


def yes(count, of):
    return [1] * count + [0] * (of - count)


def error(values, population=None):
    n = len(values)
    return stdev(values) * ((1 - n / population if population else 1) / n) ** 0.5


def bound(values, sign=-1, population=None):
    return mean(values) + sign * T_90[len(values) - 1] * error(values, population)


SERIALS = [f"S{n:03}" for n in range(200)]


def with_serials():
    project = stove_project(stove_file(', population = "stoves"'), stoves=())
    rows = "".join(f"stoves,2021-01-02,1,1,{ref}\n" for ref in SERIALS)
    Path("sales.csv").write_text("parameter,period,value,unit,ref\n" + rows)
    import_readings(project, ["sales.csv"])
    return project


def second_year_left_out(fixed="1"):
    """Use is 90 % in the survey of 2021, and 2022 has only a fixed value."""
    project = under(stove_file(), values={"saving": "2 tCO2e", "usage": f"{fixed} 1"})
    project.record("stoves", 1000, "1", "2021-01-01")
    return answer(project, yes(36, 40))


def by_age(answers, sold="2021-01-02", values=None):
    """200 stoves are sold on one day. `answers` says how many answer under each age in 2021."""
    BE = "sum(age_group, stoves * usage) * saving * year_share"
    file = stove_file(', population = "stoves", stratified = true', ', of = "age_group"', BE=BE)
    project, refs = under(file, values={"saving": "2 tCO2e", **(values or {})}), iter(SERIALS)
    rows = "".join(f"stoves,{sold},1,1,{ref}\n" for ref in SERIALS)
    Path("sales.csv").write_text("parameter,period,value,unit,ref\n" + rows)
    import_readings(project, ["sales.csv"])
    for age, count in answers.items():
        asked = [next(refs) for _ in range(count)]
        answer(project, yes(count - count // 10, count), of=age, refs=asked)
    return project
