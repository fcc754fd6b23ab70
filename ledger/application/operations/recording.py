"""Record and correct what a project measures, chooses and declares."""

from collections.abc import Iterable
from datetime import date, timedelta

from calculators.errors import nearest
from ledger.application.commits.draft import Draft, FilePath
from ledger.application.inputs import entries, meter_service, particulars, zero_fill
from ledger.application.inputs.entries import Day, Names, Number, Option, Since
from ledger.application.operations.base import Writing
from ledger.application.operations.issuing import Through, last_day
from ledger.application.views import history
from ledger.checks import answers as answering
from ledger.errors import InputError
from ledger.events import codec, control, facts, number
from ledger.events import period as periods
from ledger.events.base import Event
from ledger.issuance.years.calculation import Calculation
from ledger.projections.replaying.corrections import check_replaceable
from ledger.projections.state import State


def _add_reading(draft: Draft, reading: facts.Reading) -> None:
    """Add a reading, unless the ledger already has the same one."""
    if not entries.is_recorded(draft.state, reading):
        draft.add(reading)
    elif reading.evidence:
        raise InputError(
            "That reading is already recorded. Add its evidence with `revise --evidence`."
        )
    else:
        draft.discard()


def _fill_gaps(draft: Draft, reading: facts.Reading) -> None:
    """Add a reading of 0 for each gap in this reading's period, if it has any."""
    if zeros := list(zero_fill.zeros(draft.state, reading)):
        draft.add(*zeros)
    else:
        draft.discard()


