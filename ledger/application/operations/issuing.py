"""Calculate and check a ledger's figures, and issue statements."""

from collections.abc import Callable, Mapping
from datetime import UTC, date, datetime
from functools import partial

from calculators.finding import Finding
from ledger.application.commits.draft import Draft
from ledger.application.commits.journal import (
    AsOf,
    named_statement,
    size_at,
    statement_in,
)
from ledger.application.inputs import entries
from ledger.application.inputs.what_if import parse_what_if
from ledger.application.operations.base import Writing
from ledger.errors import InputError, Refused
from ledger.events import period
from ledger.events.claims import Statement
from ledger.issuance.analysis import new_findings
from ledger.issuance.analysis.change_by_commit import Difference, difference
from ledger.issuance.credits import over_issuance
from ledger.issuance.credits.statement import next_statement, restatement, signed_findings
from ledger.issuance.credits.versions import next_versions
from ledger.issuance.years import saved_findings
from ledger.issuance.years.calculation import Calculation, YearResult, year_in_progress_end
from ledger.projections.replaying.stored_log import replayed
from ledger.projections.state import State
from ledger.revisions import is_superseded

Through = int | str | date


def last_day(through: Through, state: State) -> date:
    """The last day of a year, a month or a date."""
    start, end = period.parse(str(through), state.tz)
    if end - start < 20 * 3600:
        raise InputError("A statement ends with a whole day. Give a year or a date.")
    return period.day_of(end - 1, state.tz)


def _day_that_is_over(state: State, through: Through) -> date:
    end = min([last_day(through, state), *(last for _, last in state.credited[-1:])])
    if period.days(end, end, state.tz).end > datetime.now(UTC).timestamp():
        raise InputError(f"A statement cannot end in the future, and {end} is not over.")
    return end


def drawn_up(
    state: State,
    through: Through | None = None,
    *,
    restate: bool = False,
    replace: int | None = None,
    reason: str = "",
    draft: bool = False,
) -> list[Statement]:
    """Draw up what `issue` would sign: the next statement, or new versions from statement
    `replace` on."""
    end = None if through is None else _day_that_is_over(state, through)
    if replace is not None and not restate:
        statement_in(state, replace)
        return next_versions(state, replace, entries.text(reason, "reason"), end, draft=draft)
    if replace is not None or restate == (end is not None):
        raise InputError("Give either the last day, with --through, or --restate.")
    if end is None:
        return [restatement(state, draft=draft)]
    return [next_statement(state, end, draft=draft)]


def _check_not_repeated(state: State, seen: Statement, made: list[Statement]) -> None:
    """Refuse a new version if another command has just signed one, or if this command has
    already run."""
    current, last = statement_in(state, seen.statement), state.statements[-1]
    if current.version != seen.version:
        raise Refused(
            f"Version {current.version} of statement {current.statement} was signed while this "
            f"command ran, so nothing was recorded. `tonnebook statement {current.statement}` "
            "shows it."
        )
    is_last_commit = state.commit_of(current.computed_from).size == state.size
    if is_last_commit and (current.reason, last.last_day) == (made[0].reason, made[-1].last_day):
        raise Refused(
            f"Version {current.version} of statement {current.statement} already gives this "
            "reason, and nothing has been recorded since."
        )


def findings_of(made: Calculation, year: int | None = None) -> list[tuple[int, Finding]]:
    """List every finding with its year. If no total is recorded yet, check the first crediting
    year."""
    state = made.state
    results = (
        [made.year(year)] if year else made.years() or made.years(state.periods[0].first_day.year)
    )
    issued = [*over_issuance.credits_in_breach(made), *over_issuance.issued_beyond_claims(state)]
    found = [pair for pair in issued if year in (None, pair[0])]
    found += [(result.year, finding) for result in results for finding in result.findings]
    if too_many := over_issuance.over_issued(state):
        found.insert(0, (state.statements[-1].last_day.year, too_many))
    return found


