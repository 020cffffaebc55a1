"""Issuing serial IDs, and voiding them."""

from collections.abc import Sequence
from dataclasses import dataclass

from sqlalchemy import update
from sqlmodel import col

from codec import ErrorCode, Refused, Series
from codec.formats import LAST_SEQUENCE
from db.operations.counters import allocate
from db.operations.modules import insert_modules, module_from_ids, with_other_numbers
from db.operations.print_jobs import queue, withdraw
from db.queries.by_id import find_all
from db.records import Destination, Job, Module
from db.states import EventKind, Kind, Source
from db.store import writing
from db.tables import (
    ModuleRow,
)
from db.transaction import Transaction, chunks, required_reason


@dataclass(frozen=True, slots=True)
class Issued:
    modules: tuple[Module, ...]
    jobs: tuple[Job, ...]


def first_of(series: Series) -> Module:
    """A module of the series, for trying a label before any number is used."""
    ids = series.spell(1)
    return module_from_ids(
        ids.serial, ids.customer_serial, series.model, series.date, series.factory, Source.ISSUED
    )


@writing
def issue(tx: Transaction, series: Series, count: int, destinations: Sequence[Destination] = ()) -> Issued:
    """Record `count` new modules, and queue their nameplates for each destination."""
    if not 1 <= count <= LAST_SEQUENCE:
        cause = f"{count} modules cannot be issued at once: the sequence runs from 1 to {LAST_SEQUENCE}."
        raise Refused(ErrorCode.EXHAUSTED, cause, "Ask for a count in that range.")
    first = allocate(tx, series.prefix, series.date, count)
    customer_first = (
        allocate(tx, series.customer_prefix, series.date, count) if series.customer_prefix else first
    )
    pattern = first_of(series)
    spelt = (series.spell(first + offset, customer_first + offset) for offset in range(count))
    new = tuple(with_other_numbers(pattern, ids.serial, ids.customer_serial) for ids in spelt)
    insert_modules(tx, new)
    serials = [module.serial for module in new]
    tx.record(EventKind.ISSUED, serials, model=series.model.name)
    return Issued(new, queue(tx, serials, destinations))


@writing
def void(tx: Transaction, ids: Sequence[str], reason: str | None) -> list[str]:
    """The serials stay used for ever, and are never packed or printed again."""
    reason = required_reason(reason, "Voiding a module")
    found = [thing for thing in find_all(tx, ids, Kind.MODULE) if isinstance(thing, Module)]
    for module in found:
        if module.void:
            raise Refused(ErrorCode.VOID, f"{module.serial} is already void.", "Leave it out.")
        if module.carton:
            raise Refused(
                ErrorCode.ALREADY_PACKED, f"{module.serial} is in carton {module.carton}.", "Unpack it first."
            )
    serials = [module.serial for module in found]
    for part in chunks(serials):
        tx.execute(update(ModuleRow).where(col(ModuleRow.serial).in_(part)).values(void=True))
    withdraw(tx, serials)
    tx.record(EventKind.VOIDED, serials, reason=reason)
    return serials
