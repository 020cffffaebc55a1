"""Registering modules labelled elsewhere: all rows or none, and nothing twice."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import bindparam, func, insert, select, update
from sqlmodel import col

from codec import CodecError, ErrorCode, Model, PaneltraceError, Refused, clean
from codec.containers import CONTAINER_SHAPE, ContainerId, parse_container
from codec.errors import excerpt
from db.operations.cartons import capacity_of, require_packable, require_same_kind
from db.operations.corrections import Correction, apply_corrections
from db.operations.counters import new_container_ids, raise_counters
from db.operations.holds import place_hold
from db.operations.import_rows import Identifier, ImportRow
from db.operations.modules import (
    insert_modules,
    reserve_numbers,
    save_customer_serial,
    with_linked_id,
)
from db.operations.print_jobs import withdraw_queued
from db.queries.by_id import containers_by, modules_by
from db.queries.events import touching
from db.records import Container, Module
from db.states import EventKind, Kind, Role, State
from db.store import Store
from db.tables import (
    ContainerRow,
    EventRow,
    ModuleRow,
)
from db.transaction import Link, Transaction, checked_text

MAX_CARTON_NAME = 64


class BadRow(NamedTuple):
    place: str
    error: PaneltraceError


@dataclass(frozen=True, slots=True)
class Imported:
    """With any `bad` row, nothing was stored. `linked` modules were known, and gained a customer ID."""

    new: int = 0
    linked: int = 0
    unchanged: int = 0
    cartons: int = 0
    bad: tuple[BadRow, ...] = ()


class _Entry(NamedTuple):
    row: ImportRow
    module: Module
    carton: str


def import_modules(
    store: Store,
    rows: Iterable[ImportRow | BadRow],
    *,
    model: Model | None = None,
    as_of: date | None = None,
    dry_run: bool = False,
    source: str | None = None,
) -> Imported:
    """Rows are read and checked before the store is locked. `source` names the file in the events."""
    identifier = Identifier(store.catalog, model, as_of or store.today())
    entries: dict[str, _Entry] = {}
    owners: dict[str | None, _Entry] = {}
    names: dict[str, str] = {"": ""}
    bad = []
    for row in rows:
        if isinstance(row, BadRow):
            bad.append(row)
            continue
        try:
            module = identifier.module(row)
            if row.carton not in names:
                names[row.carton] = _carton_name(row.carton)
            entry = _Entry(row, module, names[row.carton])
            earlier = entries.setdefault(module.serial, entry)
            if earlier is entry and module.customer_serial:
                earlier = owners.setdefault(module.customer_serial, entry)
            if earlier is not entry and (earlier.module, earlier.carton) != (module, entry.carton):
                cause = f"{module.serial} shares an ID with {earlier.row.place}, which says otherwise."
                raise Refused(ErrorCode.CONFLICT, cause, "Correct or delete one of the two.")
        except PaneltraceError as error:
            bad.append(BadRow(row.place, error))

    def work(tx: Transaction) -> Imported:
        plan = _Plan(tx, list(bad))
        plan.compare(list(entries.values()), lock=not dry_run)
        if not plan.bad and not dry_run:
            plan.store(source)
        return Imported(len(plan.new), len(plan.linked), plan.unchanged, len(plan.cartons), tuple(plan.bad))

    return store.run(work, write=not dry_run)


def _carton_name(text: str) -> str:
    """One of our IDs, or another plant's name for a carton, which is kept as its alias."""
    name = clean(text)
    if len(name) > MAX_CARTON_NAME or not name.isprintable() or "\ufffd" in name:
        cause = f"The carton name '{excerpt(text)}' is too long or unreadable."
        raise Refused(
            ErrorCode.CARTON, cause, f"Use up to {MAX_CARTON_NAME} characters, and check --encoding."
        )
    return name


def _ours(name: str) -> ContainerId | None:
    try:
        return parse_container(name) if CONTAINER_SHAPE.fullmatch(name) and name[0] == "C" else None
    except CodecError:
        return None


