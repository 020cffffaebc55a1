"""What the rows of an import would change in the store as it is now. Nothing here writes."""

from collections import Counter, defaultdict
from collections.abc import Collection, Mapping, Sequence

from codec import Catalog, ErrorCode, PaneltraceError, Refused
from db.operations.cartons import require_packable
from db.operations.import_buyer_ids import BuyerPlan
from db.operations.import_cartons import CartonPlan, ListedCarton
from db.operations.import_entries import BadRows, Entry
from db.operations.import_production import LotPlan, OrderPlan
from db.operations.import_relabels import RelabelPlan
from db.operations.modules import with_linked_id
from db.queries.by_id import containers_by, holds_by_id, modules_by, newest_records
from db.queries.lots import lots_of
from db.records import Module
from db.transaction import Transaction, chunks


class Plan:
    """`changed` are stored modules that the file adds something to. `counts` has the totals of `Imported`."""

    def __init__(
        self,
        tx: Transaction,
        entries: Sequence[Entry],
        cartons: Collection[ListedCarton],
        bad: BadRows,
        lock: bool,
    ) -> None:
        # One import at a time: the second then finds the first one's rows, and changes nothing.
        if lock:
            tx.lock_for_maintenance()
        self.tx, self.bad, self.lock = tx, bad, lock
        self.cartons = CartonPlan(tx, cartons, lock)
        self.relabels = RelabelPlan(tx, entries, bad, lock)
        self.lots, self.orders = LotPlan(tx, self.relabels), OrderPlan(tx, self.relabels)
        self.buyer_ids = BuyerPlan(tx, bad)
        self.new: list[Entry] = []
        self.changed: list[Entry] = []
        self.holds: dict[str, list[str]] = defaultdict(list)
        self.counts: Counter[str] = Counter()
        self._compare(entries)
        self.buyer_ids.finish(entries, cartons)

    def _compare(self, entries: Sequence[Entry]) -> None:
        tx = self.tx
        for entry in entries if self.cartons.stored else ():
            if entry.carton in self.cartons.stored:
                self.cartons.members[entry.carton].append(entry.serial)
        self.cartons.tell_apart_similar_names()
        for part in chunks(entries):
            found = modules_by(tx, "serial", [entry.serial for entry in part], lock=self.lock)
            known = {module.serial: module for module in found}
            wanted = [entry.customer_serial for entry in part if entry.customer_serial]
            owners = {
                module.customer_serial: module.serial for module in modules_by(tx, "customer_serial", wanted)
            }
            holds, lots = self._holds_in_force(found), lots_of(tx, found)
            errors = self.buyer_ids.add(part, known)
            for entry in part:
                try:
                    if entry.serial in errors:
                        raise errors[entry.serial]
                    if (owner := owners.get(entry.customer_serial, entry.serial)) != entry.serial:
                        cause = f"{entry.customer_serial} belongs to {owner}."
                        raise Refused(ErrorCode.CONFLICT, cause, "Check both labels.")
                    if stored := known.get(entry.serial):
                        own_holds, own_lots = holds.get(entry.serial, set()), lots.get(stored.lasting_id, {})
                        self._add_to_stored(entry, stored, own_holds, own_lots)
                    else:
                        self._add_new(entry)
                except PaneltraceError as error:
                    self.bad.add(entry.place, error)

    def _holds_in_force(self, records: Sequence[Module]) -> dict[str, set[str]]:
        """An export gives each module the holds of its carton and its pallet too. They stay with it in a relabel."""
        modules = newest_records(self.tx, records)
        cartons = containers_by(self.tx, "id", list({module.carton for module in modules if module.carton}))
        pallets = {carton.id: carton.parent for carton in cartons if carton.parent}
        ids = [
            *(module.serial for module in modules),
            *(carton.id for carton in cartons),
            *set(pallets.values()),
        ]
        held = holds_by_id(self.tx, ids)
        return {
            record.serial: {
                reason
                for id in (module.serial, module.carton or "", pallets.get(module.carton or "", ""))
                for reason in held.get(id, ())
            }
            for record, module in (zip(records, modules, strict=True) if held else ())
        }

    def _add_new(self, entry: Entry) -> None:
        if entry.carton:
            if entry.pattern.void:
                raise _void_in_carton(entry.serial, entry.carton.name)
            self.cartons.pack(entry.carton, entry.serial, entry.pattern)
        if entry.production:
            self.lots.add(entry, None, {})
            self.orders.add(entry, None)
        self.new.append(entry)
        for reason in dict.fromkeys(entry.holds) if entry.holds else ():
            self.holds[reason].append(entry.serial)

    def _add_to_stored(self, entry: Entry, stored: Module, holds: set[str], lots: Mapping[str, str]) -> None:
        corrected, module = merged(entry, stored, self.tx.store.catalog)
        new_holds = [reason for reason in dict.fromkeys(entry.holds) if reason not in holds]
        changes = {
            "linked": module.customer_serial != stored.customer_serial,
            "buyer_linked": self.buyer_ids.gains(entry),
            "corrected": corrected != stored,
            "voided": module.void and not stored.void,
            "held": bool(new_holds),
            "relabelled": self.relabels.changes(entry.serial),
            "lots_added": self.lots.add(entry, stored, lots),
            "ordered": self.orders.add(entry, stored),
        }
        if changes["voided"] and stored.carton:
            cause = f"{stored.serial} is void in the file, and is in carton {stored.carton} in the store."
            raise Refused(ErrorCode.CONFLICT, cause, "Unpack it first, or correct the row.")
        packed = entry.carton is not None and not self.cartons.has_been_in(stored, entry.carton)
        if packed and entry.carton:
            if entry.pattern.void:
                raise _void_in_carton(entry.serial, entry.carton.name)
            # A hold that the file gives too does not keep the module out of the file's carton.
            if module.carton or module.void or not holds <= set(entry.holds):
                require_packable(self.tx, module)
            changes["joined"] = not self.cartons.pack(entry.carton, entry.serial, module).is_new
        for reason in new_holds:
            self.holds[reason].append(entry.serial)
        if packed or any(changes.values()):
            self.changed.append(entry)
            self.counts.update(name for name, is_changed in changes.items() if is_changed)
        elif not entry.is_implied:
            self.counts["unchanged"] += 1


