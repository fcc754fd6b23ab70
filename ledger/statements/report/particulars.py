"""Print the owner's particulars: texts about the project, its parameters and its meters.

A report shows each as it stood when the statement was signed. One that was lacking then is taken
from the ledger as it stands now, and is marked as recorded later.
"""

import base64
from collections.abc import Iterator

from ledger.application.inputs.particulars import MAX_DIAGRAM_BYTES, image_header
from ledger.events import facts
from ledger.statements.blocks import Block, Picture, Text
from ledger.statements.report.wording import advice, lacking
from ledger.statements.source import Source

NOT_RECORDED = "Not recorded"
_VALUES = {"participants": "NAME", "registered": "DAY", "diagram": "FILE", "earlier_periods": "N"}


def _find(
    source: Source, name: str, parameter: str = "", of: str = "", meter: str = ""
) -> tuple[facts.Particular | None, bool]:
    """Give the particular, and whether it was recorded after the statement was signed."""
    for state in (source.state, source.latest):
        for subject in dict.fromkeys((of, "")):
            if found := state.at(facts.Particular, "particular", name, parameter, subject, meter):
                return found, state is not source.state
    return None, False


def text(source: Source, name: str, parameter: str = "", of: str = "", meter: str = "") -> str:
    """Give a particular's text, which is empty if it is not recorded."""
    found, later = _find(source, name, parameter, of, meter)
    return found.text + " (recorded after signing)" * later if found else ""


def command_for(*names: str) -> str:
    options = (f"--{name.replace('_', '-')} {_VALUES.get(name, 'TEXT')}" for name in names)
    return f"tonnebook particulars {' '.join(options)}"


def not_recorded(*names: str) -> Text:
    """Advise how to record these particulars."""
    return advice(f"Not recorded: {', '.join(names).replace('_', ' ')}.", command_for(*names))


def narrative(source: Source, name: str, what: str) -> Iterator[Block]:
    """Give a long text as paragraphs, or say that the ledger has no `what`."""
    found, later = _find(source, name)
    if found is None:
        yield from lacking(f"No {what} is recorded.", command_for(name))
        return
    yield from (Text("paragraph", p.strip()) for p in found.text.split("\n\n") if p.strip())
    if later:
        yield Text("remark", "This text was recorded after the statement was signed.")


def diagram(source: Source) -> Iterator[Block]:
    found, later = _find(source, "diagram")
    file = found and source.latest.at(facts.Evidence, "evidence", found.evidence)
    data = b"".join(source.store.file(file)) if file and file.size <= MAX_DIAGRAM_BYTES else b""
    header = image_header(data) if data else None
    if not (file and header):
        yield from lacking("No line diagram is recorded.", command_for("diagram"))
        return
    media_type, width, height = header
    caption = f"Line diagram of the monitoring points ({file.name})"
    yield Picture(caption, media_type, base64.b64encode(data).decode(), width, height)
    yield Text("remark", caption + ", recorded after the statement was signed" * later + ".")


def period_number(source: Source) -> str:
    """Number the monitoring period. A statement that only restates has none, and is not counted."""
    if source.statement.restates:
        return ""
    before = source.state.statements[: source.statement.statement - 1]
    number = 1 + sum(not each.restates for each in before)
    found, _ = _find(source, "earlier_periods")
    if found and found.text.isdecimal():
        return str(number + int(found.text))
    return f"{number} in this ledger" if source.state.opening else str(number)
