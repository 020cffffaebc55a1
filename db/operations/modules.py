"""A module's stored facts come from its IDs, here and nowhere else."""

from collections.abc import Iterable, Sequence
from datetime import date

from sqlalchemy import update
from sqlmodel import col

from codec import CmiSerial, ErrorCode, Factory, Message, Model, Refused
from codec.formats import CMI_LAYOUTS, date_code
from codec.tables import NAMED_TABLES, TABLE_NAMES
from db.meanings import record_meanings
from db.operations.counters import raise_counters
from db.records import Module
from db.states import Source
from db.tables import (
    ModuleRow,
)
from db.transaction import Transaction

CUSTOMER_FIELDS = (
    "customer_serial",
    "customer_sequence",
    "zbd",
    *TABLE_NAMES,
    *(f"{name}_name" for name in NAMED_TABLES),
)


def module_from_ids(
    serial: str,
    customer_serial: str | None,
    model: Model,
    day: date,
    factory: Factory | None,
    source: Source,
    earliest_year: int | None = None,
) -> Module:
    """Return the module with these clean IDs. Raises `Refused` if an ID contradicts `model` or `day`.

    `earliest_year` is for a `day` that was not given, but taken from the ID: see `earliest_year_of`.
    """
    own = CMI_LAYOUTS[len(serial)].parse(serial)
    require_same_day(serial, day)
    module = Module(
        serial=serial,
        customer_serial=None,
        sequence=int(own["sequence"]),
        customer_sequence=None,
        model=model.name,
        date=day,
        revision=own["revision"],
        internal=own["internal"],
        line=own["line"],
        source=source,
        earliest_year=earliest_year,
    )
    if factory:
        module = with_factory(module, factory)
    return with_customer_serial(module, customer_serial, model) if customer_serial else module


def earliest_year_of(serial: CmiSerial) -> int:
    return serial.date_candidates[-1].year


def with_factory(module: Module, factory: Factory) -> Module:
    return module._replace(region=factory.region, fab=factory.fab, origin=factory.origin)


def with_linked_id(module: Module, customer_serial: str, model: Model) -> Module:
    """Return a stored module with the customer ID that it lacked. Raises `Refused` if its carton forbids that."""
    linked = with_customer_serial(module, customer_serial, model)
    # A module with no customer ID is packed as not ZBD.
    if module.carton and linked.zbd:
        cause = Message(
            "{id} would become ZBD inside carton {carton}, which is not ZBD.",
            id=module.serial,
            carton=module.carton,
        )
        raise Refused(ErrorCode.WRONG_GRADE, cause, Message("Have it unpacked first."))
    return linked


def with_customer_serial(module: Module, customer_serial: str, model: Model) -> Module:
    if customer_serial[2:7] != model.customer_code:
        cause = Message(
            "The model code {code} is not that of {model}.", code=customer_serial[2:7], model=model.name
        )
        raise Refused(
            ErrorCode.WRONG_MODEL, cause, Message("Check the model, or its customer_code in the site file.")
        )
    fields = model.customer_layout.parse(customer_serial)
    require_same_day(customer_serial, module.date)
    return module._replace(
        customer_serial=customer_serial,
        customer_sequence=int(fields["sequence"]),
        customer_revision=fields["revision"].code,
        zbd=fields["revision"].zbd,
        source_ic=fields["source_ic"].code,
        gate_ic=fields["gate_ic"].code,
        cell_location=fields["cell_location"].code,
        cell_line=fields["cell_line"],
        module_location=fields["module_location"].code,
        module_line=fields["module_line"],
        **{f"{name}_name": fields[name].name for name in NAMED_TABLES},
    )


def with_other_numbers(pattern: Module, serial: str, customer_serial: str | None) -> Module:
    """Another module whose IDs differ from `pattern`'s only in their numbers."""
    customer_sequence = int(customer_serial[-4:]) if customer_serial else None
    return pattern._replace(
        serial=serial,
        customer_serial=customer_serial,
        sequence=int(serial[-4:]),
        customer_sequence=customer_sequence,
    )


def require_same_day(id: str, day: date) -> None:
    year, month, day_of_month = code = date_code(id)
    if code != (day.year % 10, day.month, day.day):
        cause = Message(
            "The dates do not agree: {id} says {code}, and the module's date is {day}.",
            id=id,
            code=f"...{year}-{month:02}-{day_of_month:02}",
            day=day,
        )
        raise Refused(ErrorCode.MISMATCH, cause, Message("Check that both belong to the same module."))


def insert_modules(tx: Transaction, new: Sequence[Module]) -> None:
    record_meanings(tx, new)
    tx.insert_many(ModuleRow, new)


def save_customer_serial(tx: Transaction, module: Module) -> None:
    """Give a stored module the customer ID that it lacked."""
    record_meanings(tx, [module])
    values = {name: getattr(module, name) for name in CUSTOMER_FIELDS}
    tx.execute(update(ModuleRow).where(col(ModuleRow.serial) == module.serial).values(values))


def reserve_numbers(tx: Transaction, labelled: Iterable[Module]) -> None:
    """Move the counters past modules that were labelled elsewhere."""
    seen: dict[str, tuple[int, date]] = {}
    for module in labelled:
        for id, number in (
            (module.serial, module.sequence),
            (module.customer_serial, module.customer_sequence),
        ):
            if id and number is not None and number > seen.get(id[:-4], (-1,))[0]:
                seen[id[:-4]] = (number, module.date)
    raise_counters(tx, seen)
