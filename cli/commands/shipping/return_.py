"""The command `return`."""

import db
from cli.context import CommandContext
from cli.terminal.options import Ids, NeededReason


def return_(context: CommandContext, ids: Ids, reason: NeededReason = None) -> None:
    """Take shipped modules back. They are loose, and can be packed again. A carton or pallet means all in it.

    Example: `paneltrace return 00C10006CM10003 --reason "RMA 17"`
    """
    for serial, shipment in db.take_back(context.store, ids, reason).items():
        context.out.result(
            {"id": serial, "state": "loose", "from": shipment}, f"{serial} is back from {shipment}."
        )
