"""Commands that manage signing keys, and tokens for reading over HTTP."""

import os

import click

from cli import session as s


@s.command("key new plant-office")
@click.argument("name")
@click.option(
    "--passphrase",
    is_flag=True,
    help="Encrypt it. You are asked, unless TONNEBOOK_PASSPHRASE is set.",
)
@s.as_json
def new(name: str, passphrase: bool, as_json: bool) -> None:
    """Make a key, and print its public half."""
    from ledger.log.keyring import Keyring

    secret = ""
    if passphrase:
        secret = os.environ.get("TONNEBOOK_PASSPHRASE") or click.prompt(
            "Passphrase", hide_input=True, confirmation_prompt=True, err=True
        )
    keyring = Keyring()
    public = keyring.create(name, secret)
    if as_json:
        s.print_json({"name": name, "key": str(public), "folder": str(keyring.folder)})
    else:
        click.echo(public)
    s.say(f"The private key is in {keyring.folder}. Back it up, and never send it.")


@s.command("key show")
@click.argument("name", required=False)
def show(name: str | None) -> None:
    """Print one of your public keys, and nothing else."""
    from ledger.application.identity import Identity
    from ledger.log.keyring import Keyring

    identity = Identity(Keyring(), name or s.session().key)
    click.echo(identity.keyring.public(identity.own_name()))


@s.command("key list", "list")
@s.reading
def list_(as_of: str | None, as_json: bool) -> None:
    """List the ledger's keys and their roles."""
    from cli.display import verification
    from ledger.verification.verify import signatories

    found = signatories(s.open_ledger().state(as_of))
    if as_json:
        s.print_json({"keys": list(map(vars, found))})
    else:
        click.echo(verification.signers(found))


@s.command('key grant "$(tonnebook key show plant-office)" --role recorder')
@click.argument("public_key")
@click.option(
    "--role",
    required=True,
    type=click.Choice(["owner", "recorder", "verifier"]),
    help="What it may sign.",
)
@s.as_json
def grant(public_key: str, role: str, as_json: bool) -> None:
    """Give a key a role in the ledger, or change its role.

    PUBLIC_KEY is what `key show` prints, or a file that holds it.
    """
    from ledger.importing.tables.encoding import small_text

    if os.path.isfile(public_key):  # noqa: PTH113 (Path.is_file raises on a text that is too long)
        public_key = small_text(public_key).strip()
    s.recorded(s.open_ledger().grant_key(public_key, role), as_json, "Granted")


@s.command('key revoke plant-office --reason "The laptop was lost"')
@click.argument("name")
@click.option("--reason", default="", metavar="TEXT", help="Why.")
@s.as_json
def revoke(name: str, reason: str, as_json: bool) -> None:
    """Stop a key from signing. What it signed before stands."""
    s.recorded(s.open_ledger().revoke_key(name, reason=reason), as_json, "Revoked")


@s.command("access grant consultant", "grant")
@click.argument("name")
def grant_token(name: str) -> None:
    """Print a new token that opens this ledger, and no other."""
    click.echo(s.open_ledger().grant_token(name))
    s.say(
        "It is shown only now. Its holder puts it in TONNEBOOK_TOKEN, or gives it as the "
        "password in a browser."
    )


@s.command("access revoke consultant", "revoke")
@click.argument("name")
@s.as_json
def revoke_token(name: str, as_json: bool) -> None:
    """Withdraw a token."""
    s.recorded(s.open_ledger().revoke_token(name), as_json, "Withdrawn")


@s.command("access public")
@s.as_json
def public(as_json: bool) -> None:
    """Let anyone read the ledger, and its evidence, with no token."""
    s.recorded(s.open_ledger().publish(), as_json)


@s.command("access private")
@s.as_json
def private(as_json: bool) -> None:
    """Require a token again."""
    s.recorded(s.open_ledger().publish(False), as_json)


COMMANDS = (
    s.group("key", "Make keys, and grant or revoke their roles.", new, show, list_, grant, revoke),
    s.group(
        "access",
        "Say who may read the ledger over HTTP.",
        grant_token,
        revoke_token,
        public,
        private,
    ),
)
