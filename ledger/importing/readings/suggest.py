"""Drafts a map from a file, and tries it. What the file does not show is left for the user."""

import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from datetime import UTC, datetime
from decimal import Decimal
from itertools import pairwise

from ledger.application.commits.draft import FilePath
from ledger.errors import InputError
from ledger.events import period
from ledger.events.period import Period
from ledger.importing.readings import nem12
from ledger.importing.readings.draft.survey import PREFIX, Survey, is_value
from ledger.importing.readings.draft.trial import tried
from ledger.importing.readings.maps import map_of
from ledger.importing.readings.periods import spellings, years
from ledger.importing.readings.periods.date_columns import Stamps
from ledger.importing.readings.periods.months import is_yearless
from ledger.importing.readings.shape.layout import Layout
from ledger.importing.readings.values import stated
from ledger.importing.readings.values.numbers import NO_VALUE, Numbers
from ledger.importing.readings.values.quality import is_code
from ledger.importing.readings.vocabulary import Kind
from ledger.importing.tables.header import loose, split_unit
from ledger.importing.tables.table import Options, Table, open_tables
from ledger.projections.replaying import event_rules
from ledger.projections.state import State

_MOST_TRIED = 12
_Dated = tuple[Period | None, list[str]]


def _toml(value: object) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{_toml(k)} = {_toml(v)}" for k, v in value.items()) + " }"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def _comment(text: str) -> str:
    return "# " + "".join(c if c.isprintable() else " " for c in text)


@dataclass
class _Keys:
    """One table of the draft. A key may have a remark."""

    values: dict[str, object] = field(default_factory=dict)
    remarks: dict[str, str] = field(default_factory=dict)
    above: list[str] = field(default_factory=list)

    def put(self, key: str, value: object, remark: str = "") -> None:
        if value:
            self.values[key] = (
                value[0]
                if isinstance(value, list) and len(value) == 1 and key != "missing"
                else value
            )
            self.remarks[key] = remark

    def lines(self) -> Iterator[str]:
        for key, value in self.values.items():
            remark = self.remarks.get(key)
            yield f"{key} = {_toml(value)}{f'  {_comment(remark)}' if remark else ''}"


def _guess(title: str, state: State | None) -> dict[str, str]:
    """Only what the heading itself names: a declared meter, a parameter, a fuel."""
    if state is None:
        return {}
    words = re.findall(r"\w+", split_unit(title)[0])
    for text in (split_unit(title)[0].strip(), *words):
        if meter := state.meter(text):
            return {"parameter": meter.parameter, "of": meter.of, "meter": meter.name}
    fuel = max(
        (name for name in event_rules.fuels(state) if loose(name) in loose(title)),
        key=len,
        default="",
    )
    for text in (split_unit(title)[0], *(word for word in words if len(word) > 1)):
        with suppress(InputError):
            parameter = state.methodology.parameter(text)
            return {"parameter": parameter.name, "of": fuel if parameter.of == "fuel" else ""}
    return {"of": fuel}


def _resets(counts: Sequence[tuple[int, Decimal]]) -> str | None:
    """Empty if they never fall, the cycle at whose turn alone they fall, or else None."""
    falls = [(a[0] - 1, b[0]) for a, b in pairwise(counts) if b[1] < a[1]]
    if not falls or len(falls) * 4 > len(counts):
        return None if falls else ""
    step = min(b[0] - a[0] for a, b in pairwise(counts))
    for cycle, form, longest in (("month", "%Y%m", 7 * 86_400), ("day", "%Y%m%d", 6 * 3600)):
        turns = ({f"{datetime.fromtimestamp(t, UTC):{form}}" for t in fall} for fall in falls)
        if step <= longest and all(len(each) > 1 for each in turns):
            return cycle
    return None


