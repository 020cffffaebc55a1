"""Looks for damage. Everything streams, so memory stays flat however large the store is."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from itertools import groupby
from typing import Any, NamedTuple

from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    String,
    Table,
    case,
    cast,
    false,
    func,
    select,
)

from codec import Catalog, ErrorCode, PaneltraceError, Unavailable
from codec.containers import CONTAINER_SHAPE, parse_container
from codec.formats import CMI_LAYOUTS, CUSTOMER_LENGTH
from db.operations.modules import module_from_ids, with_other_numbers
from db.queries.columns import MODULE_COLUMNS, AnyRow, read_module
from db.records import Module
from db.store import Store
from db.tables import (
    ContainerRow,
    CounterRow,
    EventRow,
    EventSubjectRow,
    HoldRow,
    ModuleRow,
    table_of,
)

containers, counters, event_subjects, events, holds, modules = (
    table_of(m) for m in (ContainerRow, CounterRow, EventSubjectRow, EventRow, HoldRow, ModuleRow)
)
_SPELT = [
    name
    for name in Module._fields
    if name not in ("region", "fab", "origin", "source", "void", "carton", "slot")
]


class Fault(NamedTuple):
    """`area` is integrity, facts, counters, containers or events."""

    area: str
    subject: str | None
    message: str


def check(store: Store) -> Iterator[Fault]:
    try:
        with store.explaining(), store.backend.snapshot() as connection:
            for message in store.backend.integrity_faults(connection):
                yield Fault("integrity", None, message)
            yield from _facts(connection, store.catalog)
            yield from _counters(connection)
            yield from _containers(connection)
            yield from _replay(connection)
    except Unavailable as error:
        if error.code != ErrorCode.STORE_DAMAGED:
            raise
        yield Fault("integrity", None, str(error.cause))


def _stream(connection: Connection, query: Select[*tuple[Any, ...]]) -> Iterable[AnyRow]:
    return connection.execute(query, execution_options={"yield_per": 5000})


def _facts(connection: Connection, catalog: Catalog) -> Iterator[Fault]:
    # Dates are read as text, so that one that is no date is reported and does not stop the check.
    columns = [
        cast(column, String).label("date") if column.key == "date" else column for column in MODULE_COLUMNS
    ]
    pattern_key, pattern = None, None
    for row in _stream(connection, select(*columns)):
        stored = read_module(row)
        try:
            serial, customer_serial = stored.serial, stored.customer_serial
            if len(serial) not in CMI_LAYOUTS or (
                customer_serial and len(customer_serial) != CUSTOMER_LENGTH
            ):
                raise ValueError("An ID has the wrong length.")
            stored = stored._replace(date=date.fromisoformat(str(stored.date)))
            key = (serial[:-4], (customer_serial or "")[:-4], stored.model, stored.date)
            if pattern is None or key != pattern_key:
                pattern = module_from_ids(
                    serial, customer_serial, catalog.model(stored.model), stored.date, None, ""
                )
                pattern_key = key
            spelt = with_other_numbers(pattern, serial, customer_serial)
        except (PaneltraceError, ValueError) as error:
            yield Fault("facts", stored.serial, str(getattr(error, "cause", error)))
            continue
        for name in _SPELT:
            if getattr(stored, name) != getattr(spelt, name):
                message = f"Its {name} is stored as {getattr(stored, name)}, and its ID says {getattr(spelt, name)}."
                yield Fault("facts", stored.serial, message)


def _counters(connection: Connection) -> Iterator[Fault]:
    for column, tail in ((modules.c.serial, 4), (modules.c.customer_serial, 4), (containers.c.id, 5)):
        named = select(
            func.substr(column, 1, func.length(column) - tail).label("prefix"), column.label("id")
        ).subquery()
        highest = select(named.c.prefix, func.max(named.c.id).label("id")).group_by(named.c.prefix).subquery()
        query = select(highest.c.id, counters.c.last).outerjoin(
            counters, counters.c.prefix == highest.c.prefix
        )
        for id, last in _stream(connection, query.where(highest.c.id.is_not(None))):
            try:
                number = parse_container(id).sequence if CONTAINER_SHAPE.fullmatch(id) else int(id[-4:])
            except ValueError:
                yield Fault("counters", id, "Its number cannot be read.")
                continue
            if (last or 0) < number:
                yield Fault(
                    "counters", id, f"Its counter is at {last or 0}, so this number could be issued again."
                )


def _containers(connection: Connection) -> Iterator[Fault]:
    box, outer = containers.c, containers.alias().c
    packed = select(modules.c.serial).where(modules.c.carton == box.id)
    count = select(func.count()).where(modules.c.carton == box.id).scalar_subquery()
    unlike = (
        modules.c.model.is_distinct_from(box.model)
        | modules.c.revision.is_distinct_from(box.revision)
        | func.coalesce(modules.c.zbd, false()).is_distinct_from(box.zbd)
    )
    fits = ((box.kind == "carton") & (outer.kind == "pallet")) | (
        (box.kind != "shipment") & (outer.kind == "shipment") & (outer.state == "closed")
    )
    rules = {
        "It is in a container that is no carton, or was discarded.": packed.where(
            (box.kind != "carton") | (box.state == "discarded")
        ),
        "Its model, revision or grade is not its carton's.": packed.where(unlike),
        "It is void, and in a carton.": packed.where(modules.c.void),
        "It holds more than its capacity.": select(box.id).where(count > box.capacity),
        "It is on something that cannot carry it.": select(box.id).where(box.parent == outer.id, ~fits),
        "It is not closed, and is on something.": select(box.id).where(
            box.parent.is_not(None), box.state != "closed"
        ),
    }
    for message, query in rules.items():
        for (id,) in _stream(connection, query):
            yield Fault("containers", id, message)


_ENTER = {"packed", "imported-carton", "stacked", "shipped"}
_LEAVE = {"unpacked", "returned", "unstacked", "cancelled"}
_AS_ITEM = {
    **dict.fromkeys(("issued", "imported", "registered"), "live"),
    **{"voided": "void", "closed": "closed", "reopened": "open", "discarded": "discarded"},
}
_AS_CONTAINER = {"packed": "open", "stacked": "closed", "shipped": "closed", "cancelled": "cancelled"}


@dataclass
class _Story:
    """One thing's state, as its events alone tell it."""

    state: str | None = None
    place: str | None = None
    holds: set[str] = field(default_factory=set)

    def apply(self, role: str, kind: str, container: str | None, reason: str, detail: str | None) -> None:
        if role == "container":
            imported = kind == "imported-carton"
            self.state = (
                json.loads(detail or "{}").get("state") if imported else _AS_CONTAINER.get(kind, self.state)
            )
        elif role == "item":
            self.state = _AS_ITEM.get(kind, self.state)
            self.place = container if kind in _ENTER else None if kind in _LEAVE else self.place
            if kind == "held":
                self.holds.add(reason)
            elif kind == "released":
                self.holds.discard(json.loads(detail or "{}").get("hold"))


