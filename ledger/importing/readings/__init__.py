"""Turns the rows of a file into readings.

There are six stages, each in a folder of its own:

1. `../tables`: cells, as numbered rows of text, from any file format.
2. `shape`: where the header and the data are, and what each column is called.
3. `roles`: whether each row is a heading, a reading, a total, a note, or doubtful.
4. `periods`: the time that each row covers. Stage 3 asks it, since a reading must have a date.
5. `values`: each row's amount and unit.
6. `pending`: the readings, held in memory and compared with the ledger's.

To follow a plant's own file through them, read these in order:

- `intake.import_readings` calls `read_files`, which opens each file as tables (1).
- `mapped.MapReader.read` finds the `Layout` (2), and the map's columns in it.
- `roles.mapped_rows.MappedRows.read` dates each row by `DateColumns` (4). It holds back those that
  may be totals, which `roles.classifier` judges once the others have been read (3).
- `values.column_reader.ColumnReader.read` makes amounts of the rest (5), for `PendingReadings`.
- `pending.comparison.compare` drops what the ledger has (6), and `intake` records the rest.

`plain` and `nem12` do for their kinds of file what `mapped` does. `draft` writes a map, and tries
it through the same stages. `../words` has the words of many languages, which every stage uses.
"""
