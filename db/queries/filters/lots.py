"""Filters on what a module was made from and for: component lots and work orders."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import false, or_, select, true
from sqlmodel import col

from codec import ErrorCode, SettingsError
from codec.errors import excerpt, nearest, some
from db.queries.filters.criteria import Condition, Criterion, UnknownCause
from db.queries.lots import (
    Lot,
    covers,
    known_parts,
    parse_lot,
    plain_name,
    related_lots,
    same_lot,
    under_other_parts,
)
from db.queries.work_orders import look_up_order
from db.states import Source
from db.tables import LotRow, ModuleLotRow, ModuleRow, WorkOrderRow
from db.transaction import Transaction

_MOST_SUGGESTED = 2000


class LotCriterion(NamedTuple):
    """`error` is set if the store has never had the lot."""

    criterion: Criterion
    error: SettingsError | None
    warning: str | None


def lot_criterion(tx: Transaction, text: str) -> LotCriterion:
    """Return the criterion for [PART=]LOT.

    A module is unknown if it has no lot of that part, or one with nearly the same name.
    """
    wanted, known = parse_lot(text), known_parts(tx)
    alike = related_lots(tx, wanted.lot)
    covered = [one for one in alike if covers(wanted, one)]
    same = [one for one in covered if same_lot(one.lot, wanted.lot)]
    if wanted.part:
        parts = {known.get(plain_name(wanted.part), wanted.part)}
    else:
        parts = {one.part for one in covered} or set(known.values())
    respelled = [one for one in covered if plain_name(one.lot) == plain_name(wanted.lot)]
    if not same and len({plain_name(one.part) for one in respelled}) == len(respelled):
        # There is only one spelling in the store, so that is the lot which is meant.
        same = respelled
    unknown = {UnknownCause.NO_LOT: or_(*map(_lacks, sorted(parts))) if parts else true()}
    if similar := [one for one in alike if one not in same and (one in covered or not covered)]:
        unknown[UnknownCause.SIMILAR_LOT] = _has_any(similar)
    criterion = Criterion(_has_any(same), unknown)
    if not respelled:
        return LotCriterion(criterion, error=_never_recorded(tx, wanted, alike), warning=None)
    return LotCriterion(criterion, error=None, warning=under_other_parts(wanted, alike))


def _has_any(lots: Sequence[Lot]) -> Condition:
    if not lots:
        return false()
    chosen = or_(*((col(ModuleLotRow.lot) == one.lot) & (col(ModuleLotRow.part) == one.part) for one in lots))
    return col(ModuleRow.serial).in_(select(col(ModuleLotRow.module)).where(chosen))


def _lacks(part: str) -> Condition:
    return (
        ~select(1)
        .where(col(ModuleLotRow.module) == ModuleRow.serial, col(ModuleLotRow.part) == part)
        .exists()
    )


def _never_recorded(tx: Transaction, wanted: Lot, alike: Sequence[Lot]) -> SettingsError:
    if "," in wanted.lot:
        guess = "For several lots, repeat --lot."
    elif alike:
        guess = f"The store has {some(map(str, alike))}."
    else:
        known = tx.execute(select(col(LotRow.lot)).limit(_MOST_SUGGESTED)).scalars()
        guess = nearest(wanted.lot, known).partition("Known:")[0].replace("None is defined.", "")
    remedy = f"{guess.strip()} Check the spelling with 'paneltrace lot list'.".strip()
    return SettingsError(ErrorCode.FACT, f"No module has ever had the lot {wanted}.", remedy)


def work_order_criterion(tx: Transaction, text: str) -> Criterion:
    """A module issued here without an order is in none. Of one that was labelled elsewhere, it is not known."""
    order = look_up_order(tx, text)
    if order is None:
        query = select(col(WorkOrderRow.id)).order_by(col(WorkOrderRow.date).desc()).limit(20)
        remedy = nearest(text, tx.execute(query).scalars())
        raise SettingsError(ErrorCode.FACT, f"There is no work order '{excerpt(text)}'.", remedy)
    own = col(ModuleRow.work_order)
    labelled_elsewhere = (
        own.is_(None) & (col(ModuleRow.source) != Source.ISSUED) & (col(ModuleRow.model) == order.model)
    )
    return Criterion(own == order.id, {UnknownCause.NO_WORK_ORDER: labelled_elsewhere})
