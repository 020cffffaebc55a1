"""The command `unpack`."""

import db
from cli.context import CommandContext
from cli.terminal.options import Ids, Reason


def unpack(context: CommandContext, ids: Ids, reason: Reason = None) -> None:
    """Take modules out of an open carton. A carton's ID takes out all.

    Example: `paneltrace unpack 00C10006CM10003 --reason "scratched panel"`
    """
    for serial, carton in db.unpack(context.store, ids, reason).items():
        context.out.result({"id": serial, "state": "loose", "from": carton}, f"{serial} is out of {carton}.")
