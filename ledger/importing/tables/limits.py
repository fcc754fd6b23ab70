"""Limits on what is read, set well above real use. Input past one is refused at once."""

TEXT_FILE_BYTES = 2 << 30
WORKBOOK_BYTES = 256 << 20
UNPACKED_BYTES = 2 << 30
SETTINGS_BYTES = 4 << 20
"""For a project file, a map, a checkpoint or a receipt."""
KEY_PARTS = 16
"""Of a dotted key in TOML, whose parser takes time and memory by their square."""
LINE_BYTES = 1 << 20
COLUMNS = 4096
MAP_ENTRIES = 1000
DATE_COLUMNS = 6
"""That a map may join into one date."""
EMPTY_CELLS = 5_000_000
"""That an XLSX sheet may store, as it does for cells that have only a format."""
CELL_CHARACTERS = 10_000
SHEET_CELLS = 20_000_000
"""For ODS and XLS, which are read whole."""
PROBLEMS_SHOWN = 40
PROBLEMS = 1000
"""Reading stops after this many."""
LINES_NAMED = 1_000_000
"""Under skip or keep."""
