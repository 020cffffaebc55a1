"""A scanned module, or a weight, on its way into the station's carton."""

from codec import CmiSerial, Message, Model, Refused, decode
from codec.formats import CUSTOMER_LENGTH
from db.operations.cartons import (
    capacity_of,
    expected_weight,
    pack,
    require_alike,
    require_packable,
    require_right_weight,
    seal,
)
from db.operations.print_jobs import verify
from db.queries.by_id import load_of
from db.records import Load, Module
from db.station.registration import newcomer, paired, register
from db.station.verdicts import Bench, Result, StationRules, Verdict, Waiting

WEIGH = Message("Weigh the carton, or type its weight.")


def take_module(bench: Bench, scan: str, id: str, found: Module | None) -> Verdict:
    rules = bench.rules
    if bench.waiting and bench.awaits("pair"):
        if id == bench.waiting.subject:
            return _ask_for_other("repeat", id, found, bench)
        if found is None:
            # A misread is better named by the codec than called a mismatch.
            decode(scan, as_of=bench.tx.store.today(), catalog=bench.catalog)
        module = paired(bench, bench.waiting.subject, id)
        return _repeat(bench, module) or _pack(bench, module)
    if found is None:
        serial = newcomer(bench, scan)
        if rules.two_barcodes and rules.model and rules.model.customer_code:
            return _ask_for_other("command", id, None, bench)
        if not isinstance(serial, CmiSerial):
            cause = Message("{id} is not in the store.", id=id)
            raise Refused("unknown", cause, Message("Scan the other barcode of the nameplate."))
        return _pack(bench, register(bench, serial))
    if repeat := _repeat(bench, found):
        return repeat
    if rules.two_barcodes and (found.customer_serial or bench.catalog.model(found.model).customer_code):
        _require_welcome(bench, found)
        if found.customer_serial and bench.carton and bench.carton.modules:
            require_alike(found, bench.carton.container)
        return _ask_for_other("command", id, found, bench)
    return _pack(bench, found)


def _ask_for_other(result: Result, id: str, module: Module | None, bench: Bench) -> Verdict:
    remedy = (
        Message("Now scan the CMI barcode.")
        if len(id) == CUSTOMER_LENGTH
        else Message("Now scan the customer barcode.")
    )
    cause = Message("{id} is read, and not packed yet.", id=id)
    return Verdict(result, "scan-other", cause, remedy, module, bench.carton, waiting=Waiting("pair", id))


def _repeat(bench: Bench, module: Module) -> Verdict | None:
    carton = bench.carton
    if carton is None and module.carton and module.carton == bench.last_closed:
        closed = load_of(bench.tx, module.carton)
        just_filled = closed.full and closed.modules[-1] == module and closed.container.parent is None
        carton = closed if just_filled else None
    if carton is None or module.carton != carton.id:
        return None
    verify(bench.tx, module.serial)
    cause = Message("{id} is already counted in this carton.", id=module.serial)
    weigh = bench.rules.weight_check and carton.full and carton.container.state == "open"
    return Verdict(
        "repeat", None, cause, WEIGH if weigh else Message("Go on with the next module."), module, carton
    )


def _require_welcome(bench: Bench, module: Module) -> None:
    require_packable(bench.tx, module)
    rules = bench.rules
    if rules.model and module.model != rules.model.name:
        cause = Message(
            "This module is {found}, and this station packs {held}.",
            found=module.model,
            held=rules.model.name,
        )
        raise Refused("wrong-model", cause, Message("Take it to its own station."))
    if rules.weight_check and bench.carton and bench.carton.full:
        cause = Message("Carton {carton} is full, and waits for its weight.", carton=bench.carton.id)
        raise Refused("weight-needed", cause, Message("Weigh it, then scan this module again."))
    if not (bench.carton and bench.carton.modules):
        require_workable(rules, bench.catalog.model(module.model))


def require_workable(rules: StationRules, model: Model) -> None:
    """All that a carton of this model will need is checked now, and not with a full carton waiting."""
    capacity_of(model)
    if rules.weight_check:
        expected_weight(model, 1)
    if rules.vet:
        rules.vet(model)


def _pack(bench: Bench, module: Module) -> Verdict:
    _require_welcome(bench, module)
    carton = pack(bench.tx, module, bench.carton)
    verify(bench.tx, module.serial)
    module = carton.modules[-1]
    cause = Message(
        "{id} is {count} of {capacity} in carton {carton}.",
        id=module.serial,
        count=len(carton.modules),
        capacity=carton.container.capacity,
        carton=carton.id,
    )
    if not carton.full:
        return Verdict("packed", None, cause, "", module, carton)
    if bench.rules.weight_check:
        return Verdict("packed", "weigh", cause, WEIGH, module, carton)
    sealed = seal(bench.tx, carton, bench.rules.destinations)
    remedy = Message("The carton is closed. Put its label on it.")
    return Verdict("packed", None, cause, remedy, module, sealed.load, True, sealed.jobs)


def take_weight(bench: Bench, grams: int) -> Verdict:
    carton = bench.carton
    if carton is None or not carton.modules or not (carton.full or bench.awaits("weight", carton.id)):
        cause = Message("No carton is waiting for a weight.")
        raise Refused("not-weighing", cause, Message("Fill the carton first, or scan the CLOSE card."))
    require_right_weight(bench.catalog.model(carton.modules[0].model), len(carton.modules), grams)
    return close_now(bench, carton, grams)


def close_now(bench: Bench, carton: Load, grams: int | None = None) -> Verdict:
    sealed = seal(bench.tx, carton, bench.rules.destinations, grams)
    cause = Message(
        "Carton {carton} is closed with {count} of {capacity}.",
        carton=carton.id,
        count=len(carton.modules),
        capacity=carton.container.capacity,
    )
    return Verdict(
        "command", "closed", cause, Message("Put its label on it."), None, sealed.load, True, sealed.jobs
    )
