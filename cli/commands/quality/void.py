"""The command `void`."""

from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.terminal.options import NeededReason, SerialFrom, SerialTo, serial_range
from codec import ErrorCode, SettingsError


def void(
    context: CommandContext,
    ids: Annotated[list[str] | None, typer.Argument(metavar="ID...", help="Typed or scanned.")] = None,
    reason: NeededReason = None,
    serial_from: SerialFrom = None,
    serial_to: SerialTo = None,
    job: Annotated[
        int | None, typer.Option(metavar="N", min=1, max=2**62, help="All modules of this print job.")
    ] = None,
) -> None:
    """Mark modules as scrapped, all or none. This cannot be undone. Their serials are never used again.

    Name the modules by their IDs, by a range, or by the job that printed their nameplates.

    Example: `paneltrace void --serial-from 00C10006CM10001 --serial-to 00C10006CM10500 --reason "wrong revision"`
    """
    ends = serial_range(serial_from, serial_to)
    if [bool(ids), bool(ends), job is not None].count(True) != 1:
        remedy = "Give IDs, or --serial-from and --serial-to, or --job."
        raise SettingsError(ErrorCode.USAGE, "Say what to void, in one way.", remedy)
    if ends:
        serials = db.void_range(context.store, *ends, reason)
    elif job is not None:
        serials = db.void_job(context.store, job, reason)
    else:
        serials = db.void(context.store, ids or [], reason)
    for serial in serials:
        context.out.result({"id": serial, "state": db.State.VOID}, f"{serial} is void.")
