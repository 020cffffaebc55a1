"""The command `decode`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.commands.serial_ids.decoding import decode_all
from cli.context import CommandContext
from cli.terminal.options import AsOf, Encoding


def decode(
    context: CommandContext,
    ids: Annotated[
        list[str] | None, typer.Argument(metavar="ID...", help="Default: scans on standard input.")
    ] = None,
    file: Annotated[Path | None, typer.Option(metavar="FILE", help="Text, CSV, TSV or XLSX.")] = None,
    model: Annotated[str | None, typer.Option(metavar="M", help="Fixes the ID's length and years.")] = None,
    as_of: AsOf = None,
    encoding: Encoding = None,
) -> int:
    """Explain serial IDs, FAB IDs, carton IDs and the text of a carton's Data Matrix. No store is opened.

    Example: `paneltrace decode 00C100017V10042 CMR05A216CTN1NP217S0042`
    """
    return decode_all(context, ids or [], file, model, as_of, encoding)
