"""Shipments, and what comes back from them."""

from collections.abc import Callable, Sequence

from sqlalchemy import update
from sqlmodel import col

from codec import ErrorCode, Refused
from db.operations.cartons import create_container, update_container
from db.operations.counters import new_container_ids
from db.operations.pallets import move, require_ready
from db.queries.by_id import enclosing_containers, find_all, find_loads, load_of, loads_of
from db.records import Container, Load, Module
from db.states import EventKind, Kind, State
from db.store import writing
from db.tables import (
    ModuleRow,
)
from db.transaction import Transaction, checked_text, required_reason


@writing
def ship(
    tx: Transaction,
    ids: Sequence[str],
    customer: str,
    order: str | None = None,
    check: Callable[[Load], object] = lambda _: None,
) -> Load:
    """All or nothing. `check` sees the shipment before it is committed, and may refuse it."""
    name = checked_text("customer", customer)
    if name is None:
        raise Refused(ErrorCode.CUSTOMER_NEEDED, "The customer's name is blank.", "Give it with --customer.")
    # Every module is locked too, so that a hold lands either before the check or after the shipment.
    found = find_loads(tx, ids, Kind.PALLET, Kind.CARTON)
    given = {load.id for load in found}
    loads = [load for load in found if load.container.parent not in given]
    require_ready(tx, loads)
    (id,) = new_container_ids(tx, "shipment")
    order = checked_text("order", order)
    create_container(
        tx,
        Container(
            id=id,
            kind=Kind.SHIPMENT,
            state=State.CLOSED,
            date=tx.store.today(),
            customer=name,
            purchase_order=order,
        ),
    )
    move(tx, EventKind.SHIPPED, loads, id, inward=True)
    shipment = load_of(tx, id)
    check(shipment)
    return shipment


@writing
def cancel(tx: Transaction, ids: Sequence[str], reason: str | None) -> list[Load]:
    """The pallets and cartons are back in the plant. Returns the shipments as they were."""
    reason = required_reason(reason, "Cancelling a shipment")
    shipments = find_loads(tx, ids, Kind.SHIPMENT)
    for shipment in shipments:
        if shipment.container.state == State.CANCELLED:
            raise Refused(ErrorCode.CANCELLED, f"{shipment.id} is already cancelled.", "Leave it out.")
        move(tx, EventKind.CANCELLED, shipment.loads, shipment.id, inward=False, reason=reason)
        update_container(tx, shipment, state=State.CANCELLED)
    return shipments


@writing
def take_back(tx: Transaction, ids: Sequence[str], reason: str | None) -> dict[str, str]:
    """Shipped modules are loose in the plant again; a carton or pallet means all of its modules.

    Returns the shipment that each came back from.
    """
    reason = required_reason(reason, "A return")
    by_carton: dict[tuple[str, str], dict[str, None]] = {}
    for thing in find_all(tx, ids, Kind.MODULE, Kind.CARTON, Kind.PALLET):
        shipment = enclosing_containers(tx, thing).get(Kind.SHIPMENT)
        inside = [thing] if isinstance(thing, Module) else loads_of(tx, [thing], lock=True)[0].all_modules()
        if shipment is None or not inside:
            raise Refused(
                ErrorCode.NOT_SHIPPED, f"{thing.id} is not with a customer.", "Check the ID with 'trace'."
            )
        for module in inside:
            by_carton.setdefault((module.carton or "", shipment.id), {})[module.serial] = None
    for (carton, shipment_id), serials in by_carton.items():
        tx.execute(
            update(ModuleRow).where(col(ModuleRow.serial).in_(list(serials))).values(carton=None, slot=None)
        )
        tx.record(
            EventKind.RETURNED,
            serials,
            container=carton,
            contents=[shipment_id],
            reason=reason,
            shipment=shipment_id,
        )
    return {serial: shipment_id for (_, shipment_id), serials in by_carton.items() for serial in serials}
