"""Shipping, with the packing list."""

from collections.abc import Sequence
from datetime import date
from pathlib import Path
from typing import NamedTuple

import db
import labels
from cli.files.writing import atomic_output, require_writable
from cli.services.packing_list import packing_list
from cli.services.serial_lists import serial_list_of, write_serial_list
from cli.services.workspace import Workspace
from codec import PaneltraceError, Unavailable, clean
from codec.containers import CONTAINER_SHAPE


class Shipped(NamedTuple):
    """A recorded shipment. `packing_list` is the file, or the error that kept a list from being written."""

    shipment: db.Load
    packing_list: Path | Unavailable
    serial_list: Path | None = None


def ship_with_packing_list(
    workspace: Workspace,
    ids: Sequence[str],
    customer: str,
    order: str | None,
    output: Path | None,
    day: date | None = None,
    reason: str | None = None,
) -> Shipped:
    """Record a shipment and write its packing list. Nothing is recorded if the list cannot be drawn."""
    packing_list_file(workspace, "list", output)
    shipment = db.ship(
        workspace.store,
        ids,
        customer,
        order,
        lambda load: packing_list(load, workspace.site),
        day=day,
        reason=reason,
    )
    made = max(module.date for module in shipment.all_modules())
    if day and day < made:
        workspace.reporter.note(
            f"This shipment left on {day}, but it has a module that was made on {made}."
            " If the date is wrong, use 'cancel' and ship again."
        )
    _warn_of_other_orders(workspace, shipment)
    try:
        file = _write(workspace, shipment, output)
        return Shipped(shipment, file, add_serial_list(workspace, shipment.id, file))
    except PaneltraceError as error:
        remedy = (
            f"The shipment is recorded. Write its list with 'paneltrace label {shipment.id} --output FILE'."
        )
        return Shipped(shipment, Unavailable(error.code, error.cause, remedy))


def _warn_of_other_orders(workspace: Workspace, shipment: db.Load) -> None:
    given = shipment.container.purchase_order
    for id in sorted({module.work_order for module in shipment.all_modules() if module.work_order}):
        planned = db.work_order(workspace.store, id).purchase_order
        if given and planned and clean(planned) != clean(given):
            workspace.reporter.note(
                f"The work order {id} is for the order {planned}, and this shipment has {given}."
                " If that is wrong, use 'cancel' and ship again."
            )


def add_serial_list(workspace: Workspace, id: str, packing_list: Path) -> Path | None:
    """Write a shipment's serial list beside its packing list, if the site file has one for the customer."""
    if not workspace.site.customers:
        return None
    wanted = serial_list_of(workspace, db.shipment(workspace.store, id).customer or "")
    return write_serial_list(workspace, id, wanted, packing_list) if wanted else None


def is_shipment_id(text: str) -> bool:
    return clean(text).startswith("S") and CONTAINER_SHAPE.fullmatch(clean(text)) is not None


def rewrite_packing_list(workspace: Workspace, id: str, output: Path | None) -> Path:
    """Write the packing list of a shipment again: what left, with later returns or a cancellation marked."""
    history = db.shipment_history(workspace.store, id)
    return _write(workspace, history.load, output, history)


def packing_list_file(workspace: Workspace, id: str, output: Path | None) -> Path:
    """Return where the list goes. Raises `SettingsError` if it cannot be written there."""
    if output is None:
        workspace.label_folder.mkdir(parents=True, exist_ok=True)
    file = output or workspace.label_folder / f"{id}.pdf"
    require_writable(file, (".pdf",))
    return file


def _write(
    workspace: Workspace, shipment: db.Load, output: Path | None, history: db.ShipmentHistory | None = None
) -> Path:
    file = packing_list_file(workspace, shipment.id, output)
    with atomic_output(file) as temporary:
        temporary.write_bytes(labels.to_pdf(packing_list(shipment, workspace.site, history)))
    return file
