"""Drafts a map for a file.

Each guess is a line that the user can see. Where the file can be read in two ways that give
different readings, the draft shows what each gives, and leaves the key for the user to choose.
"""

from collections.abc import Iterator
from dataclasses import replace

from ledger.application.commits.draft import FilePath
from ledger.importing.problems import Settings, attempt
from ledger.importing.readings import nem12
from ledger.importing.readings.draft import column_keys, period_keys
from ledger.importing.readings.draft.column_guesses import Guesses
from ledger.importing.readings.draft.keys import Keys, comment, toml
from ledger.importing.readings.draft.trial import Outcome, Trial
from ledger.importing.readings.values import stated_units
from ledger.importing.tables.cells import loose
from ledger.importing.tables.opening import open_tables
from ledger.importing.tables.table import Options, Table
from ledger.importing.words.months import month_numbers
from ledger.importing.words.vocabulary import words_in
from ledger.projections.state import State

_MOST_TRIED = 12


def _try(trial: Trial, top: Keys, when: Keys, entries: list[Keys]) -> None:
    """Try each entry, and each way of each choice. A choice that matters is left to the user."""

    def run(entry: Keys, changed: Keys | None = None, way: Settings | None = None) -> Outcome:
        given = (t.values | way if way and t is changed else t.values for t in (top, when, entry))
        keys, period, column = ({k: v for k, v in each.items() if v is not None} for each in given)
        is_level = "replicates" in column or column.get("unit") == "1"  # samples, or answers
        column["parameter"] = "level" if is_level else "total"
        column |= {"unit": "1"} if column.get("unit") == "" else {}
        return trial.run(keys | {"period": period, "columns": [column]})

    tried = entries[:_MOST_TRIED]
    doubts = (each.ways for entry in tried for each in run(entry).doubts)
    if ways_of_numbers := next((ways for ways in doubts if ways and "decimal" in ways[0]), ()):
        top.choose(*ways_of_numbers)
    for table, ways in ((each, ways) for each in (*entries, when, top) for ways in each.choices):
        for entry in tried if table is when or table is top else [table]:
            results = [run(entry, table, way) for way in ways]
            if differ := any(each[:2] != results[0][:2] for each in results):
                break
        if "register" in ways[0] and results[1].has_agreeing_total:  # no one sums a counter
            table.values = {key: v for key, v in table.values.items() if key not in ways[0]}
        elif differ or not results[0].readings:
            table.undecided.add(next(iter(ways[0])))
            for way, result in zip(ways, results, strict=True):
                keys = (f"no {k}" if v is None else f"{k} = {toml(v)}" for k, v in way.items())
                table.above.append(f"Choose: {' with '.join(keys)} {trial.detail(result)}")
    for entry in tried:
        is_open = top.undecided or when.undecided or entry.undecided
        entry.above += trial.summary(run(entry), ", with the first of each choice" * bool(is_open))


def _channels(table: Table) -> Iterator[Keys]:
    blocks = {each.name: each for each in nem12.blocks(table) if each.line}
    several = len({each.site for each in blocks.values()}) > 1
    for name, each in blocks.items():
        meaning = nem12.DIRECTIONS.get(each.channel[:1], each.unit)
        keys = Settings(channel=name if several else each.channel, parameter="")
        yield Keys(keys, above=[f"Channel {each.channel} of {each.site}: {meaning}"])


def _guess_sheets(tables: list[Table], *, alike: bool) -> list[Guesses]:
    """Guess each sheet's columns. With `alike`, keep the sheets with the commonest header."""
    groups: dict[object, list[Guesses]] = {}
    for table in tables:
        if guess := attempt(Guesses, table):
            titles = map(guess.layout.title, range(len(guess.layout.headings)))
            names = tuple(loose(stated_units.without_unit(title)) for title in titles)
            groups.setdefault(alike and names, []).append(guess)
    return max(groups.values(), key=len) if groups else [Guesses(tables[0])]


def _without_period(name: str) -> tuple[str, ...]:
    """The words of a sheet's name that are no number or month."""
    return tuple(word for word in words_in(name) if not (word.isdigit() or month_numbers(word)))


def suggest_map(path: FilePath, options: Options | None = None, state: State | None = None) -> str:
    """Return the text of a draft map, with what each entry gave when it was tried."""
    options = options or Options()
    is_named = bool(options.sheet or options.sheets)
    every = tables = open_tables(path, options if is_named else replace(options, sheets=("all",)))
    top, when = Keys(), Keys()
    if nem12.is_nem12(every[0]):
        entries = list(_channels(every[0]))
    else:
        guessed = _guess_sheets(every, alike=not is_named)
        names = {each.layout.table.name for each in guessed}
        tables = [each for each in every if is_named or each.name in names]
        top, dates = column_keys.top(guessed[0], options), period_keys.Dates(guessed[0], options)
        when, entries = dates.keys, column_keys.entries(guessed, dates.periods, options, state)
        dates.add_marks(any("register" in e.values and "resets" not in e.values for e in entries))
    sheets = [each.sheet for each in tables]
    if len(tables) == len(every) > 1 and not options.sheets:
        top.put("sheets", "all", ", ".join(sheets))
    elif len(tables) > 1:
        top.put("sheets", list(options.sheets) or sheets)
    elif options.sheet or options.sheets or len(every) > 1:
        top.put("sheet", sheets[0])
    if not is_named and len(set(map(_without_period, sheets))) > 1:  # such as Husk and Coal
        top.undecided.add("sheets")
        top.above += (f"Choose: sheets = {toml(each)} gives that sheet alone" for each in sheets)
        top.above.append(f"Choose: sheets = {toml(top.values['sheets'])} gives them added up")
    for key in ("encoding", "separator", "decimal", "zero", "skip", "keep"):
        value = getattr(options, key)
        top.put(key, value if isinstance(value, str) else sorted(value))
    _try(Trial(tables, state), top, when, entries)
    lines = [
        comment(f"A draft map for {tables[0].name}. Check every line."),
        "# To use a column, remove its # signs and give its parameter; `tonnebook methodology` "
        "lists them.",
        *map(comment, top.above),
        *top.lines(),
        *(["", *map(comment, when.above), "[period]", *when.lines()] if when.values else []),
    ]
    for entry in entries:
        off = "" if entry.values["parameter"] else "# "
        lines += ["", *map(comment, entry.above), f"{off}[[columns]]"]
        lines += (off + line for line in entry.lines())
    if left := ", ".join(each.sheet for each in every if each.sheet not in sheets):
        lines += ["", comment(f"Sheets of another layout, which this map does not read: {left}")]
    return "\n".join(lines) + "\n"
