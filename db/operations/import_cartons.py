"""The cartons that an import names: which are already in the store, and which modules go into each."""

import json
import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field

from sqlalchemy import select
from sqlmodel import col

from codec import CodecError, ErrorCode, Refused, clean
from codec.containers import CONTAINER_SHAPE, ContainerId, name_as_typed, parse_container
from codec.errors import excerpt
from db.operations.cartons import capacity_of, require_same_kind
from db.queries.by_id import containers_by, modules_by
from db.queries.events import touching
from db.records import Container, Module
from db.states import EventKind, Kind, State
from db.tables import EventRow
from db.transaction import Transaction

MAX_CARTON_NAME = 64

# After any other event, a carton is no longer as its import left it.
_NOT_MOVES = {
    *(EventKind.IMPORTED_CARTON, EventKind.HELD, EventKind.RELEASED, EventKind.REFUSED),
    *(EventKind.REPRINTED, EventKind.REDIRECTED, EventKind.VERIFIED, EventKind.WITHDRAWN),
}
_NEEDLESS_SPACE = re.compile(r"(?<![0-9]) | (?![0-9])")


@dataclass(slots=True, eq=False)
class ListedCarton:
    """A carton as the file names it. `key` is its `name` without hyphens and spaces, as a scan would give it."""

    name: str
    key: str
    is_open: bool


class ListedCartons:
    """Names that differ only in letter case or spacing are one carton. 1-11 and 11-1 are two."""

    def __init__(self) -> None:
        self.all: dict[str, ListedCarton] = {}
        self._last: tuple[str, ListedCarton | None] = ("", None)

    def named(self, text: str, is_open: bool) -> ListedCarton | None:
        """Raises `Refused` for a name that cannot be stored."""
        if text == self._last[0]:
            return self._last[1]
        key = clean(text)
        name = key if key == text or own_carton_id(key) else name_as_typed(text)
        if len(name) > MAX_CARTON_NAME or not key.isprintable() or "\ufffd" in key:
            cause = f"The carton name '{excerpt(text)}' is too long or unreadable."
            raise Refused(
                ErrorCode.CARTON, cause, f"Use up to {MAX_CARTON_NAME} characters, and check --encoding."
            )
        identity = _identity(name)
        if key and identity not in self.all:
            self.all[identity] = ListedCarton(name=name, key=key, is_open=is_open)
        self._last = (text, self.all.get(identity))
        return self._last[1]


def _identity(name: str) -> str:
    return _NEEDLESS_SPACE.sub("", name) if " " in name else name


def own_carton_id(name: str) -> ContainerId | None:
    try:
        return parse_container(name) if CONTAINER_SHAPE.fullmatch(name) and name[0] == "C" else None
    except CodecError:
        return None


@dataclass(slots=True)
class Filling:
    """A carton, and the modules that the import puts into it. A stored carton had `count_before` already."""

    carton: Container
    name: str
    is_new: bool = True
    count_before: int = 0
    last_slot: int = 0
    serials: list[str] = field(default_factory=list)

    @property
    def size(self) -> int:
        return self.count_before + len(self.serials)


