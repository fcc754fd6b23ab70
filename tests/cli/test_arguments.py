"""What holds for every option and argument of every command."""

import os
import random
import shlex
import shutil
import socket
import sys
from pathlib import Path

import click
import pytest
import uvicorn
from click.testing import CliRunner

from cli import arguments
from cli.main import tonnebook
from tests.cli.test_commands import commands
from tests.support import CASES, run, run_json

ODD_VALUES = [
    *("", " ", "caf\udce9", "a\0b", "\x1b[2J", "x" * 5000, "²", "٣", "%s{0}[", "'\"\\", ".", "a/b"),
    *("0", "-1", "1", "9999", "10000", "9" * 15, "9" * 30, "9" * 5000, "1e999999", "1e-999999"),
    *("nan", "inf", "1/0", "hex", "utf-16", "idna", "=", "EG=", "EG=1e999999 MWh", "statement:0"),
    *("0000", "0001-01-01", "9999-12-31", "0001-01-01T00:00+14:00", "9999-12-31T23:59:59-12:00"),
    *("2019-02-30", "2019/2018", "ledger.db", "ledger.db-shm", "http://", "http://[", "x://y"),
]


def lines_with(values, wanted=lambda parameter: True):
    """Each command's example, with each value put in the place of each of its own in turn."""
    for name, command in commands():
        words = shlex.split(command.example.partition(" >")[0])
        words = words[2:] if words[0] == "--ledger" else words
        given = command.make_context(name, words[len(name.split()) :]).params
        places = [p for p in command.params if isinstance(p, click.Argument)]
        usual = [given[p.name] for p in places]
        usual = [str(v[0] if isinstance(v, tuple) else v) for v in usual if v not in (None, ())]
        usual = [{"42": "20", "2022": "2019", "2023": "2019"}.get(v, v) for v in usual]
        options = [p for p in command.params if isinstance(p, click.Option) and not p.is_flag]
        needed = {p.opts[0]: str(given[p.name]) for p in options if p.required}
        options = [p for p in options if wanted(p) and not p.hidden]
        spots = [n for n, p in enumerate(places) if wanted(p)]
        for value in values:
            changes = [(needed | {p.opts[0]: value}, usual) for p in options]
            changes += [(needed, [*usual[:n], value, *usual[n + 1 :]]) for n in spots]
            for named, placed in changes:
                yield [*name.split(), *(f"{k}={v}" for k, v in named.items()), "--", *placed]
    for value in values:
        yield from ([option, value, "note", "x"] for option in ("--ledger", "--key"))


def test_no_value_fails_unexpectedly(monkeypatch, tmp_path):
    """A seeded sample. With HYPOTHESIS_PROFILE=fuzz, every line."""

    def no_network(*given, **named):
        raise OSError(0, "There is no network in this test")

    for name in ("getaddrinfo", "create_server", "create_connection"):
        monkeypatch.setattr(socket, name, no_network)
    monkeypatch.setattr(uvicorn, "run", no_network)
    monkeypatch.delenv("TONNEBOOK_DEBUG")
    shutil.copytree(CASES / "carry-forward", "clean")
    monkeypatch.chdir("clean")
    for command in ("init project.toml", "import readings.csv", "issue --through 2018"):
        run(command)
    run("export bundle.zip")
    every, failed = list(lines_with(ODD_VALUES)), []
    is_whole = os.environ.get("HYPOTHESIS_PROFILE") == "fuzz"
    for line in every if is_whole else random.Random(1).sample(every, 150):
        os.chdir(shutil.copytree(tmp_path / "clean", tmp_path / "used"))
        result = CliRunner().invoke(tonnebook, line)
        if "unexpectedly" in result.stderr or not isinstance(result.exception, SystemExit | None):
            failed.append(f"{[word[:30] for word in line]!a}: {result.stderr[:150]!a}")
        os.chdir(tmp_path)
        shutil.rmtree("used")
    assert not failed, "\n".join(failed)


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        (["sample", "--seed", "caf\udce9"], "not text"),
        (["calculate", "--set", "EG=caf\udce9"], "not text"),
        (["show", "9" * 30], "too large"),
    ],
)
def test_a_value_that_cannot_be_used_is_bad_input(opened, words, cause):
    assert cause in run("", *words, status=2).stderr


def test_every_option_that_takes_one_value_refuses_a_second():
    for name, command in commands():
        for each in command.params:
            if isinstance(each, click.Option) and not (each.is_flag or each.multiple):
                said = run(f"{name} {each.opts[0]} a {each.opts[0]}=b", status=2).stderr
                assert f"{each.opts[0]} is given twice" in said


@pytest.mark.parametrize(
    "line",
    [
        "--ledger a.db --ledger b.db log",
        "--ledger a.db log --ledger b.db",
        "--key a key revoke c --key b",
        "record EG -5 MWh --period 2020 --period 2021",
        "calculate --set EF_grid=1 --set EF_grid=2",
    ],
)
def test_a_second_value_is_refused_wherever_it_stands(line):
    assert "given twice" in run(line, status=2).stderr


def test_what_only_looks_like_a_repeat_is_taken(opened):
    run("--ledger ledger.db log --ledger ledger.db --json --json --limit 1 --limit 1")
    event = run_json("retract 20 --reason --reason")["event"]
    assert run_json("show", event)["reason"] == "--reason"


def test_on_windows_text_is_signed_as_typed_and_only_file_names_are_expanded(opened, monkeypatch):
    class Windows:
        name = "nt"

        def __getattr__(self, name):
            return getattr(os, name)

    monkeypatch.setattr(click.core, "os", Windows())
    monkeypatch.setattr(arguments, "IS_WINDOWS", True)
    monkeypatch.setenv("HOME", str(Path.cwd()))
    for year in (2020, 2021):
        Path(f"{year}.csv").write_text(f"parameter,period,value,unit\nEG,{year},1,MWh\n")
    reason = "~ 5 t less, at $HOME"
    for words in (["note", reason], ["note", "*"], ["--ledger", "~/ledger.db", "import", "*.csv"]):
        monkeypatch.setattr(sys, "argv", ["tonnebook", *words])
        assert not tonnebook.main(standalone_mode=False)
    assert [each["text"] for each in run_json("log --type note")["events"]] == [reason, "*"]
    assert len(run_json("log --parameter EG --period 2020/2021")["events"]) == 2
