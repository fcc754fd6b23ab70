"""Parse, check and calculate a project's own equations.

A formula is data, and is never run as Python. What it means is part of the stored format: the
language may grow, but a formula that was once accepted keeps its figures under the revision
that a statement records.

| Step | Modules |
|---|---|
| Read a file's tables | `file_tables`, `declarations`, `shipped`, `shipped_errata` |
| Parse and check its formulas | `syntax`, `dimensions`, `scope`, `validation`, `program` |
| Calculate them | `evaluation`, `operations`, `functions`, `inputs`, `decay`, `by_interval` |
| Make a methodology of them, with its checks | `building`, `checks` |
"""
