"""A module's stored facts come from its IDs, here and nowhere else."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import update
from sqlmodel import col

from codec import ErrorCode, Factory, Message, Model, Refused
from codec.formats import CMI_LAYOUTS
from codec.tables import TABLE_NAMES
from db.operations.counters import raise_counters
from db.records import Module
from db.tables import (
    ModuleRow,
)
from db.transaction import Transaction

_CUSTOMER_FIELDS = ("customer_serial", "customer_sequence", "zbd", *TABLE_NAMES)


def module_from_ids(
    serial: str, customer_serial: str | None, model: Model, day: date, factory: Factory | None, source: str
) -> Module:
    """The IDs are clean and of a valid length. `day` is the true date, which both must spell."""
    own = CMI_LAYOUTS[len(serial)].parse(serial)
    _require_day(serial, own, day)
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
    )
    if factory:
        module = module._replace(region=factory.region, fab=factory.fab, origin=factory.origin)
    return with_customer_serial(module, customer_serial, model) if customer_serial else module


def with_customer_serial(module: Module, customer_serial: str, model: Model) -> Module:
    if customer_serial[2:7] != model.customer_code:
        cause = Message(
            "The model code {code} is not that of {model}.", code=customer_serial[2:7], model=model.name
        )
        raise Refused(
            ErrorCode.WRONG_MODEL, cause, Message("Check the model, or its customer_code in the site file.")
        )
    fields = model.customer_layout.parse(customer_serial)
    _require_day(customer_serial, fields, module.date)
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


def _require_day(id: str, fields: dict[str, Any], day: date) -> None:
    if (fields["year"], fields["month"], fields["day"]) != (day.year % 10, day.month, day.day):
        cause = Message(
            "The dates do not agree: {id} spells {spelt}, and the module's date is {day}.",
            id=id,
            spelt=f"...{fields['year']}-{fields['month']:02}-{fields['day']:02}",
            day=day,
        )
        raise Refused(ErrorCode.MISMATCH, cause, Message("Check that both belong to the same module."))


def insert_modules(tx: Transaction, new: Sequence[Module]) -> None:
    tx.insert_many(ModuleRow, new)


def save_customer_serial(tx: Transaction, module: Module) -> None:
    """Give a stored module the customer ID that it lacked."""
    values = {name: getattr(module, name) for name in _CUSTOMER_FIELDS}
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
