"""The buyers' IDs that an import gives: compared with the store and with the file's other IDs, and then stored."""

from collections.abc import Collection, Sequence
from itertools import chain

from codec import ErrorCode, PaneltraceError, Refused
from db.operations.buyer_ids import BuyerLinks, link_buyer_serials, with_buyer_serial
from db.operations.import_cartons import ListedCarton
from db.operations.import_entries import BadRows, Entry
from db.queries.buyer_ids import stored_formats
from db.queries.by_id import modules_by
from db.records import Module
from db.transaction import Transaction, chunks


class BuyerPlan:
    """`entries` has, by the ID, each entry whose buyer's ID the store lacks."""

    def __init__(self, tx: Transaction, bad: BadRows) -> None:
        self.tx, self.bad = tx, bad
        self.entries: dict[str, Entry] = {}
        self._links = BuyerLinks(tx)
        self._store_has_any = bool(stored_formats(tx))

    def add(self, part: Sequence[Entry], stored: dict[str, Module]) -> dict[str, PaneltraceError]:
        """Return an error, by CMI ID, for each entry with an ID that cannot be its own."""
        errors = self._taken_by_buyers_ids(part) if self._store_has_any else {}
        linked: dict[str, tuple[Entry, Module]] = {}
        for entry in part:
            if entry.buyer_serial:
                before = stored.get(entry.serial) or entry.module()
                try:
                    module = with_buyer_serial(before, entry.buyer_serial, self.tx.store.catalog)
                except PaneltraceError as error:
                    errors[entry.serial] = error
                else:
                    if module is not before:
                        # The entry's copy of the ID is the only one that is kept.
                        linked[entry.serial] = entry, module._replace(buyer_serial=entry.buyer_serial)
        if linked:
            errors |= self._links.conflicts([module for _, module in linked.values()])
        self.entries |= {str(one.buyer_serial): one for one, _ in linked.values() if one.serial not in errors}
        return errors

    def gains(self, entry: Entry) -> bool:
        return self.entries.get(entry.buyer_serial or "") is entry

    def finish(self, entries: Sequence[Entry], cartons: Collection[ListedCarton]) -> None:
        """Look for a buyer's ID that the file also gives to something else."""
        # It has a copy of each ID, and storing needs the memory.
        del self._links
        if not self.entries:
            return
        modules = ((id, one.serial) for one in entries for id in (one.serial, one.customer_serial))
        for id, owner in chain(modules, ((one.key, f"carton {one.name}") for one in cartons)):
            if id and (entry := self.entries.pop(id, None)):
                self.bad.add(entry.place, _already_used(id, owner))

    def store(self, source: str | None) -> None:
        for some in chunks(list(self.entries.values())):
            given = {entry.serial: str(entry.buyer_serial) for entry in some}
            modules = modules_by(self.tx, "serial", list(given))
            catalog = self.tx.store.catalog
            link_buyer_serials(
                self.tx, [with_buyer_serial(one, given[one.serial], catalog) for one in modules], source
            )

    def _taken_by_buyers_ids(self, part: Sequence[Entry]) -> dict[str, PaneltraceError]:
        """A site's format can have the shape of another ID, or of a carton's name."""
        ids = {
            id: one.serial
            for one in part
            for id in (one.serial, one.customer_serial, one.carton and one.carton.key)
            if isinstance(id, str)
        }
        owners = modules_by(self.tx, "buyer_serial", list(ids))
        return {
            ids[str(one.buyer_serial)]: _already_used(str(one.buyer_serial), one.serial) for one in owners
        }


def _already_used(id: str, owner: str) -> Refused:
    return Refused(ErrorCode.CONFLICT, f"{id} is already an ID of {owner}.", "Check both labels.")
