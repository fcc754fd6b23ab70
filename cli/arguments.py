"""Apply the rules that hold for the arguments of every command.

- No option given twice is dropped: one that takes a single value refuses a second, different one.
- Text is valid Unicode, and a whole number is of a size that a ledger can hold.
- Text is taken as it was typed. Windows shells leave `~` and `*` to the program, so there they
  are expanded, but only in the names of files.
"""

import glob
import os
import re
from typing import Any

import click

IS_WINDOWS = os.name == "nt"
_LARGEST = 2**53
_NOT_TEXT = re.compile(r"[\ud800-\udfff]")
"""How Python gives bytes that are not UTF-8. Only the name of a file may hold them."""


def given_twice(option: click.Parameter) -> click.UsageError:
    """Make the error for an option given twice. It hides the values: a URL may hold a password."""
    return click.UsageError(f"{option.opts[0]} is given twice, and takes one value. Give it once.")


def check_words(command: click.Command, context: click.Context, words: list[str]) -> None:
    """Refuse a single-valued option that is given two values. click would keep only the last."""
    if any("\0" in str(word) for word in words):
        raise click.UsageError("An argument holds the control character NUL.")
    options = [each for each in command.get_params(context) if isinstance(each, click.Option)]
    keeping_all = [
        click.Option([*each.opts, f"n{n}"], is_flag=each.is_flag, multiple=not each.is_flag)
        for n, each in enumerate(options)
    ]
    found = (
        click.Command(None, params=[*keeping_all], add_help_option=False)
        .make_context(
            None,
            list(words),
            resilient_parsing=True,
            ignore_unknown_options=True,
            allow_interspersed_args=context.allow_interspersed_args,
        )
        .params
    )
    for n, option in enumerate(options):
        if not (option.is_flag or option.multiple) and len(set(found[f"n{n}"] or ())) > 1:
            raise given_twice(option)


def _files(typed: str, *, many: bool) -> list[str]:
    path = os.path.expanduser(typed)  # noqa: PTH111 (Path would respell the rest)
    is_pattern = many and not os.path.lexists(path) and "://" not in path
    return (sorted(glob.glob(path)) if is_pattern else []) or [path]  # noqa: PTH207


def accepted(parameter: click.Parameter, value: Any) -> Any:
    """Validate a parameter's value, and return it as the command should get it."""
    is_path = isinstance(parameter.type, click.Path)
    if isinstance(value, dict):
        pieces = [*value, *value.values()]
    else:
        pieces = list(value) if isinstance(value, tuple) else [value]
    for each in pieces:
        if isinstance(each, str) and _NOT_TEXT.search(each) and (not is_path or "://" in each):
            raise click.BadParameter(
                "it holds a byte that is not text. Set the terminal to UTF-8.", param=parameter
            )
        if isinstance(each, int) and abs(each) >= _LARGEST:
            raise click.BadParameter("that number is too large.", param=parameter)
    if not (is_path and IS_WINDOWS and value):
        return value
    if isinstance(value, tuple):
        return tuple(path for each in value for path in _files(each, many=True))
    return _files(value, many=False)[0]
