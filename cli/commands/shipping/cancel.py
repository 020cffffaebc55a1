"""The command `cancel`."""

from typing import Annotated

import typer

import db
from cli.context import CommandContext
from cli.services.json_shapes import load_json
from cli.terminal.options import NeededReason
from cli.text import cartons_and_modules


def cancel(
    context: CommandContext,
    ids: Annotated[list[str], typer.Argument(metavar="SHIPMENT...", help="The ID on its packing list.")],
    reason: NeededReason = None,
) -> None:
    """Cancel a shipment. Its pallets and cartons are in the plant again, and its history stays.

    Example: `paneltrace cancel S2612210001R --reason "wrong customer"`
    """
    for shipment in db.cancel(context.store, ids, reason):
        summary = cartons_and_modules(len(shipment.cartons()), len(shipment.all_modules()))
        context.out.result(
            load_json(shipment) | {"state": "cancelled"},
            f"{shipment.id} is cancelled. Back in the plant: {summary}.",
        )
