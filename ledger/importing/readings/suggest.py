"""Drafts a map for a file.

Each guess is a line that the user can see. Where the file can be read in two ways that give
different readings, the draft shows what each gives, and leaves the key for the user to choose.
"""

import json
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC
from decimal import Decimal
from itertools import pairwise

from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings import nem12
from ledger.importing.readings.draft import guesses
from ledger.importing.readings.draft.survey import PREFIX, Survey
from ledger.importing.readings.draft.trial import Outcome, Trial
from ledger.importing.readings.maps import UNDECIDED, map_of
from ledger.importing.readings.periods import spellings, years
from ledger.importing.readings.periods.date_columns import DateColumns
from ledger.importing.readings.periods.day_edges import PastMidnight
from ledger.importing.readings.periods.months import is_yearless
from ledger.importing.readings.shape.side_columns import SideColumns
from ledger.importing.readings.values import factors, stated
from ledger.importing.readings.values.numbers import NO_VALUE, Numbers
from ledger.importing.readings.values.quality import is_code
from ledger.importing.readings.vocabulary import Kind
from ledger.importing.tables.cells import DateCell, Row
from ledger.importing.tables.header import loose
from ledger.importing.tables.table import Options, Table, open_tables
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

_MOST_TRIED = 12
Values = dict[str, object]
_Dated = tuple[Period | None, Row]


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


@dataclass
class _Keys:
    """One table of the draft."""

    values: Values = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    above: list[str] = field(default_factory=list)
    """Comments that stand above the table."""
    choices: list[list[Values]] = field(default_factory=list)
    """Ways to read the file that it does not settle. Until then, `values` has the first."""
    undecided: set[str] = field(default_factory=set)

    def put(self, key: str, value: object, remark: str = "") -> None:
        if value:
            is_single = isinstance(value, list) and len(value) == 1 and key != "missing"
            self.values[key] = value[0] if isinstance(value, list) and is_single else value
            self.remarks[key] = remark

    def choose(self, *ways: Values) -> None:
        self.values |= ways[0]
        self.choices.append(list(ways))

    def lines(self) -> Iterator[str]:
        for key, value in self.values.items():
            remark = (
                "choose one of the lines above" if key in self.undecided else self.remarks.get(key)
            )
            shown = UNDECIDED if key in self.undecided else value
            yield f"{key} = {_toml(shown)}{f'  {_comment(remark)}' if remark else ''}"


