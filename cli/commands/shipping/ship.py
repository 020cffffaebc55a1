"""The command `ship`."""

from datetime import date
from pathlib import Path
from typing import Annotated

import typer

from cli.commands.shipping.scanned_ids import ScannedIds, read_scanned_ids
from cli.context import CommandContext
from cli.services.json_shapes import shipment_json
from cli.services.shipments import packing_list_file, ship_with_packing_list
from cli.terminal.options import day_option
from cli.text import cartons_and_modules
from codec import Unavailable


def ship(
    context: CommandContext,
    customer: Annotated[str, typer.Option(metavar="C", help="Who gets it.")],
    ids: ScannedIds = None,
    order: Annotated[str | None, typer.Option(metavar="PO", help="The customer's order.")] = None,
    day: Annotated[date | None, day_option("The day on which it left. Default: today.", "--date")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The packing list. Default: the label folder.")
    ] = None,
    reason: Annotated[
        str | None, typer.Option(metavar="TEXT", help="Why a work order's modules go to another customer.")
    ] = None,
) -> None:
    """Record pallets and cartons as shipped, all or none, and write the packing list.

    If the site file has a serial list for the customer, it is written beside the packing list.

    Example: `paneltrace ship P2612210001V --customer "Example Displays" --order PO-1001`
    """
    # Checked first, so that nobody scans a whole truck and only then learns of a wrong --output.
    packing_list_file(context, "list", output)
    shipment, packing_list, serial_list = ship_with_packing_list(
        context, ids or read_scanned_ids(context), customer, order, output, day, reason
    )
    contents = cartons_and_modules(len(shipment.cartons()), len(shipment.all_modules()))
    context.out.result(
        shipment_json(shipment) | {"serial_list": serial_list},
        f"Shipment {shipment.id} to {shipment.container.customer}: {contents}.",
    )
    if isinstance(packing_list, Unavailable):
        raise packing_list
    context.out.say(f"Packing list written to {packing_list}")
    if serial_list:
        context.out.say(f"Serial list written to {serial_list}")
