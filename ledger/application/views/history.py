"""Events as people and scripts see them: with author, time, reason and what became of them."""

import json
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from calculators.errors import nearest
from calculators.figure import symbol_of
from ledger.application.inputs.entries import Names
from ledger.errors import InputError
from ledger.events import codec, period
from ledger.events.facts import Import
from ledger.log.notes import open_note
from ledger.log.opinion import opinion_in
from ledger.log.review_entry import entry_in
from ledger.projections.state import State
from ledger.store.contract import Store

Entry = dict[str, Any]
_WORTH_ANOTHER_READ = 16_384
_READING_TIMES = re.compile(rb'\{"end":(-?[0-9]{1,12}),.*,"start":(-?[0-9]{1,12}),')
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
    def __missing__(self, key: str) -> str:
        return ""


def arithmetic(working: Mapping[str, Any]) -> str:
    """What a map did to a column, such as "('Export' − 'Import') × 400"."""
    said, multiplier = f"'{working['column']}'", working.get("multiplier", "1")
    if minus := working.get("minus_column"):
        said = f"{said} − '{minus}'" if multiplier == "1" else f"({said} − '{minus}')"
    return said if multiplier == "1" else f"{said} × {multiplier}"


def _signed_summary(entry: Entry) -> str:
    """What the verifier's note in an attestation or a review event says."""
    if entry["type"] == "review":
        said = entry_in(entry["note"])
        return f"{said.action} {said.request} on statement {said.statement}: {said.text}"
    opinion = opinion_in(open_note(entry["note"]))
    version = f".{opinion.version}" * (opinion.version > 1)
    return f"statement {opinion.statement}{version}, opinion {opinion.verdict}"


def summary(entry: Entry) -> str:
    """One line. A revision reads as its replacement."""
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
    return str(entry.get("reason") or entry.get("substitute") or entry.get("source") or "")


def entry(state: State, number: int, data: bytes) -> Entry:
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
    """These events, in order, reading each stretch of the log once."""
    wanted, done = sorted(set(numbers)), 0
    while done < len(wanted):
        stop = done + 1
        while stop < len(wanted) and wanted[stop] - wanted[stop - 1] < _WORTH_ANOTHER_READ:
            stop += 1
        picked = set(wanted[done:stop])
        for number, line in enumerate(
            store.lines(wanted[done], wanted[stop - 1] + 1), wanted[done]
        ):
            if number in picked:
                yield entry(state, number, line)
        done = stop


@dataclass(frozen=True)
class Filter:
    parameter: str = ""
    of: str = ""
    period: str = ""
    type: str = ""
    author: str = ""
    meter: str = ""


def search(state: State, store: Store, wanted: Filter, start: int = 0) -> Iterator[Entry]:
    """Events from `start` that fit every part of the filter, and retractions of those."""
    names = Names(state)
    equal = {key: value for key, value in vars(wanted).items() if value and key != "period"}
    if wanted.parameter:
        equal["parameter"], of = names.subject(wanted.parameter, wanted.of)
    if wanted.of:
        equal["of"] = of if wanted.parameter else names.fuel(wanted.of)
    if wanted.meter:
        equal["meter"] = names.meter(wanted.meter)
    if wanted.type and wanted.type not in codec.TYPES:
        raise InputError(
            f"No event is of the type '{wanted.type}'. {nearest(wanted.type, codec.TYPES)}"
        )
    span = period.parse(wanted.period, state.tz) if wanted.period else None
    clues = [json.dumps(v, ensure_ascii=False).encode() for k, v in equal.items() if k != "author"]
    retractions: set[int] = set()
    for number, line in enumerate(store.lines(start, state.size), start):
        if number in retractions:
            yield entry(state, number, line)
        elif not (span and _lies_outside(line, span)) and all(map(line.__contains__, clues)):
            found = entry(state, number, line)
            fits = all(found.get(key) == value for key, value in equal.items())
            if fits and (
                span is None
                or ("end" in found and found["start"] < span.end and span.start < found["end"])
            ):
                retractions.update(
                    [found["replaced_by"]] if "replaced_by" in found and not wanted.type else []
                )
                yield found


def _lies_outside(line: bytes, span: period.Period) -> bool:
    """A quick way to pass over most readings, without parsing them."""
    times = _READING_TIMES.match(line)
    return times is not None and (int(times[1]) <= span.start or span.end <= int(times[2]))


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
    return [str(first) if first == last else f"{first}–{last}" for first, last in ranges(numbers)]


def spelled(numbers: Iterable[int], most: int = 4) -> str:
    words = spans(numbers)
    shown = words if len(words) <= most else [*words[: most - 1], f"… {words[-1]}"]
    return ("event " if len(words) == 1 and words[0].isdigit() else "events ") + ", ".join(shown)