@dataclass
class _Plan:
    """What the rows would change in the store as it is now."""

    tx: Transaction
    bad: list[BadRow]
    new: list[_Entry] = field(default_factory=list)
    linked: list[Module] = field(default_factory=list)
    corrections: list[Correction] = field(default_factory=list)
    unchanged: int = 0
    cartons: dict[str, tuple[Container, list[str]]] = field(default_factory=dict)

    def compare(self, entries: list[_Entry], lock: bool) -> None:
        tx = self.tx
        # One import at a time: the second then finds the first one's rows, and changes nothing.
        if lock:
            tx.lock_for_maintenance()
        serials = [entry.module.serial for entry in entries]
        known = {module.serial: module for module in modules_by(tx, "serial", serials, lock=lock)}
        wanted = [entry.module.customer_serial for entry in entries if entry.module.customer_serial]
        owners = {
            module.customer_serial: module.serial for module in modules_by(tx, "customer_serial", wanted)
        }
        names = list({entry.carton for entry in entries} - {""})
        existing = {
            getattr(c, column): c for column in ("alias", "id") for c in containers_by(tx, column, names)
        }
        for entry in entries:
            try:
                self._add(entry, known.get(entry.module.serial), owners, existing.get(entry.carton))
            except PaneltraceError as error:
                self.bad.append(BadRow(entry.row.place, error))

    def _add(
        self, entry: _Entry, stored: Module | None, owners: dict[str | None, str], carton: Container | None
    ) -> None:
        module = entry.module
        if (owner := owners.get(module.customer_serial, module.serial)) != module.serial:
            raise Refused(
                ErrorCode.CONFLICT, f"{module.customer_serial} belongs to {owner}.", "Check both labels."
            )
        if stored:
            module = self._merged(entry, stored)
        boxed = bool(entry.carton) and not (carton and stored and self._has_been_in(stored, carton))
        if boxed and carton:
            cause = f"Carton {carton.id} is already in the store, without {module.serial}."
            raise Refused(
                ErrorCode.CONFLICT,
                cause,
                "Give the carton a name of its own, or pack the module at a station.",
            )
        if boxed:
            if stored or module.void:
                require_packable(self.tx, module)
            self._box(entry, module)
        if stored is None:
            self.new.append(entry)
        elif module.customer_serial != stored.customer_serial:
            self.linked.append(module)
        elif not boxed:
            self.unchanged += 1

    def _merged(self, entry: _Entry, stored: Module) -> Module:
        """Return the stored module with what the row adds to it. Raises `Refused` if the row contradicts it."""
        module = entry.module
        date_given = module.earliest_year is None
        if date_given and stored.earliest_year is not None:
            # The store's date was not given, so the row's is the true one.
            dated = stored._replace(date=module.date, earliest_year=None)
            self.corrections.append(Correction(old=stored, new=dated))
            stored = dated
        # A factory that was renamed in the site file is still the same one.
        factory = "fab" if stored.fab and module.fab else "region"
        for name in ("model", "customer_serial", factory, *(["date"] if date_given else [])):
            ours, theirs = getattr(stored, name), getattr(module, name)
            if ours and theirs and ours != theirs:
                cause = f"{module.serial} is in the store with {name} {ours}, not {theirs}."
                raise Refused(
                    ErrorCode.CONFLICT,
                    cause,
                    "Correct the row, or use 'paneltrace correct' if the store is wrong.",
                )
        if stored.customer_serial or not module.customer_serial:
            return stored
        return with_linked_id(stored, module.customer_serial, self.tx.store.catalog.model(stored.model))

    def _has_been_in(self, module: Module, carton: Container) -> bool:
        """A module that has moved on since an earlier import stays where it is."""
        if module.carton == carton.id:
            return True
        query = select(col(EventRow.id)).where(
            touching([module.serial]), col(EventRow.container) == carton.id
        )
        return self.tx.execute(query).first() is not None

    def _box(self, entry: _Entry, module: Module) -> None:
        if entry.carton not in self.cartons:
            new = Container(
                id=entry.carton,
                kind=Kind.CARTON,
                state=State.OPEN if entry.row.carton_open else State.CLOSED,
                date=module.date,
                model=module.model,
                revision=module.revision,
                zbd=bool(module.zbd),
                capacity=capacity_of(self.tx.store.catalog.model(module.model)),
            )
            self.cartons[entry.carton] = (new, [])
        carton, serials = self.cartons[entry.carton]
        try:
            require_same_kind(module, carton)
        except Refused as error:
            raise Refused(
                error.code, f"Carton {entry.carton}: {error.cause}", "Check the carton column."
            ) from None
        if len(serials) == carton.capacity:
            cause = f"Carton {entry.carton} would hold more than {carton.capacity} of {carton.model}."
            raise Refused(
                ErrorCode.CARTON_FULL,
                cause,
                "Check the carton column, or modules_per_carton in the site file.",
            )
        serials.append(module.serial)

    def store(self, source: str | None) -> None:
        tx = self.tx
        reserve_numbers(tx, [*(entry.module for entry in self.new), *self.linked])
        apply_corrections(tx, self.corrections, None, file=source)
        cartons = self._store_cartons()
        places: dict[str, dict[str, Any]] = {
            serial: {"carton": carton.id, "slot": slot}
            for carton, serials in cartons
            for slot, serial in enumerate(serials, 1)
        }
        new = [entry.module for entry in self.new]
        insert_modules(tx, [m._replace(**places.pop(m.serial)) if m.serial in places else m for m in new])
        if places:
            withdraw_queued(tx, list(places))
            rows = [{"id": serial, **place} for serial, place in places.items()]
            tx.execute(update(ModuleRow).where(col(ModuleRow.serial) == bindparam("id")), rows)
        for module in self.linked:
            save_customer_serial(tx, module)
        voided = [module for module in new if module.void]
        for kind, touched in (
            (EventKind.IMPORTED, new),
            (EventKind.LINKED, self.linked),
            (EventKind.VOIDED, voided),
        ):
            if touched:
                tx.record(kind, [module.serial for module in touched], file=source)
        self._record_cartons(cartons, source)
        held = defaultdict(list)
        for entry in self.new:
            for reason in entry.row.holds:
                held[checked_text("reason", reason) or "imported"].append(entry.module.serial)
        for reason, serials in held.items():
            place_hold(tx, list(dict.fromkeys(serials)), reason)

    def _store_cartons(self) -> list[tuple[Container, list[str]]]:
        tx, today = self.tx, self.tx.store.today()
        ours = {name: id for name in sorted(self.cartons) if (id := _ours(name))}
        raise_counters(tx, {id.prefix: (id.sequence, today) for id in ours.values()})
        # Numbered by the day of manufacture, so that a large import leaves today's numbers to the stations.
        foreign = defaultdict(list)
        for name, (carton, _) in self.cartons.items():
            if name not in ours:
                foreign[carton.date].append(name)
        ids: dict[str, str] = {}
        for day, names in sorted(foreign.items()):
            ids.update(zip(names, new_container_ids(tx, "carton", len(names), day), strict=True))
        cartons = [
            (carton._replace(id=ids[name], alias=name) if name in ids else carton, serials)
            for name, (carton, serials) in self.cartons.items()
        ]
        tx.insert_many(ContainerRow, [carton._replace(date=today) for carton, _ in cartons])
        return cartons

    def _record_cartons(self, cartons: list[tuple[Container, list[str]]], source: str | None) -> None:
        """One event a carton, written in bulk."""
        if not cartons:
            return
        tx, kind = self.tx, EventKind.IMPORTED_CARTON
        before = tx.execute(select(func.max(col(EventRow.id)))).scalar() or 0
        values = {
            str(s): tx.event_values(kind, None, None, {"state": s, "file": source})
            for s in (State.OPEN, State.CLOSED)
        }
        tx.execute(
            insert(EventRow), [values[carton.state] | {"container": carton.id} for carton, _ in cartons]
        )
        query = select(col(EventRow.container), col(EventRow.id)).where(
            col(EventRow.id) > before, col(EventRow.kind) == kind
        )
        event = dict(tx.execute(query).all())
        links = [
            Link(subject=carton.id, event=event[carton.id], role=Role.CONTAINER) for carton, _ in cartons
        ]
        tx.link(
            links
            + [
                Link(subject=serial, event=event[carton.id], role=Role.ITEM)
                for carton, serials in cartons
                for serial in serials
            ]
        )
