"""The command `key`."""

from typing import Annotated, Any

import typer

import db
from cli.context import CommandContext

KeyName = Annotated[str, typer.Argument(metavar="NAME", help="Of the person or system. Events record it.")]


def list_keys(context: CommandContext) -> None:
    """List the keys for the pages and the API of 'serve'.

    Example: `paneltrace key list`
    """
    keys, zone = db.list_keys(context.store), context.site.timezone
    for one in keys:
        context.out.result(_key_json(one))
    rows = (
        (
            one.name,
            one.role,
            *(at and f"{at.astimezone(zone):%Y-%m-%d %H:%M}" for at in (one.created, one.revoked)),
        )
        for one in keys
    )
    if not context.out.table(("Name", "Role", "Made", "Revoked"), rows):
        context.out.say("There is no key. Make one with 'paneltrace key add NAME --role viewer'.")


def add(
    context: CommandContext,
    name: KeyName,
    role: Annotated[str, typer.Option("--role", metavar="ROLE", help="viewer, quality or system.")],
) -> None:
    """Make a key, and show it once. The store keeps only its hash.

    A viewer reads. A system also sends work orders, lots and results. Quality reads, sends results, holds and releases.

    Example: `paneltrace key add tester-1 --role system`
    """
    made = db.add_key(context.store, name, role)
    context.out.result(
        _key_json(made.key) | {"key": made.secret},
        f"The key of {made.key.name} ({made.key.role}). Copy it now, because it cannot be shown again:",
        made.secret,
    )


def revoke(context: CommandContext, name: KeyName) -> None:
    """End a key at once, with all browsers that are signed in with it.

    Example: `paneltrace key revoke tester-1`
    """
    revoked = db.revoke_key(context.store, name)
    context.out.result(
        _key_json(revoked), f"The key of {revoked.name} is revoked, and its sign-ins have ended."
    )


def _key_json(one: db.Key) -> dict[str, Any]:
    return {"name": one.name, "role": one.role, "created": one.created, "revoked": one.revoked}


key = {"": list_keys, "add": add, "list": list_keys, "revoke": revoke}
