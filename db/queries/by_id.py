"""Finding things by ID, with what is in them and around them.

With `lock`, rows stay locked until the transaction ends. SQLite ignores that: it has one writer at a time.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from functools import cache
from operator import attrgetter
from typing import Any

from sqlalchemy import Select, String, bindparam, or_, select
from sqlmodel import SQLModel, col

from codec import AmbiguousFormat, CodecError, ErrorCode, Message, Refused, decode
from codec.containers import CONTAINER_SHAPE, name_as_typed
from codec.decoding import scanned_id
from codec.errors import excerpt
from codec.faults import for_typed_text, swap_hint, swap_y_and_z
from db.queries.buyer_ids import serial_of_other_form, stored_formats
from db.queries.columns import CONTAINER_COLUMNS, MODULE_COLUMNS, AnyRow, read_container, read_module
from db.records import Container, Load, Module
from db.states import Kind
from db.tables import (
    ContainerRow,
    HoldRow,
    ModuleRow,
)
from db.transaction import UNSTORABLE, Transaction, chunks

# In place of a column's name: all three kinds of module ID.
ANY_ID = "any ID"
_MODULE_IDS = [col(ModuleRow.serial), col(ModuleRow.customer_serial), col(ModuleRow.buyer_serial)]
_MISTYPED = {"O": "0", "I": "1", "0": "O", "1": "I"}
# For each table: what is read, and in which order the rows come and are locked.
_READ: dict[type[SQLModel], tuple[Sequence[Any], Any]] = {
    ModuleRow: (MODULE_COLUMNS, ModuleRow.number),
    ContainerRow: (CONTAINER_COLUMNS, ContainerRow.id),
    HoldRow: ((HoldRow.subject, HoldRow.reason), HoldRow.reason),
}


@cache
def _query(model: type[SQLModel], name: str, several: bool, lock: bool) -> Select[*tuple[Any, ...]]:
    """Built only once: building a statement takes as long as running it, and a scan runs a dozen."""
    columns, order = _READ[model]
    wanted = bindparam("wanted", expanding=several, type_=String())
    keys = _MODULE_IDS if name == ANY_ID else [getattr(model, name)]
    query = (
        select(*columns)
        .where(or_(*(key.in_(wanted) if several else key == wanted for key in keys)))
        .order_by(order)
    )
    # FOR NO KEY UPDATE, which does not block rows that only refer to these.
    return query.with_for_update(key_share=True) if lock else query


def _rows(
    tx: Transaction, model: type[SQLModel], name: str, values: Sequence[str], lock: bool
) -> Iterator[AnyRow]:
    for part in chunks(values, uses=len(_MODULE_IDS) if name == ANY_ID else 1):
        if len(part) == 1:
            yield from tx.rows(_query(model, name, False, lock), wanted=part[0])
        else:
            yield from tx.execute(_query(model, name, True, lock), {"wanted": part}).all()


def modules_by(tx: Transaction, column: str, values: Sequence[str], *, lock: bool = False) -> list[Module]:
    return list(map(read_module, _rows(tx, ModuleRow, column, values, lock)))


def containers_by(
    tx: Transaction, column: str, values: Sequence[str], *, lock: bool = False
) -> list[Container]:
    return list(map(read_container, _rows(tx, ContainerRow, column, values, lock)))


def look_up(tx: Transaction, id: str, *, lock: bool = False) -> Module | Container | None:
    """`id` is clean: any ID of a module, the ID of a container, or an imported carton's own name."""
    if UNSTORABLE.search(id):
        return None
    found: Sequence[Module | Container] = (
        (containers_by(tx, "id", [id], lock=lock) if CONTAINER_SHAPE.fullmatch(id) else [])
        or modules_by(tx, ANY_ID, [id], lock=lock)
        or containers_by(tx, "alias", [id], lock=lock)
    )
    if not found and (serial := serial_of_other_form(tx, id)):
        found = modules_by(tx, "serial", [serial], lock=lock)
    return found[0] if found else None


