import shlex
import sqlite3
import subprocess
import sys
from pathlib import Path

import click
import pytest

from calculators import registry
from cli.main import tonnebook
from tests.support import CASES, run, run_json


def commands(group=tonnebook, path=()):
    for name, command in group.commands.items():
        yield from (
            commands(command, (*path, name))
            if isinstance(command, click.Group)
            else [(" ".join((*path, name)), command)]
        )


def parse(line):
    """Raises if these words are not a command line."""
    words, command = shlex.split(line.partition(" >")[0]), tonnebook
    while isinstance(command, click.Group):
        words = words[2:] if words[0] in ("--ledger", "--key") else words
        command, words = command.commands[words[0]], words[1:]
    return command.make_context(command.name, words).command


@pytest.mark.parametrize(
    ("name", "command"), list(commands()), ids=lambda each: each if isinstance(each, str) else ""
)
def test_each_help_has_an_example_that_parses(name, command):
    assert f"tonnebook {command.example}" in run(f"{name} --help").stdout
    assert parse(command.example) is command


def test_help_loads_no_heavy_library():
    code = (
        "import sys, cli.main; print({'sqlalchemy', 'pydantic', 'rich', 'ledger'} & "
        "set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def test_the_demo_shows_a_deficit_a_revision_and_a_statement_and_verifies():
    said = run("demo here").stdout
    assert all(
        word in said for word in ("invented", "deficit", "revision", "Statement 2", "Verified")
    )
    assert len(run_json("--ledger here/ledger.db verify")["statements"]) == 2
    assert "not overwritten" in run("demo here", status=2).stderr


@pytest.mark.parametrize("code", [each.code for each in registry.methodologies()])
def test_a_template_opens_and_the_ledger_says_what_it_lacks(code):
    run("template", code.lower())
    run("init project.toml")
    assert run_json("import readings.csv")["readings"] == 0
    document = run_json("methodology")
    assert any(each["lacking"] == [2024] for each in document["choices"])
    assert "Lacking in" in run("methodology").stdout
    run("check", status=1)
    run("template", code, status=2)


@pytest.mark.parametrize(
    ("command", "status", "cause"),
    [
        ("record EG 9 MWh --period 2018", 2, "revise"),
        ("record EG 1 MWh --period 2020 --evidence absent.pdf", 2, "not there"),
        ("choose methan included --reason x", 2, "Did you mean 'methane'"),
        ("choose methane maybe --reason x", 2, "included, excluded"),
        ("default GWP_CH4 gwp/ar7 --reason x", 2, "Did you mean"),
        ("revise 20 1 --reason ' '", 2, "reason is empty"),
        ("revise 999 1 --reason x", 2, "no event 999"),
        ("revise 0 1 --reason x", 2, "no value"),
        ("revise 0 1 MWh --reason x", 2, "no value"),
        ("forfeit 1999 --reason x", 2, "no crediting period"),
        ("issue --through 2020", 1, "EG is missing"),
        ("issue --through 2001", 1, "No day"),
        ("issue --through soon", 2, "not a period"),
        ("statement 1", 2, "no statement 1"),
        ("explain 2019 BE_heet", 2, "BE_heat"),
        ("calculate 1999", 2, "not credited"),
        ("calculate --as-of 1", 2, "first commit"),
        ("calculate --set EG", 2, "VALUE"),
        ("export ledger.db", 2, "not overwritten"),
        ("export absent/b.zip", 2, "does not exist"),
        ("key grant junk --role owner", 2, "not a public key"),
        ("--key nobody note x", 2, "no key 'nobody'"),
        ("note '\x1b[2J'", 2, "control character"),
        ("meter m --parameter EG --checks n", 2, "main meter"),
        ("calibration m --date 2020-01-01 --error 1", 2, "not declared"),
        ("fuel oak --kind biomass", 2, "needs a baseline"),
        ("period 2020-01-01 2030-01-01", 2, "overlaps"),
        ("unit kg t", 2, "already has"),
        ("value EG 1 MWh --source x", 2, "is a total"),
    ],
)
def test_a_refused_command_says_why_and_writes_nothing(opened, command, status, cause):
    def everything():
        with sqlite3.connect("ledger.db") as database:
            dump = list(database.iterdump())
        database.close()
        return dump, set(Path().rglob("*"))

    before, result = everything(), run(command, status=status)
    assert (cause in result.stderr, result.stdout, everything()) == (True, "", before), (
        result.stderr
    )


def test_a_bad_project_file_names_each_line_and_leaves_no_ledger_or_key():
    toml = (CASES / "carry-forward" / "project.toml").read_text()
    Path("project.toml").write_text(
        toml.replace('"excluded"', '"never"').replace("tCO2/MWh", "tCH4/MWh")
    )
    said = run("init project.toml", status=2).stderr
    assert "line 14, [choices] methane" in said and "line 24, [[values]] entry 2" in said
    assert [path.name for path in Path().iterdir()] == ["project.toml"]


def test_things_can_be_added_after_init_and_a_repeat_changes_nothing(opened):
    for command in (
        "fuel diesel --kind fossil",
        "meter m --parameter EG",
        "value COEF 3 tCO2/t --of diesel --source Sheet",
        "record EG -5 MWh --period 2020 --meter M",
        "unit MT t",
        "lifetime 2030-01-01",
    ):
        assert run_json(command)["event"]
        assert run_json(command)["event"] is None
    assert run_json("log --meter m --period 2020")["events"][0]["value"] == "-5"


def test_every_reading_command_works_on_a_bundle_with_no_key(opened, monkeypatch):
    run("issue --through 2019")
    run("export b.zip")
    Path("receipt.txt").write_text(run("receipt 20").stdout)
    key = run("key show").stdout.strip()
    assert "read-only" in run("--ledger b.zip note Hello", status=1).stderr
    monkeypatch.setenv("TONNEBOOK_HOME", "nobody")
    for command in (
        "calculate --set EF_grid=1",
        "parameters 2018",
        "explain 2019",
        "check",
        "rank",
        "sample --seed 1",
        "log",
        "show 20",
        "diff --from 15",
        "statement 1",
        "checkpoint",
        "receipt 20",
        "evidence list",
        "key list",
        "methodology",
    ):
        assert run(f"--ledger b.zip {command}").stdout == run(command).stdout != ""
        assert run_json(f"--ledger b.zip {command}")
    assert run_json("--ledger absent.db receipt --check receipt.txt --trust", key)["event"] == 20
    assert not Path("nobody").exists()


def test_the_shell_completes_commands():
    assert "_TONNEBOOK_COMPLETE" in run("completion zsh").stdout
    environment = {
        "_TONNEBOOK_COMPLETE": "bash_complete",
        "COMP_WORDS": "tonnebook key re",
        "COMP_CWORD": "2",
    }
    assert (
        subprocess.check_output([sys.executable, "-m", "cli"], env=environment, text=True)
        == "plain,revoke\n"
    )
