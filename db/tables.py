"""The schema. Things are keyed by the ID on their label, so that plain SQL on a store is easy to write.

Cartons, pallets and shipments are one kind of thing in one tree. A module has one `carton` column and a
container one `parent` column, which is what keeps each in at most one place.
"""

import datetime as dt
from enum import StrEnum
from typing import Any

from sqlalchemy import (
    BigInteger,
    CheckConstraint,
    Dialect,
    ForeignKey,
    Index,
    Integer,
    String,
    Table,
    TypeDecorator,
    text,
)
from sqlmodel import Column, Field, SQLModel

from db.states import EventKind, Kind, LabelState, Role, Source, State

# The migrations add COLLATE "C" on PostgreSQL, for byte order on both engines. Named here, it would break BETWEEN.
_ID = String()
_NUMBER = BigInteger().with_variant(Integer(), "sqlite")
# The migrations give PostgreSQL's indexes the same conditions. Named here, they would load its dialect for SQLite too.
_OPEN = text("state = 'open'")
_IN_FORCE = text("revoked IS NULL")


class _Word(TypeDecorator[str]):
    """Text that is read as a member of an enum. Any other text is kept, so that `check` can report it."""

    impl = String
    cache_ok = True

    def __init__(self, words: type[StrEnum]) -> None:
        super().__init__()
        self.words = words
        self._members: dict[str | None, str] = {word.value: word for word in words}

    def process_result_value(self, value: str | None, dialect: Dialect) -> str | None:
        return self._members.get(value, value)


def _word(words: type[StrEnum]) -> Any:
    return Field(sa_column=Column(_Word(words), nullable=False))


def _id(*references: ForeignKey, **options: Any) -> Any:
    return Field(sa_column=Column(_ID, *references, **options))


def _number(*references: ForeignKey, **options: Any) -> Any:
    return Field(sa_column=Column(_NUMBER, *references, **options))


def _index_of_given(column: str, *, unique: bool = False) -> Index:
    """An index that leaves out NULL, so that it costs nothing at a site that does not use the column."""
    given = text(f"{column} IS NOT NULL")
    return Index(f"ix_modules_{column}", column, unique=unique, sqlite_where=given)


class _Row(SQLModel):
    # No row is ever validated by pydantic, and building the validators would slow the start of every command.
    model_config = {"defer_build": True}


class SettingRow(_Row, table=True):
    __tablename__ = "settings"
    name: str = Field(primary_key=True)
    value: str


class CounterRow(_Row, table=True):
    """Each kind of ID has a prefix of another length, so the kinds count separately."""

    __tablename__ = "counters"
    prefix: str = _id(primary_key=True)
    last: int


class ContainerRow(_Row, table=True):
    __tablename__ = "containers"
    __table_args__ = (
        CheckConstraint("kind IN ('carton', 'pallet', 'shipment')", name="container_kind"),
        CheckConstraint("state IN ('open', 'closed', 'discarded', 'cancelled')", name="container_state"),
        CheckConstraint("state = 'closed' OR parent IS NULL", name="only_closed_is_contained"),
        Index("one_open_carton_a_station", "station", unique=True, sqlite_where=_OPEN),
    )
    id: str = _id(primary_key=True)
    kind: Kind = _word(Kind)
    state: State = _word(State)
    date: dt.date
    parent: str | None = _id(ForeignKey("containers.id"), index=True)
    model: str | None
    revision: str | None
    zbd: bool | None
    capacity: int | None
    station: str | None
    weight_g: int | None
    alias: str | None = _id(unique=True, index=True)
    customer: str | None
    purchase_order: str | None


class ModuleRow(_Row, table=True):
    __tablename__ = "modules"
    __table_args__ = (
        CheckConstraint("NOT void OR carton IS NULL", name="void_is_never_packed"),
        Index("ix_modules_carton_slot", "carton", "slot"),
        _index_of_given("work_order"),
        _index_of_given("buyer_serial", unique=True),
        _index_of_given("first_serial"),
    )
    number: int = _number(primary_key=True)
    serial: str = _id(nullable=False, unique=True, index=True)
    customer_serial: str | None = _id(unique=True, index=True)
    sequence: int
    customer_sequence: int | None
    model: str
    date: dt.date = Field(index=True)
    revision: str
    internal: str
    line: int
    region: str | None
    fab: str | None
    origin: str | None
    customer_revision: str | None
    zbd: bool | None
    source_ic: str | None
    gate_ic: str | None
    cell_location: str | None
    cell_line: int | None
    module_location: str | None
    module_line: int | None
    source: Source = _word(Source)
    void: bool
    carton: str | None = _id(ForeignKey("containers.id"))
    slot: int | None
    source_ic_name: str | None
    gate_ic_name: str | None
    cell_location_name: str | None
    module_location_name: str | None
    earliest_year: int | None
    work_order: str | None = _id(ForeignKey("work_orders.id"))
    buyer_serial: str | None = _id()
    buyer_format: str | None = _id(ForeignKey("buyer_formats.id"))
    replaces: str | None = _id()
    replaced_by: str | None = _id()
    first_serial: str | None = _id()


class BuyerFormatRow(_Row, table=True):
    """Each definition that a buyer's ID was stored under. An edited format is a new row."""

    __tablename__ = "buyer_formats"
    id: str = _id(primary_key=True)
    definition: str


class WorkOrderRow(_Row, table=True):
    """`plain_id` is the ID as a scanner gives it. `facts`, `default_facts` and `lots` are JSON objects."""

    __tablename__ = "work_orders"
    id: str = _id(primary_key=True)
    plain_id: str = _id(nullable=False, unique=True, index=True)
    model: str
    quantity: int
    state: State = _word(State)
    date: dt.date
    facts: str
    default_facts: str
    lots: str
    customer: str | None
    purchase_order: str | None
    customer_part: str | None


