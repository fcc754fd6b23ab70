"""Records a timeline in a ledger, and reads the product's figures from it."""

import json
import re
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from ledger.application.inputs import entries
from ledger.events import period
from ledger.issuance.years.calculation import Calculation
from tests.ledger.equations.projects import Own
from tests.ledger.laws.timelines import LAST, YEARS, cut_at, in_force

OTHER_UNITS = {
    "MWh": ("kWh", "1000"),
    "GJ": ("TJ", "0.001"),
    "t": ("kg", "1000"),
    "tCO2e": ("kgCO2e", "1000"),
    "m3": ("L", "1000"),
    "day": ("h", "24"),
    "1": ("%", "100"),
    "MW": ("kW", "1000"),
    "GJ/t": ("kJ/kg", "1000"),
    "mg/L": ("kg/m3", "0.001"),
    "tCO2/MWh": ("gCO2/kWh", "1000"),
    "tCO2/GJ": ("tCO2/TJ", "1000"),
    "tCH4/GJ": ("kgCH4/TJ", "1000000"),
}
UNCERTAIN = ("EF_CH4", "EF_burning", "MCF")


def _file_on(timeline, day):
    text = timeline.methodology.file(timeline.caps and in_force(timeline.caps, day))
    if timeline.renamed and day >= timeline.renamed[0]:
        return re.sub(rf"\b{timeline.renamed[1]}\b", timeline.renamed[2], text)
    return text


def _opened(timeline):
    """A ledger with the project, its fuels and its amendments."""
    (start, end), *renewals = timeline.periods
    has_file = timeline.methodology.file(0) is not None
    text = f'[project]\nname = "Invented"\ncrediting_start = {start}\ncrediting_end = {end}\n'
    if has_file:
        Path("ours.toml").write_text(_file_on(timeline, start))
        text += 'methodology_file = "ours.toml"\n'
    else:
        text += f'methodology = "{timeline.methodology.code}"\n'
    for name, about in timeline.fuels.items():
        text += f"[fuels.{name}]\n"
        text += "".join(f"{key} = {json.dumps(said)}\n" for key, said in about.items() if said)
    ledger = Own(text)
    for renewal in renewals:
        ledger.crediting_period(*renewal)
    amended = {*timeline.caps, *timeline.signed_again, timeline.renamed and timeline.renamed[0]}
    for day in sorted(day for day in amended if has_file and day and day > start):
        ledger.amend(_file_on(timeline, day), day)
    return ledger


def _totals(timeline):
    """Each reading with the name under which it is recorded."""
    day, old, new = timeline.renamed or (None, None, None)
    for reading in timeline.totals:
        if reading.key != old:
            yield reading.key, reading
        else:
            is_new = day <= timeline.periods[0][0]
            yield from ((new if is_new or p.first >= day else old, p) for p in cut_at(reading, day))


def recorded(timeline, *, other_units=False):
    ledger = _opened(timeline)

    def spelled(key, value):
        unit = timeline.units[key]
        if other_units and unit in OTHER_UNITS and key != "N":
            unit, factor = OTHER_UNITS[unit]
            value *= Decimal(factor)
        return f"{value:f}", unit

    def build(draft):
        state, names = draft.state, entries.Names(draft.state)
        for name, options in timeline.choices.items():
            for day, option in options.items():
                draft.add(entries.choice(state, name, option, "As registered", "", day))
        for key, values in timeline.values.items():
            name, _, of = key.partition(":")
            doubt = "20" if name in UNCERTAIN else None
            for day, value in values.items():
                said = spelled(key, value)
                draft.add(entries.fixed_value(state, name, *said, "Invented", of, doubt, day))
        readings = [(key, r, (r.last - r.first).days + 1) for key, r in _totals(timeline)]
        for key, each, days in readings + [(each.key, each, 1) for each in timeline.samples]:
            name, _, of = key.partition(":")
            when = period.parse(f"{each.first}/{each.last}", state.tz)
            said = spelled(each.key, each.value * days)
            draft.add(entries.reading(names, name, *said, when, of=of, source="Invented"))

    ledger.commit("Record", build)
    if timeline.opening:
        through, deficit = timeline.opening
        ledger.opening(through, 0, "Invented", deficit=deficit or None)
    for first, last in timeline.forfeits:
        ledger.forfeit(f"{first}/{last}", reason="Invented")
    return ledger


def figures(ledger, through=LAST):
    """Each year's figures and terms, with no checks run. A year with no credited day has none."""
    found = {year: {"ER": 0} for year in YEARS}
    for result in Calculation(ledger.state(), through, findings={}).years(through.year):
        reduction = result.reduction
        named = {name: getattr(reduction, name) for name in ("BE", "PE", "LE", "withheld", "ER")}
        assert reduction.ER.known, [f.message for _, f in ledger.check(through=through) if f.blocks]
        found[result.year] = {
            name: Fraction(figure.value)
            for name, figure in (reduction.terms | named).items()
            if figure.known
        }
    return found
