"""The column that tells one period's rows apart, where they add up."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence

from ledger.importing.readings.mapped.sources import Dated, Source
from ledger.importing.readings.vocabulary import Kind
from ledger.importing.tables.cells import Row
from ledger.projections.readings.series import compared


class Refs:
    def __init__(
        self,
        source: Source,
        parameter: str,
        at: int | None,
        varying: Sequence[int],
        counts: Callable[[Row], bool],
    ) -> None:
        """`at` is the column that the map names, and `counts` whether a row gives a reading."""
        self._source, self._stage, self._parameter = source, source.stage, parameter
        self.at, self._varying, self._counts = at, varying, counts
        self._numbers_loads = False
        """Whether rows with one ref on one day are loads of one truck."""
        self._loads: Counter[tuple[object, ...]] = Counter()

    def of(self, rows: Sequence[Dated], key: tuple[str, ...]) -> list[str]:
        refs = [row[self.at].strip() for _, row, _ in rows] if self.at is not None else []
        for at, (line, _, when) in enumerate(rows) if self._numbers_loads else ():
            self._loads[load := (key, when, compared(refs[at]))] += 1
            if refs[at] and self._loads[load] > 1 and when.end - when.start >= 23 * 3600:
                refs[at] = f"{refs[at]} #{self._loads[load]}"
                self._stage.notice(
                    "This vehicle came more than once that day, and each load was counted. If a "
                    "row was only entered twice, give --skip LINE (in a map: skip).",
                    [line],
                )
        return refs

    def settle(self, rows: Callable[[], Iterator[Row]], used: set[int], *, of_goods: bool) -> None:
        """Tickets, shifts and loads of a day add up, so such a column is their ref unasked."""
        layout = self._source.layout
        free = [at for at in range(len(layout.headings)) if at not in used]
        tickets, shifts, *of_loads = (
            [at for at in free if kind.heads(layout.title(at))]
            for kind in (Kind.TICKET, Kind.SHIFT, Kind.CLOCK, Kind.VEHICLE, Kind.PARTY)
        )
        if self.at is None:
            loads = [at for each in of_loads for at in each[:1]] if of_goods else []
            columns = (tickets or shifts)[:1] or loads
            self.at = next((at for at in columns if self._tells_apart(at, rows())), None)
            if self.at is None:
                return
            self._stage.inferred_refs.add(self._stage.current)
            self._stage.notice(
                f"Rows of one period differ in '{layout.title(self.at)}', so each was counted, "
                "with that as its ref."
            )
        title = layout.title(self.at)
        self._numbers_loads = Kind.VEHICLE.heads(title) and not (
            Kind.TICKET.heads(title) or tickets
        )

    def _tells_apart(self, at: int, rows: Iterator[Row]) -> bool:
        same = [*self._source.stamps.columns, *self._varying]
        known = self._stage.refs_in_ledger(self._parameter)
        seen: dict[tuple[str, ...], str] = {}
        for row in rows:
            part = compared(row[at])
            if part and self._counts(row):
                first = seen.setdefault(tuple(row[each] for each in same), part)
                if first != part or part in known:
                    return True
        return False
