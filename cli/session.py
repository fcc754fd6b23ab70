"""Provide what every command needs: its ledger and key, the common options, and output."""

from __future__ import annotations

import json
import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeVar

import click

from cli import arguments

if TYPE_CHECKING:
    from ledger.application.ledger import Ledger

F = TypeVar("F", bound=Callable[..., Any])


@dataclass
class Session:
    ledger: str = ""
    key: str = ""


def session() -> Session:
    return click.get_current_context().ensure_object(Session)


def location() -> str:
    return session().ledger or os.environ.get("TONNEBOOK_LEDGER") or "ledger.db"


def _ask_passphrase(name: str) -> str:
    if not sys.stdin.isatty():
        return ""
    return str(click.prompt(f"Passphrase for the key '{name}'", hide_input=True, err=True))


def open_ledger(where: str = "") -> Ledger:
    from ledger.application.ledger import Ledger

    ledger = Ledger(where or location(), key=session().key or None, passphrase=_ask_passphrase)
    return click.get_current_context().with_resource(ledger)


def _remember(context: click.Context, option: click.Parameter, value: str | None) -> None:
    if value and not context.resilient_parsing:
        kept, name = context.ensure_object(Session), option.name or ""
        value = arguments.accepted(option, value)
        if getattr(kept, name) not in ("", value):  # once before the command, and once after it
            raise arguments.given_twice(option)
        setattr(kept, name, value)


def session_options(*, hidden: bool) -> list[click.Option]:
    """Make the common options. They are documented before the command, but work after it too."""
    shared: dict[str, Any] = {"expose_value": False, "callback": _remember, "hidden": hidden}
    return [
        click.Option(
            ["--ledger"],
            type=click.Path(readable=False),
            metavar="PATH|URL",
            help=(
                "A file, a bundle, or a postgresql:// or http(s):// URL. Default: "
                "$TONNEBOOK_LEDGER, then ./ledger.db."
            ),
            **shared,
        ),
        click.Option(
            ["--key"], metavar="NAME", help="The key to sign with, if you have several.", **shared
        ),
    ]


class Command(click.Command):
    def __init__(self, *args: Any, example: str, **kwargs: Any) -> None:
        super().__init__(*args, **kwargs)
        self.example = example
        self.params += session_options(hidden=True)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if ctx.resilient_parsing:  # the shell is completing a line that is half typed
            return super().parse_args(ctx, args)
        arguments.check_words(self, ctx, args)
        rest = super().parse_args(ctx, args)
        for each in self.params:
            if each.name in ctx.params:
                ctx.params[each.name] = arguments.accepted(each, ctx.params[each.name])
        return rest

    def format_epilog(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Example"):
            formatter.write(f"  tonnebook {self.example}\n")


def command(
    example: str, name: str | None = None, *, negatives: bool = False
) -> Callable[[Callable[..., Any]], Command]:
    """Return a decorator that defines a command. With `negatives`, an argument such as -5 is a
    number, not an option."""
    settings = {"ignore_unknown_options": negatives}
    return click.command(name, cls=Command, example=example, context_settings=settings)


def group(name: str, about: str, *commands: Command) -> click.Group:
    return click.Group(
        name, commands, help=about, epilog=f"Example: tonnebook {commands[0].example}"
    )


as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON, for scripts.")
of = click.option("--of", default="", metavar="X", help="The fuel or route that it is of.")
from_year = click.option(
    "--from", "from_year", metavar="YEAR|DAY", help="The first year or day that it holds for."
)
year = click.argument("year", type=int, required=False)
through = click.option(
    "--through", metavar="YEAR|DATE", help="Count no day after this, as a statement would."
)
evidence = click.option(
    "--evidence", type=click.Path(), metavar="FILE", help="A file to keep with it."
)
uncertainty = click.option("--uncertainty", metavar="PCT", help="Its uncertainty, in percent.")
reason = click.option(
    "--reason", required=True, metavar="TEXT", help="Why. Verifiers will read it."
)
revising = click.option(
    "--reason", default="", metavar="TEXT", help="Needed to change one that exists."
)


def reading(function: F) -> F:
    """Add `--as-of` and `--json` to a command that only reads."""
    about = "As known at a tree size, a time, statement:N, or its version statement:N.V."
    return as_json(click.option("--as-of", metavar="WHEN", help=about)(function))


def width() -> int:
    return min(shutil.get_terminal_size((110, 24)).columns, 160)


def say(message: str) -> None:
    """Print a message that is not part of the result, on standard error."""
    click.echo(
        "".join(
            c if (c >= " " and not "\x7f" <= c <= "\x9f") or c in "\n\t" else "?" for c in message
        ),
        err=True,
    )


def print_json(document: object) -> None:
    click.echo(json.dumps(document, ensure_ascii=False, indent=1))


def written(events: range) -> dict[str, Any]:
    return {"event": events[-1] if events else None, "events": list(events)}


def recorded(events: range, json_wanted: bool, what: str = "Recorded") -> None:
    """Print the result of a write. It names the last event, since evidence comes first."""
    if json_wanted:
        print_json(written(events))
    elif events:
        click.echo(f"{what} as event {events[-1]}.")
    else:
        click.echo("That is already recorded, so nothing changed.")


def caused(ledger: Ledger, events: range) -> dict[str, Any]:
    """Print the findings that a write has caused to block or ask, and return them for its JSON."""
    from ledger.application.views import json_results

    if found := ledger.caused_by(events):
        from cli.display.findings import notice

        say(notice(found))
    return json_results.listed_findings(found)


def checked(
    write: Callable[[Ledger], range], json_wanted: bool, what: str = "Recorded"
) -> tuple[Ledger, range]:
    """Make a write that can change a figure, and print its result and the findings that it
    caused."""
    events = write(ledger := open_ledger())
    if json_wanted:
        print_json(written(events) | caused(ledger, events))
    else:
        recorded(events, False, what)
        caused(ledger, events)
    return ledger, events
