"""The command `issue`."""

import sys
from typing import Annotated

import typer

import codec
import db
from cli.context import CommandContext
from cli.services.json_shapes import issued_json
from cli.services.label_renderer import LabelOptions
from cli.services.nameplates import issue_modules
from cli.terminal.labels import send_and_show
from cli.terminal.options import Dpi, LabelFile, Lots, Paper, PrinterName, Start, WorkOrderOption
from cli.text import counted

_MOST_SHOWN = 50


def issue(
    context: CommandContext,
    facts: codec.Facts,
    model: Annotated[
        str | None, typer.Argument(metavar="MODEL", help="Such as M270H5-LA2. Not needed with --work-order.")
    ] = None,
    count: Annotated[int, typer.Option(metavar="N", min=1, help="How many modules.")] = 1,
    work_order: WorkOrderOption = None,
    lots: Lots = None,
    output: LabelFile = None,
    printer: PrinterName = None,
    dpi: Dpi = None,
    sheet: Paper = None,
    start: Start = 1,
) -> None:
    """Give new modules their serial IDs, record them, and make their nameplates.

    Facts can also come from a work order or the site file. By default the date is today at the plant, and the
    module line is --line. With no file or printer, the nameplates go to the site's printer, or to the label folder.

    Example: `paneltrace issue V236H1-LE5 --revision C1 --line 1 --fab GEMN --count 11 --output plates.pdf`
    """
    options = LabelOptions(output=output, printer=printer, dpi=dpi, paper=sheet, start=start)
    modules, pending = issue_modules(
        context, model, facts, count, options, work_order=work_order, lots=db.parse_lots(lots or ())
    )
    if context.out.json:
        for module in modules:
            context.out.result(issued_json(module))
    else:
        lines = [
            "  ".join(filter(None, (one.serial, one.customer_serial, one.buyer_serial))) for one in modules
        ]
        if count > _MOST_SHOWN and sys.stdout.isatty():
            lines = [*lines[:3], "...", *lines[-3:]]
        context.out.say(
            *lines, f"Issued {counted(count, 'module')} of {modules[0].model}, dated {modules[0].date}."
        )
    send_and_show(context.out, pending)