def _replay(connection: Connection) -> Iterator[Fault]:
    state = case((modules.c.void, "void"), else_="live")
    yield from _replay_table(connection, modules, modules.c.serial, state, modules.c.carton)
    yield from _replay_table(connection, containers, containers.c.id, containers.c.state, containers.c.parent)
    for subject in (event_subjects.c.subject, holds.c.subject):
        stored = [select(1).where(key == subject).exists() for key in (modules.c.serial, containers.c.id)]
        for (id,) in _stream(connection, select(subject).where(~stored[0], ~stored[1]).distinct()):
            yield Fault("events", id, "It has a history or a hold, and is missing from the store.")


def _replay_table(
    connection: Connection,
    table: Table,
    key: ColumnElement[Any],
    state: ColumnElement[Any],
    place: ColumnElement[Any],
) -> Iterator[Fault]:
    has_hold = select(1).where(holds.c.subject == key).exists()
    link = event_subjects.c
    query = (
        select(
            key,
            state,
            place,
            has_hold,
            link.role,
            events.c.kind,
            events.c.container,
            events.c.reason,
            events.c.detail,
        )
        .select_from(
            table.outerjoin(event_subjects, link.subject == key).outerjoin(events, events.c.id == link.event)
        )
        .order_by(key, link.event)
    )
    for (id, stored_state, stored_place, held), rows in groupby(
        _stream(connection, query), lambda row: row[:4]
    ):
        story = _Story()
        for row in rows:
            story.apply(*row[4:])
        reasons = (
            set(connection.scalars(select(holds.c.reason).where(holds.c.subject == id))) if held else set()
        )
        for name, stored, told in (
            ("state", stored_state, story.state),
            ("place", stored_place, story.place),
            ("holds", sorted(reasons), sorted(story.holds)),
        ):
            if stored != told:
                yield Fault(
                    "events",
                    id,
                    f"The store has {name} {stored or 'none'}; the events give {told or 'none'}.",
                )
