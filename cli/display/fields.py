"""Format the fields of a Word form as a table."""

from collections.abc import Mapping, Sequence

from cli.display import table


def field_table(fields: Sequence[Mapping[str, str | None]]) -> str:
    rows = [
        [
            f"{{{{ {each['name']} }}}}",
            each["meaning"] or "",
            "(a block)" if each["value"] is None else each["value"],
        ]
        for each in fields
    ]
    return table(("Field", "Meaning", "Value"), rows, "lww")
