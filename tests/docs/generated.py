"""The parts of the docs that come from the code. `python -m tests.docs.generated` rewrites them."""

import json
import re
import sys

from calculators import registry
from calculators.annual import Equation
from ledger.statements.data import schema
from tests.support import ROOT

MARKED = re.compile(r"(<!-- (\w+) -->\n).*?(<!-- end -->)", re.S)


def table(columns, rows):
    return "".join(f"| {' | '.join(row)} |\n" for row in (columns, ["---"] * len(columns), *rows))


def equations(methodology):
    package = methodology.BE.function.__module__.rpartition(".")[0]
    modules = (
        module for name, module in sorted(sys.modules.items()) if name.startswith(f"{package}.")
    )
    found = (
        each for module in modules for each in vars(module).values() if isinstance(each, Equation)
    )
    return list(
        dict.fromkeys(each for each in found if each.function.__module__.startswith(package))
    )


def tables(m):
    return {
        "equations": table(
            ("In the text", "Function", "Gives", "Unit"),
            [
                *(
                    (e.ref, f"`{e.name}`", e.meaning + " (declared)" * e.declared, e.unit)
                    for e in equations(m)
                ),
                (m.reduction_ref, "`result.reduction`", "ER = BE − PE − LE − withheld", "tCO2e"),
            ],
        ),
        "parameters": table(
            ("Parameter", "Of", "Kind", "Unit", "Meaning", "How often"),
            [
                (
                    f"`{p.name}`",
                    p.of,
                    p.kind,
                    ", ".join(p.units[:3]) + " …" * (len(p.units) > 3),
                    p.meaning,
                    p.frequency,
                )
                for p in m.parameters
            ],
        ),
        "choices": table(
            ("Choice", "Options", "Meaning", "Needed if"),
            [(f"`{c.name}`", c.described, c.meaning, c.when) for c in m.choices],
        ),
        "conditions": table(
            ("Condition", "To declare", "In the text"),
            [(f"`{c.name}`", c.text, c.ref) for c in m.conditions],
        ),
    }


def page_of(methodology):
    return ROOT / "docs" / "methodologies" / f"{methodology.code.lower()}.md"


def files():
    for m in registry.methodologies():
        made = tables(m)
        yield (
            page_of(m),
            MARKED.sub(
                lambda found, made=made: found[1] + made[found[2]] + found[3],
                page_of(m).read_text(),
            ),
        )
    yield ROOT / "docs" / "statement.schema.json", json.dumps(schema(), indent=1) + "\n"


if __name__ == "__main__":
    for path, text in files():
        path.write_text(text)
