"""What a record must show under any methodology. `ledger.checks` raises these."""

from calculators.finding import Rule

_MONITORING = "CDM validation and verification standard 03.0, monitoring"
_MISSING = "CDM validation and verification standard 02.0, paragraphs 282 and 284"
_CALIBRATION = "CDM validation and verification standard 03.0, paragraphs 366 to 368"
_CHANGES = "CDM project standard, changes after registration"
_CHECKS = "CDM secretariat, information and reporting checks"
_FILL = "record {name} 0 {unit} --of {of} --meter {meter} --period {period} --fill"
_REVISE = "revise {event} VALUE UNIT --reason TEXT"
_ANSWER = "note TEXT --answers {code} --year {year}"
_DECLARE = "declare {name} --text TEXT --evidence FILE"

# Whole

GAP = Rule(
    "gap",
    "blocks",
    "A continuous flow or a logged meter has no readings for some producing time, or a meter of "
    "negative readings has none for some time.",
    _MISSING,
    "Import the readings if they exist. {advice}",
    _FILL,
)
FUEL_GAP = Rule(
    "fuel-gap",
    "blocks",
    "A fuel or route has no readings in some producing months, although it covers half of them "
    "in that year or the year before, and nothing took over from it.",
    _MISSING,
    "Import the readings if they exist. If there was none in those months, sign for that.",
    _FILL,
)
FUEL_MONTHS = Rule(
    "fuel-months",
    "warns",
    "Any other fuel or route has no readings in some producing months.",
    _MONITORING,
    "Those months count as zero. If that is right, you can sign for it.",
    _FILL,
)
STAND_IN = Rule(
    "stand-in",
    "warns",
    "A stretch lacks the sample that the text requires, so the least favourable sample of that "
    "year and the year before is used for it.",
    _MISSING,
    "Record the sample if it was taken.",
    "record {name} VALUE {unit} --of {of} --period {period}",
)
SUBSTITUTE = Rule(
    "substitute",
    "asks",
    "A substitute is more favourable than the worst comparable reading, or, for an output, is "
    "above 0. A conservative substitute only warns.",
    _MISSING,
    "Use the least favourable value, unless another way of filling the gap was approved.",
    "revise {event} --reason TEXT -- {value} {unit}",
)
FIXED_FALLBACK = Rule(
    "fixed-fallback",
    "warns",
    "A level was measured last year, and this year falls back on a fixed value.",
    _MONITORING,
    "Record this year's samples if they were taken.",
    "record {name} VALUE {unit} --of {of} --period {period}",
)

# Possible

OVER_CAPACITY = Rule(
    "over-capacity",
    "blocks",
    "In a reading's period or a month, output is over 125 % of the recorded capacity. A year "
    "that is over 100 % warns.",
    _CHECKS,
    "Look for a wrong unit, such as kWh entered as MWh, a meter counted twice, or a wrong "
    "capacity.",
    _REVISE,
)
IMPOSSIBLE_VALUE = Rule(
    "impossible-value",
    "blocks",
    "A level has a value that cannot be, such as a moisture of 100 %.",
    _CHECKS,
    "Correct it.",
    _REVISE,
)
IMPLAUSIBLE_VALUE = Rule(
    "implausible-value",
    "asks",
    "A level, fixed or sampled, lies outside its plausible range. So too a ratio of two totals, "
    "such as a boiler's heat to its fuel, that only a wrong unit explains.",
    _CHECKS,
    "Check its unit, above all for a factor of 1,000, or % against a plain fraction.",
    _REVISE,
)
FAR_READING = Rule(
    "far-reading",
    "asks",
    "A reading's rate, or a month's, is over 5 times as high or as low as the rest of its series.",
    _CHECKS,
    "Check its unit, its decimal point and its period.",
    _REVISE,
)
FAR_YEAR = Rule(
    "far-year",
    "asks",
    "A year's total per unit of output, or its mean sample, is over 5 times as high or as low "
    "as in earlier years.",
    _CHECKS,
    "Check the unit of that year's readings. A file that was read wrongly can be retracted and "
    "imported again.",
    "log --parameter {name} --period {year}",
)
GAS_BALANCE = Rule(
    "gas-balance",
    "asks",
    "In some month the parts of a flow, such as the gas burned, add up to over 2 % more than "
    "the whole.",
    _CHECKS,
    "Find the meter that is wrong, and correct its readings.",
    _REVISE,
)
INVOICE_MISMATCH = Rule(
    "invoice-mismatch",
    "asks",
    "In some month the meter and the invoices are over 2 % apart.",
    _CHECKS,
    "Correct whichever is wrong. Where both stand, the less favourable figure is the one to claim.",
    _REVISE,
)
OVER_CLEARED = Rule(
    "over-cleared",
    "asks",
    "More biomass is cleared of leakage than twice what was fired.",
    _CHECKS,
    "Check the units of both, and that no readings of the fuel are missing.",
    _REVISE,
)
BEYOND_TEXT = Rule(
    "beyond-text",
    "asks",
    "A value is more favourable than the one that the text prescribes.",
    "The methodology's own paragraph",
    "Use the text's value, unless another was approved.",
    "revise {event} {value} {unit} --reason TEXT",
)

# Once

UNMETERED_OVERLAP = Rule(
    "unmetered-overlap",
    "asks",
    "A reading with a ref or a meter overlaps one of the same total without, or repeats another "
    "ref's value for the same month, or to within 2 % for three months. The two are added.",
    _CHECKS,
    "If both measure the same flow, retract one.",
    "retract {event} --reason TEXT",
)
TWIN_METERS = Rule(
    "twin-meters",
    "asks",
    "Two meters that are added agree within 2 %, period after period.",
    _CHECKS,
    "If both measure the same flow, declare one as the other's check meter.",
    "meter {meter} --parameter {name} --of {of} --checks {main} --reason TEXT",
)
METERS_ADDED = Rule(
    "meters-added",
    "warns",
    "Several meters add up to one output.",
    _MONITORING,
    "None is needed if each measures its own flow. Otherwise declare the check meter.",
    "meter {meter} --parameter {name} --of {of} --checks {main} --reason TEXT",
)

