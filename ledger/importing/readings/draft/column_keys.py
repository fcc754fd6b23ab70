"""Drafts the [[columns]] entries of a map, and the keys at its top that bear on them."""

import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import pairwise, product
from time import gmtime, strftime

from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.problems import Settings
from ledger.importing.readings.draft.column_guesses import Guesses, is_date
from ledger.importing.readings.draft.keys import Keys
from ledger.importing.readings.shape.metadata_columns import MetadataColumns
from ledger.importing.readings.values import factors, stated_units
from ledger.importing.readings.values.numbers import NO_VALUE, Numbers
from ledger.importing.readings.values.quality import is_code
from ledger.importing.readings.values.stated_units import Measure
from ledger.importing.tables.cells import Row, loose, split_unit
from ledger.importing.tables.table import Options
from ledger.importing.words.vocabulary import (
    Kind,
    answer,
    may_head_counter,
    words_in,
)
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

_YTD = re.compile(r"(?i)(?<![a-z])ytd|year.to.date")
_Rows = list[tuple[Period | None, Row]]
Counts = Sequence[tuple[int, Decimal]]
"""The values of a column that are not 0, each after its time, in order."""


def _subject(title: str, state: State) -> dict[str, str]:
    """Return the keys for what a heading itself names: a declared meter, a parameter, a fuel."""
    name = split_unit(title)[0].strip()
    words = re.findall(r"\w+", name)
    for meter in filter(None, map(state.meter, (name, *words))):
        return {"parameter": meter.parameter, "of": meter.of, "meter": meter.name}
    spaced = f" {' '.join(words_in(title))}"  # so that the fuel gas is not found in "Biogas"
    fuels = event_rules.fuels(state)
    named = (f for f in fuels if " " * f.isascii() + " ".join(words_in(f)) in spaced)
    fuel = max(named, key=len, default="")
    for text in (name, *(word for word in words if len(word) > 1)):
        with suppress(InputError):
            parameter = state.methodology.parameter(text)
            if unit := stated_units.in_heading([title]).unit:
                parameter.conversion(unit, state.settled)  # refuses a unit of another kind
            return {"parameter": parameter.name, "of": fuel if parameter.of == "fuel" else ""}
    return {"of": fuel}


def _falls(counts: Counts, title: str) -> Settings | None:
    """Return the key that explains every fall of a counter, or None if there is no such key."""
    falls = [(a, b) for a, b in pairwise(counts) if b[1] < a[1]]
    if not falls:
        return {}
    (_, before), (_, after) = falls[0]
    turn = 10 ** max(before.adjusted() + 1, 0)
    is_near_turn = turn >= 10_000 and (after + turn - before) * 50 <= turn
    if is_near_turn and len(falls) == 1 < len(counts) - 1:
        return {"rollover": turn}
    step = min(b[0] - a[0] for a, b in pairwise(counts))
    cycles = [("month", "%Y%m", 7 * 86_400), ("day", "%Y%m%d", 6 * 3600)]
    cycles = [("year", "%Y", 31 * 86_400)] if _YTD.search(title) else cycles
    for cycle, form, longest in cycles[::-1] if "today" in title.casefold() else cycles:
        turns = ({strftime(form, gmtime(t)) for t in (a[0] - 1, b[0])} for a, b in falls)
        if 0 < step <= longest and len(falls) * 4 <= len(counts) and all(len(e) > 1 for e in turns):
            return {"resets": cycle}
    return None


