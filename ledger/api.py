"""The Python API: every public name, in one place. docs/python.md shows its use."""

from calculators.arithmetic import plain
from calculators.catalogue import entries as defaults
from calculators.figure import Figure
from calculators.finding import Finding
from ledger.application.ledger import Ledger
from ledger.application.operations.surveying import survey_size
from ledger.demo import demo
from ledger.errors import (
    BadFile,
    InputError,
    NewerRelease,
    NotAllowed,
    Refused,
    StorageError,
    TonnebookError,
    VerificationFailed,
)
from ledger.events.claims import Statement
from ledger.importing.project.equations_file import check_file, find_methodology, record_plan
from ledger.importing.project.grid_import import factor_from_files, import_grid
from ledger.importing.project.project_file import init
from ledger.importing.project.template import write_template
from ledger.importing.readings.draft.suggest import suggest_map
from ledger.importing.readings.intake import import_readings
from ledger.importing.registry_exports import import_issuances
from ledger.importing.tables.table import Options
from ledger.issuance.analysis.sampling import sample
from ledger.issuance.analysis.sensitivity import ranked
from ledger.issuance.years.calculation import YearResult
from ledger.log.keyring import Keyring
from ledger.log.notes import public_key
from ledger.log.receipt import check_receipt
from ledger.review.comparison import compare
from ledger.review.report import render_verification, verification_of
from ledger.review.sample_sheet import write_sample
from ledger.review.statement_sample import sample_statement
from ledger.revisions import methodologies, methodology
from ledger.statements.drafts import render_draft
from ledger.statements.rendering import form_fields, render, write_example_form

__all__ = [
    "BadFile",
    "Figure",
    "Finding",
    "InputError",
    "Keyring",
    "Ledger",
    "NewerRelease",
    "NotAllowed",
    "Options",
    "Refused",
    "Statement",
    "StorageError",
    "TonnebookError",
    "VerificationFailed",
    "YearResult",
    "check_file",
    "check_receipt",
    "compare",
    "defaults",
    "demo",
    "factor_from_files",
    "find_methodology",
    "form_fields",
    "import_grid",
    "import_issuances",
    "import_readings",
    "init",
    "methodologies",
    "methodology",
    "plain",
    "public_key",
    "ranked",
    "record_plan",
    "render",
    "render_draft",
    "render_verification",
    "sample",
    "sample_statement",
    "suggest_map",
    "survey_size",
    "verification_of",
    "write_example_form",
    "write_sample",
    "write_template",
]
