"""The command `export`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.context import CommandContext
from cli.services.exports import Export, export_to_file
from cli.terminal.options import FirstDay, LastDay
from cli.text import counted
from codec import ErrorCode, SettingsError
from codec.errors import nearest


def export(
    context: CommandContext,
    what: Annotated[
        str, typer.Argument(metavar="WHAT", help="modules, events, lots, results, work-orders or epcis.")
    ],
    output: Annotated[Path, typer.Option(metavar="FILE", help="Ends in .csv, .xlsx or .json.")],
    shipment: Annotated[
        str | None, typer.Option(metavar="ID", help="Only what went into this shipment.")
    ] = None,
    first: FirstDay = None,
    last: LastDay = None,
    base_url: Annotated[
        str | None, typer.Option(metavar="URL", help="For epcis: IDs become URL/obj/ID.")
    ] = None,
) -> None:
    """Write modules, events, lots, test results or work orders to a file, or the events as EPCIS 2.0.

    The dates are those of manufacture for modules and lots. For the others they say when it happened.

    Example: `paneltrace export modules --from 2026-12-01 --output december.xlsx`
    """
    if what not in tuple(Export):
        raise SettingsError(ErrorCode.USAGE, f"There is no export '{what}'.", nearest(what, Export))
    if shipment and (first or last):
        raise SettingsError(
            ErrorCode.USAGE, "Both a shipment and dates were given.", "Give one or the other."
        )
    count = export_to_file(
        context, Export(what), output, shipment=shipment, first=first, last=last, base_url=base_url
    )
    noun = "EPCIS event" if what == Export.EPCIS else "row"
    context.out.result({"file": output, "count": count}, f"Wrote {counted(count, noun)} to {output}")
