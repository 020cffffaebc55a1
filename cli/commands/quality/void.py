"""The command `void`."""

import db
from cli.context import CommandContext
from cli.terminal.options import Ids, NeededReason


def void(context: CommandContext, ids: Ids, reason: NeededReason = None) -> None:
    """Strike out modules for good. Their serials are never packed, printed or issued again.

    Example: `paneltrace void 00C10006CM10003 --reason "scrapped"`
    """
    for serial in db.void(context.store, ids, reason):
        context.out.result({"id": serial, "state": "void"}, f"{serial} is void.")
