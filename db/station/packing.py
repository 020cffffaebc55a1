"""A scanned module, or a weight, on its way into the station's carton."""

from contextlib import suppress

from codec import AmbiguousFormat, CmiSerial, ErrorCode, Message, Model, Refused, decode
from db.operations.cartons import (
    capacity_of,
    close_carton,
    expected_weight,
    pack,
    require_packable,
    require_right_weight,
    require_same_kind,
)
from db.operations.print_jobs import note_module_scan
from db.queries.by_id import load_of
from db.records import Load, Module
from db.states import State
from db.station.registration import decode_unregistered, has_second_barcode, other_barcode, paired, register
from db.station.verdicts import Purpose, Result, ScanContext, StationRules, Verdict, VerdictCode, Waiting
from db.station.work_orders import require_right_order

WEIGH = Message("Weigh the carton, or type its weight.")


def take_module(context: ScanContext, scan: str, id: str, found: Module | None) -> Verdict:
    rules = context.rules
    if context.waiting and context.awaits(Purpose.PAIR):
        if id == context.waiting.subject:
            return _ask_for_other(Result.REPEAT, id, found, context)
        if found is None:
            # A misread is better named by the codec than called a mismatch.
            with suppress(AmbiguousFormat):
                decode(scan, as_of=context.tx.store.today(), catalog=context.catalog)
        module = paired(context, context.waiting.subject, id)
        return _repeat(context, module) or _pack(context, module)
    if found is None:
        serial = decode_unregistered(context, scan)
        if rules.two_barcodes and has_second_barcode(context, None):
            return _ask_for_other(Result.COMMAND, id, None, context)
        if not isinstance(serial, CmiSerial):
            cause = Message("{id} is not in the store.", id=id)
            raise Refused(ErrorCode.UNKNOWN, cause, Message("Scan the other barcode of the nameplate."))
        return _pack(context, register(context, serial))
    if repeat := _repeat(context, found):
        return repeat
    if rules.two_barcodes and has_second_barcode(context, found):
        _check_can_pack(context, found)
        if found.customer_serial and context.carton and context.carton.modules:
            require_same_kind(found, context.carton.container)
        return _ask_for_other(Result.COMMAND, id, found, context)
    return _pack(context, found)


def _ask_for_other(result: Result, id: str, module: Module | None, context: ScanContext) -> Verdict:
    remedy = other_barcode(context, id, module)
    cause = Message("{id} is read, and not packed yet.", id=id)
    return Verdict(
        result,
        VerdictCode.SCAN_OTHER,
        cause,
        remedy,
        module,
        context.carton,
        waiting=Waiting(Purpose.PAIR, id),
    )


def _repeat(context: ScanContext, module: Module) -> Verdict | None:
    carton = context.carton
    if carton is None and module.carton and module.carton == context.last_closed:
        closed = load_of(context.tx, module.carton)
        just_filled = closed.full and closed.modules[-1] == module and closed.container.parent is None
        carton = closed if just_filled else None
    if carton is None or module.carton != carton.id:
        return None
    note_module_scan(context.tx, module.serial)
    cause = Message("{id} is already counted in this carton.", id=module.serial)
    weigh = context.rules.weight_check and carton.full and carton.container.state == State.OPEN
    return Verdict(
        Result.REPEAT, None, cause, WEIGH if weigh else Message("Go on with the next module."), module, carton
    )


def _check_can_pack(context: ScanContext, module: Module) -> None:
    require_packable(context.tx, module)
    require_right_order(context, module)
    rules = context.rules
    if rules.model and module.model != rules.model.name:
        cause = Message(
            "This module is {found}, and this station packs {held}.",
            found=module.model,
            held=rules.model.name,
        )
        raise Refused(ErrorCode.WRONG_MODEL, cause, Message("Take it to its own station."))
    if rules.weight_check and context.carton and context.carton.full:
        cause = Message("Carton {carton} is full, and waits for its weight.", carton=context.carton.id)
        raise Refused(ErrorCode.WEIGHT_NEEDED, cause, Message("Weigh it, then scan this module again."))
    if not (context.carton and context.carton.modules):
        check_model_can_be_packed(rules, context.catalog.model(module.model))


def check_model_can_be_packed(rules: StationRules, model: Model) -> None:
    """All that a carton of this model will need is checked now, and not with a full carton waiting."""
    capacity_of(model)
    if rules.weight_check:
        expected_weight(model, 1)
    if rules.vet:
        rules.vet(model)


def _pack(context: ScanContext, module: Module) -> Verdict:
    _check_can_pack(context, module)
    carton = pack(context.tx, module, context.carton)
    note_module_scan(context.tx, module.serial)
    module = carton.modules[-1]
    cause = Message(
        "{id} is {count} of {capacity} in carton {carton}.",
        id=module.serial,
        count=len(carton.modules),
        capacity=carton.container.capacity,
        carton=carton.id,
    )
    if not carton.full:
        return Verdict(Result.PACKED, None, cause, "", module, carton)
    if context.rules.weight_check:
        return Verdict(Result.PACKED, VerdictCode.WEIGH, cause, WEIGH, module, carton)
    closed = close_carton(context.tx, carton, context.rules.destinations)
    remedy = Message("The carton is closed. Put its label on it.")
    return Verdict(Result.PACKED, None, cause, remedy, module, closed.load, True, closed.jobs)


def take_weight(context: ScanContext, grams: int, *, from_scale: bool = False) -> Verdict:
    carton = context.carton
    if carton is None or not carton.modules or not (carton.full or context.awaits(Purpose.WEIGHT, carton.id)):
        cause = Message("No carton is waiting for a weight.")
        raise Refused(
            ErrorCode.NOT_WEIGHING, cause, Message("Fill the carton first, or scan the CLOSE card.")
        )
    require_right_weight(context.catalog.model(carton.modules[0].model), len(carton.modules), grams)
    return close_now(context, carton, grams, from_scale=from_scale)


def close_now(
    context: ScanContext, carton: Load, grams: int | None = None, *, from_scale: bool = False
) -> Verdict:
    closed = close_carton(context.tx, carton, context.rules.destinations, grams, from_scale=from_scale)
    cause = Message(
        "Carton {carton} is closed with {count} of {capacity}.",
        carton=carton.id,
        count=len(carton.modules),
        capacity=carton.container.capacity,
    )
    return Verdict(
        Result.COMMAND,
        VerdictCode.CLOSED,
        cause,
        Message("Put its label on it."),
        None,
        closed.load,
        True,
        closed.jobs,
    )
