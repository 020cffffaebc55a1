"""The rules of a carton: one model, revision and grade, up to its capacity, and frozen once closed."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

from sqlalchemy import bindparam, insert, literal_column, select, update
from sqlmodel import col

from codec import ErrorCode, Message, Model, Refused
from db.operations.counters import new_container_ids
from db.operations.gate import SET_ASIDE, held_refusal, require_cleared
from db.operations.print_jobs import queue, withdraw_outdated
from db.queries.by_id import (
    ask_ahead_for_carton,
    enclosing_containers,
    find_all,
    find_loads,
    holds_by_id,
    load_of,
    loads_of,
    require_not_replaced,
)
from db.queries.columns import CONTAINER_COLUMNS, read_container
from db.records import Container, Destination, Job, Load, Module
from db.states import EventKind, Kind, State
from db.store import writing
from db.tables import (
    ContainerRow,
    ModuleRow,
    StationRow,
)
from db.transaction import Transaction, required_reason

# The state is spelt out, because a partial index is not used for a bound value.
_OPEN_CARTON = (
    select(*CONTAINER_COLUMNS)
    .where(
        col(ContainerRow.station) == bindparam("station"), col(ContainerRow.state) == literal_column("'open'")
    )
    .with_for_update(key_share=True)
)
_SET_MODULE = update(ModuleRow).where(col(ModuleRow.serial) == bindparam("module"))
_SET_CONTAINER = update(ContainerRow).where(col(ContainerRow.id) == bindparam("container"))
_SET_STATION = update(StationRow).where(col(StationRow.name) == bindparam("station"))
_NEW_CONTAINER = insert(ContainerRow)

Route = Callable[[Load], Sequence[Destination]]


@dataclass(frozen=True, slots=True)
class Labelled:
    """A container that has just been closed or changed, and the jobs that will print its label."""

    load: Load
    jobs: tuple[Job, ...] = ()


def open_carton(tx: Transaction, station: str) -> Load | None:
    found = tx.rows(_OPEN_CARTON, station=station)
    return loads_of(tx, [read_container(found[0])])[0] if found else None


def ask_ahead_for_open_carton(tx: Transaction, likely: Load | None) -> None:
    """Lock and ask for this station's open carton, and for the contents and holds of the one it is likely to be."""
    tx.ask_ahead(_OPEN_CARTON, station=tx.store.station)
    if likely and likely.container.state == State.OPEN:
        ask_ahead_for_carton(tx, likely.id)


def create_container(tx: Transaction, container: Container) -> Load:
    tx.send(_NEW_CONTAINER, container._asdict())
    return Load(container)


def update_container(tx: Transaction, load: Load, **values: Any) -> Load:
    tx.send(_SET_CONTAINER, {"container": load.id, **values})
    return replace(load, container=load.container._replace(**values))


def require_packable(tx: Transaction, module: Module) -> None:
    if module.carton:
        cause = Message("{id} is already in carton {carton}.", id=module.serial, carton=module.carton)
        raise Refused(
            ErrorCode.ALREADY_PACKED, cause, Message("Put it back there, or have it unpacked first.")
        )
    if module.void:
        require_not_replaced(tx, module)
        raise Refused(ErrorCode.VOID, Message("{id} is void.", id=module.serial), SET_ASIDE)
    require_cleared(tx, module)


def require_not_held(tx: Transaction, id: str, remedy: Message | str) -> None:
    if reasons := holds_by_id(tx, [id]).get(id):
        raise held_refusal(id, reasons, remedy)


def require_same_kind(module: Module, carton: Container) -> None:
    """A module of unknown grade counts as not ZBD, because only ZBD is a claim."""
    grades = {True: Message("ZBD"), False: Message("not ZBD")}
    found: object
    held: object
    if module.model != carton.model:
        code, found, held = ErrorCode.WRONG_MODEL, module.model, carton.model
    elif module.revision != carton.revision:
        code = ErrorCode.WRONG_REVISION
        found, held = (Message("revision {revision}", revision=r) for r in (module.revision, carton.revision))
    elif bool(module.zbd) != bool(carton.zbd):
        code, found, held = ErrorCode.WRONG_GRADE, grades[bool(module.zbd)], grades[bool(carton.zbd)]
    else:
        return
    cause = Message("This module is {found}, and the carton holds {held}.", found=found, held=held)
    raise Refused(code, cause, Message("Set it aside, or close this carton first."))


def capacity_of(model: Model) -> int:
    if model.modules_per_carton is None:
        cause = Message("It is not known how many {model} go in a carton.", model=model.name)
        raise Refused(
            ErrorCode.NO_CAPACITY, cause, Message("Set modules_per_carton for the model in the site file.")
        )
    return model.modules_per_carton