class _Draft:
    def __init__(self, surveys: list[Survey], options: Options, state: State | None) -> None:
        self._surveys, self._survey, self._options, self._state = (
            surveys,
            surveys[0],
            options,
            state,
        )
        self.top, self.when = _Keys(), _Keys()
        self._last_time = ""
        """The last time of each date, if its rows run on past midnight."""
        self._top()
        self._date_columns()
        periods = self._periods()
        cells = (row[self._survey.dates[0]] for row in self._survey.rows)
        are_days = all(isinstance(c, DateCell) and c.endswith("T00:00:00") for c in cells if c)
        self._is_timed = any(each and each.end - each.start == 1 for each in periods) and (
            self._survey.time is not None or not are_days  # a date cell may show its midnight
        )
        self._span([each for each in periods if each])
        rows, survey = list(zip(periods, self._survey.rows, strict=True)), self._survey
        channels = survey.channels()
        self.entries = [self._entry(at, tags, rows) for at in survey.values for tags in channels]
        if not self.entries:
            self.entries = [_Keys({"count": True, "parameter": ""}, above=["Each row counts 1"])]
            self.entries[0].put(
                "ref_column", survey.ticket is not None and survey.name(survey.ticket)
            )
        self._marks()

    def _top(self) -> None:
        survey = self._survey
        self.top.put("across", survey.across)
        if not survey.layout.headings:
            self.top.values["header"] = False
        known = {*NO_VALUE, "=?", *self._options.zero}
        words = {
            cell
            for at in (*survey.values, *(survey.day[0] if survey.day else ()))
            for cell, row in ((row[at].strip(), row) for row in survey.rows)
            if not re.search(r"\d", cell)
            and cell.casefold() not in known
            and not any(cell in parts for parts in survey.layout.headings)
            and any(survey.when(row))
        }
        remark = "these stand where numbers should: move any that means 0 to a list named zero"
        self.top.put("missing", sorted({*self._options.missing, *sorted(words)[:20]}), remark)

    def _date_columns(self) -> None:
        survey, when = self._survey, self.when
        cells, layout = survey.cells[survey.dates[0]] or [""], survey.layout
        when.put("column", [] if survey.across else list(map(survey.name, survey.dates)))
        when.put("time_column", survey.time is not None and survey.name(survey.time))
        if survey.numbered:
            span = self._options.span or f"{survey.numbered[1]}min"
            when.put("span", span, "each day's intervals are numbered from 1")
        when.put("end_column", list(map(survey.name, survey.ends)))
        if prefix := PREFIX.match(cells[0]):
            day_first = any(re.match(r"\D*(1[3-9]|[23][0-9])/", cell) for cell in cells)
            digits = "%Y" if len(cells[0].rpartition("/")[2]) == 4 else "%y"
            when.put("format", prefix[0] + ("%d/%m/" if day_first else "%m/%d/") + digits)
        for key in ("dates", "timezone", "repeated_hour", "marks"):
            when.put(key, getattr(self._options, key))
        # A row with no date shares the one above only if something else tells the two apart.
        is_told = len(survey.dates) > 1 or (survey.ticket, survey.time, survey.tag) != (None,) * 3
        is_short = any(len(survey.cells[at]) < len(survey.rows) for at in survey.dates)
        when.put("fill_down", is_told and is_short)
        has_year = not set(layout.headed(Kind.YEAR)).isdisjoint(survey.dates)
        is_fiscal = all(map(spellings.fiscal_year, cells)) and (len(set(cells)) > 1 or has_year)
        headed = [
            *dict.fromkeys(filter(None, (years.year_in(layout.title(n)) for n in survey.values)))
        ]
        if len(headed) > 1 and is_yearless(cells[0]):
            year = headed[0] if (is_fiscal := not headed[0].isdigit()) else int(headed[0])
            when.put("year", year, "a column headed by another year is read in that year")
        elif not has_year and (is_yearless(cells[0]) or re.fullmatch("[0-9]{1,2}", cells[0])):
            names = (layout.table.sheet, layout.table.name)
            self._year([*layout.titles, *map(layout.title, range(layout.width))], names)
        if any(map(spellings.NAMED_YEAR.fullmatch, (cells[0], str(when.values.get("year"))))):
            is_fiscal = True
            when.choose({"fiscal_named": "end"}, {"fiscal_named": "start"})
        if is_fiscal:
            when.choose({"fiscal_start": 4}, {"fiscal_start": 7})
        if any(re.search(r"\b25[0-9]{2}\b", cell) for cell in cells[:3]):
            when.put("calendar", "buddhist")
        elif all(re.match(r"[0-9]{1,2}/[0-9]{1,2}/(5[5-9]|6[0-8])\b", cell) for cell in cells[:3]):
            when.put("calendar", "buddhist", "or else these years are far ahead: check this")

    def _year(self, *sources: Sequence[str]) -> None:
        """Take the year from the titles, or else from the name of the sheet or the file."""
        for texts in sources:
            found = re.findall(r"(?<![0-9.,])(?:19|20)[0-9]{2}(?![0-9])", " ".join(texts))
            if len(found := list(dict.fromkeys(found))) > 1:
                return self.when.choose(*(Values(year=int(year)) for year in found[:3]))
            if found:
                return self.when.put("year", int(found[0]), "from the title: check this")
        self.when.values["year"], self.when.remarks["year"] = (
            "",
            "the file does not say: fill it in",
        )
        return None

    def _periods(self) -> list[Period | None]:
        """Date each row with no span, and add the keys that this shows to be needed."""
        when, given = self.when, self.when.values | {"repeated_hour": "first", "timezone": ""}
        given |= {"year": given["year"] or 2020} if "year" in given else {}
        keys = {
            **self.top.values,
            "period": given,
            "columns": [{"column": 1, "parameter": "total"}],
        }
        found = map_of(keys, "The draft")
        try:
            dates = DateColumns(self._survey.layout, found, found.options, UTC)
        except PastMidnight as error:
            if "day_starts" in when.values:
                return [None] * len(self._survey.rows)
            when.put("day_starts", error.day_starts, "each date's rows run on past midnight")
            self._last_time = error.last
            return self._periods()
        periods: list[Period | None] = []
        for row in dates.filled(self._survey.rows):
            try:
                periods.append(dates.periods.read(dates.text(row)))
            except InputError as error:
                periods.append(None)
                if "--dates" in str(error) and "dates" not in when.values:
                    when.choose({"dates": "dmy"}, {"dates": "mdy"})
                    return self._periods()
        when.put("timezone", "timezone" not in when.values and dates.zone, "as the file says")
        if dates.first_month > 1 and "fiscal_start" not in when.values:
            when.put("fiscal_start", dates.first_month, "the months run on past December")
        return periods + [None] * (len(self._survey.rows) - len(periods))

    def _span(self, periods: list[Period]) -> None:
        survey, span = self._survey, self._options.span
        starts = sorted({each.start for each in periods})
        steps = Counter(
            (b - a + 150) // 300 * 300 if b - a > 450 else (b - a + 30) // 60 * 60
            for a, b in pairwise(starts)
        )
        step, count = min(steps.most_common(), key=lambda s: (-s[1], s[0]), default=(0, 0))
        lengths = {each.end - each.start for each in periods}
        has_own = max(lengths, default=0) > 90_000 or any(1 < each < 82_800 for each in lengths)
        if (
            span
            or has_own
            or survey.ends
            or survey.day
            or survey.ticket in survey.headed(Kind.TICKET)
        ):
            pass
        elif steps and min(steps) >= 28 * 86_400 - 3600 and step <= 31 * 86_400:
            span = "month"
        elif count * 2 >= len(starts) - 1 and 60 <= step <= 86_400:
            span = "day" if step == 86_400 else period.span_name(f"{step // 60}min")
        self.when.put("span", span)

    def _marks(self) -> None:
        """Settle whether times, or a counter's dates, start or end their intervals."""
        survey, when = self._survey, self.when
        has_counter = any("register" in e.values and "resets" not in e.values for e in self.entries)
        is_open = "span" in when.values if self._is_timed else has_counter
        if "marks" in when.values or not is_open:
            return
        written = " ".join(" ".join(survey.when(row)) for row in survey.rows)
        columns = {*survey.dates, survey.time}
        hours = survey.cells[survey.time] if survey.time is not None else []
        closes = re.search("(?<![0-9:])24:00", written) or "24" in hours
        closes = closes and not re.search("(?<![0-9:])2[5-9]:", written)
        last = self._last_time
        ending: Values = {"marks": "end"} | ({"day_starts": last} if last else {})
        if closes or last == "00:00" or survey.is_toa5 or columns & {*survey.headed(Kind.END)}:
            when.values |= ending
            when.remarks["marks"] = "each time closes its interval"
        elif self._is_timed and columns & {*survey.headed(Kind.START)}:
            when.put("marks", "start", "as the heading says")
        else:
            when.choose({key: when.values.get(key, "start") for key in ending}, ending)

    def _counter(self, at: int, entry: _Keys, rows: Sequence[_Dated]) -> None:
        survey, counts = self._survey, []
        numbers = Numbers(self._options, survey.layout.table.separator, lambda: survey.cells[at])
        for when, row in rows:
            with suppress(InputError):
                if when and (value := numbers.read(row[at])) and not is_code(value[0]):
                    counts.append((when.start, Decimal(value[0])))
        if (found := guesses.counter(counts, survey.layout.title(at))) is None:
            return
        keys, is_certain = found
        if is_certain is None:
            more = "".join(f" and {key} = {_toml(value)}" for key, value in keys.items())
            entry.above.append(f"The values only rise. For a counter, add register = true{more}")
        elif is_certain:
            entry.put("register", True, "the values only rise, as a counter's do: check this")
            entry.values |= keys
        else:
            entry.choose({"register": True} | keys, {"register": False} | dict.fromkeys(keys))

    def _entry(self, at: int, tags: list[str], rows: list[_Dated]) -> _Keys:
        survey, layout, state = self._survey, self._survey.layout, self._state
        rows = [each for each in rows if survey.tag is None or each[1][survey.tag].strip() in tags]
        shown = [row[at].strip() for _, row in rows if stated.is_value(row[at])][:3]
        title = " ".join((*tags, layout.title(at))).replace("_", " ") if tags else layout.title(at)
        named = guesses.subject(title, state) if state else {}
        entry = _Keys({"column": survey.name(at), "parameter": named.pop("parameter", "")})
        entry.above.append(
            f"Values such as {', '.join(shown)}" if shown else "No values in the first rows"
        )
        for key, value in named.items():
            entry.put(key, value)
        if survey.tag is not None:
            entry.put("where", {str(survey.name(survey.tag)): tags if len(tags) > 1 else tags[0]})
        if survey.day and at == survey.day[0].start:
            entry.put("intervals", period.span_name(f"{survey.day[1] // 60}min"))
        side = SideColumns(layout, [row for _, row in rows[:200]], at)
        if any(each.layout.measure(at) != layout.measure(at) for each in self._surveys[1:]):
            entry.put(
                "column", stated.without_unit(layout.title(at)), "each sheet has its own unit"
            )
        else:
            self._unit(at, entry, tags, side, shown)
        if survey.tare and at == survey.tare[0]:
            entry.put("minus_column", survey.name(survey.tare[1]))
        if state and survey.tag is None and "of" not in entry.values:
            fuels = set(map(loose, event_rules.fuels(state)))
            columns = [n for n in survey.texts if fuels & set(map(loose, survey.cells[n]))]
            entry.put("of_column", [survey.name(each) for each in columns[:1]])
        if survey.ticket is not None:
            entry.put("ref_column", survey.name(survey.ticket))
            samples = {(when, row[survey.ticket]) for when, row in rows}
            if survey.ticket in survey.headed(Kind.SAMPLE) and len(samples) < len(rows):
                entry.put("replicates", True, "rows of one sample are averaged")
        elif not entry.values.keys() & {"intervals", "minus_column"}:
            self._counter(at, entry, rows)
        found = set(factors.of_column(layout, at, side.factors()))
        if len(found) == 1 and not factors.are_applied(factor := found.pop(), survey.rows, at):
            number = int(factor) if factor == int(factor) else f"{factor:f}"
            entry.choose({"multiplier": number}, {"multiplier": 1})
        return entry

    def _unit(
        self, at: int, entry: _Keys, tags: list[str], side: SideColumns, shown: list[str]
    ) -> None:
        layout = self._survey.layout
        headed = layout.measure(at)
        titled = next(filter(None, map(stated.in_prose, layout.titles)), stated.Measure())
        if unit := headed.unit or next(filter(None, map(stated.in_tag, tags)), ""):
            entry.put("unit", unit, f"each value is {headed}" * (headed.scale != 1))
        elif (beside := side.unit(lambda each: bool(each.unit), is_headed=False)) is not None:
            entry.put("unit_column", self._survey.name(beside))
        elif titled.unit:
            entry.put("unit", titled.unit, "from the title")
        elif "intervals" in entry.values:
            entry.put("unit", "kWh", "the file names no unit, and this is the usual one: check it")
        elif not any(map(stated.after_number, shown)):
            entry.values["unit"] = ""
        if titled.scale != 1 and headed.scale == 1:
            entry.put("scale", int(titled.scale), "from the title")


