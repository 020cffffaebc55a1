"""Modules labelled elsewhere, and the check that two barcodes belong together."""

from codec import CmiSerial, CustomerSerial, ErrorCode, Message, Refused, decode
from codec.formats import CUSTOMER_LENGTH
from db.operations.modules import (
    earliest_year_of,
    insert_modules,
    module_from_ids,
    reserve_numbers,
    save_customer_serial,
    with_linked_id,
)
from db.queries.by_id import look_up, typing_hint, unknown
from db.records import Module
from db.states import EventKind, Source
from db.station.verdicts import ScanContext


def decode_unregistered(context: ScanContext, scan: str) -> CmiSerial | CustomerSerial:
    """A scan that the store does not know, if this station may register it."""
    tx, rules = context.tx, context.rules
    if not rules.register:
        raise unknown(tx, scan)
    serial = decode(scan, as_of=tx.store.today(), model=rules.model, catalog=context.catalog)
    if not isinstance(serial, CmiSerial | CustomerSerial):
        raise unknown(tx, scan)
    if hint := typing_hint(tx, serial.id, typed=False):
        raise Refused(ErrorCode.UNKNOWN, Message("{id} is not in the store.", id=serial.id), hint)
    return serial


def register(context: ScanContext, serial: CmiSerial, customer_serial: str | None = None) -> Module:
    assert context.rules.model is not None
    module = module_from_ids(
        serial.id,
        customer_serial,
        context.rules.model,
        serial.date,
        context.rules.factory,
        Source.REGISTERED,
        earliest_year_of(serial),
    )
    reserve_numbers(context.tx, [module])
    insert_modules(context.tx, [module])
    context.tx.record(EventKind.REGISTERED, [module.serial])
    return module


def paired(context: ScanContext, first: str, second: str) -> Module:
    """The one module that carries both IDs. A station that registers records or links it if need be."""
    tx = context.tx
    cmi_id, customer_id = sorted((first, second), key=len)
    module, owner = (look_up(tx, id, lock=True) for id in (cmi_id, customer_id))
    both_kinds = len(cmi_id) < len(customer_id) == CUSTOMER_LENGTH
    if both_kinds and isinstance(module, Module) and module == owner:
        return module
    if not both_kinds or owner or (isinstance(module, Module) and module.customer_serial):
        cause = Message("{first} and {second} are not of one module.", first=first, second=second)
        raise Refused(
            ErrorCode.MISMATCH, cause, Message("Nothing was packed. Scan both barcodes of one nameplate.")
        )
    decode_unregistered(context, customer_id)
    if not isinstance(module, Module):
        serial = decode_unregistered(context, cmi_id)
        assert isinstance(serial, CmiSerial)
        return register(context, serial, customer_id)
    module = with_linked_id(module, customer_id, context.catalog.model(module.model))
    reserve_numbers(tx, [module])
    save_customer_serial(tx, module)
    tx.record(EventKind.LINKED, [module.serial])
    return module
