"""Rework: new IDs and a new nameplate for the same module."""

from collections.abc import Callable, Sequence

from sqlalchemy import update
from sqlmodel import col

from codec import ErrorCode, Refused, Series
from codec.tables import NAMED_TABLES
from db.operations.buyer_ids import changed_fields, lacking_format
from db.operations.gate import add_site_requirements
from db.operations.holds import move_holds
from db.operations.modules import insert_modules
from db.operations.print_jobs import queue, withdraw
from db.operations.results import carry_failures
from db.operations.serials import Issued, number_modules
from db.queries.by_id import find_all, require_not_replaced
from db.records import Destination, Module
from db.states import EventKind, Kind
from db.store import writing
from db.tables import ModuleRow
from db.transaction import Transaction, required_reason


@writing
def relabel(
    tx: Transaction,
    id: str,
    series_for: Callable[[Module], Series],
    reason: str | None,
    route: Callable[[Module], Sequence[Destination]] = lambda _: (),
) -> Issued:
    """Give a loose module new IDs, from the series that `series_for` returns for it, and queue its nameplate.

    It keeps its work order, lots and holds. It must pass its required and its failed tests again.
    Raises `Refused` if the module is packed or void, or `id` has already been replaced.
    """
    reason = required_reason(reason, "Relabelling a module")
    # A hold on a lot, or by a recall, then comes wholly before the relabel or wholly after it.
    tx.lock_for_maintenance()
    (old,) = find_all(tx, [id], Kind.MODULE)
    assert isinstance(old, Module)
    _require_loose(tx, old)
    series = series_for(old)
    if series.model.name != old.model:
        raise Refused(
            ErrorCode.WRONG_MODEL, f"{old.serial} is a {old.model}.", "Use 'correct' to change its model."
        )
    add_site_requirements(tx)
    (new,) = number_modules(tx, series, 1)
    # A code that stays keeps its meaning, whatever this computer's site file says of it.
    kept = {
        f"{name}_name": meaning
        for name in NAMED_TABLES
        if getattr(new, name) == getattr(old, name) and (meaning := getattr(old, f"{name}_name"))
    }
    new = new._replace(work_order=old.work_order, replaces=old.serial, first_serial=old.lasting_id, **kept)
    insert_modules(tx, [new])
    tx.execute(
        update(ModuleRow).where(col(ModuleRow.serial) == old.serial).values(void=True, replaced_by=new.serial)
    )
    withdraw(tx, [old.serial])
    tx.record(
        EventKind.RELABELLED,
        [new.serial],
        contents=[old.serial],
        reason=reason,
        replaces=old.serial,
        replaced_by=new.serial,
        holds=move_holds(tx, old.serial, new.serial) or None,
        work_order=new.work_order,
        buyer_format=new.buyer_format,
    )
    warning = lacking_format(tx, series.model)
    if old.buyer_serial and not new.buyer_serial and not warning:
        warning = f"The buyer's ID {old.buyer_serial} is now an old ID. Use 'import' to link a new one."
    warning = warning or changed_fields(tx, old, series.model)
    tests = carry_failures(tx, old, new)
    to_pass = tests and f"Before it is packed, {new.serial} must pass: {', '.join(tests)}."
    warnings = tuple(text for text in (warning, to_pass) if text)
    return Issued((new,), queue(tx, [new.serial], route(new)), warnings=warnings)


def _require_loose(tx: Transaction, module: Module) -> None:
    require_not_replaced(tx, module)
    if module.void:
        raise Refused(ErrorCode.VOID, f"{module.serial} is void.", "Issue a new module.")
    if module.carton:
        cause = f"{module.serial} is in carton {module.carton}."
        raise Refused(ErrorCode.ALREADY_PACKED, cause, "Unpack it first, or return it if it is shipped.")
