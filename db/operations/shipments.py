"""Shipments, and what comes back from them."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date

from sqlalchemy import update
from sqlmodel import col

from codec import ErrorCode, Refused
from db.operations.cartons import create_container, update_container
from db.operations.counters import new_container_ids
from db.operations.holds import place_hold
from db.operations.pallets import move, require_ready
from db.operations.print_jobs import withdraw_outdated
from db.operations.work_orders import orders_of, require_right_customer, shared_purchase_order
from db.queries.by_id import (
    containers_by,
    enclosing_containers,
    find_all,
    find_loads,
    holds_by_id,
    load_of,
    loads_of,
    require_not_replaced,
)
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
    *,
    day: date | None = None,
    reason: str | None = None,
) -> Load:
    """Ship pallets and cartons to a customer, all or none. `day` is when they left, if that was not today.

    `check` is given the shipment before it is committed, and may refuse it.
    Without an `order`, the shipment takes the order number that all of its modules' work orders have.
    Raises `Refused` if any is open, empty, held, untested or already shipped, or is for another customer and there
    is no `reason`.
    """
    name = checked_text("customer", customer)
    if name is None:
        raise Refused(ErrorCode.CUSTOMER_NEEDED, "The customer's name is blank.", "Give it with --customer.")
    # Every module is locked too, so that a hold lands either before the check or after the shipment.
    found = find_loads(tx, ids, Kind.PALLET, Kind.CARTON)
    given = {load.id for load in found}
    loads = [load for load in found if load.container.parent not in given]
    require_ready(tx, loads)
    modules = [module for load in loads for module in load.all_modules()]
    work_orders = orders_of(tx, modules)
    require_right_customer(work_orders, name, reason := checked_text("reason", reason))
    today = tx.store.today()
    if day and day > today:
        raise Refused(
            ErrorCode.DATE, f"{day} is in the future.", "Record a shipment on the day it leaves, or later."
        )
    (id,) = new_container_ids(tx, "shipment", day=day)
    order = checked_text("order", order)
    if order is None and all(module.work_order for module in modules):
        order = shared_purchase_order(work_orders, name)
    create_container(
        tx,
        Container(
            id=id,
            kind=Kind.SHIPMENT,
            state=State.CLOSED,
            date=day or today,
            customer=name,
            purchase_order=order,
        ),
    )
    move(tx, EventKind.SHIPPED, loads, id, inward=True, reason=reason, day=None if day == today else day)
    shipment = load_of(tx, id)
    check(shipment)
    return shipment


@writing
def cancel(tx: Transaction, ids: Sequence[str], reason: str | None) -> list[Load]:
    """Cancel shipments, and return them as they were. Their pallets and cartons are in the plant again.

    Raises `Refused` if one is already cancelled.
    """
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
    """Take shipped modules back, and return the shipment of each. A carton or pallet means all of its modules.

    They are then loose. They keep their holds, and take over those of their carton and pallet.
    Raises `Refused` if any is not with a customer.
    """
    reason = required_reason(reason, "A return")
    inherited: dict[str, list[str]] = defaultdict(list)
    by_carton: dict[tuple[str, str], dict[str, None]] = {}
    for thing in find_all(tx, ids, Kind.MODULE, Kind.CARTON, Kind.PALLET):
        require_not_replaced(tx, thing)
        shipment = enclosing_containers(tx, thing).get(Kind.SHIPMENT)
        inside = [thing] if isinstance(thing, Module) else loads_of(tx, [thing], lock=True)[0].all_modules()
        if shipment is None or not inside:
            raise Refused(
                ErrorCode.NOT_SHIPPED, f"{thing.id} is not with a customer.", "Check the ID with 'trace'."
            )
        for module in inside:
            by_carton.setdefault((module.carton or "", shipment.id), {})[module.serial] = None
    cartons = containers_by(tx, "id", sorted({carton for carton, _ in by_carton}), lock=True)
    pallets = containers_by(tx, "id", sorted({str(one.parent) for one in cartons}), lock=True)
    held = holds_by_id(tx, [container.id for container in (*cartons, *pallets)])
    parents = {carton.id: str(carton.parent) for carton in cartons}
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
        for hold in {*held.get(carton, ()), *held.get(parents[carton], ())}:
            inherited[hold] += serials
    # Otherwise a return would be a way around the hold of a carton or a pallet.
    for hold, held_serials in sorted(inherited.items()):
        place_hold(tx, held_serials, hold)
    withdraw_outdated(tx, cartons)
    return {serial: shipment_id for (_, shipment_id), serials in by_carton.items() for serial in serials}
