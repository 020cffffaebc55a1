"""The command `restore`."""

from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.terminal.options import Reason
from codec import ErrorCode, SettingsError

_SETTLE = (
    "Labels made after the backup are not in it. So the store issues no serial or carton ID until you run",
    "  paneltrace restore --settle --skip N --reason R",
    "N must be more than the modules that one line issues in a day, and more than the cartons of a day.",
    "Or give --last ID for the last nameplate of each model, line and day, and for the last carton.",
)
_SETTLE_BUYER_IDS = (
    "Lines share the counter of a buyer's ID. So N must also be more than all lines together issue",
    "under one of its date codes, which can be a week or a month, or since the backup if it has no date.",
    "With --last, give the buyer's ID of each nameplate that has one.",
)
_RECOVER = (
    "All that was done since the backup is missing: modules, cartons, shipments, lots, test results and HOLDS.",
    "Place the holds again first. Bring the modules back with 'import' or 'station --register'. Then run",
    "  paneltrace restore --recovered --reason R",
)


def restore(
    context: CommandContext,
    file: Annotated[
        Path | None, typer.Argument(metavar="FILE", help="A backup, to replace a SQLite store.")
    ] = None,
    mark: Annotated[
        bool, typer.Option("--mark", help="The store was restored by other means, such as pg_restore.")
    ] = False,
    settle: Annotated[bool, typer.Option("--settle", help="Let the restored store issue again.")] = False,
    last: Annotated[
        list[str] | None, typer.Option(metavar="ID", help="The last label that was made. Repeat it.")
    ] = None,
    skip: Annotated[
        int | None, typer.Option(metavar="N", min=0, max=9999, help="Move every counter on by N.")
    ] = None,
    start_again: Annotated[
        bool, typer.Option("--start-again", help="The deleted store in this place was only a trial.")
    ] = False,
    recovered: Annotated[
        bool, typer.Option("--recovered", help="All work since the backup has been entered again.")
    ] = False,
    reason: Reason = None,
) -> None:
    """Go back to a backup, in three steps.

    1. `restore FILE` puts the backup in place. It lacks the labels made since, so the store issues nothing.
    2. `restore --settle` moves the numbers past those labels, by --skip, --last or both. They also go past every
    number that this computer remembers. Use --skip 0 only if no other computer has made a label since the backup.
    3. Enter the lost modules, holds and shipments again. Until `restore --recovered`, each recall warns of them.

    For a store that was copied back by hand, or deleted, start at step 2.

    Example: `paneltrace restore --settle --skip 2000 --reason "disk failed"`
    """
    if bool(file) + mark + settle + start_again + recovered != 1 or settle != bool(last or skip is not None):
        raise SettingsError(
            ErrorCode.USAGE,
            "Say which step this is.",
            "Give a FILE, or --mark, or --start-again, or --recovered, or --settle with --skip or --last.",
        )
    has_buyer_ids = any(model.buyer_format for model in context.catalog.models.values())
    next_step = (*_SETTLE, *(_SETTLE_BUYER_IDS if has_buyer_ids else ()))
    if start_again:
        db.start_again(context.store, reason)
        context.out.result(
            {"settled": True}, "The earlier store is forgotten. This one issues from the start."
        )
    elif recovered:
        db.mark_recovered(context.open_store(create=False), reason)
        context.out.result({"settled": True, "recovered": True}, "Recalls no longer warn of the restore.")
    elif settle:
        db.settle(context.open_store(create=False), last=last or (), skip=skip or 0, reason=reason)
        context.out.result({"settled": True}, "The store issues again.", *_RECOVER)
    elif file:
        done = db.restore(
            file,
            context.location,
            station=context.station or context.site.station.name,
            operator=context.operator,
            remember=context.remembers,
        )
        if done.of_another_store:
            context.out.note(
                f"{file} is not a copy of the store that it replaced. To undo this, restore {done.kept}."
            )
        lines = [f"Restored {file} ({done.backup_of})."]
        if done.kept:
            lines.append(
                f"The replaced store is now {done.kept}, and can only be read. Counters taken from it: {done.counters}."
            )
        context.out.result(
            {"settled": False, "backup_of": done.backup_of, "kept": done.kept}, *lines, *next_step
        )
    else:
        context.out.result(
            {"settled": False, "backup_of": db.mark_restored(context.open_store(create=False))}, *next_step
        )