def _add_counter(entry: Keys, counts: Counts, title: str) -> None:
    """Take rising values for a counter's, leave that to the user, or only remark on it."""
    distinct, is_named = len({value for _, value in counts}), may_head_counter(title)
    if distinct < 2 or len(dict(counts)) < len(counts) - 4:
        return
    rise = counts[-1][1] - counts[0][1]  # small beside a counter's level, or a rollover
    if (keys := _falls(counts, title)) is None:  # a few falls may be slips or new meters
        if sum(b[1] < a[1] for a, b in pairwise(counts)) * (3 if is_named else 10) < distinct:
            entry.choose({"register": True}, {"register": False})
    elif is_named or (keys.get("resets") == "day" and "today" in title.casefold()):
        entry.put("register", True, "the values only rise, as a counter's do: check this")
        entry.values |= keys or ({"resets": "year"} if _YTD.search(title) else {})
    elif distinct > (7 if "resets" in keys else 3) or rise * 800 < counts[0][1] * distinct**2:
        entry.choose({"register": True} | keys, {"register": False} | dict.fromkeys(keys))
    else:  # so few values rise that chance explains it
        entry.above.append("The values only rise. For a counter, add register = true")


def _add_unit(entry: Keys, guess: Guesses, at: int, tags: list[str], side: MetadataColumns) -> None:
    headed = guess.layout.measure(at)
    titled = next(filter(None, map(stated_units.in_prose, guess.layout.titles)), Measure())
    if unit := headed.unit or next(filter(None, map(stated_units.in_tag, tags)), ""):
        entry.put("unit", unit, f"each value is {headed}" * (headed.scale != 1))
    elif (beside := side.unit(lambda each: bool(each.unit), is_headed=False)) is not None:
        entry.put("unit_column", guess.name(beside))
    elif titled.unit:
        entry.put("unit", titled.unit, "from the title")
    elif not any(map(stated_units.after_number, guess.cells[at][:20])):
        entry.values["unit"] = ""
    if titled.scale != 1 and headed.scale == 1:
        entry.put("scale", int(titled.scale), "from the title")


def _counts(guess: Guesses, at: int, rows: _Rows, options: Options) -> Counts:
    numbers = Numbers(options, guess.layout.table, lambda: guess.cells[at])
    values = ((when.start, numbers.value(row[at])) for when, row in rows if when)
    return sorted((time, value) for time, value in values if value and not is_code(f"{value:f}"))


def _answers(guess: Guesses, state: State) -> Iterator[Keys]:
    """Draft an entry for each column of yes and no."""
    for at in guess.texts:
        if 2 * sum(bool(answer(cell)) for cell in guess.cells[at]) > len(guess.cells[at]):
            entry = Keys({"column": guess.name(at), "parameter": "", "unit": "1"})
            entry.above.append("Answers of yes or no, which a survey reads as 1 or 0")
            entry.put("parameter", _subject(guess.layout.title(at), state).get("parameter"))
            entry.put("ref_column", guess.ticket is not None and guess.name(guess.ticket))
            yield entry


def _is_billed(entry: Keys, rows: _Rows) -> bool:
    """Whether rows give energy for more than a day each. A second bill may replace the first."""
    unit = Measure(str(entry.values.get("unit", "")))
    is_energy = unit.unit and stated_units.ratio(unit, Measure("MWh"), ())
    return bool(is_energy) and any(when and when.end - when.start > 90_000 for when, _ in rows)


def _unname_rivals(found: list[Keys]) -> None:
    """Leave a parameter to the user if the headings of several columns name it alike."""
    keys = ("parameter", "of", "of_column", "meter", "where")
    subjects = [repr([entry.values.get(key) for key in keys]) for entry in found]
    for entry, subject in zip(found, subjects, strict=True):
        if (name := entry.values["parameter"]) and subjects.count(subject) > 1:
            entry.above.append(f"Several headings name {name}: give it to the right one")
            entry.values["parameter"] = ""