class CartonPlan:
    """`members` are the file's serials for each listed carton whose name is in the store."""

    def __init__(self, tx: Transaction, listed: Collection[ListedCarton], lock: bool) -> None:
        self.tx = tx
        self.fillings: dict[ListedCarton, Filling] = {}
        self.stored: dict[ListedCarton, Container] = {}
        self.members: dict[ListedCarton, list[str]] = defaultdict(list)
        self._shared_keys = {key for key, count in Counter(one.key for one in listed).items() if count > 1}
        keys, names = [one.key for one in listed], [one.name for one in listed if one.name != one.key]
        found = {carton.alias: carton for carton in containers_by(tx, "alias", keys + names, lock=lock)}
        found |= {carton.id: carton for carton in containers_by(tx, "id", keys, lock=lock)}
        for one in listed:
            if carton := found.get(one.name) or found.get(one.key):
                self.stored[one] = carton

    def tell_apart_similar_names(self) -> None:
        """Make a new carton for 11-1 if the stored 111 is known to be 1-11. Call it once `members` is filled."""
        for one, carton in list(self.stored.items()):
            if one.name in (carton.id, carton.alias):
                continue
            if one.key in self._shared_keys:
                inside = modules_by(self.tx, "carton", [carton.id])
                is_other = not inside or min(inside, key=_slot).serial not in self.members[one]
                is_other = is_other and self._spelling(carton) != _identity(one.name)
            else:
                is_other = self._spelling(carton) not in (None, _identity(one.name)) and not self._listed(one)
            if is_other:
                del self.stored[one]
                self._shared_keys.add(one.key)

    def has_been_in(self, module: Module, listed: ListedCarton) -> bool:
        """A module that has moved on since an earlier import stays where it is."""
        if (carton := self.stored.get(listed)) is None:
            return False
        if module.carton == carton.id:
            return True
        query = select(col(EventRow.id)).where(
            touching([module.serial]), col(EventRow.container) == carton.id
        )
        return self.tx.execute(query).first() is not None

    def pack(self, listed: ListedCarton, serial: str, module: Module) -> Filling:
        """Plan to put a module into a carton. Raises `Refused` if it does not fit there."""
        filling = self.fillings.get(listed)
        if filling is None:
            stored = self.stored.get(listed)
            filling = self._continued(listed, stored, serial) if stored else self._new(listed, module)
            self.fillings[listed] = filling
        carton = filling.carton
        try:
            require_same_kind(module, carton)
        except Refused as error:
            raise Refused(
                error.code, f"Carton {listed.name}: {error.cause}", "Check the carton column."
            ) from None
        if filling.size == carton.capacity:
            cause = f"Carton {listed.name} would hold more than {carton.capacity} of {carton.model}."
            remedy = "Check the carton column, or modules_per_carton in the site file."
            raise Refused(ErrorCode.CARTON_FULL, cause, remedy)
        filling.serials.append(serial)
        return filling

    def _new(self, listed: ListedCarton, first: Module) -> Filling:
        """Its ID is its name until it is stored."""
        alias = listed.name if listed.key in self._shared_keys else listed.key
        carton = Container(
            id=alias,
            kind=Kind.CARTON,
            state=State.OPEN if listed.is_open else State.CLOSED,
            date=first.date,
            model=first.model,
            revision=first.revision,
            zbd=bool(first.zbd),
            capacity=capacity_of(self.tx.store.catalog.model(first.model)),
        )
        return Filling(carton, name=listed.name)

    def _continued(self, listed: ListedCarton, carton: Container, serial: str) -> Filling:
        """A corrected file lists a carton's modules again. A file that lists none has only used the name again."""
        start = f"Carton {listed.name} is already in the store, as {carton.id}, without {serial}"
        if not self._listed(listed):
            remedy = "Give the carton a name of its own. If it is the same carton, list all of its modules."
            raise Refused(ErrorCode.CONFLICT, f"{start}.", remedy)
        if carton.parent or carton.station or any(kind not in _NOT_MOVES for kind, _ in self._events(carton)):
            cause = f"{start}, and it was packed, opened or moved here."
            raise Refused(ErrorCode.CONFLICT, cause, "Pack the module at a station, or correct the row.")
        inside = modules_by(self.tx, "carton", [carton.id])
        return Filling(
            carton,
            name=listed.name,
            is_new=False,
            count_before=len(inside),
            last_slot=max(map(_slot, inside)),
        )

    def _listed(self, listed: ListedCarton) -> bool:
        """Return whether the file puts into this carton a module that the stored carton has."""
        inside = modules_by(self.tx, "carton", [self.stored[listed].id])
        return not {module.serial for module in inside}.isdisjoint(self.members[listed])

    def _spelling(self, carton: Container) -> str | None:
        details = (
            json.loads(detail) for kind, detail in self._events(carton) if kind == EventKind.IMPORTED_CARTON
        )
        return next((_identity(detail["name"]) for detail in details if "name" in detail), None)

    def _events(self, carton: Container) -> Iterable[Sequence[str]]:
        query = select(col(EventRow.kind), col(EventRow.detail)).where(touching([carton.id]))
        return [(kind, detail or "{}") for kind, detail in self.tx.execute(query)]


def _slot(module: Module) -> int:
    return module.slot or 0
