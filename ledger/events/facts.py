"""Events that describe the project and what was measured or chosen in it."""

from collections.abc import Hashable
from datetime import date
from typing import Annotated, Literal

from pydantic import Field

from ledger.events.base import (
    Day,
    Event,
    Hash,
    Index,
    Instant,
    MaybeHash,
    Name,
    Number,
    Percent,
    Record,
    Remark,
    Text,
    Word,
    Year,
)


class Project(Event):
    type: Literal["project"] = "project"
    name: Name
    methodology: Name
    timezone: Name
    origin: Annotated[str, Field(pattern=r"^[!-*,-~]{1,200}$")]
    own_methodology: bool = False
    """Whether `methodology` is the code of equations in this ledger, not of a built-in one."""

    @property
    def slot(self) -> Hashable:
        return "project"


class CreditingPeriod(Event):
    type: Literal["crediting_period"] = "crediting_period"
    first_day: Day
    last_day: Day


class Lifetime(Event):
    """The last day on which the replaced equipment would still have run."""

    type: Literal["lifetime"] = "lifetime"
    last_day: Day

    @property
    def slot(self) -> Hashable:
        return "lifetime"


class Component(Event):
    """One part of a programme. It earns from its first day through its last, if it has one."""

    type: Literal["component"] = "component"
    name: Name
    first_day: Day
    last_day: Day | None = None
    estimate: Percent = ""
    """The tonnes a year that its design document expects."""

    @property
    def slot(self) -> Hashable:
        return "component", self.name.casefold()


class Opening(Event):
    """Declares that crediting through a day was settled outside this ledger. It is never
    recomputed."""

    type: Literal["opening"] = "opening"
    through: Day
    credits: Index
    source: Text
    deficit: Percent = ""
    """The deficit in tonnes that later years must offset, without a sign."""
    evidence: MaybeHash = ""

    @property
    def slot(self) -> Hashable:
        return "opening"


PARTICULARS = {
    "registry": "The registry or standard",
    "reference": "The project's number in that registry",
    "host_country": "The host country",
    "participants": "The project participants",
    "registered": "The day of registration",
    "design_version": "The version and date of the registered design document",
    "sectoral_scope": "The sectoral scope",
    "location": "Where the project is: its address and coordinates",
    "earlier_periods": "How many monitoring periods came before this ledger's first",
    "description": "What the plant is and does",
    "technology": "A technical description of the equipment",
    "implementation": "How the project was built and run",
    "monitoring": "How it is monitored",
    "diagram": "A line diagram of the monitoring points, as a PNG or JPEG file",
}
PARAMETER_PARTICULARS = ("qa_qc", "comment")
METER_PARTICULARS = ("serial", "type")


class Particular(Event):
    """A text that monitoring reports print. It changes no figure.

    It is about the project, unless it names a parameter or a meter.
    """

    type: Literal["particular"] = "particular"
    name: Name
    text: Text
    parameter: Word = ""
    of: Word = ""
    meter: Word = ""
    evidence: MaybeHash = ""
    """The image, if this is the line diagram."""

    @property
    def slot(self) -> Hashable:
        return "particular", self.name, self.parameter, self.of, self.meter


class Fuel(Event):
    type: Literal["fuel"] = "fuel"
    name: Name
    kind: Literal["fossil", "biomass", "biogas", "plantation", "charcoal", "rdf"]
    baseline: Word = ""
    moisture: Literal["", "deduct", "none"] = ""

    @property
    def slot(self) -> Hashable:
        return "fuel", self.name.casefold()


class Meter(Event):
    type: Literal["meter"] = "meter"
    name: Name
    parameter: Name
    of: Word = ""
    max_error: Percent = ""
    calibrate_every_months: Annotated[int, Field(ge=1, le=240)] | None = None
    interval: Word = ""
    checks: Word = ""
    first_day: Day | None = None
    last_day: Day | None = None

    @property
    def slot(self) -> Hashable:
        return "meter", self.name.casefold()


class MeterPlan(Event):
    """A later period of service of a declared meter, or a change to its plan from some day."""

    type: Literal["meter_plan"] = "meter_plan"
    meter: Name
    first_day: Day
    last_day: Day | None = None
    max_error: Percent = ""
    calibrate_every_months: Annotated[int, Field(ge=1, le=240)] | None = None
    interval: Word = ""
    reason: Remark = ""

    @property
    def slot(self) -> Hashable:
        return "meter_plan", self.meter, self.first_day


class Calibration(Event):
    type: Literal["calibration"] = "calibration"
    meter: Name
    day: Day
    error: Number
    evidence: MaybeHash = ""

    @property
    def slot(self) -> Hashable:
        return "calibration", self.meter, self.day


class UnitMeaning(Event):
    type: Literal["unit"] = "unit"
    spelling: Name
    meaning: Name

    @property
    def slot(self) -> Hashable:
        return "unit", self.spelling


