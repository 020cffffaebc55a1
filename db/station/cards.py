"""What the command barcodes do. Undo and close act only when their card is scanned twice in a row."""

from datetime import timedelta

from codec import ErrorCode, Message, Refused
from db.operations.cartons import reopen_carton, require_not_held, take_out
from db.operations.print_jobs import note_container_scan, note_module_scan, queue, require_not_empty, withdraw
from db.queries.by_id import load_of
from db.queries.trace import trace_of
from db.records import Container, Load, Module
from db.states import EventKind, Kind, State
from db.station.packing import WEIGH, close_now
from db.station.verdicts import Purpose, Result, ScanContext, Verdict, VerdictCode, Waiting
from db.transaction import OpenStore, checked_text

CONFIRM_WITHIN = timedelta(seconds=30)
_STATES: dict[str, Message] = {
    State.LOOSE: Message("in no carton"),
    State.PACKED: Message("packed"),
    State.VOID: Message("void"),
    State.REPLACED: Message("replaced by a new ID"),
    State.OPEN: Message("open"),
    State.CLOSED: Message("closed"),
    State.SHIPPED: Message("shipped"),
    State.DISCARDED: Message("discarded"),
    State.CANCELLED: Message("cancelled"),
}


def _ask_again(context: ScanContext, purpose: Purpose, subject: str, cause: Message, carton: Load) -> Verdict:
    waiting = Waiting(purpose, subject, context.tx.store.clock() + CONFIRM_WITHIN)
    remedy = Message("Scan the same card again to confirm. Any other scan cancels.")
    return Verdict(
        Result.COMMAND, VerdictCode(f"confirm-{purpose}"), cause, remedy, carton=carton, waiting=waiting
    )


def _last_closed(context: ScanContext) -> Load | None:
    carton = load_of(context.tx, context.last_closed, lock=True) if context.last_closed else None
    return carton if carton and carton.container.state == State.CLOSED else None


def undo(context: ScanContext) -> Verdict:
    carton = context.carton or _last_closed(context)
    if carton is None or not carton.modules or carton.container.parent:
        raise Refused(
            ErrorCode.NOTHING_TO_UNDO, Message("There is no module to take out."), Message("Scan a module.")
        )
    require_not_held(context.tx, carton.id, Message("The quality engineer must release the carton first."))
    module, closed = carton.modules[-1], carton.container.state == State.CLOSED
    if not context.awaits(Purpose.UNDO, module.serial):
        cause = (
            Message("Reopen carton {carton} and take {id} out?", id=module.serial, carton=carton.id)
            if closed
            else Message("Take {id} out of carton {carton}?", id=module.serial, carton=carton.id)
        )
        return _ask_again(context, Purpose.UNDO, module.serial, cause, carton)
    reason = "undo at the station"
    if closed:
        carton = reopen_carton(context.tx, carton, context.tx.store.station, reason)
    carton = take_out(context.tx, carton, [module.serial], reason)
    cause = Message("{id} is no longer counted in carton {carton}.", id=module.serial, carton=carton.id)
    remedy = Message("Take it out, and destroy the carton's label.") if closed else Message("Take it out.")
    return Verdict(
        Result.COMMAND,
        VerdictCode.UNDONE,
        cause,
        remedy,
        module._replace(carton=None, slot=None),
        carton,
        reopened=closed,
    )


def close(context: ScanContext) -> Verdict:
    carton = context.carton
    if carton is None or not carton.modules:
        raise Refused(ErrorCode.NO_CARTON, Message("There is no carton to close."), Message("Scan a module."))
    counted = {"carton": carton.id, "count": len(carton.modules), "capacity": carton.container.capacity}
    if not context.awaits(Purpose.CLOSE, carton.id):
        cause = Message("Close carton {carton} with {count} of {capacity}?", **counted)
        return _ask_again(context, Purpose.CLOSE, carton.id, cause, carton)
    if context.rules.weight_check:
        cause = Message(
            "Carton {carton} has {count} of {capacity}, and closes when it is weighed.", **counted
        )
        return Verdict(
            Result.COMMAND,
            VerdictCode.WEIGH,
            cause,
            WEIGH,
            carton=carton,
            waiting=Waiting(Purpose.WEIGHT, carton.id),
        )
    return close_now(context, carton)


