"""The command `hold`."""

import db
from cli.context import CommandContext
from cli.terminal.options import Ids, NeededReason


def hold(context: CommandContext, ids: Ids, reason: NeededReason = None) -> None:
    """Stop modules, cartons or pallets from being packed, put on a pallet or shipped.

    Something that is already shipped takes the hold too. The hold then stops it when it comes back.

    Example: `paneltrace hold C2612210001K --reason "dropped"`
    """
    for id in db.hold(context.store, ids, reason):
        context.out.result({"id": id, "held": reason}, f"{id} is on hold: {reason}")