class Reading(Event):
    """One measured value, as it was given. Its period is in seconds since 1970, and an instant
    lasts one second."""

    type: Literal["reading"] = "reading"
    parameter: Name
    start: Instant
    end: Instant
    value: Number
    unit: Name
    of: Word = ""
    meter: Word = ""
    ref: Word = ""
    uncertainty: Percent = ""
    source: Remark = ""
    substitute: Remark = ""
    """Why this stands in for a measurement, if it does."""
    evidence: MaybeHash = ""
    row: Index = 0
    """Its row in the file of the nearest import event before it."""


class Dated(Event):
    """An event that applies from the start of a year, from another day, or else for all time."""

    from_year: Year | None = None
    from_day: Day | None = None

    @property
    def since(self) -> date:
        return self.from_day or date(self.from_year or 1, 1, 1)


class Setting(Dated):
    """A fixed value or default for a level, which applies in a year that has no samples."""

    parameter: Name
    value: Number
    unit: Name
    source: Text
    of: Word = ""
    uncertainty: Percent = ""

    @property
    def slot(self) -> Hashable:
        return "setting", self.parameter, self.of, self.since


class FixedValue(Setting):
    type: Literal["value"] = "value"
    ex_ante: bool = False
    evidence: MaybeHash = ""


class DefaultChoice(Setting):
    type: Literal["default"] = "default"
    entry: Name
    reason: Text


class Choice(Dated):
    type: Literal["choice"] = "choice"
    name: Name
    option: Name
    reason: Text
    of: Word = ""

    @property
    def slot(self) -> Hashable:
        return "choice", self.name, self.of, self.since


class Declaration(Dated):
    type: Literal["declaration"] = "declaration"
    name: Name
    holds: bool
    text: Text
    evidence: MaybeHash = ""

    @property
    def slot(self) -> Hashable:
        return "declaration", self.name, self.since


class Forfeit(Event):
    """Gives up the credits of some days. If those days have a negative ER, that still counts."""

    type: Literal["forfeit"] = "forfeit"
    year: Year
    reason: Text
    first_day: Day | None = None
    last_day: Day | None = None
    """Both are given unless the span is all of `year`. It may run on into later years."""
    of: Word = ""
    """The one component whose days these are, or else empty for the whole project."""

    @property
    def days(self) -> tuple[date, date]:
        return self.first_day or date(self.year, 1, 1), self.last_day or date(self.year, 12, 31)

    @property
    def slot(self) -> Hashable:
        return "forfeit", *self.days, *filter(None, [self.of])


class Note(Event):
    type: Literal["note"] = "note"
    text: Text
    answers: Word = ""
    """The code of the finding that it answers, in `year` or in every year."""
    covers: tuple[Name, ...] = ()
    """For a finding that asks: what it named when this was signed, each as "<year> <topic>"."""
    year: Year | None = None
    about: Index | None = None
    evidence: MaybeHash = ""


class Evidence(Event):
    type: Literal["evidence"] = "evidence"
    sha256: Hash
    name: Name
    size: Index
    description: Remark = ""
    hash_only: bool = False
    """Whether the ledger names the file without keeping it, as for personal data."""

    @property
    def slot(self) -> Hashable:
        return "evidence", self.sha256


class Working(Record):
    """Arithmetic that a map did before a series was recorded: (column − minus) × multiplier."""

    parameter: Name
    column: Word
    of: Word = ""
    meter: Word = ""
    minus_column: Word = ""
    multiplier: Number = "1"


class Count(Record):
    """A counter's reading at the start or end of a file, from which another file can continue."""

    parameter: Name
    unit: Name
    at: Instant
    value: Number
    of: Word = ""
    meter: Word = ""
    multiplier: Number = "1"


class Import(Event):
    """The events after this one, up to the next import or the end of the commit, came from this
    file."""

    type: Literal["import"] = "import"
    name: Name
    file: Hash
    map: MaybeHash = ""
    options: Remark = ""
    workings: tuple[Working, ...] = ()
    counts: tuple[Count, ...] = ()


class GridPlant(Event):
    type: Literal["grid_plant"] = "grid_plant"
    year: Year
    plant: Name
    values: dict[Name, Number]
    unit: Word = ""
    fuel: Word = ""
    commissioned: Day | None = None
    must_run: bool = False
    exclude_from_bm: bool = False
    imports: Literal["", "foreign", "zero", "plant", "average", "margin"] = ""

    @property
    def slot(self) -> Hashable:
        return "grid_plant", self.year, self.plant, self.unit, self.fuel


class GridLoad(Event):
    type: Literal["grid_load"] = "grid_load"
    year: Year
    MW: Annotated[tuple[Number, ...], Field(min_length=1, max_length=8784)]

    @property
    def slot(self) -> Hashable:
        return "grid_load", self.year


class GridDispatch(Event):
    """The plants dispatched in one hour, as (plant, MWh, tCO2), from the first dispatched to the
    last."""

    type: Literal["grid_dispatch"] = "grid_dispatch"
    start: Instant
    plants: Annotated[tuple[tuple[Name, Number, Number], ...], Field(min_length=1)]

    @property
    def slot(self) -> Hashable:
        return "grid_dispatch", self.start
