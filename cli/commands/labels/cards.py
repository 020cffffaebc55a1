"""The command `cards`."""

from pathlib import Path
from typing import Annotated

import typer

from cli.context import CommandContext
from cli.services.previews import write_cards
from cli.terminal.options import Dpi, Language


def cards(
    context: CommandContext,
    output: Annotated[Path, typer.Option(metavar="FILE", help="A PDF of A4 pages.")] = Path("cards.pdf"),
    badge: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Add an operator's badge. Repeat it.")
    ] = None,
    work_order: Annotated[
        list[str] | None, typer.Option(metavar="W", help="Add the barcode of a work order. Repeat it.")
    ] = None,
    lang: Language = None,
    dpi: Dpi = None,
) -> None:
    """Make the sheet of command barcodes for a station, with the scanner test and operator badges.

    Example: `paneltrace cards --badge "Night shift" --output cards.pdf`
    """
    write_cards(context, badge or (), lang, dpi, output, work_order or ())
    context.out.result({"file": output}, f"Wrote {output}")
