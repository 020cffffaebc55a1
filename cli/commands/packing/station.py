"""The command `station`."""

import sys
from typing import Annotated

import typer

from cli.context import CommandContext
from cli.languages import translator
from cli.services.station import StationOptions, set_up_station
from cli.station.line_mode import LineMode
from cli.terminal.options import Dpi, Language, PrinterName
from cli.terminal.standard_input import input_is_piped, input_is_terminal


def station(
    context: CommandContext,
    model: Annotated[str | None, typer.Option(metavar="M", help="Pack only this model.")] = None,
    work_order: Annotated[str | None, typer.Option(metavar="W", help="Pack only this work order.")] = None,
    register: Annotated[
        bool, typer.Option("--register", help="Record modules labelled elsewhere, as --model.")
    ] = False,
    fab: Annotated[
        str | None, typer.Option("--fab", metavar="FAB", help="Where registered modules were made.")
    ] = None,
    printer: PrinterName = None,
    dpi: Dpi = None,
    two_barcode_check: Annotated[
        bool | None, typer.Option(help="Scan both barcodes.", rich_help_panel="Checks")
    ] = None,
    weight_check: Annotated[
        bool | None, typer.Option(help="Weigh each carton.", rich_help_panel="Checks")
    ] = None,
    scanner: Annotated[
        str | None,
        typer.Option(metavar="PORT", help="Read a scanner on this serial port, such as COM3, until stopped."),
    ] = None,
    lang: Language = None,
    plain: Annotated[bool, typer.Option("--plain", help="Line mode, also on a terminal.")] = False,
) -> int:
    """Pack scanned modules into cartons: a full screen on a terminal, or a line for each scan from a pipe.

    The first scan opens a carton, and the last closes it and makes its label. The open carton belongs to the
    station's name, and is resumed after a restart. The checks, the scanner and a scale can be set in the site file.

    Example: `paneltrace --station pack-1 station`
    """
    translate = translator(lang or context.site.language)
    options = StationOptions(
        model=model,
        work_order=work_order,
        register=register,
        fab=fab,
        printer=printer,
        dpi=dpi,
        two_barcode_check=two_barcode_check,
        weight_check=weight_check,
        scanner=scanner,
        # A script that pipes its scans must still end with its last line.
        use_site_scanner=not input_is_piped(),
    )
    if context.site.station.scanner and scanner is None and not options.use_site_scanner:
        context.out.note(
            "The input is piped, so the site's scanner is not read. Use --scanner to read it.", "note"
        )
    with set_up_station(context, options) as runner:
        if plain or context.out.json or not (input_is_terminal() and sys.stdout.isatty()):
            status = LineMode(runner, context.out, translate).run()
        else:
            from cli.station.screen import StationScreen

            screen = StationScreen(runner, translate)
            screen.run(mouse=False)
            return screen.return_code or 0
    if runner.printer.failed:
        context.out.note(
            "A carton's label was not made. See 'paneltrace jobs', then use 'paneltrace jobs resume'."
        )
    return 3 if runner.printer.failed else status
