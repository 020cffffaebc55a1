"""The command `reopen`."""

import db
from cli.context import CommandContext
from cli.terminal.options import Ids, NeededReason


def reopen(context: CommandContext, ids: Ids, reason: NeededReason = None) -> None:
    """Open a closed carton again. It goes back to its station, or to the one named with --station.

    Example: `paneltrace reopen C2612210001K --reason "scratched panel"`
    """
    for carton in db.reopen(context.store, ids, reason, context.station):
        station = carton.container.station
        where = f"at station {station}" if station else "at no station, because its own is filling another"
        line = f"{carton.id} is open, {where}. Destroy its label."
        context.out.result({"id": carton.id, "state": "open", "station": station}, line)