def _run(
    trial: Trial, top: _Keys, when: _Keys, entry: _Keys, way: tuple[_Keys, Values] | None = None
) -> Outcome:
    """Try one entry, with one table's keys changed by `way`."""

    def keys(table: _Keys) -> Values:
        changed = table.values | (way[1] if way and way[0] is table else {})
        return {key: value for key, value in changed.items() if value is not None}

    column = keys(entry) | {"parameter": "level" if "replicates" in entry.values else "total"}
    column |= {"unit": "1"} if column.get("unit") == "" else {}
    return trial.run(keys(top) | {"period": keys(when), "columns": [column]})


def _try(trial: Trial, top: _Keys, when: _Keys, entries: list[_Keys]) -> None:
    """Try each way of each choice. Leave it to the user, unless only one result is possible."""
    tried = entries[:_MOST_TRIED]
    outcomes = [_run(trial, top, when, entry) for entry in tried]
    if any("Give --decimal" in problem for each in outcomes for problem in each.problems):
        top.choose({"decimal": "."}, {"decimal": ","})
    for table in (*entries, when, top):
        for ways in table.choices:
            results: list[Outcome] = []
            for entry in [table] if any(table is each for each in entries) else tried:
                results = [_run(trial, top, when, entry, (table, way)) for way in ways]
                if any(each[:2] != results[0][:2] for each in results):
                    break
            if "register" in ways[0] and results[1].has_agreeing_total:  # no one sums a counter
                table.values = {k: v for k, v in table.values.items() if k not in ways[0]}
            elif not results[0].readings or any(each[:2] != results[0][:2] for each in results):
                table.undecided.add(next(iter(ways[0])))
                for way, result in zip(ways, results, strict=True):
                    said = (
                        f"{k} = {_toml(v)}" if v is not None else f"no {k}" for k, v in way.items()
                    )
                    table.above.append(f"Choose: {' with '.join(said)} {trial.detail(result)}")
    for entry, outcome in zip(tried, outcomes, strict=True):
        tables = (top, when, entry)
        outcome = _run(trial, *tables) if any(each.choices for each in tables) else outcome
        note = ", with the first of each choice" * any(each.undecided for each in tables)
        entry.above += trial.summary(outcome, note)