def look_up_text(tx: Transaction, text: str, *, lock: bool = False) -> Module | Container | None:
    """Like `look_up`, for text as it was scanned or typed. It tells the carton names 1-11 and 11-1 apart."""
    id, name = scanned_id(text), name_as_typed(text)
    named = (
        containers_by(tx, "alias", [name], lock=lock) if name != id and not UNSTORABLE.search(name) else []
    )
    return named[0] if named else look_up(tx, id, lock=lock)


def ask_ahead_for_module(tx: Transaction, text: str, id: str) -> None:
    """Lock and ask for what `look_up_text` reads if `text` is of a module. `id` is its `scanned_id`."""
    if (name := name_as_typed(text)) != id:
        tx.ask_ahead(_query(ContainerRow, "alias", False, True), wanted=name)
    tx.ask_ahead(_query(ModuleRow, ANY_ID, False, True), wanted=id)


def ask_ahead_for_carton(tx: Transaction, id: str) -> None:
    """Ask for what `loads_of` and `holds_by_id` read of one carton."""
    tx.ask_ahead(_query(ModuleRow, "carton", False, False), wanted=id)
    tx.ask_ahead(_query(HoldRow, "subject", False, False), wanted=id)


def find(tx: Transaction, text: str, *, lock: bool = False) -> Module | Container:
    found = look_up_text(tx, text, lock=lock)
    if found is None:
        raise for_typed_text(unknown(tx, text))
    return found


def find_all(tx: Transaction, texts: Iterable[str], *kinds: str) -> list[Module | Container]:
    """Locked, each once, in the order given. With `kinds`, anything else is refused."""
    things: dict[str, Module | Container] = {}
    for text in texts:
        thing = find(tx, text, lock=True)
        if kinds and thing.kind not in kinds:
            cause = f"{thing.id} is a {thing.kind}."
            raise Refused(ErrorCode.WRONG_KIND, cause, f"Give the ID of a {' or '.join(kinds)}.")
        things[thing.id] = thing
    if not things:
        raise Refused(ErrorCode.EMPTY, "No ID was given.", "Give or scan at least one.")
    return list(things.values())


def find_modules(tx: Transaction, texts: Iterable[str]) -> list[Module]:
    """Return the modules, locked and each once. The ID of a container means all modules in it."""
    found: dict[str, Module] = {}
    for thing in find_all(tx, texts):
        inside = [thing] if isinstance(thing, Module) else loads_of(tx, [thing], lock=True)[0].all_modules()
        if not inside:
            raise Refused(ErrorCode.EMPTY, f"{thing.id} has no modules.", "Leave it out.")
        found |= {module.serial: module for module in inside}
    return list(found.values())


def modules_named(tx: Transaction, texts: Iterable[str]) -> dict[str, Module]:
    """Return the module that each text names, locked. It takes few statements, and leaves out any other text."""
    ids = {}
    for text in texts:
        with suppress(CodecError):
            ids[text] = scanned_id(text)
    wanted = sorted({id for id in ids.values() if not UNSTORABLE.search(id)})
    found = {
        id: module
        for module in modules_by(tx, ANY_ID, wanted, lock=True)
        for id in (module.serial, module.customer_serial, module.buyer_serial)
    }
    missing = [id for id in wanted if id not in found]
    if missing and (formats := stored_formats(tx)):
        serials = {id: serial for id in missing if (serial := serial_of_other_form(tx, id, formats))}
        named = {one.serial: one for one in modules_by(tx, "serial", sorted(serials.values()), lock=True)}
        found |= {id: named[serial] for id, serial in serials.items()}
    return {text: found[id] for text, id in ids.items() if id in found}


def newest_records(tx: Transaction, modules: Sequence[Module], *, lock: bool = False) -> list[Module]:
    """Return the modules in the same order, each under the IDs that it has now."""
    found = list(modules)
    while later := sorted({module.replaced_by for module in found if module.replaced_by}):
        by_serial = {module.serial: module for module in modules_by(tx, "serial", later, lock=lock)}
        found = [by_serial[module.replaced_by] if module.replaced_by else module for module in found]
    return found


