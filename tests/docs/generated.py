"""The parts of the docs that come from the code. `python -m tests.docs.generated` rewrites them."""

import json
import re
import sys
from typing import get_args

from calculators import registry
from calculators.annual import Equation
from calculators.finding import Outcome
from calculators.formulas.functions import TOOLS
from calculators.formulas.syntax import GRAMMAR
from ledger.statements.json_document import schema
from tests import finding_rules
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


def tools():
    def signature(tool):
        takes = getattr(tool, "arguments", {})
        return ", ".join(f"`{n}` in {u}" for n, u in takes.items() if u not in ("", "=", "1"))

    rows = [(f"`{t.signature}`", t.meaning, signature(t), t.ref) for t in TOOLS.values()]
    return table(("Function", "Gives", "Units", "From"), rows)


def _rule(rule):
    """A field that a finding fills in is shown in capitals, and its own advice is left out."""
    remedy, command = (
        re.sub(r"\{(\w+)\}", lambda field: field[1].upper(), text.replace("{advice}", "")).strip()
        for text in (rule.remedy, rule.command)
    )
    remedy = f"{remedy} `{command}`".strip() if command else remedy
    return f"`{rule.code}`", rule.cause, remedy, rule.basis


def rules():
    ordered = sorted(finding_rules.rules(), key=lambda rule: rule.code)
    return {
        outcome: table(
            ("Code", "Cause", "Remedy", "Basis"),
            [_rule(rule) for rule in ordered if rule.outcome == outcome],
        )
        for outcome in get_args(Outcome)
    }


def grammar():
    return f"```lark{GRAMMAR}```\n"


def _filled(page, made):
    return MARKED.sub(lambda found: found[1] + made[found[2]] + found[3], page.read_text())


def page_of(methodology):
    return ROOT / "docs" / "methodologies" / f"{methodology.code.lower()}.md"


def files():
    for m in registry.methodologies():
        yield page_of(m), _filled(page_of(m), tables(m))
    for name, made in (
        ("equations.md", {"tools": tools()}),
        ("findings.md", rules()),
        ("format.md", {"grammar": grammar()}),
    ):
        yield ROOT / "docs" / name, _filled(ROOT / "docs" / name, made)
    yield ROOT / "docs" / "statement.schema.json", json.dumps(schema(), indent=1) + "\n"


if __name__ == "__main__":
    for path, text in files():
        path.write_text(text)
