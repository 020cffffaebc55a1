"""The frozen values that operations return."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from codec.dates import candidates
from codec.tables import NAMED_TABLES
from db.states import Kind, Source, State


class Module(NamedTuple):
    """A stored module.

    Driver ICs and locations are codes. Their `_name` fields say what the codes meant, or are None if not known.
    `earliest_year` is None if the date was given. Otherwise `date` is the newest day that the ID can mean, and
    the true one may be whole decades before it, back to that year.
    """

    serial: str
    customer_serial: str | None
    sequence: int
    customer_sequence: int | None
    model: str
    date: dt.date
    revision: str
    internal: str
    line: int
    region: str | None = None
    fab: str | None = None
    origin: str | None = None
    customer_revision: str | None = None
    zbd: bool | None = None
    source_ic: str | None = None
    gate_ic: str | None = None
    cell_location: str | None = None
    cell_line: int | None = None
    module_location: str | None = None
    module_line: int | None = None
    source: str = Source.ISSUED
    void: bool = False
    carton: str | None = None
    slot: int | None = None
    source_ic_name: str | None = None
    gate_ic_name: str | None = None
    cell_location_name: str | None = None
    module_location_name: str | None = None
    earliest_year: int | None = None

    @property
    def possible_dates(self) -> tuple[dt.date, ...]:
        """All days on which the module may have been made, newest first."""
        day, first = self.date, self.earliest_year
        if first is None or day.year - first < 10:
            return (day,)
        return candidates(day.year % 10, day.month, day.day, day, (first, day.year))

    @property
    def date_guessed(self) -> bool:
        return len(self.possible_dates) > 1

    @property
    def id(self) -> str:
        return self.serial

    @property
    def kind(self) -> str:
        return Kind.MODULE


# The facts that a module's IDs do not contain. Only these can be corrected.
CORRECTABLE_FACTS = (
    *("model", "date", "earliest_year", "region", "fab", "origin", "zbd", "cell_line", "module_line"),
    *(f"{name}_name" for name in NAMED_TABLES),
)


class Container(NamedTuple):
    """A carton, pallet or shipment. `alias` is the name that an imported carton came with."""

    id: str
    kind: str
    state: str
    date: dt.date
    parent: str | None = None
    model: str | None = None
    revision: str | None = None
    zbd: bool | None = None
    capacity: int | None = None
    station: str | None = None
    weight_g: int | None = None
    alias: str | None = None
    customer: str | None = None
    purchase_order: str | None = None


@dataclass(frozen=True, slots=True)
class Load:
    """A container with what is directly in it: modules for a carton, loads for the others."""

    container: Container
    modules: tuple[Module, ...] = ()
    loads: tuple["Load", ...] = ()

    @property
    def id(self) -> str:
        return self.container.id

    @property
    def full(self) -> bool:
        return self.container.capacity is not None and len(self.modules) >= self.container.capacity

    def walk(self) -> list["Load"]:
        """This load and all loads below it."""
        return [self, *(below for load in self.loads for below in load.walk())]

    def cartons(self) -> list["Load"]:
        return [load for load in self.walk() if load.container.kind == Kind.CARTON]

    def all_modules(self) -> list[Module]:
        return [module for load in self.walk() for module in load.modules]

    def contents(self) -> list[str]:
        """The ID of everything inside, at any depth."""
        return [load.id for load in self.walk()[1:]] + [module.serial for module in self.all_modules()]


class Located(NamedTuple):
    """A module, where it is now, and the reasons for which it, its carton or its pallet is held."""

    module: Module
    carton_state: str | None
    pallet: str | None
    shipment: str | None
    customer: str | None
    order: str | None
    holds: tuple[str, ...] = ()

    @property
    def state(self) -> str:
        return module_state(self.module, self.shipment is not None)


def module_state(module: Module, in_shipment: bool) -> str:
    if module.void:
        return State.VOID
    if in_shipment:
        return State.SHIPPED
    return State.PACKED if module.carton else State.LOOSE


class Event(NamedTuple):
    id: int
    at: dt.datetime
    kind: str
    station: str
    operator: str | None
    reason: str | None
    container: str | None
    detail: Mapping[str, Any]
    items: tuple[str, ...] = ()


@dataclass(frozen=True, slots=True)
class Destination:
    """Where labels go. The store keeps it for a resumed job, and does not look inside."""

    target: str
    options: Mapping[str, Any] = field(default_factory=dict)


@dataclass(frozen=True, slots=True)
class Job:
    id: int
    destination: Destination