def pack(tx: Transaction, module: Module, carton: Load | None) -> Load:
    """Put a locked, packable module into the station's open carton, or into a new one."""
    if carton:
        require_not_held(tx, carton.id, Message("Close this carton and set it aside."))
    if carton and carton.modules:
        require_same_kind(module, carton.container)
        if carton.full:
            cause = Message("Carton {carton} is full, and still open.", carton=carton.id)
            raise Refused(
                ErrorCode.CARTON_FULL, cause, Message("Close it first, then scan this module again.")
            )
    else:
        capacity = capacity_of(tx.store.catalog.model(module.model))
        model, revision, zbd = module.model, module.revision, bool(module.zbd)
        if carton:
            carton = update_container(tx, carton, model=model, revision=revision, zbd=zbd, capacity=capacity)
        else:
            (id,) = new_container_ids(tx, "carton")
            new = Container(
                id=id,
                kind=Kind.CARTON,
                state=State.OPEN,
                date=tx.store.today(),
                model=model,
                revision=revision,
                zbd=zbd,
                capacity=capacity,
                station=tx.store.station,
            )
            carton = create_container(tx, new)
    slot = (carton.modules[-1].slot or 0) + 1 if carton.modules else 1
    tx.send(_SET_MODULE, {"module": module.serial, "carton": carton.id, "slot": slot})
    tx.send_event(EventKind.PACKED, [module.serial], container=carton.id)
    return replace(carton, modules=(*carton.modules, module._replace(carton=carton.id, slot=slot)))


def expected_weight(model: Model, count: int) -> tuple[int, float]:
    """Grams for a carton of `count`, and for one module."""
    expected = model.expected_grams(count)
    if expected is None or model.module_g is None:
        cause = Message("The weights of {model} are not known.", model=model.name)
        raise Refused(
            ErrorCode.NO_WEIGHT, cause, Message("Set carton_kg and module_g for the model in the site file.")
        )
    return expected, model.module_g


def require_right_weight(model: Model, count: int, grams: int) -> None:
    expected, one = expected_weight(model, count)
    if abs(grams - expected) <= one / 2:
        return
    template = (
        Message("{kg} kg is too heavy, by about {modules} module(s). Expected {expected} kg.")
        if grams > expected
        else Message("{kg} kg is too light, by about {modules} module(s). Expected {expected} kg.")
    )
    off = int(abs(grams - expected) / one + 0.5)
    cause = Message(
        template.template, kg=f"{grams / 1000:.2f}", modules=off, expected=f"{expected / 1000:.2f}"
    )
    raise Refused(
        ErrorCode.WRONG_WEIGHT, cause, Message("Count the modules in the carton, then weigh it again.")
    )


def close_carton(
    tx: Transaction,
    carton: Load,
    destinations: Sequence[Destination],
    grams: int | None = None,
    reason: str | None = None,
    *,
    from_scale: bool = False,
) -> Labelled:
    """Close a locked, open carton. An empty one is discarded, and gets no label."""
    if not carton.modules:
        tx.record(EventKind.DISCARDED, [carton.id], reason=reason)
        return Labelled(update_container(tx, carton, state=State.DISCARDED))
    carton = update_container(tx, carton, state=State.CLOSED, weight_g=grams, date=tx.store.today())
    tx.send(_SET_STATION, {"station": carton.container.station, "carton": carton.id})
    count = len(carton.modules)
    weight_from = None if grams is None else "scale" if from_scale else "typed"
    tx.send_event(
        EventKind.CLOSED,
        [carton.id],
        contents=carton.contents(),
        reason=reason,
        count=count,
        weight_g=grams,
        weight_from=weight_from,
    )
    return Labelled(carton, queue(tx, [carton.id], destinations))


