"""The links between the old and the new IDs of relabelled modules, as an export gives them."""

from collections import defaultdict
from collections.abc import Sequence

from sqlalchemy import delete, update
from sqlmodel import col

from codec import ErrorCode, Refused
from db.operations.bulk import record_groups
from db.operations.import_entries import BadRows, Entry
from db.operations.lots import LotEntry, record_lots
from db.operations.print_jobs import withdraw
from db.queries.by_id import holds_by_id, modules_by
from db.queries.lots import lots_by_id
from db.records import Module
from db.states import EventKind
from db.tables import HoldRow, ModuleLotRow, ModuleRow
from db.transaction import Transaction, chunks


class RelabelPlan:
    """`new_of` and `old_of` have the links that the store lacks. `stored` has the stored ends of all links."""

    def __init__(self, tx: Transaction, entries: Sequence[Entry], bad: BadRows, lock: bool) -> None:
        self.tx = tx
        self.new_of: dict[str, str] = {}
        self.old_of: dict[str, str] = {}
        links = [(entry, link) for entry in entries if entry.production for link in entry.relabels()]
        ends = {serial for _, link in links for serial in link}
        self._listed = {entry.serial: entry for entry in (entries if ends else ()) if entry.serial in ends}
        self.stored = {one.serial: one for one in modules_by(tx, "serial", sorted(ends), lock=lock)}
        for entry, (old, new) in links:
            try:
                self._add(old, new)
            except Refused as error:
                bad.add(entry.place, error)

    def changes(self, serial: str) -> bool:
        return serial in self.new_of or serial in self.old_of

    def first_serial(self, serial: str) -> str:
        """Return the oldest ID of a module, as it will be once the links are stored."""
        while True:
            if stored := self.stored.get(serial):
                serial = stored.lasting_id
            if serial not in self.old_of:
                return serial
            serial = self.old_of[serial]

    def _add(self, old: str, new: str) -> None:
        stored_old, stored_new = self.stored.get(old), self.stored.get(new)
        later = self.new_of.get(old) or (stored_old and stored_old.replaced_by)
        earlier = self.old_of.get(new) or (stored_new and stored_new.replaces)
        if later == new:
            return
        remedy = "Correct the columns replaces and replaced_by."
        if later:
            cause = f"{old} was relabelled as {later}, not as {new}."
        elif earlier:
            cause = f"{new} replaces {earlier}, not {old}."
        elif self.first_serial(old) == new:
            cause = f"{new} cannot replace {old}: it would be both the older and the newer ID."
        elif self._listed[old].pattern.model != self._listed[new].pattern.model:
            cause = f"{new} cannot replace {old}: they are of different models."
        elif carton := self._listed[old].carton:
            cause = f"{old} is replaced by {new}, and the file puts it in carton {carton.name}."
        elif stored_old and stored_old.carton:
            cause = f"{old} is replaced in the file, and is in carton {stored_old.carton} in the store."
            remedy = "Unpack it first, or correct the row."
        else:
            self.new_of[old], self.old_of[new] = new, old
            return
        raise Refused(ErrorCode.CONFLICT, cause, remedy)

    def store(self, source: str | None) -> dict[str, list[str]]:
        """Store the links. Returns, by reason, the old IDs whose holds the caller must put on the new ones."""
        tx, serial = self.tx, col(ModuleRow.serial)
        old_serials = list(self.new_of)
        held: dict[str, list[str]] = defaultdict(list)
        for old, reasons in holds_by_id(tx, old_serials).items():
            tx.execute(delete(HoldRow).where(col(HoldRow.subject) == old))
            for reason in reasons:
                held[reason].append(old)
        for old, new in self.new_of.items():
            first = self.first_serial(new)
            tx.execute(update(ModuleRow).where(serial == old).values(void=True, replaced_by=new))
            tx.execute(update(ModuleRow).where(serial == new).values(replaces=old, first_serial=first))
            tx.execute(update(ModuleRow).where(col(ModuleRow.first_serial) == new).values(first_serial=first))
            tx.record(EventKind.RELABELLED, [new], contents=[old], replaces=old, replaced_by=new, file=source)
        for part in chunks(old_serials):
            withdraw(tx, part)
        for part in chunks([new for new in self.old_of if new in self.stored]):
            self._move_lots(modules_by(tx, "serial", part), source)
        return held

    def _move_lots(self, modules: Sequence[Module], source: str | None) -> None:
        """Lots are stored under a module's oldest ID, and these modules have just gained an older one."""
        tx = self.tx
        found = lots_by_id(tx, [module.serial for module in modules])
        if not found:
            return
        entries = [LotEntry(id, part, lot) for id, lots in found.items() for part, lot in lots.items()]
        tx.execute(delete(ModuleLotRow).where(col(ModuleLotRow.module).in_(found)))
        removed = ((one.id, {"part": one.part, "old_lot": one.lot, "file": source}) for one in entries)
        record_groups(tx, EventKind.LOT_CORRECTED, removed, "moved to the module's first ID")
        record_lots(tx, entries, {module.serial: module for module in modules}, file=source)
