"""The lots and the work orders that an import gives: compared with the store, and then stored."""

from collections import Counter, defaultdict
from collections.abc import Mapping

from sqlalchemy import update
from sqlmodel import col

from codec import ErrorCode, Refused
from db.operations.import_entries import Entry
from db.operations.import_relabels import RelabelPlan
from db.operations.lots import LotEntry, record_lots
from db.queries.by_id import modules_by
from db.queries.lots import plain_name, same_lot
from db.queries.work_orders import count_issued, look_up_order
from db.records import Module, WorkOrder
from db.states import EventKind
from db.tables import ModuleRow
from db.transaction import Transaction, chunks

_WITHOUT_ORDERS = "or give --column work_order=none to leave the work orders out"


class LotPlan:
    """`entries` are those with a lot that the store lacks."""

    def __init__(self, tx: Transaction, relabels: RelabelPlan) -> None:
        self.tx, self.relabels = tx, relabels
        self.entries: list[Entry] = []
        # All rows of a relabelled module must agree, so its lots are kept, by its oldest ID.
        self._of_relabelled: dict[str, dict[str, str]] = {}

    def add(self, entry: Entry, stored: Module | None, stored_lots: Mapping[str, str]) -> bool:
        """Return whether the module gains a lot. Raises `Refused` if one of its parts would have two."""
        given = entry.production.lots if entry.production else ()
        known: dict[str, str] = {}
        if self.relabels.changes(entry.serial) or (stored and (stored.replaces or stored.replaced_by)):
            first = self.relabels.first_serial(stored.lasting_id if stored else entry.serial)
            known = self._of_relabelled.setdefault(first, {})
        elif not stored_lots:
            self.entries += [entry] if given else []
            return bool(given)
        for part, lot in (*stored_lots.items(), *given):
            if not same_lot(other := known.setdefault(plain_name(part), lot), lot):
                cause = f"{entry.serial} has {part}={other}, not {lot}."
                remedy = "Correct the row, or use 'paneltrace lot add' with --reason if the store is wrong."
                raise Refused(ErrorCode.CONFLICT, cause, remedy)
        if gains := not {plain_name(part) for part, _ in given} <= set(map(plain_name, stored_lots)):
            self.entries.append(entry)
        return gains

    def store(self, source: str | None) -> None:
        for some in chunks(self.entries):
            modules = modules_by(self.tx, "serial", [entry.serial for entry in some])
            lots = [
                LotEntry(id=entry.serial, part=part, lot=lot, place=entry.place)
                for entry in some
                if entry.production
                for part, lot in entry.production.lots
            ]
            record_lots(self.tx, lots, {module.serial: module for module in modules}, file=source)


class OrderPlan:
    """A file has only the name of an order, so a module joins one only if the store has it.

    `missing` counts the rows of each order that the store lacks.
    """

    def __init__(self, tx: Transaction, relabels: RelabelPlan) -> None:
        self.tx, self.relabels = tx, relabels
        self.missing: Counter[str] = Counter()
        self._serials: dict[str, list[str]] = defaultdict(list)
        self._orders: dict[str, WorkOrder | None] = {}
        self._issued: dict[str, int] = {}

    def add(self, entry: Entry, stored: Module | None) -> bool:
        """Return whether the module joins an order. Raises `Refused` if it does not fit in it."""
        if not entry.production or not (name := entry.production.work_order):
            return False
        if name not in self._orders:
            self._orders[name] = look_up_order(self.tx, name)
        order = self._orders[name]
        if stored and stored.work_order:
            if order is None or order.id != stored.work_order:
                cause = f"{entry.serial} is in the store with work order {stored.work_order}, not {name}."
                raise Refused(ErrorCode.CONFLICT, cause, f"Correct the row, {_WITHOUT_ORDERS}.")
            return False
        if order is None:
            self.missing[name] += not entry.is_implied
            return False
        if order.model != entry.pattern.model:
            cause = f"The work order {order.id} is for {order.model}, not {entry.pattern.model}."
            raise Refused(ErrorCode.WRONG_MODEL, cause, f"Correct the row, {_WITHOUT_ORDERS}.")
        if not (entry.pattern.void or (stored and stored.void) or entry.serial in self.relabels.new_of):
            self._count_one(order)
        self._serials[order.id].append(entry.serial)
        return True

    def _count_one(self, order: WorkOrder) -> None:
        if order.id not in self._issued:
            replaced = (one for one in self.relabels.stored.values() if one.serial in self.relabels.new_of)
            leaving = sum(one.work_order == order.id and not one.void for one in replaced)
            self._issued[order.id] = count_issued(self.tx, order.id) - leaving
        if self._issued[order.id] >= order.quantity:
            cause = f"The work order {order.id} would have more than its {order.quantity} modules."
            remedy = f"Use 'work-order change --quantity N', {_WITHOUT_ORDERS}."
            raise Refused(ErrorCode.OVER_QUANTITY, cause, remedy)
        self._issued[order.id] += 1

    def store(self, source: str | None) -> None:
        for id, serials in self._serials.items():
            for some in chunks(serials):
                self.tx.execute(
                    update(ModuleRow).where(col(ModuleRow.serial).in_(some)).values(work_order=id)
                )
                old, new = {"work_order": None}, {"work_order": id}
                self.tx.record(EventKind.CORRECTED, some, old=old, new=new, file=source)