class LotRow(_Row, table=True):
    """Every lot that a module or a work order has ever had. See db/queries/lots.py for `plain_lot`."""

    __tablename__ = "lots"
    __table_args__ = ({"sqlite_with_rowid": False},)
    part: str = _id(primary_key=True)
    lot: str = _id(primary_key=True)
    plain_lot: str = _id(nullable=False, index=True)


class ModuleLotRow(_Row, table=True):
    """`module` is the module's first CMI ID, which does not change when it is relabelled."""

    __tablename__ = "module_lots"
    __table_args__ = (Index("ix_module_lots_lot_part", "lot", "part"), {"sqlite_with_rowid": False})
    module: str = _id(ForeignKey("modules.serial"), primary_key=True)
    part: str = _id(primary_key=True)
    lot: str = _id(nullable=False)


class LotHoldRow(_Row, table=True):
    """Holds on lots that are in force. An empty `part` means every part."""

    __tablename__ = "lot_holds"
    part: str = _id(primary_key=True)
    lot: str = _id(primary_key=True)
    reason: str = Field(primary_key=True)


class ResultRow(_Row, table=True):
    """Every test result. `at` is the time of the test, and not when it was recorded."""

    __tablename__ = "results"
    __table_args__ = ({"sqlite_with_rowid": False},)
    serial: str = _id(ForeignKey("modules.serial"), primary_key=True)
    test: str = _id(primary_key=True)
    at: dt.datetime = Field(primary_key=True, index=True)
    passed: bool = Field(primary_key=True)


class RequiredTestRow(_Row, table=True):
    """A test that was dropped keeps its row, so that an older site file cannot bring it back."""

    __tablename__ = "required_tests"
    model: str = Field(primary_key=True)
    test: str = _id(primary_key=True)
    in_force: bool


class MeaningRow(_Row, table=True):
    """Each meaning that a model, factory or code has for stored modules. See db/meanings.py."""

    __tablename__ = "meanings"
    model: str = Field(primary_key=True)
    field: str = Field(primary_key=True)
    code: str = Field(primary_key=True)
    meaning: str = Field(primary_key=True)
    in_use: bool


class EarlierCodeRow(_Row, table=True):
    """The names for modules of schema 0001, whose own rows have only the codes."""

    __tablename__ = "earlier_codes"
    model: str = Field(primary_key=True)
    field: str = Field(primary_key=True)
    code: str = Field(primary_key=True)
    meaning: str | None
    from_site_file: bool


class HoldRow(_Row, table=True):
    """Holds in force. Released ones are in the events."""

    __tablename__ = "holds"
    subject: str = _id(primary_key=True)
    reason: str = Field(primary_key=True)


class EventRow(_Row, table=True):
    __tablename__ = "events"
    __table_args__ = (Index("ix_events_kind_at", "kind", "at"),)
    id: int = _number(primary_key=True)
    at: dt.datetime = Field(index=True)
    kind: EventKind = _word(EventKind)
    station: str
    operator: str | None
    reason: str | None
    container: str | None = _id()
    detail: str | None


class EventSubjectRow(_Row, table=True):
    """What an event touched: as its `item`, as the `container` of the items, or as their `content`."""

    __tablename__ = "event_subjects"
    __table_args__ = ({"sqlite_with_rowid": False},)
    subject: str = _id(primary_key=True)
    event: int = _number(ForeignKey("events.id"), primary_key=True, index=True)
    role: Role = _word(Role)


class StationRow(_Row, table=True):
    """Which running process may pack under a name, and the carton that it last closed."""

    __tablename__ = "stations"
    name: str = Field(primary_key=True)
    token: str | None
    host: str
    carton: str | None = _id(ForeignKey("containers.id"))


class JobRow(_Row, table=True):
    __tablename__ = "jobs"
    id: int = _number(primary_key=True)
    at: dt.datetime
    station: str
    host: str
    target: str
    options: str


class JobLabelRow(_Row, table=True):
    __tablename__ = "job_labels"
    __table_args__ = (Index("ix_job_labels_state_job", "state", "job"),)
    job: int = _number(ForeignKey("jobs.id"), primary_key=True)
    number: int = Field(primary_key=True)
    subject: str = _id(nullable=False, index=True)
    state: LabelState = _word(LabelState)


class KeyRow(_Row, table=True):
    """A revoked key stays in the table. Its name can be given to a new key."""

    __tablename__ = "access_keys"
    __table_args__ = (Index("one_key_a_name", "name", unique=True, sqlite_where=_IN_FORCE),)
    hash: str = Field(primary_key=True)
    name: str
    role: str
    created: dt.datetime
    revoked: dt.datetime | None


class SignInRow(_Row, table=True):
    """A browser that is signed in with a key. With `is_link`, a link that can sign in once."""

    __tablename__ = "sign_ins"
    hash: str = Field(primary_key=True)
    key_hash: str = Field(foreign_key="access_keys.hash")
    is_link: bool
    expires: dt.datetime


class AnswerRow(_Row, table=True):
    """The answer to a write that came with an idempotency key."""

    __tablename__ = "request_answers"
    caller: str = Field(primary_key=True)
    idempotency_key: str = Field(primary_key=True)
    request_hash: str
    at: dt.datetime = Field(index=True)
    answer: str


metadata = SQLModel.metadata


def table_of(model: type[SQLModel]) -> Table:
    """Return the Core table, for the paths that move many rows at once."""
    return metadata.tables[str(model.__tablename__)]
