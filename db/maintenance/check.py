"""Looking for damage. Everything streams, so memory use stays flat however large the store is.

No check uses the site file, so the result is the same on every computer.
"""

from collections.abc import Iterator
from datetime import date

from sqlalchemy import String, cast, false, func, select
from sqlalchemy.orm import aliased
from sqlmodel import col

from codec import ErrorCode, PaneltraceError, Unavailable
from codec.containers import CONTAINER_SHAPE, parse_container
from codec.formats import CMI_LAYOUTS, CUSTOMER_LENGTH, CUSTOMER_POSITIONS
from codec.tables import NAMED_TABLES
from db.maintenance.access import key_faults
from db.maintenance.faults import Area, Fault, stream
from db.maintenance.production import production_faults
from db.maintenance.replay import replay_faults
from db.meanings import Meaning, meanings_key, meanings_of, recorded_meanings
from db.operations.modules import CUSTOMER_FIELDS, require_same_day
from db.queries.columns import MODULE_COLUMNS, read_module
from db.records import Module
from db.states import Kind, State
from db.store import Store
from db.tables import ContainerRow, CounterRow, ModuleRow
from db.transaction import Transaction


def check(store: Store) -> Iterator[Fault]:
    """Yield every fault in one moment of the store. Raises `Unavailable` if the store cannot be reached."""
    try:
        with store.explaining(), store.backend.snapshot() as connection:
            for message in store.backend.integrity_faults(connection):
                yield Fault(Area.INTEGRITY, None, message)
            tx = Transaction(store, connection)
            for find_faults in (
                _fact_faults,
                _counter_faults,
                _container_faults,
                replay_faults,
                production_faults,
                key_faults,
            ):
                yield from find_faults(tx)
    except Unavailable as error:
        if error.code != ErrorCode.STORE_DAMAGED:
            raise
        yield Fault(Area.INTEGRITY, None, str(error.cause))


def _fact_faults(tx: Transaction) -> Iterator[Fault]:
    recorded = recorded_meanings(tx)
    unrecorded: dict[tuple[object, ...], set[Meaning]] = {}
    # Dates are read as text, so that an invalid one is reported and does not stop the check.
    columns = [
        cast(column, String).label("date") if column.key == "date" else column for column in MODULE_COLUMNS
    ]
    for module in map(read_module, stream(tx, select(*columns))):
        try:
            expected = _facts_in_ids(module)
        except (PaneltraceError, ValueError, KeyError) as error:
            yield Fault(
                Area.FACTS,
                module.serial,
                str(getattr(error, "cause", f"An ID or the date is not valid: {error}.")),
            )
            continue
        for name, value in expected.items():
            if getattr(module, name) != value:
                yield Fault(
                    Area.FACTS,
                    module.serial,
                    f"Its {name} is stored as {getattr(module, name)}, and its ID says {value}.",
                )
        if (key := meanings_key(module)) not in unrecorded:
            unrecorded[key] = set(meanings_of(module)) - recorded
        for one in sorted(unrecorded[key]):
            message = (
                f"Its {one.field} {one.code} is {one.meaning}, which was never recorded for {one.model}."
            )
            yield Fault(Area.FACTS, module.serial, message)


def _facts_in_ids(module: Module) -> dict[str, object]:
    serial, customer_serial = module.serial, module.customer_serial
    if len(serial) not in CMI_LAYOUTS or (customer_serial and len(customer_serial) != CUSTOMER_LENGTH):
        raise ValueError("wrong length")
    own, day = CMI_LAYOUTS[len(serial)].parse(serial), date.fromisoformat(str(module.date))
    require_same_day(serial, day)
    facts = {"sequence": int(own["sequence"])} | {
        name: own[name] for name in ("revision", "internal", "line")
    }
    if customer_serial is None:
        return facts | dict.fromkeys(CUSTOMER_FIELDS)
    require_same_day(customer_serial, day)
    codes = {name: customer_serial[CUSTOMER_POSITIONS[name]] for name in ("customer_revision", *NAMED_TABLES)}
    return facts | codes | {"customer_sequence": int(customer_serial[CUSTOMER_POSITIONS["sequence"]])}


def _counter_faults(tx: Transaction) -> Iterator[Fault]:
    for column, tail in (
        (col(ModuleRow.serial), 4),
        (col(ModuleRow.customer_serial), 4),
        (col(ContainerRow.id), 5),
    ):
        named = select(
            func.substr(column, 1, func.length(column) - tail).label("prefix"), column.label("id")
        ).subquery()
        highest = select(named.c.prefix, func.max(named.c.id).label("id")).group_by(named.c.prefix).subquery()
        query = (
            select(highest.c.id, col(CounterRow.last))
            .select_from(highest)
            .outerjoin(CounterRow, col(CounterRow.prefix) == highest.c.prefix)
        )
        for id, last in stream(tx, query.where(highest.c.id.is_not(None))):
            try:
                number = parse_container(id).sequence if CONTAINER_SHAPE.fullmatch(id) else int(id[-4:])
            except ValueError:
                yield Fault(Area.COUNTERS, id, "Its number cannot be read.")
                continue
            if (last or 0) < number:
                yield Fault(
                    Area.COUNTERS, id, f"Its counter is at {last or 0}, so this number could be issued again."
                )


def _container_faults(tx: Transaction) -> Iterator[Fault]:
    outer = aliased(ContainerRow)
    id, kind, state, parent = (
        col(ContainerRow.id),
        col(ContainerRow.kind),
        col(ContainerRow.state),
        col(ContainerRow.parent),
    )
    packed = select(col(ModuleRow.serial)).where(col(ModuleRow.carton) == id)
    count = select(func.count()).where(col(ModuleRow.carton) == id).correlate(ContainerRow).scalar_subquery()
    different = (
        col(ModuleRow.model).is_distinct_from(ContainerRow.model)
        | col(ModuleRow.revision).is_distinct_from(ContainerRow.revision)
        | func.coalesce(ModuleRow.zbd, false()).is_distinct_from(ContainerRow.zbd)
    )
    fits = ((kind == Kind.CARTON) & (col(outer.kind) == Kind.PALLET)) | (
        (kind != Kind.SHIPMENT) & (col(outer.kind) == Kind.SHIPMENT) & (col(outer.state) == State.CLOSED)
    )
    rules = {
        "It is in a container that is not a carton, or was discarded.": packed.where(
            (kind != Kind.CARTON) | (state == State.DISCARDED)
        ),
        "Its model, revision or grade is not its carton's.": packed.where(different),
        "It is void, and in a carton.": packed.where(col(ModuleRow.void)),
        "It holds more than its capacity.": select(id).where(count > ContainerRow.capacity),
        "It is on something that cannot carry it.": select(id).where(parent == outer.id, ~fits),
        "It is not closed, and is on something.": select(id).where(
            parent.is_not(None), state != State.CLOSED
        ),
    }
    for message, query in rules.items():
        for (subject,) in stream(tx, query):
            yield Fault(Area.CONTAINERS, subject, message)
