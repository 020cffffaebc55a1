"""The command `copy-to`."""

from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.text import counted


def copy_to(
    context: CommandContext,
    url: Annotated[str, typer.Argument(metavar="URL", help="An empty PostgreSQL database.")],
) -> None:
    """Move a SQLite store to a server, compare the two, and retire the file so that it issues no more.

    Example: `paneltrace copy-to postgresql://owner@server/paneltrace`
    """
    store = context.open_store(create=False)
    with context.out.progress("Rows") as advance:
        counts = db.copy_to(store, url, advance)
    copied = f"Copied and compared {counted(counts['modules'], 'module')} and {counted(counts['events'], 'event')}."
    context.out.result(
        {"rows": counts}, copied, f"{store.name} is retired. Point every station's --db at the new store."
    )
