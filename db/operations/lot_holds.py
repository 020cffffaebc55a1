"""Holds on lots. Such a hold is also put on each module of the lot, so it stops all that any other hold stops."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sqlalchemy import delete, select
from sqlmodel import col

from codec import ErrorCode, Refused
from codec.errors import nearest, some
from db.operations.holds import lift_hold, place_hold
from db.queries.by_id import holds_by_id, modules_by, newest_records
from db.queries.lots import (
    Lot,
    covers,
    holds_on_lots,
    known_parts,
    lots_like,
    lots_of,
    parse_lot,
    plain_name,
    related_lots,
    under_other_parts,
)
from db.records import LotHold, Module
from db.states import EventKind
from db.store import writing
from db.tables import HoldRow, LotHoldRow, ModuleLotRow
from db.transaction import Transaction, checked_text, required_reason


class HeldLot(NamedTuple):
    """A hold on a lot, and the modules that it stops or has stopped."""

    hold: LotHold
    modules: tuple[str, ...]
    warning: str | None = None


def is_stopped_by(hold: LotHold, lots: Mapping[str, str]) -> bool:
    return any(covers(hold, Lot(part=part, lot=lot)) for part, lot in lots.items())


def require_lots_not_held(tx: Transaction, lots: Mapping[str, str]) -> None:
    if held := [hold.text for hold in holds_on_lots(tx) if is_stopped_by(hold, lots)]:
        remedy = "Give another lot with --lot PART=LOT, or have this one released."
        raise Refused(ErrorCode.HELD, f"On hold: {some(held)}.", remedy)


def apply_lot_holds(tx: Transaction, modules: Sequence[Module], reason: str | None) -> list[str]:
    """Give locked modules whose lots have changed the holds of their lots, and no others. Returns those held."""
    holds = holds_on_lots(tx)
    if not holds:
        return []
    lots, before = lots_of(tx, modules), holds_by_id(tx, [module.serial for module in modules])
    held: dict[str, None] = {}
    for hold in holds:
        stopped = {
            one.serial: None
            for one in modules
            if not one.void and is_stopped_by(hold, lots.get(one.lasting_id, {}))
        }
        place_hold(tx, list(stopped), hold.text)
        lift_hold(
            tx,
            [id for id, texts in before.items() if hold.text in texts and id not in stopped],
            hold.text,
            reason,
        )
        held |= stopped
    return list(held)


@writing
def hold_lot(tx: Transaction, lot: str, reason: str | None) -> HeldLot:
    """Hold every module that has a lot, now or later. `lot` is a lot, or PART=LOT.

    Raises `Refused` if there is no reason, or the lot is known only as a lot of another part.
    """
    wanted, reason = parse_lot(lot), required_reason(reason, "A hold")
    tx.lock_for_maintenance()
    alike = related_lots(tx, wanted.lot)
    covered = [one for one in alike if covers(wanted, one)]
    if alike and plain_name(wanted.part) not in known_parts(tx) and not covered:
        cause = f"No module has the part '{wanted.part}'. The store has {some(map(str, alike))}."
        raise Refused(ErrorCode.UNKNOWN, cause, "Check the part's name, or give the lot alone.")
    standing = [one for one in holds_on_lots(tx) if _is_on(one, wanted) and one.reason == reason]
    hold = standing[0] if standing else LotHold(part=wanted.part, lot=wanted.lot, reason=reason)
    checked_text("reason", hold.text)
    if not standing:
        tx.insert_many(LotHoldRow, [hold])
        tx.record(EventKind.LOT_HELD, reason=reason, part=hold.part, lot=hold.lot)
    first_serials = {
        serial
        for one in covered
        for serial in tx.execute(select(col(ModuleLotRow.module)).filter_by(**one._asdict())).scalars()
    }
    modules = newest_records(tx, modules_by(tx, "serial", sorted(first_serials), lock=True), lock=True)
    serials = [module.serial for module in modules if not module.void]
    place_hold(tx, serials, hold.text)
    return HeldLot(hold=hold, modules=tuple(serials), warning=under_other_parts(wanted, alike))


@writing
def release_lot(tx: Transaction, lot: str, reason: str | None = None, which: str | None = None) -> HeldLot:
    """Release one hold on a lot. All other holds stay. If the lot has several, `which` or `reason` names one.

    Raises `Refused` if the lot is not held, or it is not clear which hold is meant.
    """
    wanted, reason, which = parse_lot(lot), checked_text("reason", reason), checked_text("hold", which)
    tx.lock_for_maintenance()
    standing = holds_on_lots(tx)
    holds = [one for one in standing if _is_on(one, wanted)] or [
        one
        for one in standing
        if plain_name(one.lot) == plain_name(wanted.lot) and not (one.part and wanted.part)
    ]
    if which or reason in [one.reason for one in holds]:
        holds = [one for one in holds if (which or reason) in (one.reason, one.text)]
    if not holds:
        remedy = nearest(lot, [one.text for one in standing]) if standing else "No lot is held."
        remedy += " A hold that a recall made is released with --all --hold REASON."
        raise Refused(ErrorCode.NOT_HELD, f"The lot {wanted} has no such hold.", remedy)
    if len(holds) > 1:
        cause = f"There are {len(holds)} holds: {some(repr(one.text) for one in holds)}."
        raise Refused(ErrorCode.WHICH_HOLD, cause, 'Name the one to release with --hold "...".')
    (hold,) = holds
    if others := [one for one in lots_like(tx, [hold.lot]) if covers(hold, one) and not covers(wanted, one)]:
        cause = f"The hold on {hold.lot} also covers {some(map(str, others))}."
        remedy = f"First hold what must stay held, with --lot PART=LOT. Then release --lot {hold.lot}."
        raise Refused(ErrorCode.WHICH_HOLD, cause, remedy)
    tx.execute(delete(LotHoldRow).filter_by(**hold._asdict()))
    tx.record(EventKind.LOT_RELEASED, reason=reason, part=hold.part, lot=hold.lot, hold=hold.reason)
    query = (
        select(col(HoldRow.subject)).where(col(HoldRow.reason) == hold.text).order_by(col(HoldRow.subject))
    )
    serials = tx.execute(query).scalars().all()
    lift_hold(tx, serials, hold.text, reason)
    return HeldLot(hold=hold, modules=tuple(serials))


def _is_on(hold: LotHold, lot: Lot) -> bool:
    return (
        bool(hold.part) == bool(lot.part)
        and covers(hold, lot)
        and plain_name(hold.lot) == plain_name(lot.lot)
    )
