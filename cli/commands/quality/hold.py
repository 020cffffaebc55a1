"""The command `hold`."""

from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.services.production_shapes import held_lot_json
from cli.terminal.options import NeededReason
from cli.text import counted
from codec import ErrorCode, SettingsError


def hold(
    context: CommandContext,
    ids: Annotated[list[str] | None, typer.Argument(metavar="ID...", help="Typed or scanned.")] = None,
    lots: Annotated[
        list[str] | None,
        typer.Option(
            "--lot", metavar="[PART=]LOT", help="Hold every module that has this lot, now or later."
        ),
    ] = None,
    reason: NeededReason = None,
) -> None:
    """Stop modules, cartons, pallets or a component lot from being packed, put on a pallet or shipped.

    Something that is already shipped takes the hold too. The hold then stops it when it comes back.

    Example: `paneltrace hold C2612210001K --reason "dropped"`
    """
    if bool(ids) == bool(lots):
        raise SettingsError(ErrorCode.USAGE, "Say what to hold.", "Give either IDs, or --lot.")
    for id in db.hold(context.store, ids, reason) if ids else ():
        context.out.result({"id": id, "held": reason}, f"{id} is on hold: {reason}")
    for lot in lots or ():
        _hold_lot(context, lot, reason)


def _hold_lot(context: CommandContext, lot: str, reason: str | None) -> None:
    held = db.hold_lot(context.open_to_answer(create=True), lot, reason)
    name = db.Lot(part=held.hold.part, lot=held.hold.lot)
    context.out.result(
        held_lot_json(held),
        f"The lot {name} is on hold, with {counted(len(held.modules), 'module')}: {held.hold.reason}",
        "Modules with no lot recorded are not held. 'recall --lot' counts them.",
    )
    if held.warning:
        context.out.note(held.warning)
    if not db.has_modules(context.store):
        context.out.note(f"{context.store.name} has no modules. Check that it is the right store.")
    elif not held.modules:
        context.out.note(f"No module has the lot {name} yet. Check its spelling with 'lot list'.")
