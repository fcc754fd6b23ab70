"""Define the command group, and turn every error into a message and an exit status."""

import atexit
import errno
import gc
import io
import os
import sys
from typing import Any

import click

from cli import arguments
from cli.commands import (
    attesting,
    days_and_particulars,
    explaining,
    figures,
    grid,
    history,
    importing,
    issuing,
    keys,
    recording,
    registry,
    reviewing,
    sampling,
    serving,
    starting,
    surveying,
    verifying,
)
from cli.session import Session, say, session_options
from cli.stack_room import with_stack_room

_SECTIONS: dict[str, tuple[click.Command, ...]] = {
    "Start": starting.COMMANDS,
    "Record": (*importing.COMMANDS, *recording.COMMANDS, *grid.COMMANDS, *surveying.COMMANDS),
    "Describe its timeline": days_and_particulars.COMMANDS,
    "Read": (*figures.COMMANDS, *explaining.COMMANDS, *sampling.COMMANDS, *history.COMMANDS),
    "Issue and verify": (
        *issuing.COMMANDS,
        reviewing.review,
        attesting.attest,
        *registry.COMMANDS,
        *verifying.COMMANDS,
    ),
    "Share": (*keys.COMMANDS, *serving.COMMANDS),
}


def _failure(error: Exception) -> tuple[str, int]:
    from ledger.errors import InputError, TonnebookError

    if isinstance(error, TonnebookError):
        return str(error), 2 if isinstance(error, InputError) else 1
    if isinstance(error, OSError) and error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return (
            "The disk is full, so nothing was written. Free some space, also where temporary "
            "files go.",
            1,
        )
    if isinstance(error, OSError):
        return (
            f"{error.filename or 'A file'}: {error.strerror or error}. Check its path and "
            "permissions.",
            2,
        )
    if os.environ.get("TONNEBOOK_DEBUG"):
        raise error
    return (
        f"Tonnebook failed unexpectedly ({type(error).__name__}: {str(error)[:200]}). A commit is "
        "recorded whole or not at all. Set TONNEBOOK_DEBUG=1 for details to report.",
        1,
    )


class Tonnebook(click.Group):
    def main(self, *args: Any, **kwargs: Any) -> Any:
        """Run the command without click's expansion of `~`, `$` and `*` on Windows, which would
        also change text that is to be signed."""
        kwargs["windows_expand_args"] = False
        return super().main(*args, **kwargs)

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        if not ctx.resilient_parsing:
            arguments.check_words(self, ctx, args)
        return super().parse_args(ctx, args)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        for title, commands in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [(f"{each.name:12}", each.get_short_help_str(64)) for each in commands]
                )

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, BrokenPipeError):
            raise
        except (KeyboardInterrupt, click.Abort):
            say(
                "\nInterrupted. A commit is recorded whole or not at all; `tonnebook log` shows "
                "which."
            )
            ctx.exit(130)
        except Exception as error:
            message, status = _failure(error)
            say(f"Error: {message}")
            ctx.exit(status)


@click.group(
    cls=Tonnebook,
    commands=[each for commands in _SECTIONS.values() for each in commands],
    params=session_options(hidden=False),
    epilog="New here? Try: tonnebook demo",
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="tonnebook")
@click.pass_context
def tonnebook(context: click.Context) -> None:
    """A signed ledger for CDM carbon projects, from readings to verified credits."""
    context.ensure_object(Session)


def _tune_process() -> None:
    """Apply speed settings that suit a command, but that a library should not impose."""
    # Bulk work makes millions of short-lived rows and few cycles, so frequent collection wastes
    # time.
    gc.set_threshold(1_000_000, 20, 20)
    atexit.register(gc.freeze)
    # Once glibc has freed a block this large, it reuses smaller ones instead of mapping each anew.
    bytes(12 << 20)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # NumPy would start threads that go unused
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # it would scan every installed package


def main() -> None:
    _tune_process()
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # notes and JSON are UTF-8 on every system
            stream.reconfigure(encoding="utf-8", errors="backslashreplace", newline="\n")
    with_stack_room(lambda: tonnebook(prog_name="tonnebook"))
