"""The command `decode`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.commands.serial_ids.decoding import decode_all
from cli.context import CommandContext
from cli.terminal.options import AsOf, Encoding
from cli.terminal.reading_options import Columns, Worksheets


def decode(
    context: CommandContext,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="ID...", help="Default: scans on standard input.")
    ] = None,
    file: Annotated[Path | None, typer.Option(metavar="FILE", help="Text, CSV or a workbook.")] = None,
    model: Annotated[str | None, typer.Option(metavar="M", help="Fixes the ID's length and years.")] = None,
    format: Annotated[
        str | None, typer.Option(metavar="NAME", help="Read each ID in this format. See formats.")
    ] = None,
    as_of: AsOf = None,
    encoding: Encoding = None,
    column: Columns = None,
    worksheet: Worksheets = None,
) -> int:
    """Explain serial IDs, FAB IDs, carton IDs and the text of a carton's Data Matrix. No store is opened.

    Example: `paneltrace decode 00C100017V10042 CMR05A216CTN1NP217S0042`
    """
    options = None
    if file:
        from cli.files.reading.module_fields import id_list
        from cli.files.reading.options import ReadOptions, parse_columns

        columns = parse_columns(column or (), id_list(context.catalog))
        options = ReadOptions(encoding=encoding, columns=columns, worksheets=worksheet or ())
    return decode_all(context, ids or [], file=file, model=model, as_of=as_of, options=options, format=format)
