"""Describe events for people and scripts, with author, time, reason and any later correction."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from calculators.figure import symbol_of
from ledger.errors import InputError
from ledger.events.facts import Import
from ledger.log.notes import open_note
from ledger.log.opinion import opinion_in
from ledger.log.review_entry import entry_in
from ledger.projections.state import State
from ledger.store.contract import Store

Entry = dict[str, Any]
_LONGEST_GAP_READ = 16_384
"""Wanted events that are fewer than this apart are fetched in one read."""
_SUMMARIES = {
    "project": "{name}, under {methodology}, in {timezone}",
    "crediting_period": "{first_day} to {last_day}",
    "lifetime": "equipment lifetime ends {last_day}",
    "opening": "{credits:,} credits were settled elsewhere through {through}",
    "particular": "{name}{owner}: {text}",
    "fuel": "{name}: {kind}",
    "meter": "{name} measures {symbol}",
    "meter_plan": "{meter} is in service",
    "calibration": "{meter} on {day}: error {error} %",
    "unit": "{spelling} means {meaning}",
    "reading": "{symbol} {period} = {value} {unit}",
    "value": "{symbol} = {value} {unit}",
    "default": "{symbol} = {value} {unit} ({entry})",
    "choice": "{symbol} = {option}",
    "declaration": "{name} {verdict}: {text}",
    "component": "{name}",
    "forfeit": "{days} is given up",
    "note": "{text}",
    "evidence": "{name} ({size} bytes)",
    "import": "{name}",
    "grid_plant": "{year} {plant} {unit} {fuel}",
    "grid_load": "hourly load of {year}",
    "grid_dispatch": "one hour of dispatch",
    "equations": "the project's own equations",
    "commit": "{message}",
    "zone": "the time zone's offsets, from tzdata {release}",
    "clock": "the time is set back",
    "stamp": "the first {size:,} events, stamped {stamped} UTC by {authority}",
    "key_grant": "{holder} as {role}",
    "key_revocation": "{name}",
    "token": "read access for {name}",
    "publication": "anyone may read",
    "retraction": "of event {replaces}",
    "statement": "no. {statement}: {credits:,} credits, {days}",
    "restating": "no. {statement}: no credits; restates the time through {last_day}",
    "registry_issuance": "{credits:,} credits of {vintage}, for statement {statement}",
    "survey_draw": "from {stock} on {day}, with the seed {seed}, for {days}",
    "attestation": "{signed}",
    "review": "{signed}",
    "answer": "to {request}: {text}",
}
_SERVICE = {
    "first_day": "from {}",
    "last_day": "until {}",
    "max_error": "error up to {} %",
    "calibrate_every_months": "calibrated every {} months",
    "interval": "read by the {}",
    "checks": "checks {}",
}
_DATED = {"from_year": "from {}", "from_day": "from {}"}
_DETAILS = {
    "component": {
        "first_day": "from {}",
        "last_day": "until {}",
        "estimate": "{} t a year expected",
    },
    "forfeit": {"of": "by {}"},
    "reading": {"meter": "meter {}", "ref": "ref {}"},
    "fuel": {"baseline": "baseline {}", "moisture": "moisture {}"},
    "meter": _SERVICE,
    "meter_plan": _SERVICE,
    "opening": {"deficit": "leaving a deficit of {} t"},
    "statement": {"version": "version {}"},
    "registry_issuance": {"day": "issued on {}", "partial": "an instalment"},
    "evidence": {"hash_only": "of which only the hash is kept"},
    "note": {"answers": "which answers {}", "year": "in {}"},
}
"""What is added to a type's summary, for each of these fields that an event has."""
_UNSHOWN = ("number", "type", "v", "start", "end", "replacement", "years")
_BULKY = ("reply", "offsets", "MW", "plants")


class _Blank(dict[str, Any]):
    """A dictionary that gives empty text for a key that it lacks."""

    def __missing__(self, key: str) -> str:
        return ""


def arithmetic(working: Mapping[str, Any]) -> str:
    """What a map did to a column, such as "('Export' − 'Import') × 400"."""
    expression, multiplier = f"'{working['column']}'", working.get("multiplier", "1")
    if minus := working.get("minus_column"):
        expression = (
            f"{expression} − '{minus}'" if multiplier == "1" else f"({expression} − '{minus}')"
        )
    return expression if multiplier == "1" else f"{expression} × {multiplier}"


def _signed_summary(entry: Entry) -> str:
    """What the verifier's note in an attestation or a review event says."""
    if entry["type"] == "review":
        note = entry_in(entry["note"])
        return f"{note.action} {note.request} on statement {note.statement}: {note.text}"
    opinion = opinion_in(open_note(entry["note"]))
    version = f".{opinion.version}" * (opinion.version > 1)
    return f"statement {opinion.statement}{version}, opinion {opinion.verdict}"


