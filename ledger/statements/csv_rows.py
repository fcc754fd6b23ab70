"""Write a statement as CSV, with a row for each vintage, and for each component in it."""

import csv
import io
from collections.abc import Iterator

from calculators.arithmetic import plain
from ledger.events.claims import Vintage
from ledger.events.facts import Component
from ledger.issuance.credits.period_by_vintage import Tonnes
from ledger.statements.components import parts_of_year
from ledger.statements.source import Source

_TO_DATE = ("first_day", "last_day", *Tonnes._fields, "carried_in", "carried_out", "issued")
_OF_EVERY_ROW = (
    *("project", "ledger", "methodology", "statement", "vintage", "first_day", "last_day"),
    *("period_first_day", "period_last_day", "version", "status"),
)


def as_text(text: str) -> str:
    """Quote a text that begins like a formula, so that a spreadsheet does not run it."""
    return f"'{text}" if text.lstrip()[:1] in ("=", "+", "-", "@") else text


def _row(source: Source, v: Vintage) -> dict[str, object]:
    """Make a vintage's row. Programs may rely on the order of columns, so add new ones last."""
    s, project = source.statement, source.state.project
    own = next((each for each in source.own.vintages if each.year == v.year), None)
    tonnes = own.tonnes if own else Tonnes()
    return {
        "project": as_text(project.name),
        "ledger": as_text(project.origin),
        "methodology": as_text(s.methodology),
        "statement": s.statement,
        "vintage": v.year,
        **{name: getattr(v, name) for name in _TO_DATE},
        "credits": v.issuable,
        "serial_first": v.serials.first if v.serials else "",
        "serial_last": v.serials.last if v.serials else "",
        "serial_range": source.serial_range(v),
        "period_first_day": own.first_day if own else "",
        "period_last_day": own.last_day if own else "",
        **{f"period_{name}": plain(value) for name, value in tonnes._asdict().items()},
        "version": s.version,
        "status": "replaced"
        if source.is_replaced
        else "current"
        if source.is_signed
        else "unsigned",
        "taken_as_issued": plain(v.already_issued),
    }


def _rows(source: Source, v: Vintage) -> Iterator[dict[str, object]]:
    """Yield a vintage's row, and then a row without credits for each of its components.

    Only a programme has the last column, `component`.
    """
    whole = _row(source, v)
    yield whole | ({"component": ""} if source.state.all(Component) else {})
    for name, part in parts_of_year(source, v.year).items():
        yield {
            **{key: whole[key] for key in _OF_EVERY_ROW},
            **{head: plain(value) for head, value in part.to_date._asdict().items()},
            **{f"period_{head}": plain(value) for head, value in part.own._asdict().items()},
            "component": as_text(name),
        }


def as_csv(source: Source) -> bytes:
    rows = [row for vintage in source.statement.years for row in _rows(source, vintage)]
    out = io.StringIO()
    writer = csv.DictWriter(out, list(rows[0]), quoting=csv.QUOTE_ALL)
    writer.writeheader()
    writer.writerows(rows)
    return out.getvalue().encode()