class Issuing(Writing):
    def _saved_findings(self, latest: State) -> saved_findings.SavedFindings:
        folder = self.identity.keyring.folder.with_name("cache")
        return saved_findings.SavedFindings(folder, self.store, latest)

    def _quick_calculation(self, latest: State) -> Callable[[State, date | None], Calculation]:
        """Return a factory for calculations of this history. For a large ledger, they reuse
        saved findings."""
        if latest.size < saved_findings.FEWEST_EVENTS:
            return Calculation
        saved = self._saved_findings(latest)
        return partial(saved_findings.CalculationWithSavedFindings, saved=saved)

    def calculation(
        self,
        *,
        as_of: AsOf = None,
        through: Through | None = None,
        values: Mapping[str, str] | None = None,
        options: Mapping[str, str] | None = None,
        values_year: int | None = None,
    ) -> Calculation:
        """Return a calculation of the ledger. `values` and `options` make it a what-if, as in
        {"NCV:coal": "25 GJ/t"}."""
        statement = named_statement(self.state(), as_of) if as_of else None
        state = self.state(as_of)
        end = statement.last_day if statement else year_in_progress_end(state)
        if not (as_of or through or values or options):
            return self._quick_calculation(state)(state, end)
        return Calculation(
            state,
            last_day(through, state) if through else end,
            statement.revision if statement else None,
            parse_what_if(state, values or {}, options or {}, values_year),
            findings=signed_findings(statement) if statement and is_superseded(statement) else None,
        )

    def calculate(self, year: int | None = None, *, as_of: AsOf = None) -> list[YearResult]:
        """Return the figures, findings and derivation of each year, or of one year."""
        calculation = self.calculation(as_of=as_of)
        return calculation.years() if year is None else [calculation.year(year)]

    def check(
        self, year: int | None = None, *, as_of: AsOf = None, through: Through | None = None
    ) -> list[tuple[int, Finding]]:
        """List every finding with its year. A warning comes first if more was issued than the
        record supports."""
        return findings_of(self.calculation(as_of=as_of, through=through), year)

    def caused_by(self, events: range) -> list[tuple[int, Finding]]:
        """List the blocking findings and questions that a write caused, each with its year.
        `events` is what the write returned."""
        if not events:
            return []
        state = self.state()
        before = partial(self.state, events[0])
        return new_findings.caused(state, events[0], before, self._quick_calculation(state))

    def over_issued(self, *, as_of: AsOf = None) -> Finding | None:
        """Return a warning if more credits were issued than the record now supports."""
        return over_issuance.over_issued(self.state(as_of))

    def diff(self, start: AsOf, stop: AsOf = None) -> Difference:
        now = self.state()
        first, last = size_at(now, start), now.size if stop is None else size_at(now, stop)
        if last < first:
            raise InputError(f"The state to compare from ({first} events) is the later one.")
        heads = self.store.heads_to(last)
        state = replayed(self.store, [head for head in heads if head.size <= first])
        return difference(state, self.store, [head for head in heads if head.size > first], now)

    def issue(
        self, through: Through | None = None, *, dry_run: bool = False, restate: bool = False
    ) -> Statement:
        """Append the next statement, computed from the signed events and never from a cache.

        With `restate`, it covers no new day and has no credits: it records what corrections have
        done to the time that earlier statements cover.
        """
        made = []

        def build(draft: Draft) -> None:
            made.extend(drawn_up(draft.state, through, restate=restate))
            draft.message = f"Issue statement {made[-1].statement}"
            if not dry_run:
                draft.add(made[-1])

        self.journal.commit(build, self.identity.for_ledger, checked=True)
        return made[-1]

    def replace_statement(
        self, number: int, *, reason: str, through: Through | None = None, dry_run: bool = False
    ) -> list[Statement]:
        """Sign the next version of a statement from the record as it now stands.

        Every later statement gets a new version in the same commit, and all are returned in order.
        `through` moves the end of the last one.
        """
        seen = self.statement(number)
        made: list[Statement] = []

        def build(draft: Draft) -> None:
            made[:] = drawn_up(draft.state, through, replace=number, reason=reason)
            _check_not_repeated(draft.state, seen, made)
            draft.message = f"Issue version {made[0].version} of statement {number}"
            if not dry_run:
                draft.add(*made)

        self.journal.commit(build, self.identity.for_ledger, checked=True)
        return made

    def statement(self, number: int, version: int | None = None) -> Statement:
        """The current version of a statement, or the one asked for."""
        return statement_in(self.state(), number, version)

    def versions(self, number: int) -> list[Statement]:
        """Every version of a statement, from the first. The last is the current one."""
        state = self.state()
        return state.versions(statement_in(state, number).statement)