class Recording(Writing):
    def record(
        self,
        parameter: str,
        value: Number,
        unit: str,
        period: str,
        *,
        of: str = "",
        meter: str = "",
        ref: str = "",
        uncertainty: Number | None = None,
        source: str = "",
        substitute: str = "",
        evidence: FilePath | None = None,
        fill: bool = False,
    ) -> range:
        """Record one reading. If it stands in for a measurement, `substitute` gives the reason.

        With `fill`, a value of 0 is recorded for each part of the period that has no reading.
        """
        add = _fill_gaps if fill else _add_reading

        def build(draft: Draft) -> None:
            state = draft.state
            reading = entries.reading(
                Names(state),
                parameter,
                value,
                unit,
                periods.parse(period, state.tz),
                of=of,
                meter=meter,
                ref=ref,
                uncertainty=uncertainty,
                source=source,
                substitute=substitute,
                evidence=draft.attach(evidence),
            )
            add(draft, reading)

        return self.commit("Sign for 0 in the gaps" if fill else "Record a reading", build)

    def choose(
        self, name: str, option: Option, reason: str, *, of: str = "", from_year: Since = None
    ) -> range:
        """Make a methodology choice, or change the one made for the same years."""
        return self._settle(
            f"Choose {name}",
            lambda d: entries.choice(d.state, name, option, reason, of, from_year),
            reason,
        )

    def default(
        self, parameter: str, entry: str, reason: str, *, of: str = "", from_year: Since = None
    ) -> range:
        """Take a value from the catalogue. It is copied, so a later catalogue changes nothing."""
        return self._settle(
            f"Choose a default for {parameter}",
            lambda d: entries.default(d.state, parameter, entry, reason, of, from_year),
            reason,
        )

    def value(
        self,
        parameter: str,
        value: Number,
        unit: str,
        source: str,
        *,
        of: str = "",
        uncertainty: Number | None = None,
        from_year: Since = None,
        ex_ante: bool = False,
        evidence: FilePath | None = None,
        reason: str = "",
    ) -> range:
        """Fix a level for the years that have no samples of it."""
        return self._settle(
            f"Fix {parameter}",
            lambda d: entries.fixed_value(
                d.state,
                parameter,
                value,
                unit,
                source,
                of,
                uncertainty,
                from_year,
                ex_ante,
                d.attach(evidence),
            ),
            reason,
        )

    def fuel(
        self, name: str, kind: str, *, baseline: str = "", moisture: str = "", reason: str = ""
    ) -> range:
        return self._settle(
            "Declare a fuel",
            lambda d: entries.fuel(d.state, name, kind, baseline, moisture),
            reason,
        )

    def meter(
        self,
        name: str,
        parameter: str,
        *,
        of: str = "",
        max_error: Number | None = None,
        calibrate_every_months: int | None = None,
        interval: str = "",
        checks: str = "",
        first_day: Day | None = None,
        last_day: Day | None = None,
        serial: str = "",
        type: str = "",
        reason: str = "",
    ) -> range:
        """Declare a meter. For one that is declared, `first_day` begins another period of service,
        or a changed plan. Its `serial` number and `type` are only printed in reports."""

        def build(draft: Draft) -> None:
            declared = entries.meter(
                draft.state,
                name,
                parameter,
                of=of,
                max_error=max_error,
                calibrate_every_months=calibrate_every_months,
                interval=interval,
                checks=checks,
                first_day=first_day,
                last_day=last_day,
            )
            if main := meter_service.undeclared_main(draft.state, declared):
                draft.add(main)
            draft.settle(meter_service.declaration(draft.state, declared, reason.strip()), reason)
            _describe(draft, particulars.of_meter(declared.name, serial, type), reason)

        return self.commit("Declare a meter", build)

    def calibration(
        self, meter: str, day: Day, error: Number, *, evidence: FilePath | None = None
    ) -> range:
        """Record a meter's calibration. `error` is the error found, in percent."""
        return self._settle(
            "Record a calibration",
            lambda d: facts.Calibration(
                meter=Names(d.state).meter(meter),
                day=periods.parse_day(day),
                error=number.percent(error),
                evidence=d.attach(evidence),
            ),
        )

    def crediting_period(
        self, first_day: Day, last_day: Day, *, credits: int | None = None, source: str = ""
    ) -> range:
        """Add a period. Both days are included.

        With `credits` and their `source`, it is an earlier one that was settled elsewhere, and an
        opening position through its last day comes with it.
        """
        event = facts.CreditingPeriod(
            first_day=periods.parse_day(first_day), last_day=periods.parse_day(last_day)
        )
        if (credits is None) == bool(source):
            raise InputError(
                "For a period that was settled elsewhere, give --credits and --source."
            )

        def build(draft: Draft) -> None:
            draft.add(event)
            if credits is not None:
                draft.add(entries.opening(event.last_day, credits, source, None, ""))

        return self.commit("Add a crediting period", build)

    def lifetime(self, last_day: Day, *, reason: str = "") -> range:
        """Record the last day of the replaced equipment's lifetime. Nothing is credited after
        it."""
        event = facts.Lifetime(last_day=periods.parse_day(last_day))
        return self._settle("Set the equipment's lifetime", lambda d: event, reason)

    def unit(self, spelling: str, meaning: str, *, reason: str = "") -> range:
        """Settle what a spelling such as MT means in this project."""
        return self._settle(
            "Settle a unit", lambda d: entries.unit_meaning(spelling, meaning), reason
        )

    def declare(
        self,
        condition: str,
        text: str,
        *,
        holds: bool = True,
        evidence: FilePath | None = None,
        from_year: Since = None,
    ) -> range:
        """Declare whether an applicability condition that numbers cannot test is met."""
        return self._settle(
            f"Declare {condition}",
            lambda d: facts.Declaration(
                name=d.state.methodology.condition(condition).name,
                holds=holds,
                text=entries.text(text, "declaration"),
                evidence=d.attach(evidence),
                **entries.since(from_year),
            ),
            text,
        )

    def _in_force(self, state: State, event: int) -> Event:
        check_replaceable(state, event, state.size)
        found = codec.parse(next(self.store.lines(event, event + 1)))
        return found.replacement if isinstance(found, control.Revision) else found

    def revise(
        self,
        event: int,
        value: Number | None = None,
        unit: str | None = None,
        *,
        reason: str,
        uncertainty: Number | None = None,
        source: str = "",
        evidence: FilePath | None = None,
    ) -> range:
        def build(draft: Draft) -> None:
            new = entries.revised(
                draft.state,
                self._in_force(draft.state, event),
                value,
                unit,
                uncertainty=number.percent(uncertainty),
                source=source,
                evidence=draft.attach(evidence),
            )
            draft.add(
                control.Revision.checked(
                    replaces=event, reason=entries.text(reason, "reason"), replacement=new
                )
            )

        return self.commit(f"Revise event {event}", build)

    def retract(self, event: int, *, reason: str) -> range:
        """Retract an event. Retracting an import event retracts all that the file added."""

        def build(draft: Draft) -> None:
            history.check_number(draft.state, event)
            draft.add(control.Retraction(replaces=event, reason=entries.text(reason, "reason")))

        return self.commit(f"Retract event {event}", build)

    def component(
        self,
        name: str,
        first_day: Day | int,
        last_day: Day | int | None = None,
        *,
        estimate: Number | None = None,
        reason: str = "",
    ) -> range:
        """Declare a component of a programme, with the tonnes a year that it is expected to earn.

        With a `reason`, this corrects one that is declared. It keeps an estimate not given again.
        """

        def make(draft: Draft) -> Event:
            event = entries.component(draft.state, name, first_day, last_day, estimate)
            was = draft.state.component(event.name)
            if was and estimate is None:
                return event.model_copy(update={"estimate": was.estimate})
            return event

        return self._settle("Declare a component", make, reason)

    def forfeit(self, year: int | str, *, reason: str, of: str = "") -> range:
        """Give up what a year, or any span of days, earns. What it loses still counts.

        With `of`, only that component gives them up.
        """

        def make(draft: Draft) -> Event:
            event = entries.forfeit(draft.state, year, reason, of)
            held = draft.state.holding(event.slot)
            if held is not None and draft.state.facts[held] != event:
                raise InputError(
                    f"Event {held} already gives up those days. To say more about it, run "
                    f"`tonnebook note TEXT --about {held}`."
                )
            return event

        return self._settle(f"Forfeit {year}", make)

    def opening(
        self,
        through: Day | int,
        credits: int,
        source: str,
        *,
        deficit: Number | None = None,
        evidence: FilePath | None = None,
        reason: str = "",
    ) -> range:
        """Declare that crediting through a day was settled elsewhere, with these credits.

        A correction keeps the deficit and the evidence that it does not give again.
        """

        def make(draft: Draft) -> Event:
            was, kept = draft.state.opening, draft.attach(evidence)
            owed = was.deficit if was and deficit is None else deficit
            event = entries.opening(
                through, credits, source, owed, kept or (was.evidence if was else "")
            )
            if was and draft.state.statements and event.through != was.through:
                raise InputError(_opening_day_refusal(was.through, event.through))
            return event

        return self._settle("Declare the opening position", make, reason)

    def particulars(
        self,
        *,
        reason: str = "",
        parameter: str = "",
        of: str = "",
        diagram: FilePath | None = None,
        **given: particulars.Given,
    ) -> range:
        """Add or change the texts that reports print, named as in `facts.PARTICULARS`.

        With `parameter`, give its `qa_qc` or a `comment` instead. No figure changes.
        """
        if of and not parameter:
            raise InputError(f"Say which parameter of {of} is meant, with --parameter.")

        def build(draft: Draft) -> None:
            if parameter:
                events = list(particulars.of_parameter(draft.state, parameter, of, given))
            else:
                events = [particulars.of_project(name, text) for name, text in given.items()]
            if diagram is not None:
                image = draft.attach(particulars.checked_diagram(diagram), "Line diagram")
                events.append(particulars.diagram(image))
            _describe(draft, events, reason or "Brought up to date")

        return self.commit("Describe the project", build)

    def note(
        self,
        text: str,
        *,
        answers: str = "",
        year: int | None = None,
        through: Through | None = None,
        about: int | None = None,
        evidence: FilePath | None = None,
    ) -> range:
        """Add a note, which may answer a finding.

        `answers` is the code of a finding that asks or warns, which statements then print with this
        note. Only an owner answers one that asks, and only for what it names now. With `through`,
        the note also answers what is asked of a statement that ends on that day.
        """

        def build(draft: Draft) -> None:
            covers = _answerable(draft.state, answers, year, through) if answers else ()
            note_text, kept = entries.text(text, "note"), draft.attach(evidence)
            draft.add(
                facts.Note(
                    text=note_text,
                    answers=answers,
                    covers=covers,
                    year=year,
                    about=about,
                    evidence=kept,
                )
            )

        return self.commit("Add a note", build)

    def add_evidence(self, path: FilePath, *, description: str = "") -> range:
        def build(draft: Draft) -> None:
            draft.attach(path, description)

        return self.commit("Keep evidence", build)