# Metered

METER_UNDECLARED = Rule(
    "meter-undeclared",
    "warns",
    "Readings name a meter that is not declared, although the total has declared meters.",
    _MONITORING,
    "Declare it. A check meter needs --checks.",
    "meter {meter} --parameter {name} --of {of}",
)
WHICH_METER = Rule(
    "which-meter",
    "asks",
    "Readings name no meter while several are in service, so no calibration can be applied.",
    _CALIBRATION,
    "Retract them and record them with their meter, or end the service of the meter that was "
    "not in use.",
    "meter {meter} --parameter {name} --of {of} --until DATE --reason TEXT",
)
OUT_OF_SERVICE = Rule(
    "out-of-service",
    "asks",
    "A reading comes from outside its meter's service.",
    _CALIBRATION,
    "Record it under the right meter, or declare that spell of service.",
    "meter {meter} --parameter {name} --of {of} --from {day} --reason TEXT",
)
CALIBRATION_LATE = Rule(
    "calibration-late",
    "blocks",
    "A meter is overdue for calibration at a time for which something is claimed. Once it is "
    "calibrated, its readings are moved against ER, and this warns.",
    _CALIBRATION,
    "{advice}",
    "calibration {meter} --date DATE --error PERCENT",
)
NET_READING = Rule(
    "net-reading",
    "asks",
    "A late calibration falls on readings that a map worked out as one column less another. "
    "Moving the net figure takes off less than moving each column would.",
    _CALIBRATION,
    "Retract that import. Record the two columns as two meters, the second with negative "
    "readings, or derive the total in a monitoring plan.",
    "retract {event} --reason TEXT",
)
METER_ERROR = Rule(
    "meter-error",
    "warns",
    "A meter's permitted error, or the error found at a calibration, is implausible.",
    _CALIBRATION,
    "Errors are in percent: 0.2 means 0.2 %. Record it again if it is wrong.",
)
CHECK_METER = Rule(
    "check-meter",
    "warns",
    "A meter and its check meter differ by more than their permitted errors.",
    _MONITORING,
    "Find the cause and correct what is wrong, or explain the difference.",
    _ANSWER,
)

# As registered

CHANGED = Rule(
    "changed",
    "asks",
    "A choice, an ex-ante value, a capacity or a meter's plan takes a new value from a day "
    "inside a crediting period. So too when a meter's plan is lifted by retracting it, or is "
    "loosened over readings that are already recorded.",
    _CHANGES,
    "If it was not approved, retract it.",
    "retract {event} --reason TEXT",
)
IGNORED_READINGS = Rule(
    "ignored-readings",
    "asks",
    'Readings exist that a choice ignores, such as trips with transport = "none".',
    _CHANGES,
    "Choose the option that counts them, or retract them.",
    "choose {name} {option} --from {since} --reason TEXT",
)
NOT_REFIXED = Rule(
    "not-refixed",
    "asks",
    "A renewed crediting period relies on an ex-ante value that was not fixed again for it.",
    "CDM project standard, renewal of the crediting period",
    "Fix it for the new period, even at the same value.",
    "value {name} VALUE {unit} --of {of} --from {day} --ex-ante --source TEXT",
)
OVER_ISSUED = Rule(
    "over-issued",
    "warns",
    "Corrections leave more credits issued than the record now supports.",
    "CDM project cycle procedure, excess issuance",
    "The next statement makes it good. If none will follow, record it in a statement of no "
    "credits.",
    "issue --restate",
)
EX_ANTE_READING = Rule(
    "ex-ante-reading",
    "warns",
    "A level is fixed ex ante, so its samples are not used.",
    _MONITORING,
    "Retract them, or revise the fixed value.",
    "retract {event} --reason TEXT",
)
FUEL_ADDED = Rule(
    "fuel-added",
    "warns",
    "A fuel is burned that was not among those with which the ledger was opened.",
    _CHANGES,
    "Show that it is registered, or that the change was approved.",
    _ANSWER,
)

# Declared

DECLARED_BREACH = Rule(
    "declared-breach",
    "breach",
    "An applicability condition is declared not to hold.",
    "The methodology's applicability conditions",
    "Declare it again if that is wrong. Otherwise give up those days.",
    "forfeit {period} --reason TEXT",
)
EVIDENCE_REQUIRED = Rule(
    "evidence-required",
    "blocks",
    "A condition needs a declaration with evidence, and has none.",
    "The methodology's applicability conditions",
    "Sign for it.",
    _DECLARE,
)
DECLARATION_MISSING = Rule(
    "declaration-missing",
    "warns",
    "Applicability conditions that numbers cannot test are not yet declared.",
    "The methodology's applicability conditions",
    "Sign for each. The `methodology` command gives their paragraphs.",
    _DECLARE,
)
DECLARATION_EVIDENCE = Rule(
    "declaration-evidence",
    "warns",
    "Conditions are declared without evidence.",
    "The methodology's applicability conditions",
    "Declare each again, with its evidence.",
    _DECLARE,
)
DECLARED_SOURCE = Rule(
    "declared-source",
    "warns",
    "A term that is worked out under another document has no source.",
    _MONITORING,
    "Name the source.",
    "revise {event} --source TEXT --reason TEXT",
)
