"""A shipment as history: what left with it, and what came back later."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime

from sqlalchemy import select
from sqlmodel import col

from codec import clean
from codec.tables import normal_name
from db.queries.by_id import containers_by, holds_by_id, modules_by
from db.queries.events import events_where, find_shipment, items_of, shipped_with, touching
from db.queries.lots import lots_of
from db.queries.replay import History, histories_at
from db.records import Container, Load, Located, Module
from db.states import EventKind, Kind, State
from db.store import reading
from db.tables import ContainerRow, EventRow
from db.transaction import Transaction, chunks


@dataclass(frozen=True, slots=True)
class ShipmentHistory:
    """`load` is the shipment as it left. `returned` has the time at which each returned module came back.

    `holds` are the holds in force now, by ID. `lots` are by `Module.lasting_id`.
    """

    load: Load
    returned: Mapping[str, datetime]
    cancelled: datetime | None
    holds: Mapping[str, tuple[str, ...]]
    lots: Mapping[str, Mapping[str, str]] = field(default_factory=dict)

    def located(self) -> Iterator[Located]:
        """Yield each module with the carton and the pallet that it left in."""
        shipment = self.load.container
        for load in self.load.loads:
            pallet = load.id if load.container.kind == Kind.PALLET else None
            for module in load.all_modules():
                reasons = (
                    reason
                    for id in (module.serial, module.carton, pallet)
                    for reason in self.holds.get(id or "", ())
                )
                yield Located(
                    module=module,
                    carton_state=State.CLOSED,
                    pallet=pallet,
                    shipment=shipment.id,
                    customer=shipment.customer,
                    order=shipment.purchase_order,
                    holds=tuple(dict.fromkeys(reasons)),
                    lots=self.lots.get(module.lasting_id, {}),
                )


@reading
def shipment_history(tx: Transaction, id: str) -> ShipmentHistory:
    """Return what left with a shipment, whatever happened since. Raises `Refused` if `id` is not a shipment's."""
    shipment = find_shipment(tx, id)
    events = events_where(tx, touching([shipment.id]))
    ids = shipped_with(tx, shipment.id)
    then = histories_at(tx, ids, events[0].id)
    returns = {event.id: event.at for event in events if event.kind == EventKind.RETURNED}
    returned = {
        serial: returns[event] for event, serials in items_of(tx, list(returns)).items() for serial in serials
    }
    cancelled = next((event.at for event in events if event.kind == EventKind.CANCELLED), None)
    load = _as_it_left(tx, shipment, ids, then)
    return ShipmentHistory(
        load=load,
        lots=_lots_as_they_left(tx, load.all_modules(), returned, cancelled),
        returned=returned,
        cancelled=cancelled,
        holds=holds_by_id(tx, ids),
    )


def _lots_as_they_left(
    tx: Transaction, modules: Sequence[Module], returned: Mapping[str, datetime], cancelled: datetime | None
) -> dict[str, Mapping[str, str]]:
    """A lot that was changed after the module came back is a repair. One changed while it was away is a correction."""
    lots = lots_of(tx, modules)
    back = {one.lasting_id: at for one in modules if (at := returned.get(one.serial, cancelled))}
    for ids in chunks(list(back)):
        events = events_where(tx, touching(ids), col(EventRow.kind) == EventKind.LOT_CORRECTED)
        items, chosen = items_of(tx, [event.id for event in events]), set(ids)
        for event in reversed(events):
            for id in chosen.intersection(items[event.id]):
                if event.at >= back[id]:
                    lots[id] = {**lots.get(id, {}), event.detail["part"]: event.detail["old_lot"]}
    return lots


def _as_it_left(
    tx: Transaction, shipment: Container, ids: Sequence[str], then: Mapping[str, History]
) -> Load:
    modules: dict[str | None, list[Module]] = defaultdict(list)
    for module in sorted(modules_by(tx, "serial", ids), key=lambda module: then[module.serial].moved_by):
        carton = then[module.serial].place
        modules[carton].append(module._replace(carton=carton, slot=len(modules[carton]) + 1))
    inside: dict[str | None, list[Container]] = defaultdict(list)
    for container in containers_by(tx, "id", ids):
        history = then[container.id]
        container = container._replace(state=State.CLOSED, parent=history.place, weight_g=history.weight_g)
        # After a cancellation, the carton may have been filled with something else.
        for first in modules[container.id][:1]:
            container = container._replace(model=first.model, revision=first.revision, zbd=bool(first.zbd))
        inside[history.place].append(container)

    def load(container: Container) -> Load:
        return Load(
            container=container,
            modules=tuple(modules[container.id]),
            loads=tuple(map(load, inside[container.id])),
        )

    return load(shipment)


@reading
def histories_after(tx: Transaction, ids: Sequence[str], event: int) -> Mapping[str, History]:
    """Return the state, place and holds that each thing had just after the event with that number."""
    return histories_at(tx, ids, event)


@reading
def shipments_of_order(tx: Transaction, order: str) -> list[str]:
    """Return the IDs of the shipments with this order number, of any customer.

    Letter case never matters. Hyphens and spaces matter only if an order is written exactly as given.
    """
    id = col(ContainerRow.id)
    # Shipment IDs start with S, so the primary key finds them.
    query = select(id, col(ContainerRow.purchase_order)).where(id > "S", id < "T").order_by(id)
    orders = {row.id: row.purchase_order for row in tx.execute(query) if row.purchase_order}
    for normal in (normal_name, clean):
        wanted = normal(order)
        if found := [id for id, stored in orders.items() if wanted and normal(stored) == wanted]:
            return found
    return []
