"""All that is known of one module, carton, pallet or shipment."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, NamedTuple

from sqlalchemy import Select, select
from sqlmodel import col

from codec.containers import CONTAINER_SHAPE
from db.queries.by_id import containers_by, enclosing_containers, find, holds_by_id, loads_of, modules_by
from db.queries.events import events_where, items_of, shipped_with, touching
from db.queries.lots import lots_of
from db.queries.results import Obstacles, obstacles_of, results_of
from db.records import Container, Event, Load, Module, ModuleResult, module_state
from db.states import EventKind, Kind, State
from db.store import reading
from db.tables import (
    JobLabelRow,
    JobRow,
)
from db.transaction import Transaction


class PrintedLabel(NamedTuple):
    job: int
    at: datetime
    target: str
    state: str


@dataclass(frozen=True, slots=True)
class Trace:
    """`outer` is what the thing is in, innermost first. `holds` covers all that is around it or in it.

    `former` lists the modules that left with a shipment and are no longer on it.
    `shipments` are all that the events mention, so that the time line can name their customers.

    For a module, `newest` is its record under the IDs that it has now, and `events` cover all of its IDs.
    `results` are those under the ID that was traced. `obstacles` has the modules that the test gate stops.
    """

    thing: Module | Load
    outer: Mapping[str, Container]
    holds: Mapping[str, tuple[str, ...]]
    events: tuple[Event, ...]
    labels: tuple[PrintedLabel, ...]
    shipments: Mapping[str, Container]
    former: tuple[str, ...] = ()
    newest: Module | None = None
    lots: Mapping[str, str] = field(default_factory=dict)
    results: tuple[ModuleResult, ...] = ()
    obstacles: Mapping[str, Obstacles] = field(default_factory=dict)

    @property
    def kind(self) -> str:
        return Kind.MODULE if isinstance(self.thing, Module) else self.thing.container.kind

    @property
    def state(self) -> str:
        if isinstance(self.thing, Load):
            return container_state(self.thing.container, "shipment" in self.outer)
        return module_state(self.thing, "shipment" in self.outer)


def container_state(container: Container, in_shipment: bool) -> str:
    """One of open, closed, shipped, discarded and cancelled."""
    shipped = in_shipment or (container.kind == Kind.SHIPMENT and container.state == State.CLOSED)
    return State.SHIPPED if shipped else container.state


def trace_of(tx: Transaction, found: Module | Container) -> Trace:
    thing = found if isinstance(found, Module) else loads_of(tx, [found])[0]
    outer = enclosing_containers(tx, found)
    inside = thing.contents() if isinstance(thing, Load) else []
    records = _all_records(tx, found) if isinstance(found, Module) else []
    own_ids = [module.serial for module in records] or [found.id]
    held = holds_by_id(tx, [*own_ids, *inside, *(container.id for container in outer.values())])
    timeline = events_where(tx, touching(own_ids))
    moved = items_of(tx, [event.id for event in timeline if event.container == found.id])
    timeline = [event._replace(items=tuple(moved.get(event.id, ()))) for event in timeline]
    labels: Select[*tuple[Any, ...]] = (
        select(col(JobRow.id).label("job"), col(JobRow.at), col(JobRow.target), col(JobLabelRow.state))
        .join(JobLabelRow, col(JobLabelRow.job) == col(JobRow.id))
        .where(col(JobLabelRow.subject) == found.id)
        .order_by(col(JobRow.id))
    )
    named = [event.container for event in timeline if event.kind == EventKind.SHIPPED and event.container]
    shipments = {shipment.id: shipment for shipment in containers_by(tx, "id", named)}
    gone = set(shipped_with(tx, found.id)) - set(inside) if found.kind == Kind.SHIPMENT else ()
    former = tuple(sorted(id for id in gone if not CONTAINER_SHAPE.fullmatch(id)))
    printed = tuple(PrintedLabel(**row._asdict()) for row in tx.execute(labels))
    modules = thing.all_modules() if isinstance(thing, Load) else [one for one in records if not one.void]
    return Trace(
        thing=thing,
        outer=outer,
        holds=held,
        events=tuple(timeline),
        labels=printed,
        shipments=shipments,
        former=former,
        newest=next((one for one in records if not one.replaced_by), None),
        lots=lots_of(tx, records).get(own_ids[0], {}),
        results=tuple(results_of(tx, [found.id])[found.id]),
        obstacles={serial: tests for serial, tests in obstacles_of(tx, modules).items() if any(tests)},
    )


def _all_records(tx: Transaction, module: Module) -> list[Module]:
    """Return the module's record under each of its CMI IDs, oldest first."""
    if not (module.replaces or module.replaced_by):
        return [module]
    return [
        *modules_by(tx, "serial", [module.lasting_id]),
        *modules_by(tx, "first_serial", [module.lasting_id]),
    ]


@reading
def trace(tx: Transaction, id: str) -> Trace:
    """Return all that is known of a module or a container. Raises `Refused` if the store lacks the ID."""
    return trace_of(tx, find(tx, id))
