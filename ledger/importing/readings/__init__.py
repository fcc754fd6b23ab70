"""Turns the rows of a file into readings.

A file passes through six stages, each in a folder of its own:

1. `../tables`: cells, as rows of text, from any file format.
2. `shape`: where the header and the data are, and what each column is called.
3. `roles`: whether each row is a heading, a reading, a total, a note, or doubtful.
4. `periods`: the time that each row covers.
5. `values`: each row's amount and unit.
6. `pending`: the readings, held in memory and compared with the ledger's.

`plain`, `mapped` and `nem12` each lead one kind of file through the stages. `files` picks among
them, and `intake` records the result. `draft` writes a map, and tries it through the same stages.
"""
