"""Storing the plan of an import, a few thousand modules at a time, in one transaction."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from datetime import date

from sqlalchemy import bindparam, func, insert, select, update
from sqlmodel import col

from db.operations.corrections import Correction, apply_corrections
from db.operations.counters import new_container_ids, raise_counters
from db.operations.holds import place_hold
from db.operations.import_cartons import Filling, own_carton_id
from db.operations.import_entries import Entry
from db.operations.import_plan import Plan, merged
from db.operations.modules import insert_modules, reserve_numbers, save_customer_serial
from db.operations.print_jobs import withdraw, withdraw_outdated, withdraw_queued
from db.queries.by_id import modules_by, newest_records
from db.states import EventKind, Role
from db.tables import ContainerRow, EventRow, ModuleRow
from db.transaction import Link, Transaction, chunks

_SET_MODULE = update(ModuleRow).where(col(ModuleRow.serial) == bindparam("id"))


def store_plan(plan: Plan, source: str | None, advance: Callable[[int], None]) -> None:
    tx, fillings = plan.tx, list(plan.cartons.fillings.values())
    _insert_cartons(tx, [filling for filling in fillings if filling.is_new])
    event = tx.record(EventKind.IMPORTED, file=source) if plan.new else 0
    for part in chunks(plan.new):
        modules = [entry.module(*_place(plan, entry)) for entry in part]
        reserve_numbers(tx, modules)
        insert_modules(tx, modules)
        tx.link([Link(subject=module.serial, event=event, role=Role.ITEM) for module in modules])
        if void := [module.serial for module in modules if module.void]:
            tx.record(EventKind.VOIDED, void, file=source)
        advance(len(part))
    for part in chunks(plan.changed):
        _change_stored(plan, part, source)
        advance(len(part))
    for some in chunks(fillings):
        _record_cartons(tx, some, source)
    withdraw_outdated(tx, [filling.carton for filling in fillings if not filling.is_new])
    plan.buyer_ids.store(source)
    moved_holds = plan.relabels.store(source)
    plan.orders.store(source)
    plan.lots.store(source)
    for reason, serials in (*moved_holds.items(), *plan.holds.items()):
        place_hold(tx, _newest_serials(tx, serials), reason)


def _newest_serials(tx: Transaction, serials: Sequence[str]) -> list[str]:
    """A hold on an old ID would stop nothing."""
    parts = (newest_records(tx, modules_by(tx, "serial", part), lock=True) for part in chunks(serials))
    return list(dict.fromkeys(module.serial for part in parts for module in part))


def _place(plan: Plan, entry: Entry) -> tuple[str | None, int | None]:
    """Return the carton and the slot that the import puts a module in."""
    filling = plan.cartons.fillings.get(entry.carton) if entry.carton else None
    if filling is None or entry.serial not in filling.serials:
        return None, None
    return filling.carton.id, filling.last_slot + filling.serials.index(entry.serial) + 1


def _change_stored(plan: Plan, entries: Sequence[Entry], source: str | None) -> None:
    """The plan keeps no stored modules, to save memory. They are locked, so they are read again."""
    tx = plan.tx
    stored = {
        module.serial: module for module in modules_by(tx, "serial", [entry.serial for entry in entries])
    }
    corrections, linked, voided, places = [], [], [], {}
    for entry in entries:
        old = stored[entry.serial]
        corrected, module = merged(entry, old, tx.store.catalog)
        corrections.append(Correction(old=old, new=corrected))
        if module.customer_serial != old.customer_serial:
            linked.append(module)
        if module.void and not old.void:
            voided.append(module.serial)
        carton, slot = _place(plan, entry)
        if carton:
            places[entry.serial] = {"id": entry.serial, "carton": carton, "slot": slot}
    apply_corrections(tx, corrections, None, file=source)
    if linked:
        reserve_numbers(tx, linked)
        for module in linked:
            save_customer_serial(tx, module)
        tx.record(EventKind.LINKED, [module.serial for module in linked], file=source)
    if voided:
        tx.execute(_SET_MODULE, [{"id": serial, "void": True} for serial in voided])
        withdraw(tx, voided)
        tx.record(EventKind.VOIDED, voided, file=source)
    if places:
        withdraw_queued(tx, list(places))
        tx.execute(_SET_MODULE, list(places.values()))


def _insert_cartons(tx: Transaction, fillings: Sequence[Filling]) -> None:
    today = tx.store.today()
    highest: dict[str, int] = {}
    # Numbered by the day of manufacture, so that a large import leaves today's numbers to the stations.
    foreign: dict[date, list[Filling]] = defaultdict(list)
    for filling in fillings:
        if id := own_carton_id(filling.carton.id):
            highest[id.prefix] = max(id.sequence, highest.get(id.prefix, 0))
        else:
            foreign[filling.carton.date].append(filling)
    raise_counters(tx, {prefix: (number, today) for prefix, number in highest.items()})
    for day, named in sorted(foreign.items()):
        for filling, new_id in zip(named, new_container_ids(tx, "carton", len(named), day), strict=True):
            filling.carton = filling.carton._replace(id=new_id, alias=filling.carton.id)
    for part in chunks(fillings):
        tx.insert_many(ContainerRow, [filling.carton._replace(date=today) for filling in part])


def _record_cartons(tx: Transaction, fillings: Sequence[Filling], source: str | None) -> None:
    """Write one event for each carton, in bulk. It has the carton's name if the alias lost a hyphen or a space."""
    kind = EventKind.IMPORTED_CARTON
    before = tx.execute(select(func.max(col(EventRow.id)))).scalar() or 0
    alike: dict[tuple[str, str | None], dict[str, object]] = {}
    rows = []
    for filling in fillings:
        carton = filling.carton
        name = filling.name if filling.is_new and filling.name not in (carton.id, carton.alias) else None
        if (carton.state, name) not in alike:
            detail = {"state": carton.state, "file": source, "name": name}
            alike[carton.state, name] = tx.event_values(kind, None, None, detail)
        rows.append(alike[carton.state, name] | {"container": carton.id})
    tx.execute(insert(EventRow), rows)
    query = select(col(EventRow.container), col(EventRow.id)).where(
        col(EventRow.id) > before, col(EventRow.kind) == kind
    )
    events = dict(tx.execute(query).all())
    links = []
    for filling in fillings:
        event = events[filling.carton.id]
        links.append(Link(subject=filling.carton.id, event=event, role=Role.CONTAINER))
        links += [Link(subject=serial, event=event, role=Role.ITEM) for serial in filling.serials]
    tx.link(links)
