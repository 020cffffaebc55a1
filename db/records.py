"""The frozen values that operations return."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple

from codec import Facts
from codec.dates import candidates
from codec.tables import NAMED_TABLES
from db.states import Kind, Source, State


class Module(NamedTuple):
    """A stored module.

    Driver ICs and locations are codes. Their `_name` fields say what the codes meant, or are None if not known.
    `earliest_year` is None if the date was given. Otherwise `date` is the newest day that the ID can mean, and
    the true one may be whole decades before it, back to that year.

    A module that is relabelled gets a new record, whose `first_serial` is its oldest CMI ID. The old record is void,
    and has `replaced_by`. `buyer_format` names the stored definition of `buyer_serial`.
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
    work_order: str | None = None
    buyer_serial: str | None = None
    buyer_format: str | None = None
    replaces: str | None = None
    replaced_by: str | None = None
    first_serial: str | None = None

    @property
    def lasting_id(self) -> str:
        """The ID that stays the same when the module is relabelled."""
        return self.first_serial or self.serial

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
    """A module, where it is now, and the reasons for which it, its carton or its pallet is held.

    `lots` has the lot of each part.
    """

    module: Module
    carton_state: str | None
    pallet: str | None
    shipment: str | None
    customer: str | None
    order: str | None
    holds: tuple[str, ...] = ()
    lots: Mapping[str, str] = MappingProxyType({})

    @property
    def state(self) -> str:
        return module_state(self.module, self.shipment is not None)


def module_state(module: Module, in_shipment: bool) -> str:
    if module.void:
        return State.REPLACED if module.replaced_by else State.VOID
    if in_shipment:
        return State.SHIPPED
    return State.PACKED if module.carton else State.LOOSE


class WorkOrder(NamedTuple):
    """What is to be made, and for whom. `lots` has the lot of each part.

    `facts` were given for this order. `default_facts` came from the site file when it was created.
    """

    id: str
    model: str
    quantity: int
    facts: Facts = Facts()
    default_facts: Facts = Facts()
    lots: Mapping[str, str] = MappingProxyType({})
    customer: str | None = None
    purchase_order: str | None = None
    customer_part: str | None = None
    state: str = State.OPEN
    date: dt.date | None = None


class LotHold(NamedTuple):
    """A hold on a lot. An empty `part` means every part."""

    part: str
    lot: str
    reason: str

    @property
    def text(self) -> str:
        """The reason for which each module of the lot is held."""
        return f"lot {self.part + '=' if self.part else ''}{self.lot}: {self.reason}"


class ModuleResult(NamedTuple):
    """The result of one test of one module. `at` is the time of the test."""

    serial: str
    test: str
    passed: bool
    at: dt.datetime

    @property
    def result(self) -> str:
        return "pass" if self.passed else "fail"


class Event(NamedTuple):
    """One entry of the history. `items` are the IDs that it happened to, and `container` is where."""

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
    """A print job: labels that are queued for one printer or file."""

    id: int
    destination: Destination