def _describe(draft: Draft, events: Iterable[facts.Particular], reason: str) -> None:
    """Add the particulars that are new or changed."""
    for event in events:
        held = draft.state.holding(event.slot)
        if held is None or draft.state.facts[held] != event:
            draft.settle(event, reason)


def _opening_day_refusal(was: date, wanted: date) -> str:
    message = f"Statement 1 starts after {was}, so that day stays."
    if wanted < was:
        return f"{message} Days before a statement are never issued. Say what is right in a `note`."
    return (
        f"{message} If the days through {wanted} were settled elsewhere too, give them up, and the "
        "next statement takes their credits back: "
        f"`tonnebook forfeit {was + timedelta(days=1)}/{wanted} --reason TEXT`."
    )


def _answerable(
    state: State, code: str, year: int | None, through: Through | None
) -> tuple[str, ...]:
    """Return what an answer to this code covers, which is nothing for a warning. Refuse a code
    that has no question or warning."""
    results = []
    for end in (None, last_day(through, state)) if through else (None,):
        calculation = Calculation(state, end)
        results += [calculation.year(year)] if year else calculation.years()
    found = [(result.year, finding) for result in results for finding in result.findings]
    open_to = {finding.code for _, finding in found if finding.outcome in ("asks", "warns")}
    if code not in open_to:
        blocks = any(finding.code == code for _, finding in found)
        why = "It blocks, and no note answers that." if blocks else nearest(code, sorted(open_to))
        raise InputError(f"There is no question or warning '{code}' to answer. {why}")
    asked = (answering.covers(y, f) for y, f in found if f.code == code and f.outcome == "asks")
    return tuple(dict.fromkeys(entry for each in asked for entry in each))
