"""The `serve` command, which runs the HTTP API and the web pages."""

import click

from cli import session as s


@s.command("serve --port 8000")
@click.argument("locations", nargs=-1, metavar="[LOCATION]...", type=click.Path(readable=False))
@click.option(
    "--host",
    default="127.0.0.1",
    show_default=True,
    help="On any address but loopback, reading needs a token.",
)
@click.option(
    "--port",
    type=click.IntRange(1, 65535),
    default=8000,
    show_default=True,
    help="The port to listen on.",
)
@click.option(
    "--workers",
    type=click.IntRange(1, 64),
    default=1,
    show_default=True,
    help="How many processes.",
)
@click.option(
    "--require-token", is_flag=True, help="Need a token on loopback too. Use it behind a proxy."
)
def serve(
    locations: tuple[str, ...], host: str, port: int, workers: int, require_token: bool
) -> None:
    """Serve the HTTP API and web pages.

    A LOCATION is a ledger, a bundle, a folder of them, or a PostgreSQL database. With none, it is
    the usual ledger.
    """
    from pathlib import Path

    from ledger.service.app import serve as run

    for location in locations or [s.location()]:
        if "://" not in location and not Path(location).exists():
            s.say(
                f"There is no ledger at {location} yet. `tonnebook init` with this server's URL "
                "opens it."
            )
    run(locations or [s.location()], host, port, workers=workers, require_token=require_token)


COMMANDS = (serve,)
