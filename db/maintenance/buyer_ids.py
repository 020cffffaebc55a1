"""The part of `check` for buyers' IDs. Each is read with the definition that it was stored under."""

from collections.abc import Iterator

from sqlalchemy import or_, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from codec import CodecError
from db.guards.rollback import stored_counters
from db.maintenance.faults import Area, Fault, stream
from db.operations.counters import LAST_COUNT
from db.queries.buyer_ids import stored_formats
from db.tables import BuyerFormatRow, ModuleRow
from db.transaction import Transaction

_SERIAL, _ID, _FORMAT = col(ModuleRow.serial), col(ModuleRow.buyer_serial), col(ModuleRow.buyer_format)


def buyer_id_faults(tx: Transaction) -> Iterator[Fault]:
    formats = stored_formats(tx)
    for key in tx.execute(select(col(BuyerFormatRow.id))).scalars().all():
        if key not in formats:
            yield Fault(Area.FACTS, None, f"The stored definition {key} is damaged, or has been changed.")
    counters = stored_counters(tx) if formats else {}
    behind: dict[str, tuple[int, str]] = {}
    query = select(_SERIAL, _ID, _FORMAT).where(or_(_ID.is_not(None), _FORMAT.is_not(None)))
    for serial, id, key in stream(tx, query):
        if not id or key not in formats:
            message = (
                f"Its buyer's ID ({id or 'none'}) and its definition ({key or 'none'}) are not both valid."
            )
            yield Fault(Area.FACTS, serial, message)
            continue
        try:
            found = formats[key].parse(id)
        except CodecError as error:
            yield Fault(Area.FACTS, serial, f"Its buyer's ID {id} is not valid: {error.cause}")
            continue
        if found.id != id:
            yield Fault(Area.FACTS, serial, f"Its buyer's ID is stored as {id}, and not as {found.id}.")
        counter, number = found.counter_key or "", found.sequence or 0
        if counters.get(counter, 0) < number <= LAST_COUNT:
            behind[counter] = max(behind.get(counter, (0, "")), (number, id))
    for counter, (_, id) in behind.items():
        message = f"Its counter is at {counters.get(counter, 0)}, so this number could be issued again."
        yield Fault(Area.COUNTERS, id, message)
    yield from _shared_ids(tx)


def _shared_ids(tx: Transaction) -> Iterator[Fault]:
    other = aliased(ModuleRow)
    for column in (col(other.serial), col(other.customer_serial)):
        for serial, id, owner in stream(tx, select(_SERIAL, _ID, col(other.serial)).where(column == _ID)):
            yield Fault(Area.FACTS, serial, f"Its buyer's ID {id} is also an ID of {owner}.")
