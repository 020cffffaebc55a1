"""Holds. Each has a reason, and holds for different reasons know nothing of each other."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import delete, select
from sqlmodel import col

from codec import ErrorCode, Refused
from codec.errors import nearest, some
from db.queries.by_id import find_all, holds_by_id, loads_of, newest_records
from db.queries.lots import holds_on_lots
from db.records import Container, Load, Module
from db.states import EventKind, Kind
from db.store import writing
from db.tables import (
    EventRow,
    HoldRow,
)
from db.transaction import Transaction, checked_text, chunks, required_reason


class _NewHold(NamedTuple):
    subject: str
    reason: str


def place_hold(tx: Transaction, ids: Sequence[str], reason: str, contents: Sequence[str] = ()) -> list[str]:
    """Hold locked things. Returns those that did not have this hold yet."""
    held = holds_by_id(tx, ids)
    new = [id for id in ids if reason not in held.get(id, ())]
    if new:
        tx.insert_many(HoldRow, [_NewHold(subject=id, reason=reason) for id in new])
        tx.record(EventKind.HELD, new, contents=contents, reason=reason)
    return new


def lift_hold(
    tx: Transaction, ids: Sequence[str], which: str, reason: str | None, contents: Sequence[str] = ()
) -> None:
    for part in chunks(ids):
        tx.execute(delete(HoldRow).where(col(HoldRow.subject).in_(part), col(HoldRow.reason) == which))
    if ids:
        tx.record(EventKind.RELEASED, ids, contents=contents, reason=reason, hold=which)


def move_holds(tx: Transaction, old: str, new: str) -> tuple[str, ...]:
    """Move the holds of a module to its new ID, and return them. The caller's event must name them."""
    reasons = holds_by_id(tx, [old]).get(old, ())
    tx.execute(delete(HoldRow).where(col(HoldRow.subject) == old))
    tx.insert_many(HoldRow, [_NewHold(subject=new, reason=reason) for reason in reasons])
    return reasons


def _find_to_hold(tx: Transaction, ids: Sequence[str]) -> list[Module | Container]:
    """An old ID means the module under its new one."""
    things = find_all(tx, ids, Kind.MODULE, Kind.CARTON, Kind.PALLET)
    newest = (newest_records(tx, [one], lock=True)[0] if isinstance(one, Module) else one for one in things)
    return list(dict.fromkeys(newest))


def require_no_holds(tx: Transaction, loads: Sequence[Load]) -> None:
    """Refuse, by name, locked loads that are held or have anything held in them."""
    held = holds_by_id(tx, [id for load in loads for id in (load.id, *load.contents())])
    named = [
        f"{id}{'' if id == load.id else f' in {load.id}'} ({'; '.join(held[id])})"
        for load in (loads if held else ())
        for id in (load.id, *load.contents())
        if id in held
    ]
    if named:
        raise Refused(
            ErrorCode.HELD, f"On hold: {some(named, 20)}.", "Leave these out, or have them released."
        )


def _contents(tx: Transaction, things: Sequence[Module | Container]) -> list[str]:
    loads = loads_of(tx, [thing for thing in things if isinstance(thing, Container)])
    return [id for load in loads for id in load.contents()]


@writing
def hold(tx: Transaction, ids: Sequence[str], reason: str | None) -> list[str]:
    """Hold modules, cartons or pallets, and return their IDs. Raises `Refused` if an ID or the reason is missing.

    Something that is shipped takes the hold too. The hold then stops it when it comes back.
    """
    reason = required_reason(reason, "A hold")
    things = _find_to_hold(tx, ids)
    found = [thing.id for thing in things]
    place_hold(tx, found, reason, _contents(tx, things))
    return found


@writing
def release(
    tx: Transaction, ids: Sequence[str] | None, reason: str | None = None, which: str | None = None
) -> tuple[str, dict[str, tuple[str, ...]]]:
    """Release the hold named `which` from `ids`, or from everything if they are None.

    Without `which`, a `reason` that has ever been a hold's names the hold. Any other says why it is
    released, and then there must be just one hold to choose from.
    Returns the hold, and the holds that each ID still has.
    Raises `Refused` if an ID lacks that hold, or it is not clear which hold is meant.
    """
    reason, which = checked_text("reason", reason), checked_text("hold", which)
    if which is None and reason and (ids is None or _names_a_hold(tx, reason)):
        which = reason
    if ids is None:
        ids = tx.execute(select(col(HoldRow.subject)).where(col(HoldRow.reason) == which)).scalars().all()
        if not ids:
            known = tx.execute(select(col(HoldRow.reason)).distinct().limit(50)).scalars()
            raise Refused(
                ErrorCode.NOT_HELD, f"Nothing is held for '{which or ''}'.", nearest(which or "", known)
            )
    things = _find_to_hold(tx, ids)
    found = [thing.id for thing in things]
    held = holds_by_id(tx, found)
    reasons = sorted({each for listed in held.values() for each in listed})
    if which is None and len(reasons) > 1:
        cause = f"There are {len(reasons)} holds: {some(map(repr, reasons))}."
        raise Refused(ErrorCode.WHICH_HOLD, cause, 'Name the one to release with --hold "...".')
    which = which or next(iter(reasons), "")
    for id in found:
        if which not in held.get(id, ()):
            cause = f"{id} is not held for '{which}'." if id in held else f"{id} has no hold of its own."
            raise Refused(ErrorCode.NOT_HELD, cause, f"'paneltrace trace {id}' shows its holds.")
    for lot_hold in (one for one in holds_on_lots(tx) if one.text == which):
        remedy = f"Use 'release --lot {lot_hold.lot}'. If a module's lot is wrong, correct it with 'lot add'."
        raise Refused(ErrorCode.HELD, f"'{which}' is a hold on the whole lot.", remedy)
    lift_hold(tx, found, which, reason, _contents(tx, things))
    return which, {id: tuple(other for other in held[id] if other != which) for id in found}


def _names_a_hold(tx: Transaction, reason: str) -> bool:
    query = (
        select(col(EventRow.id))
        .where(col(EventRow.kind) == EventKind.HELD, col(EventRow.reason) == reason)
        .limit(1)
    )
    return tx.execute(query).first() is not None
