"""Reading the files that plants have: project files, logs, maps and grid data."""

import sys

from ledger.importing.moved import OldNames

sys.meta_path.append(OldNames())