def summary(entry: Entry) -> str:
    """Describe an event in one line. A revision is described by what it puts in place."""
    fields = _Blank(entry)
    name = fields["parameter"] or fields["name"]
    fields["symbol"] = symbol_of(name, fields["of"])
    fields["owner"] = f" of {fields['symbol']}" if fields["parameter"] else ""
    fields["owner"] += f" of meter {fields['meter']}" if fields["meter"] else ""
    fields["unit"] = "" if "value" in fields and fields["unit"] == "1" else fields["unit"]
    fields["verdict"] = "holds" if fields["holds"] else "does not hold"
    fields["holder"] = fields["key"].partition("+")[0]
    fields["signed"] = _signed_summary(entry) if "note" in entry else ""
    fields["stamped"] = fields["time"][:16].replace("T", " ")
    days = fields["first_day"] and f"{fields['first_day']} to {fields['last_day']}"
    fields["days"] = days or fields["year"]
    kind = entry["replacement"]["type"] if "replacement" in entry else entry["type"]
    words = [_SUMMARIES["restating" if fields["restates"] else kind].format_map(fields)]
    details = _DETAILS.get(kind, _DATED).items()
    words += [phrase.format(fields[key]) for key, phrase in details if fields[key]]
    words += [
        f"{symbol_of(each['parameter'], each.get('of', ''))} = {arithmetic(each)}"
        for each in fields["workings"]
    ]
    words += [f"replaces event {fields['replaces']}"] if "replacement" in entry else []
    return " ".join(", ".join(words).split())


def fields_of(entry: Entry) -> dict[str, str]:
    """An event's fields as text. Those that only a program can read are cut short."""
    found = {}
    for name, value in entry.items():
        text = value if isinstance(value, str) else json.dumps(value, ensure_ascii=False)
        if name in _BULKY and len(text) > 200:
            text = f"{text[:60]}… ({len(text):,} characters; the JSON has it whole)"
        if name not in _UNSHOWN:
            found[name] = text
    return found


def why(entry: Entry) -> str:
    """The reason or the source that an event gives, if any."""
    return str(entry.get("reason") or entry.get("substitute") or entry.get("source") or "")


def entry(state: State, number: int, data: bytes) -> Entry:
    """An event's fields, with its commit, the file that it came from and what replaced it."""
    try:
        fields = dict(json.loads(data))
        kind, body = fields["type"], fields.get("replacement", {})
    except (ValueError, TypeError, KeyError):
        raise InputError(f"Event {number} is damaged. `tonnebook verify` says more.") from None
    commit = state.commit_of(number)
    found: Entry = {
        "number": number,
        "type": kind,
        "author": commit.author,
        "recorded_at": commit.at,
    }
    found = found | body | fields | {"message": commit.message}
    if "end" in found:
        found["period"] = state.label(found["start"], found["end"])
    whole = state.import_of(number)
    if whole is not None and found.get("row"):
        found["import"] = whole
        if source := state.all(Import).get(whole):
            found |= {"file": source.name, "file_sha256": source.file}
    original = state.import_of(state.original(number))
    by = state.memory.replaced.get(
        number, state.memory.replaced.get(-1 if original is None else original)
    )
    return found if by is None else {**found, "replaced_by": by}


def check_number(state: State, number: int) -> None:
    if not 0 <= number < state.size:
        raise InputError(f"There is no event {number}. The last is {state.size - 1}.")


def fetch(state: State, store: Store, numbers: Iterable[int]) -> Iterator[Entry]:
    """Read these events from the store, in order."""
    wanted, done = sorted(set(numbers)), 0
    while done < len(wanted):
        stop = done + 1
        while stop < len(wanted) and wanted[stop] - wanted[stop - 1] < _LONGEST_GAP_READ:
            stop += 1
        picked = set(wanted[done:stop])
        for number, line in enumerate(
            store.lines(wanted[done], wanted[stop - 1] + 1), wanted[done]
        ):
            if number in picked:
                yield entry(state, number, line)
        done = stop


def ranges(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """Event numbers as (first, last) runs."""
    runs: list[tuple[int, int]] = []
    for number in sorted(set(numbers)):
        if runs and runs[-1][1] == number - 1:
            runs[-1] = (runs[-1][0], number)
        else:
            runs.append((number, number))
    return runs


def spans(numbers: Iterable[int]) -> list[str]:
    """Numbers as runs in text, such as ["3", "7–9"]."""
    return [str(first) if first == last else f"{first}–{last}" for first, last in ranges(numbers)]


def spelled(numbers: Iterable[int], most: int = 4) -> str:
    """Name events, as in "events 3, 7–9", in at most `most` runs."""
    words = spans(numbers)
    shown = words if len(words) <= most else [*words[: most - 1], f"… {words[-1]}"]
    return ("event " if len(words) == 1 and words[0].isdigit() else "events ") + ", ".join(shown)
