"""`issue` and `label`."""

import sys
from typing import Annotated

import typer

import codec
import db
from cli.context import Run
from cli.services.label_renderer import Press, Wish
from cli.services.packing_list import write_packing_list
from cli.services.print_jobs import send_jobs
from cli.terminal.options import Dpi, Ids, LabelFile, ModelName, Paper, PrinterName, Reason, Start
from cli.terminal.output import counted
from codec.containers import CONTAINER_SHAPE

_LISTED = 50


def issue(
    run: Run,
    model: ModelName,
    facts: codec.Facts,
    count: Annotated[int, typer.Option(metavar="N", min=1, help="How many modules.")] = 1,
    output: LabelFile = None,
    printer: PrinterName = None,
    dpi: Dpi = None,
    sheet: Paper = None,
    start: Start = 1,
) -> None:
    """Give new modules their serial IDs, record them, and make their nameplates.

    Facts can also come from the site file. The date is the plant's today, and the module line is --line.
    With no file or printer, the nameplates go to the site's printer, or else to the label folder.

    Example: `paneltrace issue V236H1-LE5 --revision C1 --line 1 --fab GEMN --count 11 --output plates.pdf`
    """
    chosen = run.catalog.model(model)
    series = codec.series(chosen, run.site.facts(chosen, facts, run.today()), run.catalog, need_fab=True)
    press = Press(run)
    destinations = press.route(Wish(output, printer, dpi, sheet, start))(db.first_of(series))
    if warning := series.warning(run.today()):
        run.out.note(warning)
    issued = db.issue(run.store, series, count, destinations)
    if run.out.json:
        shared = {"model": chosen.name, "date": series.date.isoformat()}
        for module in issued.modules:
            run.out.result({"serial": module.serial, "customer_serial": module.customer_serial, **shared})
    else:
        lines = [f"{module.serial}  {module.customer_serial or ''}".rstrip() for module in issued.modules]
        run.out.say(*([*lines[:3], "...", *lines[-3:]] if count > _LISTED and sys.stdout.isatty() else lines))
        run.out.say(f"Issued {counted(count, 'module')} of {chosen.name}, dated {series.date}.")
    send_jobs(run, press, issued.jobs, count)


def label(
    run: Run,
    ids: Ids,
    output: LabelFile = None,
    printer: PrinterName = None,
    reason: Reason = None,
    dpi: Dpi = None,
    sheet: Paper = None,
    start: Start = 1,
) -> None:
    """Make a nameplate, a carton or pallet label, or a packing list again, by the kind of ID.

    A nameplate needs a reason, and so does any label whose last printing is in doubt.

    Example: `paneltrace label 00C10006CM10001 --reason "torn" --output plate.pdf`
    """
    first = codec.clean(ids[0])
    if len(ids) == 1 and first.startswith("S") and CONTAINER_SHAPE.fullmatch(first):
        shipment = db.trace(run.store, first).thing
        if isinstance(shipment, db.Load):
            if printer or not shipment.loads:
                cause = (
                    f"{first} is a shipment, and has a packing list only as a file, unless it is cancelled."
                )
                raise codec.Refused("wrong-kind", cause, "Use --output with a shipment that stands.")
            file = write_packing_list(run, shipment, output)
            run.out.result({"id": first, "to": [file]}, f"Packing list written to {file}")
            return
    press = Press(run)
    made: list[str] = []
    route = press.route(Wish(output, printer, dpi, sheet, start))

    def noting(thing: db.Module | db.Load) -> list[db.Destination]:
        made.append(thing.id)
        return route(thing)

    places = send_jobs(run, press, db.reprint(run.store, ids, reason, noting), len(ids))
    for id in dict.fromkeys(made):
        run.out.result({"id": id, "to": places})
