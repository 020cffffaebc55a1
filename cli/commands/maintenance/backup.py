"""The command `backup`."""

from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import CommandContext


def backup(
    context: CommandContext, file: Annotated[Path, typer.Argument(metavar="FILE", help="A new file.")]
) -> None:
    """Make a checked copy of a SQLite store. Stations can go on working.

    Example: `paneltrace backup backup-2026-12-21.db`
    """
    db.backup(context.open_store(create=False), file)
    context.out.result({"file": file}, f"Wrote and checked {file}")