@writing
def close(
    tx: Transaction,
    ids: Sequence[str],
    *,
    grams: int | None = None,
    weight_check: bool = False,
    reason: str | None = None,
    route: Route = lambda _: (),
) -> list[Labelled]:
    """Close cartons, full or not. With no `ids`, close the station's own.

    `route` says where each label goes, and may refuse one that cannot be drawn.
    Raises `Refused` if a carton is not open, or lacks the weight or the reason that it needs.
    """
    if ids:
        cartons = find_loads(tx, ids, Kind.CARTON)
    elif own := open_carton(tx, tx.store.station):
        cartons = [own]
    else:
        remedy = "Give a carton ID, or the station's name with --station."
        raise Refused(ErrorCode.NO_CARTON, f"Station {tx.store.station} has no open carton.", remedy)
    if grams is not None and len(cartons) > 1:
        raise Refused(
            ErrorCode.WRONG_WEIGHT, "One weight was given for several cartons.", "Close them one by one."
        )
    closed = []
    for carton in cartons:
        if carton.container.state != State.OPEN:
            raise Refused(
                ErrorCode.NOT_OPEN, f"{carton.id} is already {carton.container.state}.", "Leave it out."
            )
        if carton.modules and grams is not None:
            model = tx.store.catalog.model(carton.modules[0].model)
            # Without the check, a weight is still compared wherever the model's weights are known.
            if weight_check or (model.carton_kg and model.module_g):
                require_right_weight(model, len(carton.modules), grams)
        elif carton.modules and weight_check:
            raise Refused(
                ErrorCode.WEIGHT_NEEDED,
                f"{carton.id} must be weighed.",
                "Add --weight, such as --weight 25.8",
            )
        closed.append(close_carton(tx, carton, route(carton) if carton.modules else (), grams, reason))
    return closed


def reopen_carton(tx: Transaction, carton: Load, station: str | None, reason: str) -> Load:
    withdraw_outdated(tx, [carton.container])
    tx.record(EventKind.REOPENED, [carton.id], contents=carton.contents(), reason=reason, to_station=station)
    return update_container(tx, carton, state=State.OPEN, weight_g=None, station=station)


@writing
def reopen(tx: Transaction, ids: Sequence[str], reason: str | None, station: str | None = None) -> list[Load]:
    """Open closed cartons again, at `station` or at their own, unless that station is filling another.

    An open carton can be reopened too, to hand it to a station.
    Raises `Refused` if a carton is on a pallet or shipped, or there is no reason.
    """
    reason = required_reason(reason, "Reopening a carton")
    reopened = []
    for carton in find_loads(tx, ids, Kind.CARTON):
        state, owner = carton.container.state, carton.container.station
        if outer := list(enclosing_containers(tx, carton.container).values()):
            code = ErrorCode.SHIPPED if outer[-1].kind == Kind.SHIPMENT else ErrorCode.ON_PALLET
            remedy = (
                "Use 'return' or 'cancel'."
                if code == ErrorCode.SHIPPED
                else "Take it off with 'pallet --take-from'."
            )
            raise Refused(code, f"{carton.id} is on {outer[-1].kind} {outer[-1].id}.", remedy)
        taker = station or owner or tx.store.station
        busy = open_carton(tx, taker)
        if state == State.DISCARDED or (state == State.OPEN and busy):
            also = f", and station {taker} has {busy.id} open" if busy else ""
            raise Refused(
                ErrorCode.NOT_CLOSED, f"{carton.id} is {state}{also}.", "Give the ID of a closed carton."
            )
        reopened.append(reopen_carton(tx, carton, None if busy else taker, reason))
    return reopened


def take_out(tx: Transaction, carton: Load, serials: Sequence[str], reason: str | None) -> Load:
    if carton.container.state != State.OPEN:
        raise Refused(ErrorCode.CLOSED, f"Carton {carton.id} is closed.", "Reopen it first, with a reason.")
    # Otherwise unpacking would be a way around the hold.
    require_not_held(tx, carton.id, Message("The quality engineer must release the carton first."))
    tx.execute(update(ModuleRow).where(col(ModuleRow.serial).in_(serials)).values(carton=None, slot=None))
    tx.record(EventKind.UNPACKED, serials, container=carton.id, reason=reason)
    return replace(carton, modules=tuple(m for m in carton.modules if m.serial not in serials))


@writing
def unpack(tx: Transaction, ids: Sequence[str], reason: str | None = None) -> dict[str, str]:
    """Take modules out of open cartons, and return the old carton of each. A carton's ID means all its modules.

    Raises `Refused` if a module is in no carton, or its carton is closed or held.
    """
    taken: dict[str, str] = {}
    for thing in find_all(tx, ids, Kind.MODULE, Kind.CARTON):
        require_not_replaced(tx, thing)
        inside = [thing] if isinstance(thing, Module) else loads_of(tx, [thing], lock=True)[0].modules
        if not inside or inside[0].carton is None:
            cause = f"{thing.id} is in no carton." if inside else f"{thing.id} is empty."
            raise Refused(ErrorCode.NOT_PACKED, cause, "Leave it out.")
        taken |= dict.fromkeys((module.serial for module in inside), inside[0].carton)
    for id in sorted(set(taken.values())):
        take_out(tx, load_of(tx, id, lock=True), [s for s, carton in taken.items() if carton == id], reason)
    return taken
