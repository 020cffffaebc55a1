"""The part of `check` that replays all events, and compares the result with the store."""

from collections.abc import Iterator
from itertools import groupby
from operator import attrgetter
from typing import Any

from sqlalchemy import Select, case, select
from sqlalchemy.orm import Mapped
from sqlmodel import col

from db.maintenance.faults import Area, Fault, stream
from db.queries.by_id import holds_by_id, modules_by
from db.queries.columns import AnyRow
from db.queries.replay import EVENT_COLUMNS, IN_USE, History
from db.states import State
from db.tables import ContainerRow, EventRow, EventSubjectRow, HoldRow, ModuleRow
from db.transaction import Transaction


def replay_faults(tx: Transaction) -> Iterator[Fault]:
    serial, container = col(ModuleRow.serial), col(ContainerRow.id)
    state = case((col(ModuleRow.void), State.VOID.value), else_=IN_USE)
    modules: Select[*tuple[Any, ...]] = select(
        state.label("state"), col(ModuleRow.carton).label("place"), col(ModuleRow.model)
    ).select_from(ModuleRow)
    containers: Select[*tuple[Any, ...]] = select(
        col(ContainerRow.state), col(ContainerRow.parent).label("place")
    ).select_from(ContainerRow)
    yield from _replay_each(tx, modules, serial)
    yield from _replay_each(tx, containers, container)
    for subject in (col(EventSubjectRow.subject), col(HoldRow.subject)):
        missing = [~select(1).where(key == subject).exists() for key in (serial, container)]
        for (id,) in stream(tx, select(subject).where(*missing).distinct()):
            yield Fault(Area.EVENTS, id, "It has a history or a hold, and is missing from the store.")


def _replay_each(tx: Transaction, things: Select[*tuple[Any, ...]], key: Mapped[str]) -> Iterator[Fault]:
    held = select(1).where(col(HoldRow.subject) == key).exists()
    query = (
        things.add_columns(
            key.label("subject"), held.label("held"), col(EventSubjectRow.event), *EVENT_COLUMNS
        )
        .outerjoin(EventSubjectRow, col(EventSubjectRow.subject) == key)
        .outerjoin(EventRow, col(EventRow.id) == EventSubjectRow.event)
        .order_by(key, col(EventSubjectRow.event))
    )
    for id, rows in groupby(stream(tx, query), attrgetter("subject")):
        history = History()
        for row in rows:
            history.apply(row)
        for name, stored, replayed in _comparisons(tx, row, history):
            if stored != replayed:
                yield Fault(
                    Area.EVENTS,
                    id,
                    f"The store has {name} {stored or 'none'}; the events give {replayed or 'none'}.",
                )


def _comparisons(tx: Transaction, stored: AnyRow, history: History) -> Iterator[tuple[str, object, object]]:
    yield "state", stored.state, history.state
    yield "place", stored.place, history.place
    holds = holds_by_id(tx, [stored.subject])[stored.subject] if stored.held else ()
    yield "holds", sorted(holds), sorted(history.holds)
    # Only a corrected module is read a second time.
    module = modules_by(tx, "serial", [stored.subject])[0] if history.facts.keys() - {"model"} else stored
    for name, value in history.facts.items():
        yield name, str(getattr(module, name)), str(value)
