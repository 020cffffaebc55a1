"""The part of `check` for work orders, holds on lots, required tests, relabelled modules and buyers' IDs."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

from sqlalchemy import func, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from db.maintenance.buyer_ids import buyer_id_faults
from db.maintenance.faults import Area, Fault, stream
from db.maintenance.replay import differences
from db.queries.events import events_where
from db.queries.lots import covers, holds_on_lots, plain_name, related_lots
from db.queries.results import requirements
from db.queries.work_orders import count_issued
from db.records import Event, LotHold
from db.states import EventKind
from db.tables import EventRow, HoldRow, LotRow, ModuleLotRow, ModuleRow, WorkOrderRow
from db.transaction import Transaction


def production_faults(tx: Transaction) -> Iterator[Fault]:
    for find_faults in (_order_faults, _requirement_faults, _lot_faults, _relabel_faults, buyer_id_faults):
        yield from find_faults(tx)


def _events(tx: Transaction, *kinds: EventKind) -> list[Event]:
    return events_where(tx, col(EventRow.kind).in_(kinds))


def _order_faults(tx: Transaction) -> Iterator[Fault]:
    replayed: dict[str, dict[str, Any]] = defaultdict(dict)
    for event in _events(tx, EventKind.ORDER_CREATED, EventKind.ORDER_CHANGED):
        replayed[event.detail["work_order"]] |= event.detail["new"]
    for row in tx.execute(select(WorkOrderRow)).all():
        values, stored = replayed.pop(row.id, {}), row._asdict() | {"date": str(row.date)}
        yield from differences(row.id, {name: (value, values.get(name)) for name, value in stored.items()})
        if (issued := count_issued(tx, row.id)) > row.quantity:
            yield Fault(Area.FACTS, row.id, f"It has {issued} modules, and its quantity is {row.quantity}.")
    for id in replayed:
        yield Fault(Area.EVENTS, id, "It has a history, and is missing from the store.")


def _requirement_faults(tx: Transaction) -> Iterator[Fault]:
    replayed: dict[str, dict[str, bool]] = defaultdict(dict)
    for event in _events(tx, EventKind.TEST_REQUIRED, EventKind.TEST_DROPPED):
        replayed[event.detail["model"]][event.detail["test"]] = event.kind == EventKind.TEST_REQUIRED
    stored = requirements(tx)
    for model in sorted({*stored, *replayed}):
        yield from differences(model, {"required tests": (stored[model], replayed[model])})


def _lot_faults(tx: Transaction) -> Iterator[Fault]:
    replayed: set[LotHold] = set()
    for event in _events(tx, EventKind.LOT_HELD, EventKind.LOT_RELEASED):
        detail = event.detail
        hold = LotHold(part=detail["part"], lot=detail["lot"], reason=detail.get("hold", event.reason))
        replayed = replayed | {hold} if event.kind == EventKind.LOT_HELD else replayed - {hold}
    holds = holds_on_lots(tx)
    texts = ([hold.text for hold in holds], [hold.text for hold in sorted(replayed)])
    yield from differences(None, {"the holds on lots": texts})
    serial = col(ModuleRow.serial)
    for hold in holds:
        is_held = select(1).where(col(HoldRow.subject) == serial, col(HoldRow.reason) == hold.text).exists()
        for lot in (lot for lot in related_lots(tx, hold.lot) if covers(hold, lot)):
            of_lot = select(col(ModuleLotRow.module)).filter_by(**lot._asdict())
            has_lot = serial.in_(of_lot) | col(ModuleRow.first_serial).in_(of_lot)
            for (id,) in stream(tx, select(serial).where(has_lot, ~col(ModuleRow.void), ~is_held)):
                yield Fault(Area.EVENTS, id, f"It lacks the hold of its {hold.text}.")
    used = select(col(ModuleLotRow.lot), col(ModuleLotRow.part)).distinct().subquery()
    listed = select(1).where(col(LotRow.part) == used.c.part, col(LotRow.lot) == used.c.lot).exists()
    for row in stream(tx, select(used).where(~listed)):
        yield Fault(
            Area.FACTS, None, f"Modules have the lot {row.part}={row.lot}, which the list of lots lacks."
        )
    for row in stream(tx, select(LotRow)):
        if row.plain_lot != plain_name(row.lot):
            message = (
                f"The lot {row.part}={row.lot} is listed under {row.plain_lot}, so a recall would miss it."
            )
            yield Fault(Area.FACTS, None, message)


def _relabel_faults(tx: Transaction) -> Iterator[Fault]:
    old = aliased(ModuleRow)
    query = (
        select(col(ModuleRow.serial))
        .outerjoin(old, col(old.serial) == ModuleRow.replaces)
        .where(col(ModuleRow.first_serial).is_distinct_from(func.coalesce(old.first_serial, old.serial)))
    )
    for (id,) in stream(tx, query):
        yield Fault(Area.FACTS, id, "Its first serial is not that of the module that it replaces.")