def _channels(table: Table) -> list[_Keys]:
    blocks = {each.name: each for each in nem12.blocks(table) if each.line}
    several = len({each.site for each in blocks.values()}) > 1
    return [
        _Keys(
            {"channel": name if several else each.channel, "parameter": ""},
            above=[
                f"Channel {each.channel} of {each.site}: "
                + nem12.DIRECTIONS.get(each.channel[:1], each.unit)
            ],
        )
        for name, each in blocks.items()
    ]


def _surveys(tables: list[Table], *, alike: bool) -> list[Survey]:
    """Survey each sheet. With `alike`, keep those that have the commonest header, in any units."""
    groups: dict[object, list[Survey]] = {}
    for table in tables:
        with suppress(InputError):
            layout = (survey := Survey(table)).layout
            names = (loose(stated.without_unit(" ".join(parts))) for parts in layout.headings)
            groups.setdefault(alike and tuple(names), []).append(survey)
    return max(groups.values(), key=len) if groups else [Survey(tables[0])]


def suggest_map(path: FilePath, options: Options | None = None, state: State | None = None) -> str:
    """Return the text of a draft map, with what each entry gave when it was tried."""
    options = options or Options()
    is_named = bool(options.sheet or options.sheets)
    every = tables = open_tables(path, options if is_named else replace(options, sheets=("all",)))
    if nem12.is_nem12(every[0]):
        top, when, entries = _Keys(), _Keys(), _channels(every[0])
    else:
        draft = _Draft(surveys := _surveys(every, alike=not is_named), options, state)
        top, when, entries = draft.top, draft.when, draft.entries
        names = {each.layout.table.name for each in surveys}
        tables = [each for each in every if is_named or each.name in names]
    sheets = [each.sheet for each in tables]
    if len(tables) > 1:
        is_all = len(tables) == len(every) and not options.sheets
        top.put(
            "sheets",
            "all" if is_all else list(options.sheets) or sheets,
            ", ".join(sheets) * is_all,
        )
    else:
        top.put("sheet", (options.sheet or len(every) > 1) and sheets[0])
    for key in ("encoding", "separator", "decimal", "zero", "skip", "keep"):
        value = getattr(options, key)
        top.put(key, value if isinstance(value, str) else sorted(value))
    _try(Trial(tables, state), top, when, entries)
    lines = [
        _comment(f"A draft map for {tables[0].name}. Check every line."),
        "# To use a column, remove its # signs and give its parameter; `tonnebook methodology` "
        "lists them.",
        *map(_comment, top.above),
        *top.lines(),
        *(["", *map(_comment, when.above), "[period]", *when.lines()] if when.values else []),
    ]
    for entry in entries:
        off = "" if entry.values["parameter"] else "# "
        lines += [
            "",
            *map(_comment, entry.above),
            *(off + e for e in ("[[columns]]", *entry.lines())),
        ]
    if left := ", ".join(each.sheet for each in every if each.sheet not in sheets):
        lines += ["", _comment(f"Sheets of another layout, which this map does not read: {left}")]
    return "\n".join(lines) + "\n"
