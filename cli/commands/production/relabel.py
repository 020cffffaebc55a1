"""The command `relabel`."""

from typing import Annotated

import typer

import codec
from cli.context import CommandContext
from cli.services.json_shapes import issued_json
from cli.services.label_renderer import LabelOptions
from cli.services.rework import relabel_module
from cli.terminal.labels import send_and_show
from cli.terminal.options import Dpi, LabelFile, NeededReason, Paper, PrinterName, Start


def relabel(
    context: CommandContext,
    id: Annotated[str, typer.Argument(metavar="ID", help="Any ID of a loose module.")],
    facts: codec.Facts,
    reason: NeededReason = None,
    output: LabelFile = None,
    printer: PrinterName = None,
    dpi: Dpi = None,
    sheet: Paper = None,
    start: Start = 1,
) -> None:
    """Give a reworked module new IDs and a new nameplate. The facts that are not given stay as they are.

    Its lots, holds and history follow it. Its required tests must be passed again.

    Example: `paneltrace relabel 00C10006CM10001 --revision C2 --reason "new T-CON board"`
    """
    options = LabelOptions(output=output, printer=printer, dpi=dpi, paper=sheet, start=start)
    module, pending = relabel_module(context, id, facts, reason, options)
    context.out.result(
        issued_json(module) | {"replaces": module.replaces},
        "  ".join(filter(None, (module.serial, module.customer_serial, module.buyer_serial))),
        f"It replaces {module.replaces}. Destroy the old nameplate.",
    )
    send_and_show(context.out, pending)