def require_not_replaced(tx: Transaction, thing: Module | Container) -> None:
    if isinstance(thing, Module) and thing.replaced_by:
        (newest,) = newest_records(tx, [thing])
        cause = Message("{id} is an old ID. The module is now {new}.", id=thing.serial, new=newest.serial)
        raise Refused(ErrorCode.REPLACED, cause, Message("Use its new nameplate, and remove the old one."))


def find_loads(tx: Transaction, texts: Iterable[str], *kinds: str) -> list[Load]:
    found = find_all(tx, texts, *kinds)
    return loads_of(tx, [thing for thing in found if isinstance(thing, Container)], lock=True)


def unknown(tx: Transaction, text: str) -> Refused:
    """Why `text` is not in the store: the codec's own error, or `unknown` with the likeliest slip."""
    id = scanned_id(text)
    try:
        decode(text, as_of=tx.store.today(), catalog=tx.store.catalog)
    except AmbiguousFormat:
        pass  # No module has it, in whichever format it is.
    except CodecError as error:
        return error
    remedy = typing_hint(tx, id) or Message(
        "Check the label. A module labelled elsewhere must be registered."
    )
    return Refused(ErrorCode.UNKNOWN, Message("{id} is not in the store.", id=excerpt(id)), remedy)


def typing_hint(tx: Transaction, id: str, *, typed: bool = True) -> Message | None:
    """A hint, if `id` is a stored ID but for a keyboard layout or, if `typed`, one look-alike character."""
    swapped = swap_y_and_z(id)
    if swapped != id and look_up(tx, swapped):
        return swap_hint(swapped)
    for at, character in enumerate(id if typed else ""):
        if character in _MISTYPED and look_up(tx, id[:at] + _MISTYPED[character] + id[at + 1 :]):
            return Message(
                "If you typed it, check for a {likely} at position {position}.",
                likely=_MISTYPED[character],
                position=at + 1,
            )
    return None


def loads_of(tx: Transaction, tops: Sequence[Container], *, lock: bool = False) -> list[Load]:
    """Each container with all that is in it, in a few statements however many there are."""
    packed: dict[str | None, list[Module]] = defaultdict(list)
    for module in modules_by(tx, "carton", [top.id for top in tops if top.kind == Kind.CARTON], lock=lock):
        packed[module.carton].append(module)
    inner: dict[str | None, list[Load]] = defaultdict(list)
    if children := containers_by(
        tx, "parent", [top.id for top in tops if top.kind != Kind.CARTON], lock=lock
    ):
        for load in loads_of(tx, children, lock=lock):
            inner[load.container.parent].append(load)
    return [
        Load(
            container=top,
            modules=tuple(sorted(packed[top.id], key=lambda module: module.slot or 0)),
            loads=tuple(inner[top.id]),
        )
        for top in tops
    ]


def load_of(tx: Transaction, id: str, *, lock: bool = False) -> Load:
    return loads_of(tx, containers_by(tx, "id", [id], lock=lock))[0]


def enclosing_containers(tx: Transaction, thing: Module | Container) -> dict[str, Container]:
    """The carton, pallet and shipment that `thing` is in, by kind, innermost first."""
    found: dict[str, Container] = {}
    parent = thing.carton if isinstance(thing, Module) else thing.parent
    # Three levels at most, so that a damaged store cannot make this loop for ever.
    for _ in range(3):
        for container in containers_by(tx, "id", [parent]) if parent else ():
            found[container.kind], parent = container, container.parent
    return found


def require_in_plant(tx: Transaction, thing: Module | Container) -> None:
    if shipment := enclosing_containers(tx, thing).get(Kind.SHIPMENT):
        cause = f"{thing.id} is already shipped: {shipment.id}, to {shipment.customer}."
        raise Refused(ErrorCode.SHIPPED, cause, "If it is back in the plant, use 'return' or 'cancel' first.")


def holds_by_id(tx: Transaction, ids: Sequence[str]) -> dict[str, tuple[str, ...]]:
    """The reasons in force, for those of `ids` that are held."""
    found: dict[str, tuple[str, ...]] = {}
    for row in sorted(_rows(tx, HoldRow, "subject", ids, lock=False), key=attrgetter("reason")):
        found[row.subject] = (*found.get(row.subject, ()), row.reason)
    return found
