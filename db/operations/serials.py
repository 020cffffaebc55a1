"""Issuing serial IDs, and voiding them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from sqlalchemy import select, update
from sqlmodel import col

from codec import ErrorCode, Refused, Series
from codec.errors import some
from codec.formats import LAST_SEQUENCE
from db.operations.buyer_ids import lacking_format, next_buyer_serials
from db.operations.counters import allocate
from db.operations.gate import add_site_requirements
from db.operations.lot_holds import require_lots_not_held
from db.operations.lots import insert_module_lots, registered
from db.operations.modules import insert_modules, module_from_ids, with_other_numbers
from db.operations.print_jobs import queue, withdraw
from db.operations.work_orders import claim_share
from db.queries.buyer_ids import format_id
from db.queries.by_id import find, find_all, modules_by, require_not_replaced
from db.queries.filters.ranges import SerialRange
from db.records import Destination, Job, Module
from db.states import EventKind, Kind, Source
from db.store import reading, writing
from db.tables import (
    JobLabelRow,
    ModuleRow,
)
from db.transaction import Transaction, chunks, required_reason


@dataclass(frozen=True, slots=True)
class Issued:
    """New modules, and the jobs that will print their nameplates. `lots` has the lot of each of their parts."""

    modules: tuple[Module, ...]
    jobs: tuple[Job, ...]
    lots: Mapping[str, str] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()


def first_of(series: Series) -> Module:
    """Return a module of the series, so that a label can be tried before any number is used."""
    ids = series.spell(1)
    module = module_from_ids(
        ids.serial, ids.customer_serial, series.model, series.date, series.factory, Source.ISSUED
    )
    if series.buyer is None:
        return module
    return module._replace(buyer_serial=ids.buyer_serial, buyer_format=format_id(series.buyer.format))


def number_modules(tx: Transaction, series: Series, count: int) -> list[Module]:
    """Use up the next numbers of a series, and return modules that have them. The caller stores them."""
    first = allocate(tx, series.prefix, series.date, count)
    customer_first = (
        allocate(tx, series.customer_prefix, series.date, count) if series.customer_prefix else first
    )
    pattern, own = first_of(series), replace(series, buyer=None)
    all_ids = (own.spell(first + offset, customer_first + offset) for offset in range(count))
    modules = [with_other_numbers(pattern, ids.serial, ids.customer_serial) for ids in all_ids]
    if series.buyer is None:
        return modules
    buyer_serials = next_buyer_serials(tx, series.model.name, series.buyer, series.date, count)
    return [module._replace(buyer_serial=id) for module, id in zip(modules, buyer_serials, strict=True)]


@writing
def issue(
    tx: Transaction,
    series: Series,
    count: int,
    destinations: Sequence[Destination] = (),
    *,
    work_order: str | None = None,
    lots: Mapping[str, str] | None = None,
) -> Issued:
    """Record `count` new modules, and queue their nameplates for each destination.

    `lots` has the lot of each part. A part that it does not name takes the lot of the `work_order`.
    Raises `Refused` if the series or the order has too few left, a lot is held, or the store may not issue now.
    """
    if not 1 <= count <= LAST_SEQUENCE:
        cause = f"{count} modules cannot be issued at once: the sequence runs from 1 to {LAST_SEQUENCE}."
        raise Refused(ErrorCode.EXHAUSTED, cause, "Ask for a count in that range.")
    warnings: list[str] = []
    order = None
    if work_order is not None:
        tx.lock_for_maintenance()
        order = claim_share(tx, work_order, series.model.name, count)
    lots = registered(tx, {**(order.lots if order else {}), **(lots or {})}, warnings)
    if lots:
        require_lots_not_held(tx, lots)
    add_site_requirements(tx)
    new = number_modules(tx, series, count)
    if tx.store.is_new and (others := tx.store.memory.other_stores_with(series.prefix)):
        warnings.append(
            f"This store is new, and the same serials were issued from {some(others, 2)}."
            " If you meant that store, destroy these labels, and delete the new store."
        )
    if warning := lacking_format(tx, series.model):
        warnings.append(warning)
    if order:
        new = [module._replace(work_order=order.id) for module in new]
    insert_modules(tx, new)
    insert_module_lots(tx, new, lots)
    serials = [module.serial for module in new]
    tx.record(
        EventKind.ISSUED,
        serials,
        model=series.model.name,
        work_order=order and order.id,
        lots=lots or None,
        buyer_format=new[0].buyer_format,
    )
    return Issued(tuple(new), queue(tx, serials, destinations), lots, tuple(warnings))


@writing
def void(tx: Transaction, ids: Sequence[str], reason: str | None) -> list[str]:
    """Mark modules as scrapped, all or none, and return their serials. This cannot be undone.

    Raises `Refused` if any is packed or already void.
    """
    reason = required_reason(reason, "Voiding a module")
    return _void(tx, [thing for thing in find_all(tx, ids, Kind.MODULE) if isinstance(thing, Module)], reason)


@writing
def void_range(tx: Transaction, first: str, last: str, reason: str | None) -> list[str]:
    """Void every module from one ID to another of the same series. Those that are already void are left out.

    Raises `Refused` if an end is not in the store, or a module is packed.
    """
    reason = required_reason(reason, "Voiding a module")
    return _void_the_rest(tx, _serials_in_range(tx, first, last), reason)


@writing
def void_job(tx: Transaction, job: int, reason: str | None) -> list[str]:
    """Void every module that has a nameplate in a print job. Those that are already void are left out.

    Raises `Refused` if the job has no nameplates, or a module is packed.
    """
    reason = required_reason(reason, "Voiding a module")
    query = select(col(ModuleRow.serial)).where(
        col(JobLabelRow.job) == job, col(JobLabelRow.subject) == ModuleRow.serial
    )
    serials = tx.execute(query).scalars().all()
    if not serials:
        raise Refused(
            ErrorCode.UNKNOWN, f"There is no job {job} with nameplates.", "See 'paneltrace jobs --all'."
        )
    return _void_the_rest(tx, serials, reason)


def _serials_in_range(tx: Transaction, first: str, last: str) -> Sequence[str]:
    # Both ends must exist, so that a mistyped digit cannot widen the range.
    for end in (first, last):
        find(tx, end)
    query = select(col(ModuleRow.serial)).where(SerialRange(tx, first, last).condition)
    return tx.execute(query.order_by(col(ModuleRow.serial))).scalars().all()


@reading
def serials_in_range(tx: Transaction, first: str, last: str) -> Sequence[str]:
    """Return the CMI IDs of the modules from one ID to another of the same series, of either kind.

    Raises `Refused` if an end is not in the store, and `SettingsError` if the two are not a range.
    """
    return _serials_in_range(tx, first, last)


def _void_the_rest(tx: Transaction, serials: Sequence[str], reason: str) -> list[str]:
    found = [module for module in modules_by(tx, "serial", serials, lock=True) if not module.void]
    if not found:
        raise Refused(
            ErrorCode.VOID, f"All {len(serials)} modules are already void.", "Nothing more needs to be done."
        )
    return _void(tx, found, reason)


def _void(tx: Transaction, found: Sequence[Module], reason: str) -> list[str]:
    for module in found:
        require_not_replaced(tx, module)
    if void := [module.serial for module in found if module.void]:
        raise Refused(ErrorCode.VOID, f"{void[0]} is already void.", "Leave it out.")
    if packed := [f"{module.serial} is in carton {module.carton}" for module in found if module.carton]:
        raise Refused(
            ErrorCode.ALREADY_PACKED,
            f"{some(packed)}. Nothing was voided.",
            "Unpack it first, or return it if it is shipped.",
        )
    serials = [module.serial for module in found]
    for part in chunks(serials):
        tx.execute(update(ModuleRow).where(col(ModuleRow.serial).in_(part)).values(void=True))
    withdraw(tx, serials)
    tx.record(EventKind.VOIDED, serials, reason=reason)
    return serials
