"""`pallet`, `ship`, `cancel` and `return`."""

import sys
from pathlib import Path
from typing import Annotated

import typer

import db
from cli.context import Run
from cli.services.label_renderer import Press, Wish
from cli.services.packing_list import packing_list, packing_list_file, write_packing_list
from cli.services.print_jobs import send_jobs
from cli.terminal.options import Dpi, Ids, LabelFile, NeededReason, PrinterName, Reason
from cli.terminal.output import counted
from cli.terminal.scanner import scans
from codec import PaneltraceError, Refused, SettingsError, Unavailable
from codec.cards import CARDS
from codec.decoding import scanned_id

Scanned = Annotated[
    list[str] | None, typer.Argument(metavar="ID...", help="Default: scans on standard input.")
]


def _scanned(run: Run) -> list[str]:
    """From a pipe, all scans as they are. On a terminal each is answered at once, and a misread is left out."""
    ids: dict[str, None] = {}
    with scans() as source:
        if not (sys.stdin and sys.stdin.isatty()):
            return [scan for scan in source if scanned_id(scan) != CARDS["close"]]
        run.out.note("Scan each label. End with the CLOSE card or Ctrl-D; Ctrl-C gives up.", "ready")
        for scan in source:
            try:
                if scanned_id(scan) == CARDS["close"]:
                    break
                found = db.trace(run.store, scan)
                if found.kind == "module":
                    raise Refused("wrong-kind", f"{found.thing.id} is a module.", "Scan the carton's label.")
            except Refused as error:
                run.out.error(error)
                continue
            ids[found.thing.id] = None
            run.out.note(
                f"{found.thing.id}, {found.state}{', ON HOLD' * bool(found.holds)} ({len(ids)} so far)",
                "read",
            )
    return list(ids)


def _summary(load: db.Load) -> tuple[dict[str, object], str]:
    cartons, modules = [carton.id for carton in load.cartons()], len(load.all_modules())
    values: dict[str, object] = {"id": load.id, "cartons": cartons, "count": modules}
    return values, f"{counted(len(cartons), 'carton')}, {counted(modules, 'module')}"


def pallet(
    run: Run,
    ids: Scanned = None,
    add_to: Annotated[
        str | None, typer.Option(metavar="PALLET", help="Put the cartons on this pallet.")
    ] = None,
    take_from: Annotated[
        str | None, typer.Option(metavar="PALLET", help="Take the cartons off this pallet.")
    ] = None,
    reason: Reason = None,
    output: LabelFile = None,
    printer: PrinterName = None,
    dpi: Dpi = None,
) -> None:
    """Build a pallet from closed cartons, or change one, and make its label.

    Example: `paneltrace pallet C2612210001K C26122100027`
    """
    if add_to and take_from:
        raise SettingsError("usage", "--add-to and --take-from were both given.", "Do one, then the other.")
    press = Press(run)
    route = press.route(Wish(output, printer, dpi, keep_copy=True))
    cartons = ids or _scanned(run)
    if take_from:
        built = db.unstack(run.store, cartons, take_from, reason, route)
    else:
        built = db.stack(run.store, cartons, onto=add_to, limit=run.site.cartons_per_pallet, route=route)
    values, summary = _summary(built.load)
    run.out.result(
        values,
        f"Pallet {built.load.id}: {summary}." + (" Destroy its old label." if add_to or take_from else ""),
    )
    send_jobs(run, press, built.jobs, 1)


def ship(
    run: Run,
    customer: Annotated[str, typer.Option(metavar="C", help="Who gets it.")],
    ids: Scanned = None,
    order: Annotated[str | None, typer.Option(metavar="PO", help="The customer's order.")] = None,
    output: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The packing list. Default: the label folder.")
    ] = None,
) -> None:
    """Record pallets and cartons as shipped, all or none, and write the packing list.

    Example: `paneltrace ship P2612210001V --customer "Example Displays" --order PO-1001`
    """
    packing_list_file(run, "list", output)
    shipment = db.ship(
        run.store, ids or _scanned(run), customer, order, lambda load: packing_list(load, run.site)
    )
    values, summary = _summary(shipment)
    box = shipment.container
    values |= {"customer": box.customer, "order": box.purchase_order}
    run.out.result(values, f"Shipment {box.id} to {box.customer}: {summary}.")
    try:
        run.out.say(f"Packing list written to {write_packing_list(run, shipment, output)}")
    except PaneltraceError as error:
        remedy = f"The shipment is recorded. Write its list with 'paneltrace label {box.id} --output FILE'."
        raise Unavailable(error.code, error.cause, remedy) from error


def cancel(run: Run, ids: Ids, reason: NeededReason = None) -> None:
    """Cancel a shipment. Its pallets and cartons are in the plant again, and its history stays.

    Example: `paneltrace cancel S2612210001R --reason "wrong customer"`
    """
    for shipment in db.cancel(run.store, ids, reason):
        values, summary = _summary(shipment)
        run.out.result(
            values | {"state": "cancelled"}, f"{shipment.id} is cancelled. Back in the plant: {summary}."
        )


def return_(run: Run, ids: Ids, reason: NeededReason = None) -> None:
    """Take shipped modules back. They are loose, and can be packed again. A carton or pallet means all in it.

    Example: `paneltrace return 00C10006CM10003 --reason "RMA 17"`
    """
    for serial, shipment in db.take_back(run.store, ids, reason).items():
        run.out.result(
            {"id": serial, "state": "loose", "from": shipment}, f"{serial} is back from {shipment}."
        )
