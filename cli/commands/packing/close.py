"""`close`."""

from typing import Annotated

import typer

import db
from cli.context import Run
from cli.services.label_renderer import Press, Wish
from cli.services.print_jobs import send_jobs
from cli.terminal.options import Dpi, LabelFile, PrinterName, Reason
from codec import SettingsError
from codec.weights import parse_grams


def close(
    run: Run,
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
) -> None:
    """Close a carton that is not full, and make its label, which says PARTIAL.

    Example: `paneltrace --station pack-1 close --weight 13.75`
    """
    grams = None if weight is None else parse_grams(weight)
    if weight is not None and not grams:
        raise SettingsError("usage", f"'{weight}' is no weight.", "Write it as 25.8, '25,8 kg' or '25800 g'.")
    if output and len(ids or ()) > 1:
        raise SettingsError(
            "usage", "--output takes the label of one carton.", "Leave it out, to get a file for each."
        )
    press = Press(run)
    route = press.route(Wish(output, printer, dpi, keep_copy=True))
    check = run.site.station.weight_check
    closed = db.close(run.store, ids or [], grams=grams, weight_check=check, reason=reason, route=route)
    for carton in closed:
        box, count = carton.load.container, len(carton.load.modules)
        line = (
            f"Closed {box.id} with {count} of {box.capacity}."
            if count
            else f"{box.id} was empty, and is discarded."
        )
        values = {
            "id": box.id,
            "state": box.state,
            "count": count,
            "capacity": box.capacity,
            "weight_g": box.weight_g,
        }
        run.out.result(values, line)
    send_jobs(run, press, [job for carton in closed for job in carton.jobs], len(closed))
