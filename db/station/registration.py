"""Modules labelled elsewhere, and the check that two barcodes belong together."""

from contextlib import suppress

from codec import BuyerSerial, CmiSerial, CodecError, CustomerSerial, ErrorCode, Message, Refused, decode
from codec.formats import CUSTOMER_LENGTH
from db.operations.buyer_ids import BuyerLinks, link_buyer_serials, with_buyer_serial
from db.operations.modules import (
    earliest_year_of,
    insert_modules,
    module_from_ids,
    reserve_numbers,
    save_customer_serial,
    with_linked_id,
)
from db.queries.by_id import look_up_text, typing_hint, unknown
from db.records import Module
from db.states import EventKind, Source
from db.station.verdicts import ScanContext


def decode_unregistered(context: ScanContext, scan: str) -> CmiSerial | CustomerSerial | BuyerSerial:
    """A scan that the store does not know, if this station may register it."""
    tx, rules = context.tx, context.rules
    if not rules.register:
        raise unknown(tx, scan)
    serial = decode(scan, as_of=tx.store.today(), model=rules.model, catalog=context.catalog)
    if not isinstance(serial, CmiSerial | CustomerSerial | BuyerSerial):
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


def has_second_barcode(context: ScanContext, module: Module | None) -> bool:
    """Return whether a nameplate has more than the CMI ID. A module that is None is about to be registered."""
    if module is None:
        model = context.rules.model
        return bool(model and (model.customer_code or model.buyer_format))
    return bool(
        module.customer_serial or module.buyer_serial or context.catalog.model(module.model).customer_code
    )


def other_barcode(context: ScanContext, id: str, module: Module | None) -> Message:
    """Return the request for the barcode that goes with `id`."""
    if module:
        is_cmi, only_buyer = id == module.serial, bool(module.buyer_serial and not module.customer_serial)
    else:
        model = context.rules.model
        is_cmi = isinstance(decode_unregistered(context, id), CmiSerial)
        only_buyer = bool(model and not model.customer_code)
    if not is_cmi:
        return Message("Now scan the CMI barcode.")
    return (
        Message("Now scan the buyer's barcode.") if only_buyer else Message("Now scan the customer barcode.")
    )


def paired(context: ScanContext, first: str, second: str) -> Module:
    """Return the one module that has both IDs, which must be of different kinds.

    A station that registers records the module, or links its other ID, if need be.
    """
    found = {id: look_up_text(context.tx, id, lock=True) for id in (first, second)}
    modules = {id: one for id, one in found.items() if isinstance(one, Module)}
    kinds = {
        id: _kind_in(modules[id], id) if id in modules else _kind_of_new(context, id)
        for id in (first, second)
    }
    if len(set(kinds.values())) < 2:
        raise _mismatch(first, second)
    if len(modules) == 2 and modules[first] == modules[second]:
        return modules[first]
    cmi_id, other_id = sorted(kinds, key=lambda id: kinds[id] != "serial")
    module = modules.get(cmi_id)
    if kinds[cmi_id] != "serial" or found[other_id] or (module and getattr(module, kinds[other_id])):
        raise _mismatch(first, second)
    decode_unregistered(context, other_id)
    is_buyers = kinds[other_id] == "buyer_serial"
    if module is None:
        serial = decode_unregistered(context, cmi_id)
        assert isinstance(serial, CmiSerial)
        if not is_buyers:
            return register(context, serial, other_id)
        module = register(context, serial)
    return (_link_buyer_id if is_buyers else _link_customer_id)(context, module, other_id)


def _kind_in(module: Module, id: str) -> str:
    """Return the name of the module's field that has this ID."""
    return {module.serial: "serial", module.customer_serial: "customer_serial"}.get(id, "buyer_serial")


def _kind_of_new(context: ScanContext, id: str) -> str:
    with suppress(CodecError):
        found = decode(id, as_of=context.tx.store.today(), model=context.rules.model, catalog=context.catalog)
        if isinstance(found, BuyerSerial):
            return "buyer_serial"
    return "customer_serial" if len(id) == CUSTOMER_LENGTH else "serial"


def _mismatch(first: str, second: str) -> Refused:
    cause = Message("{first} and {second} are not of one module.", first=first, second=second)
    return Refused(
        ErrorCode.MISMATCH, cause, Message("Nothing was packed. Scan both barcodes of one nameplate.")
    )


def _link_customer_id(context: ScanContext, module: Module, id: str) -> Module:
    module = with_linked_id(module, id, context.catalog.model(module.model))
    reserve_numbers(context.tx, [module])
    save_customer_serial(context.tx, module)
    context.tx.record(EventKind.LINKED, [module.serial])
    return module


def _link_buyer_id(context: ScanContext, module: Module, id: str) -> Module:
    module = with_buyer_serial(module, id, context.catalog)
    if error := BuyerLinks(context.tx).conflicts([module]).get(module.serial):
        raise error
    link_buyer_serials(context.tx, [module])
    return module
