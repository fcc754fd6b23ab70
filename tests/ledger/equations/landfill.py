"""An invented landfill's logger, and its credits worked out in floats, apart from the product."""

import random
from datetime import datetime, timedelta
from pathlib import Path

import seuif97

from ledger.api import import_readings
from tests.ledger.equations.projects import Own, entry

START = datetime(2021, 2, 1)
COLUMNS = {
    "flare": ("LFG_flare", "m3/h", "F1"),
    "flame": ("flame", "1", "F1"),
    "T_flare": ("T_flare", "°C", "F1"),
    "engine": ("LFG_engine", "m3/h", "G1"),
    "running": ("running", "1", "G1"),
    "CH4": ("v_CH4", "%", ""),
    "T": ("T_gas", "°C", ""),
    "p": ("p_gas", "kPa", ""),
}
CHOICES = {
    "gas_use": "both",
    "flow_meters": "actual",
    "mass_flow": "C",
    "humidity": "saturated",
    "flare_type": "enclosed",
    "flare_efficiency": "default",
    "regulation": "share of destroyed",
    "grid_factor": "published",
}
VALUES = {
    "T_flare_min:F1": "850 °C",
    "T_flare_max:F1": "1200 °C",
    "flow_min:F1": "200 Nm3/h",
    "flow_max:F1": "1500 Nm3/h",
    "engine_flow_max:G1": "700 Nm3/h",
    "capacity": "1.2 MW",
    "GWP_CH4": "28 tCO2e/tCH4",
    "OX": "0.1 1",
    "regulated_share": "0.2 1",
    "TDL": "0.2 1",
    "EF_grid": "0.7 tCO2/MWh",
}
EG_A_DAY, EC_A_DAY = 20, 1


def logged(days):
    """A row for each minute. Each fault takes a fixed share of the time, whatever its length."""
    chance, count, rows = random.Random(8), days * 1440, []
    for minute in range(count):
        row = {
            "flare": chance.randrange(700, 900),
            "flame": 1,
            "T_flare": chance.randrange(900, 1100),
            "engine": chance.randrange(550, 650),
            "running": 1,
            "CH4": chance.randrange(450, 550) / 10,
            "T": chance.randrange(300, 450) / 10,
            "p": chance.randrange(1020, 1060) / 10,
        }
        faults = {
            10: {"T_flare": 600},  # a cold flare
            11: {"T_flare": 600},
            20: {"flame": 0, "T_flare": 30},
            30: {"T_flare": 1250},
            40: {"flare": 150},
            45: {"flare": 1900},
            50: {"running": 0},
            60: {"CH4": ""},  # the analyser is away
            65: {"T_flare": ""},
            70: dict.fromkeys(row, ""),  # the logger is off
            80: {"flare": 0, "flame": 0, "engine": 0, "running": 0, "CH4": "", "p": ""},
        }
        rows.append(row | faults.get(100 * minute // count, {}))
    return rows


def methane(row, flow, water=None):
    """Tonnes in one minute, by TOOL08's equations 1 and 2, from the dry part of the flow."""
    kelvin, pascals = row["T"] + 273.15, row["p"] * 1000
    dry = 1 - seuif97.tx2p(row["T"], 0) * 1e6 / pascals if water is None else 1 / (1 + water)
    return row[flow] / 60 * dry * row["CH4"] / 100 * pascals * 16 / (8314 * kelvin) / 1000


def destroyed(rows, enclosed=lambda row: 0.9, water=None):
    """`enclosed` gives the efficiency inside the maker's limits. With None, the flare is open."""
    tonnes = 0
    for row in (row for row in rows if "" not in (row["CH4"], row["T"], row["p"])):
        normal = row["flare"] * 273.15 / (row["T"] + 273.15) * row["p"] / 101.325
        if row["flame"] and normal <= 1500:
            is_hot = row["T_flare"] != "" and 850 <= row["T_flare"] <= 1200
            efficiency = enclosed(row) * (is_hot and normal >= 200) if enclosed else 0.5
            tonnes += efficiency * methane(row, "flare", water)
        tonnes += row["running"] * methane(row, "engine", water)
    return tonnes


def project_file(days, choices=(), values=()):
    last = (START + timedelta(days - 1)).date()
    text = '[project]\nname = "Invented"\nmethodology = "LANDFILL-GAS"\n'
    text += f"crediting_start = {START.date()}\ncrediting_end = {last}\n[choices]\n"
    for name, option in (CHOICES | dict(choices)).items():
        text += f'{name} = {{ option = "{option}", reason = "As registered" }}\n'
    for key, said in (VALUES | dict(values)).items():
        (name, _, of), (value, unit) = key.partition(":"), said.split(" ", 1)
        text += entry("values", parameter=name, of=of, value=value, unit=unit, source="Invented")
    return text


def landfill(rows, choices=(), values=(), columns=COLUMNS):
    days = len(rows) // 1440
    project = Own(project_file(days, choices, values))
    lines = (
        f"{START + timedelta(minutes=at):%Y-%m-%d %H:%M},{','.join(str(row[c]) for c in columns)}\n"
        for at, row in enumerate(rows)
    )
    Path("log.csv").write_text(f"time,{','.join(columns)}\n" + "".join(lines))
    entries = (
        entry("columns", column=column, parameter=name, unit=unit, of=of)
        for column, (name, unit, of) in columns.items()
    )
    when = '[period]\ncolumn = "time"\nspan = "1min"\nmarks = "start"\n'
    Path("log.toml").write_text(when + "".join(entries))
    import_readings(project, ["log.csv"], map_file="log.toml")
    period = f"{START.date()}/{(START + timedelta(days - 1)).date()}"
    project.record("EG", EG_A_DAY * days, "MWh", period)
    project.record("EC", EC_A_DAY * days, "MWh", period)
    return project