def merged(entry: Entry, stored: Module, catalog: Catalog) -> tuple[Module, Module]:
    """Return the stored module with the row's facts, and the same with the row's customer ID and void mark too.

    Raises `Refused` if the row contradicts the store.
    """
    given = entry.pattern
    date_given = given.earliest_year is None
    if date_given and stored.earliest_year is not None:
        # The store's date was not given, so the row's is the true one.
        stored = stored._replace(date=given.date, earliest_year=None)
    if given.region and not stored.region:
        stored = stored._replace(region=given.region, fab=given.fab, origin=given.origin)
    # A factory that was renamed in the site file is still the same one.
    factory = "fab" if stored.fab and given.fab else "region"
    for name in ("model", "customer_serial", factory, *(["date"] if date_given else [])):
        ours, theirs = getattr(stored, name), getattr(entry if name == "customer_serial" else given, name)
        if ours and theirs and ours != theirs:
            cause = f"{entry.serial} is in the store with {name} {ours}, not {theirs}."
            remedy = "Correct the row, or use 'paneltrace correct' if the store is wrong."
            raise Refused(ErrorCode.CONFLICT, cause, remedy)
    module = stored._replace(void=True) if given.void else stored
    if entry.customer_serial and not stored.customer_serial:
        module = with_linked_id(module, entry.customer_serial, catalog.model(stored.model))
    return stored, module


def _void_in_carton(serial: str, carton: str) -> Refused:
    cause = f"{serial} is void, and the row puts it in carton {carton}."
    return Refused(ErrorCode.VOID, cause, "Empty its carton cell, or correct its state.")