def reprint(context: ScanContext) -> Verdict:
    carton = _last_closed(context)
    if carton is None:
        raise Refused(
            ErrorCode.NO_CARTON,
            Message("This station has no closed carton to label."),
            Message("Scan a module."),
        )
    require_not_empty(carton)
    withdraw(context.tx, [carton.id])
    context.tx.record(EventKind.REPRINTED, [carton.id], reason="reprint card at the station")
    jobs = queue(context.tx, [carton.id], context.rules.destinations)
    cause = Message("The label of carton {carton} is made again.", carton=carton.id)
    return Verdict(
        Result.COMMAND,
        VerdictCode.REPRINTED,
        cause,
        Message("Destroy any earlier one."),
        carton=carton,
        jobs=jobs,
    )


def lookup(context: ScanContext) -> Verdict:
    cause, remedy = (
        Message("The next scan is only looked up, not packed."),
        Message("Scan a module or a carton."),
    )
    return Verdict(
        Result.COMMAND,
        VerdictCode.LOOKUP_NEXT,
        cause,
        remedy,
        carton=context.carton,
        waiting=Waiting(Purpose.LOOKUP),
    )


def ask_name(context: ScanContext) -> Verdict:
    waiting = Waiting(Purpose.NAME, until=context.tx.store.clock() + CONFIRM_WITHIN)
    cause = Message("Type your name and Enter, or scan your badge.")
    return Verdict(Result.COMMAND, VerdictCode.NAME_NEXT, cause, carton=context.carton, waiting=waiting)


def sign_in(store: OpenStore, name: str) -> Verdict:
    store.operator = checked_text("operator name", name)
    return Verdict(
        Result.COMMAND, VerdictCode.OPERATOR, Message("The operator is now {name}.", name=store.operator)
    )


ACTIONS = {"undo": undo, "close": close, "reprint": reprint, "lookup": lookup, "name": ask_name}


def show(context: ScanContext, found: Module | Container) -> Verdict:
    if isinstance(found, Module):
        note_module_scan(context.tx, found.id)
    else:
        note_container_scan(context.tx, found.id)
    trace = trace_of(context.tx, found)
    details = []
    if trace.outer:
        details.append(
            Message("It is in {places}.", places=" > ".join(outer.id for outer in trace.outer.values()))
        )
    if reasons := sorted({reason for listed in trace.holds.values() for reason in listed}):
        details.append(Message("On hold: {reasons}.", reasons="; ".join(reasons)))
    if failed := sorted({test for tests in trace.obstacles.values() for test in tests.failed}):
        details.append(Message("Failed: {tests}.", tests=", ".join(failed)))
    if missing := sorted({test for tests in trace.obstacles.values() for test in tests.missing}):
        details.append(Message("Not tested: {tests}.", tests=", ".join(missing)))
    state, thing = _STATES[trace.state], trace.thing
    if isinstance(thing, Module):
        cause = Message("{id}: {model}, {state}.", id=thing.id, model=thing.model, state=state)
        carton = load_of(context.tx, thing.carton) if thing.carton else None
        return Verdict(
            Result.COMMAND, VerdictCode.SHOWN, cause, module=thing, carton=carton, details=tuple(details)
        )
    cause = Message(
        "{id}: {state}, with {count} module(s).", id=thing.id, state=state, count=len(thing.all_modules())
    )
    carton = thing if trace.kind == Kind.CARTON else None
    return Verdict(Result.COMMAND, VerdictCode.SHOWN, cause, carton=carton, details=tuple(details))
