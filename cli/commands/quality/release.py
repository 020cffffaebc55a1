"""The command `release`."""

from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.services.production_shapes import held_lot_json
from cli.text import counted
from codec import ErrorCode, SettingsError


def release(
    context: CommandContext,
    ids: Annotated[list[str] | None, typer.Argument(metavar="ID...", help="Typed or scanned.")] = None,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Why it is released. It is recorded.")
    ] = None,
    which: Annotated[
        str | None, typer.Option("--hold", metavar="TEXT", help="The hold to release, by its reason.")
    ] = None,
    lots: Annotated[
        list[str] | None, typer.Option("--lot", metavar="[PART=]LOT", help="Release the hold on this lot.")
    ] = None,
    all_: Annotated[bool, typer.Option("--all", help="From everything that has this hold.")] = False,
) -> None:
    """Release one hold. Holds for other reasons stay.

    If there are several holds, name one with --hold. Without --hold, a --reason that is a hold's reason names it.

    Example: `paneltrace release C2612210001K --hold "dropped" --reason "inspected, no damage"`
    """
    if [bool(ids), bool(lots), all_].count(True) != 1:
        remedy = "Give either IDs, or --lot, or --all with --hold."
        raise SettingsError(ErrorCode.USAGE, "Say what to release.", remedy)
    if lots:
        for lot in lots:
            held = db.release_lot(context.store, lot, reason, which)
            context.out.result(
                held_lot_json(held, released=True),
                f"Released '{held.hold.text}' from {counted(len(held.modules), 'module')}. Other holds stay.",
            )
        return
    released, left = db.release(context.store, None if all_ else ids, reason, which)
    for id, others in left.items():
        rest = f" It is still held for: {'; '.join(others)}" if others else ""
        context.out.result(
            {"id": id, "released": released, "holds": others}, f"{id} is released from '{released}'.{rest}"
        )