def entries(
    guessed: list[Guesses], periods: list[Period | None], options: Options, state: State | None
) -> list[Keys]:
    """Draft an entry for each column of values and each tag, and for a list one that counts."""
    guess, layout, found = guessed[0], guessed[0].layout, []
    ref = guess.ticket is not None and guess.name(guess.ticket)
    fuels = set(map(loose, event_rules.fuels(state))) if state else set()
    of_fuels = [guess.name(at) for at in guess.texts if fuels & set(map(loose, guess.cells[at]))]
    for at, tags in product(guess.values, guess.channels()):
        rows = list(zip(periods, guess.rows, strict=False))
        rows = [each for each in rows if guess.tag is None or each[1][guess.tag].strip() in tags]
        shown = ", ".join([r[at].strip() for _, r in rows if stated_units.is_value(r[at])][:3])
        title = " ".join((*tags, layout.title(at))).replace("_", " ") if tags else layout.title(at)
        entry = Keys({"column": guess.name(at), "parameter": ""})
        entry.above.append(f"Values such as {shown}" if shown else "No values in the first rows")
        for key, value in _subject(title, state).items() if state else ():
            entry.put(key, value)
        if guess.tag is not None:
            entry.put("where", {str(guess.name(guess.tag)): tags if len(tags) > 1 else tags[0]})
        elif "of" not in entry.values:
            entry.put("of_column", of_fuels[:1])
        if guess.day and at == guess.day[0].start:
            entry.put("intervals", period.span_name(f"{guess.day[1] // 60}min"))
        side = MetadataColumns(layout, [row for _, row in rows[:200]], at)
        if any(each.layout.measure(at) != layout.measure(at) for each in guessed[1:]):
            bare = stated_units.without_unit(layout.title(at))
            entry.put("column", bare, "each sheet has its unit")
        else:
            _add_unit(entry, guess, at, tags, side)
        entry.put("minus_column", at in guess.minus and guess.name(guess.minus[at]))
        if not (guess.ticket in guess.headed(Kind.TICKET) and _is_billed(entry, rows)):
            entry.put("ref_column", ref)
        if guess.ticket is not None and guess.ticket in guess.headed(Kind.SAMPLE):
            has_several = len({(when, row[guess.ticket]) for when, row in rows}) < len(rows)
            entry.put("replicates", has_several, "rows of one sample are averaged")
        if entry.values.keys().isdisjoint(("intervals", "minus_column", "ref_column")):
            _add_counter(entry, _counts(guess, at, rows, options), layout.title(at))
        factor, *others = set(factors.of_column(side)) or [Decimal(1)]
        if factor != 1 and not (others or factors.is_applied(factor, side)):
            number = int(factor) if factor == int(factor) else f"{factor:f}"
            entry.choose({"multiplier": number}, {"multiplier": 1})
        found.append(entry)
    if state and any(each.survey for each in state.methodology.parameters):
        found += _answers(guess, state)
    _unname_rivals(found)
    counting = Keys({"count": True, "parameter": ""}, above=["Each row counts 1"])
    counting.put("ref_column", ref)
    counting.above += (
        f"For {stock.name}, add of_column: a list of the columns of its {' and '.join(stock.kinds)}"
        for stock in (state.methodology.stocks if state else ())
        if stock.kinds
    )
    may_be_list = ref and all(each.values.get("unit") == "" for each in found)
    return [*found, counting] if may_be_list or not found else found


def top(guess: Guesses, options: Options) -> Keys:
    keys, known = Keys(), {*NO_VALUE, "=?", *options.zero}
    keys.put("across", guess.across)
    personal = [str(guess.name(at)) for at in guess.personal if at != guess.tag]
    remark = f"personal data in {', '.join(personal)}: keep the file's hash, and not the file"
    keys.put("hash_only", bool(personal), remark)
    keys.values |= {} if guess.layout.headings else {"header": False}
    columns = (*guess.values, *(guess.day[0] if guess.day else ()))
    idle = (row for row in guess.layout.sample if is_date(row[guess.dates[0]]))
    rows = (row for row in (*guess.rows, *idle) if any(guess.when(row)))
    texts = {row[at].strip() for row in rows for at in columns}
    texts -= {part for parts in guess.layout.headings for part in parts}
    words = sorted(t for t in texts if not re.search(r"\d", t) and t.casefold() not in known)
    remark = "these stand where numbers should: move any that means 0 to a list named zero"
    keys.put("missing", sorted({*options.missing, *words[:20]}), remark)
    return keys