def _unrolled(counts: list[tuple[int, Decimal]]) -> tuple[list[tuple[int, Decimal]], int]:
    """If they fall once, from just under a power of ten to just over 0: as if they had gone on,
    and that power."""
    falls = [at for at in range(1, len(counts)) if counts[at][1] < counts[at - 1][1]]
    if len(falls) != 1 or len(counts) < 3:
        return counts, 0
    at, turn = falls[0], 10 ** (counts[falls[0] - 1][1].adjusted() + 1)
    if turn < 10_000 or (counts[at][1] + turn - counts[at - 1][1]) * 50 > turn:
        return counts, 0
    return counts[:at] + [(when, value + turn) for when, value in counts[at:]], turn


class _Draft:
    def __init__(self, tables: list[Table], options: Options, state: State | None) -> None:
        self._tables, self._options, self._state = tables, options, state
        self.top, self.when, self.entries = _Keys(), _Keys(), list[_Keys]()
        for key in ("sheet", "encoding", "separator", "decimal"):
            self.top.put(key, getattr(options, key) if key != "sheet" or len(tables) == 1 else "")
        for key in ("zero", "skip", "keep"):
            self.top.put(key, sorted(getattr(options, key)))
        if nem12.is_nem12(tables[0]):
            self._channels()
            return
        survey = Survey(tables[0])
        self._layouts = [layout for _, layout in _layouts(tables[1:])]
        self._top(survey)
        self._period(survey)
        periods = self._periods(survey)
        self._span(survey, [each for each in periods if each])
        for at in survey.values:
            self.entries += (self._entry(survey, at, texts, periods) for texts in survey.channels())

    def _channels(self) -> None:
        blocks = {each.name: each for each in nem12.blocks(self._tables[0]) if each.line}
        several = len({each.site for each in blocks.values()}) > 1
        meanings = {"B": ": energy sent to the grid", "E": ": energy taken from the grid"}
        for name, each in blocks.items():
            said = f"Channel {each.channel} of {each.site}{meanings.get(each.channel[:1], '')}"
            values: dict[str, object] = {
                "channel": name if several else each.channel,
                "parameter": "",
            }
            self.entries.append(_Keys(values, above=[said]))

    def _top(self, survey: Survey) -> None:
        if len(self._tables) > 1:
            names = ", ".join(each.sheet for each in self._tables)
            self.top.put("sheets", list(self._options.sheets) or "all", names)
        self.top.put("across", survey.across)
        if not survey.layout.headings:
            self.top.values["header"] = False
        odd = {
            cell
            for at in (*survey.values, *(survey.day[0] if survey.day else ()))
            for cell in survey.cells[at]
            if not re.search(r"\d", cell)
            and cell.casefold() not in (*NO_VALUE, "=?", *self._options.zero)
            and not any(cell in parts for parts in survey.layout.headings)
        }
        self.top.put(
            "missing",
            sorted({*self._options.missing, *sorted(odd)[:20]}),
            "these stand where numbers should: move any that means 0 to a list named zero",
        )

    def _period(self, survey: Survey) -> None:
        when, cells = self.when, survey.cells[survey.dates[0]] or [""]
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
        for key in ("dates", "timezone", "repeated_hour"):
            when.put(key, getattr(self._options, key))
        filled = [len(survey.cells[at]) for at in survey.dates]
        may_be_a_total = survey.ticket is None and survey.time is None and len(set(filled)) == 1
        when.put("fill_down", min(filled) < len(survey.rows) - may_be_a_total)
        table = self._tables[0]
        said = " ".join((*(" ".join(row) for _, row in table.head(5)), table.sheet, table.name))
        has_year = any(Kind.YEAR.heads(survey.layout.title(at)) for at in survey.dates)
        fiscal = all(map(spellings.fiscal_year, cells)) and (len(set(cells)) > 1 or has_year)
        headed = [years.year_in(survey.layout.title(at)) for at in survey.values]
        headed = list(dict.fromkeys(filter(None, headed)))
        if len(headed) > 1 and is_yearless(cells[0]):
            year = int(headed[0]) if headed[0].isdigit() else headed[0]
            when.put("year", year, "a column headed by another year is read in that year")
            fiscal = not headed[0].isdigit()
        elif not has_year and (is_yearless(cells[0]) or re.fullmatch("[0-9]{1,2}", cells[0])):
            found = re.search(r"(?<![0-9.,])(19|20)[0-9]{2}(?![0-9])", said)
            when.put("year", found and int(found[0]), "from the title: check this")
            if not found:
                when.values["year"], when.remarks["year"] = "", "the file does not say: fill it in"
        if any(map(spellings.NAMED_YEAR.fullmatch, (cells[0], str(when.values.get("year"))))):
            fiscal = True
            when.put("fiscal_named", "end", 'or "start", if FY2021 starts in 2021: check this')
        if fiscal:
            when.put("fiscal_start", 4, "the month that each year starts in: check this")
        if any(re.search(r"\b25[0-9]{2}\b", cell) for cell in cells[:3]):
            when.put("calendar", "buddhist")
        elif all(re.match(r"[0-9]{1,2}/[0-9]{1,2}/(5[5-9]|6[0-9])\b", cell) for cell in cells[:3]):
            when.put("calendar", "buddhist", "or else these years are far ahead: check this")

    def _map(self, entry: _Keys) -> str:
        values = entry.values | {"parameter": "drafted"}
        if values.get("unit") == "":
            values["unit"] = "1"
        period_lines = ["[period]", *self.when.lines()]
        return "\n".join([*self.top.lines(), *period_lines, "[[columns]]", *_Keys(values).lines()])

    def _periods(self, survey: Survey) -> list[Period | None]:
        """Of each row, read with no span. What is in doubt is guessed, to find the step alone."""
        found = map_of(tomllib.loads(self._map(_Keys({"column": 1}))), "The draft")
        found = replace(found, year=found.year or ("2020" if "year" in self.when.values else ""))
        best: list[Period | None] = []
        for order in (found.options.dates, "dmy"):
            options = replace(found.options, dates=order, repeated_hour="first", timezone="")
            stamps, best, in_doubt = Stamps(survey.layout, found, options, UTC), [], False
            for row in map(list, survey.rows):
                if found.fill_down:
                    stamps.fill(row)
                try:
                    best.append(stamps.periods.read(stamps.of(row)))
                    stamps.remember(row)
                except InputError as error:
                    best.append(None)
                    in_doubt = in_doubt or "--dates" in str(error)
            if not in_doubt:
                break
            self.when.values["dates"], self.when.remarks["dates"] = (
                "",
                'the file does not show it: give "dmy" or "mdy"',
            )
        if stamps.zone and "timezone" not in self.when.values:
            self.when.put("timezone", stamps.zone, "as the file says")
        if stamps.first_month > 1:
            self.when.put(
                "fiscal_start", stamps.first_month, self.when.remarks.get("fiscal_start", "")
            )
        return best

    def _span(self, survey: Survey, periods: list[Period]) -> None:
        span, marks = self._options.span, self._options.marks
        starts = sorted({each.start for each in periods})
        steps = Counter((b - a + 30) // 60 * 60 for a, b in pairwise(starts))
        step, count = min(steps.most_common(), key=lambda s: (-s[1], s[0]), default=(0, 0))
        timed = any(each.end - each.start == 1 for each in periods)
        is_whole = survey.ends or any(each.end - each.start > 86_400 for each in periods)
        is_range = not timed and any(each.end - each.start < 86_400 for each in periods)
        if (
            span
            or is_whole
            or is_range
            or survey.day
            or (survey.ticket in survey.headed(Kind.TICKET))
        ):
            pass
        elif steps and min(steps) >= 28 * 86_400 and step <= 31 * 86_400:
            span = "month"
        elif count * 2 >= len(starts) - 1 and 60 <= step <= 86_400:
            span = "day" if step == 86_400 else period.span_name(f"{step // 60}min")
        self.when.put("span", span)
        if not (span and timed) or marks:
            self.when.put("marks", marks)
            return
        written = " ".join(" ".join(survey.stamp(row)) for row in survey.rows)
        titles = [survey.layout.title(at) for at in (*survey.dates, survey.time) if at is not None]
        hours = survey.cells[survey.time] if survey.time is not None else []
        if (
            re.search("(?<![0-9:])24:00", written)
            or "24" in hours
            or survey.is_toa5
            or any(map(Kind.END.heads, titles))
        ):
            self.when.put("marks", "end", "each time closes its interval")
        else:
            self.when.put(
                "marks", "start", 'or "end", if each time closes its interval: check this'
            )

    def _counter(self, survey: Survey, at: int, entry: _Keys, rows: Sequence[_Dated]) -> None:
        numbers = Numbers(self._options, survey.layout.table.separator, lambda: survey.cells[at])
        counts = []
        for when, row in rows:
            with suppress(InputError):
                if when and (value := numbers.read(row[at])) and not is_code(value[0]):
                    counts.append((when.start, Decimal(value[0])))
        counts = sorted(each for each in counts if each[1])
        counts, rollover = _unrolled(counts)
        distinct, resets = len({value for _, value in counts}), _resets(counts)
        if distinct < 2 or resets is None or len(dict(counts)) < len(counts) - 4:
            return
        if survey.is_summed(at):
            return
        rise, level = counts[-1][1] - counts[0][1], counts[0][1]
        is_slow = not resets and rise * (20 if distinct > 7 else 200) < level and distinct > 3
        title = survey.layout.title(at)
        is_daily = resets == "day" and "today" in title.casefold()
        if Kind.COUNTER.heads(title) or is_slow or is_daily or rollover or distinct > 24:
            entry.put("register", True, "the values only rise, as a counter's do: check this")
            entry.put("resets", resets)
            entry.put("rollover", rollover)
            if len(said := set(survey.layout.factors(at))) == 1 and (factor := said.pop()):
                entry.put(
                    "multiplier",
                    int(factor) if factor == int(factor) else f"{factor:f}",
                    "the file's meter factor: give 1 if the counts already include it",
                )
        else:
            more = f' and resets = "{resets}"' * bool(resets)
            entry.above.append(f"The values only rise. For a counter, add register = true{more}")

    def _entry(
        self, survey: Survey, at: int, texts: list[str], periods: list[Period | None]
    ) -> _Keys:
        rows = [
            (when, row)
            for when, row in zip(periods, survey.rows, strict=True)
            if survey.tag is None or row[survey.tag].strip() in texts
        ]
        shown = [row[at].strip() for _, row in rows if is_value(row[at])][:3]
        guess = _guess(
            " ".join((*texts, survey.layout.title(at))).replace("_", " ")
            if texts
            else survey.layout.title(at),
            self._state,
        )
        entry = _Keys({"column": survey.name(at), "parameter": guess.pop("parameter", "")})
        entry.above.append(
            f"Values such as {', '.join(shown)}" if shown else "No values in the first rows"
        )
        for key, value in guess.items():
            entry.put(key, value)
        if survey.tag is not None:
            entry.put(
                "where", {str(survey.name(survey.tag)): texts if len(texts) > 1 else texts[0]}
            )
        if survey.day and at == survey.day[0].start:
            entry.put("intervals", period.span_name(f"{survey.day[1] // 60}min"))
        if any(each.measure(at) != survey.layout.measure(at) for each in self._layouts):
            entry.put(
                "column",
                stated.without_unit(survey.layout.title(at)),
                "each sheet has its own unit",
            )
        else:
            self._unit(survey, at, entry, texts)
        if survey.tare and at == survey.tare[0]:
            entry.put("minus_column", survey.name(survey.tare[1]))
        if self._state and survey.tag is None and "of" not in entry.values:
            fuels = set(map(loose, event_rules.fuels(self._state)))
            named = [t for t in survey.texts if fuels & set(map(loose, survey.cells[t]))]
            entry.put("of_column", [survey.name(each) for each in named[:1]])
        if survey.ticket is not None:
            entry.put("ref_column", survey.name(survey.ticket))
        elif not entry.values.keys() & {"intervals", "minus_column"}:
            self._counter(survey, at, entry, rows)
        return entry

    def _unit(self, survey: Survey, at: int, entry: _Keys, texts: list[str]) -> None:
        said = survey.layout.measure(at)
        beside = [
            t
            for t in survey.texts
            if stated.in_cell(survey.commonest(t)).unit
            and (len(survey.commonest(t)) > 1 or t in survey.headed(Kind.UNIT))
        ]
        titled = next(filter(None, map(stated.in_prose, survey.layout.titles)), stated.Measure())
        if unit := said.unit or next(filter(None, map(stated.in_tag, texts)), ""):
            entry.put("unit", unit, f"each value is {said}" * (said.scale != 1))
        elif beside:
            entry.put("unit_column", survey.name(next((t for t in beside if t > at), beside[-1])))
        elif titled.unit:
            entry.put("unit", titled.unit, "from the title")
        elif "intervals" in entry.values:
            entry.put("unit", "kWh", "the file names no unit, and this is the usual one: check it")
        elif not re.search(
            r"[^\W\d]", next(filter(is_value, survey.cells[at]), "").lower().replace("e", "")
        ):
            entry.values["unit"] = ""
        if titled.scale != 1 and said.scale == 1:
            entry.put("scale", int(titled.scale), "from the title")

    def text(self) -> str:
        lines = [
            _comment(f"A draft map for {self._tables[0].name}. Check every line."),
            "# To use a column, remove its # signs and give its parameter; `tonnebook methodology` "
            "lists them.",
            *self.top.lines(),
            *(["", "[period]", *self.when.lines()] if self.when.values else []),
        ]
        for count, entry in enumerate(self.entries):
            if count < _MOST_TRIED:
                found = map_of(tomllib.loads(self._map(entry)), "The draft")
                entry.above += tried(self._tables, found, Options(), self._state)
            off = "" if entry.values["parameter"] else "# "
            lines += ["", *map(_comment, entry.above)]
            lines += (off + line for line in ("[[columns]]", *entry.lines()))
        return "\n".join(lines) + "\n"


def _layouts(tables: list[Table]) -> Iterator[tuple[str, Layout]]:
    for table in tables:
        with suppress(InputError):
            yield table.name, Survey(table).layout


def _names(layout: Layout) -> list[str]:
    return [loose(stated.without_unit(layout.title(at))) for at in range(len(layout.headings))]


def _alike(tables: list[Table]) -> list[Table]:
    """The sheets that have the commonest header, in whatever units."""
    headers = {name: str(_names(layout)) for name, layout in _layouts(tables)}
    usual = max(headers.values(), key=list(headers.values()).count, default="")
    return [each for each in tables if headers.get(each.name) == usual] or tables[:1]


def suggest_map(path: FilePath, options: Options | None = None, state: State | None = None) -> str:
    options = options or Options()
    if options.sheet or options.sheets:
        return _Draft(open_tables(path, options), options, state).text()
    every = open_tables(path, replace(options, sheets=("all",)))
    tables = _alike(every) if len(every) > 1 else every
    if len(tables) < len(every):
        names = tuple(each.sheet for each in tables)
        options = replace(options, sheet=names[0] * (len(names) == 1), sheets=names)
    left = ", ".join(each.sheet for each in every if each.sheet not in {t.sheet for t in tables})
    note = f"\n{_comment(f'Sheets of another layout, which this map does not read: {left}')}\n"
    return _Draft(tables, options, state).text() + note * bool(left)
