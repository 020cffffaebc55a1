"""The command `pallet`."""

from typing import Annotated

import typer

from cli.commands.shipping.scanned_ids import ScannedIds, read_scanned_ids
from cli.context import CommandContext
from cli.services.containers import change_pallet
from cli.services.json_shapes import load_json
from cli.services.label_renderer import LabelOptions
from cli.terminal.labels import Copies, send_and_show
from cli.terminal.options import Dpi, LabelFile, PrinterName, Reason
from cli.text import cartons_and_modules
from codec import ErrorCode, SettingsError


def pallet(
    context: CommandContext,
    ids: ScannedIds = None,
    add_to: Annotated[
        str | None, typer.Option(metavar="PALLET", help="Put the cartons on this pallet.")
    ] = None,
    take_from: Annotated[
        str | None, typer.Option(metavar="PALLET", help="Take the cartons off this pallet.")
    ] = None,
    reason: Reason = None,
    output: LabelFile = None,
    printer: PrinterName = None,
    dpi: Dpi = None,
    copies: Copies = None,
) -> None:
    """Build a pallet from closed cartons, or change one, and make its label.

    Example: `paneltrace pallet C2612210001K C26122100027`
    """
    if add_to and take_from:
        raise SettingsError(
            ErrorCode.USAGE, "--add-to and --take-from were both given.", "Do one, then the other."
        )
    options = LabelOptions(output=output, printer=printer, dpi=dpi, copies=copies)
    cartons = ids or read_scanned_ids(context)
    load, pending = change_pallet(
        context, cartons, options, add_to=add_to, take_from=take_from, reason=reason
    )
    contents = cartons_and_modules(len(load.cartons()), len(load.all_modules()))
    advice = " Destroy its old label." if add_to or take_from else ""
    context.out.result(load_json(load), f"Pallet {load.id}: {contents}.{advice}")
    send_and_show(context.out, pending)
