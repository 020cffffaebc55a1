"""The command `close`."""

from typing import Annotated

import typer

from cli.context import CommandContext
from cli.services.containers import close_cartons
from cli.services.json_shapes import closed_carton_json
from cli.services.label_renderer import LabelOptions
from cli.terminal.labels import Copies, send_and_show
from cli.terminal.options import Dpi, LabelFile, PrinterName, Reason
from codec import ErrorCode, SettingsError
from codec.weights import parse_grams


def close(
    context: CommandContext,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="CARTON...", help="Default: the station's own.")
    ] = None,
    weight: Annotated[
        str | None, typer.Option(metavar="W", help="Such as 25.8, '25,8 kg' or '25800 g'.")
    ] = None,
    reason: Reason = None,
    output: LabelFile = None,
    printer: PrinterName = None,
    dpi: Dpi = None,
    copies: Copies = None,
) -> None:
    """Close a carton that is not full, and make its label, which says PARTIAL.

    Example: `paneltrace --station pack-1 close --weight 13.75`
    """
    grams = None if weight is None else parse_grams(weight)
    if weight is not None and not grams:
        raise SettingsError(
            ErrorCode.USAGE, f"'{weight}' is not a weight.", "Write it as 25.8, '25,8 kg' or '25800 g'."
        )
    options = LabelOptions(output=output, printer=printer, dpi=dpi, copies=copies)
    cartons, pending = close_cartons(context, ids or [], grams, reason, options)
    for carton in cartons:
        if carton.modules:
            line = f"Closed {carton.id} with {len(carton.modules)} of {carton.container.capacity}."
        else:
            line = f"{carton.id} was empty, and is discarded."
        context.out.result(closed_carton_json(carton), line)
    send_and_show(context.out, pending)
