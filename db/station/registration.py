"""Modules labelled elsewhere, and the check that two barcodes belong together."""

from codec import CmiSerial, CustomerSerial, Message, Refused, decode
from codec.formats import CUSTOMER_LENGTH
from db.operations.modules import described, insert_modules, never_issue, store_link, with_customer_serial
from db.queries.by_id import likely_slip, look_up, unknown
from db.records import Module
from db.station.verdicts import Bench


def newcomer(bench: Bench, scan: str) -> CmiSerial | CustomerSerial:
    """A scan that the store does not know, if this station may register it."""
    tx, rules = bench.tx, bench.rules
    if not rules.register:
        raise unknown(tx, scan)
    serial = decode(scan, as_of=tx.store.today(), model=rules.model, catalog=bench.catalog)
    if not isinstance(serial, CmiSerial | CustomerSerial):
        raise unknown(tx, scan)
    if hint := likely_slip(tx, serial.id, typed=False):
        raise Refused("unknown", Message("{id} is not in the store.", id=serial.id), hint)
    return serial


def register(bench: Bench, serial: CmiSerial, customer_serial: str | None = None) -> Module:
    assert bench.rules.model is not None
    module = described(
        serial.id, customer_serial, bench.rules.model, serial.date, bench.rules.factory, "registered"
    )
    never_issue(bench.tx, [module])
    insert_modules(bench.tx, [module])
    bench.tx.record("registered", [module.serial])
    return module


def paired(bench: Bench, first: str, second: str) -> Module:
    """The one module that carries both IDs. A station that registers records or links it if need be."""
    tx = bench.tx
    cmi_id, customer_id = sorted((first, second), key=len)
    module, owner = (look_up(tx, id, lock=True) for id in (cmi_id, customer_id))
    both_kinds = len(cmi_id) < len(customer_id) == CUSTOMER_LENGTH
    if both_kinds and isinstance(module, Module) and module == owner:
        return module
    if not both_kinds or owner or (isinstance(module, Module) and module.customer_serial):
        cause = Message("{first} and {second} are not of one module.", first=first, second=second)
        raise Refused("mismatch", cause, Message("Nothing was packed. Scan both barcodes of one nameplate."))
    newcomer(bench, customer_id)
    if not isinstance(module, Module):
        serial = newcomer(bench, cmi_id)
        assert isinstance(serial, CmiSerial)
        return register(bench, serial, customer_id)
    module = with_customer_serial(module, customer_id, bench.catalog.model(module.model))
    never_issue(tx, [module])
    store_link(tx, module)
    tx.record("linked", [module.serial])
    return module
