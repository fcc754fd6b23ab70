"""Parse an option that takes a number of credits."""

import re

import click

_WHOLE = re.compile(r"-?[0-9]{1,18}|[1-9][0-9]{0,2}(?:[, ][0-9]{2,3}){0,4}[, ][0-9]{3}")


class _Credits(click.ParamType[int]):
    """A whole number, which may be grouped as Tonnebook and the registries print it."""

    name = "credits"

    def convert(
        self, value: object, param: click.Parameter | None, ctx: click.Context | None
    ) -> int:
        text = str(value).strip()
        if not _WHOLE.fullmatch(text):
            problem = f"'{text[:40]}' is not a whole number. Write it as in 4634."
            self.fail(problem, param, ctx)
        return int(re.sub("[, ]", "", text))


CREDITS = _Credits()
