"""The command `label`."""

import codec
from cli.context import CommandContext
from cli.services.label_renderer import LabelOptions
from cli.services.nameplates import reprint_labels
from cli.services.shipments import add_serial_list, is_shipment_id, rewrite_packing_list
from cli.terminal.labels import Copies, send_and_show
from cli.terminal.options import Dpi, Ids, LabelFile, Paper, PrinterName, Reason, Start
from codec import ErrorCode


def label(
    context: CommandContext,
    ids: Ids,
    output: LabelFile = None,
    printer: PrinterName = None,
    reason: Reason = None,
    dpi: Dpi = None,
    sheet: Paper = None,
    start: Start = 1,
    copies: Copies = None,
) -> None:
    """Make a nameplate, carton label, pallet label or packing list again. The ID decides which.

    A nameplate needs a reason, and so does any label whose last printing is in doubt.

    Example: `paneltrace label 00C10006CM10001 --reason "torn" --output plate.pdf`
    """
    if len(ids) == 1 and is_shipment_id(ids[0]):
        shipment = codec.clean(ids[0])
        if printer:
            cause = f"{shipment} is a shipment. Its packing list is a file, and cannot go to a label printer."
            raise codec.Refused(ErrorCode.WRONG_KIND, cause, "Use --output.")
        if copies:
            cause = f"{shipment} is a shipment, and --copies is only for carton and pallet labels."
            raise codec.SettingsError(ErrorCode.USAGE, cause, "Leave out --copies.")
        file = rewrite_packing_list(context, shipment, output)
        serial_list = add_serial_list(context, shipment, file)
        context.out.result(
            {"id": shipment, "to": [file], "serial_list": serial_list}, f"Packing list written to {file}"
        )
        if serial_list:
            context.out.say(f"Serial list written to {serial_list}")
        return
    options = LabelOptions(output=output, printer=printer, dpi=dpi, paper=sheet, start=start, copies=copies)
    found, pending = reprint_labels(context, ids, reason, options)
    places = send_and_show(context.out, pending)
    for id in found:
        context.out.result({"id": id, "to": places})
