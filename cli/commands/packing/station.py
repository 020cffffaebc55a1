"""`station`."""

import sys
from functools import cache
from typing import Annotated

import typer

import db
from cli.context import Run
from cli.languages import translator
from cli.services.label_fields import sample
from cli.services.label_renderer import Press, Wish
from cli.services.station import Desk
from cli.station.line_mode import SHORTCUTS, run_lines
from cli.terminal.options import Dpi, Language, PrinterName
from cli.terminal.scanner import scans


def station(
    run: Run,
    model: Annotated[str | None, typer.Option(metavar="M", help="Pack only this model.")] = None,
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
    lang: Language = None,
    plain: Annotated[bool, typer.Option("--plain", help="Line mode, also on a terminal.")] = False,
) -> int:
    """Pack scanned modules into cartons: a full screen on a terminal, or a line for each scan from a pipe.

    The first scan opens a carton, and the last closes it and makes its label. The open carton belongs to the
    station's name, and is resumed after a restart. The checks can also be set in the site file.

    Example: `paneltrace --station pack-1 station`
    """
    settings, catalog = run.site.station, run.catalog
    translate = translator(lang or run.site.language)
    chosen = catalog.model(model) if model else None
    press, wish = Press(run), Wish(printer=printer, dpi=dpi, keep_copy=True)
    store = run.store = run.open_store(wait=settings.lock_wait)
    destinations = press.destinations("carton", wish)
    route = press.route(wish)
    # A broken template stops the start. Whether a model fits it is found when its first carton opens.
    press.template("carton", None)
    rules = db.StationRules(
        chosen,
        register,
        catalog.factory(fab) if fab else None,
        settings.two_barcode_check if two_barcode_check is None else two_barcode_check,
        settings.weight_check if weight_check is None else weight_check,
        destinations,
        settings.shifts,
        cache(lambda each: route(sample("carton", each, catalog, widest=True))),
    )
    with Desk(db.Station(store, rules), press, next(iter(destinations[1:]), None)) as desk:
        if plain or run.out.json or not (sys.stdin and sys.stdin.isatty() and sys.stdout.isatty()):
            with scans(SHORTCUTS) as source:
                status = run_lines(desk, source, run.out, translate)
        else:
            from cli.station.screen import StationScreen

            screen = StationScreen(desk, translate)
            screen.run(mouse=False)
            return screen.return_code or 0
    if desk.label_failed:
        run.out.note(
            "A carton's label was not made. See 'paneltrace jobs', then use 'paneltrace jobs resume'."
        )
    return 3 if desk.label_failed else status
