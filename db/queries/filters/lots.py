"""Filters on what a module was made from and for: component lots and work orders."""

from collections.abc import Sequence
from typing import NamedTuple

from sqlalchemy import Select, false, func, or_, select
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
_MOST_LOTS_COUNTED = 50_000


class LotFilter(NamedTuple):
    """A filter on lots. `error` is set if the store has never had one of them.

    `having` gives the first serials of the modules that match, from an index. `count_unknown` gives the number of
    unknown modules without reading them, if that is possible.
    """

    criterion: Criterion
    having: Select[str]
    count_unknown: Select[int] | None
    error: SettingsError | None
    warnings: list[str]


def lot_filter(tx: Transaction, texts: Sequence[str]) -> LotFilter:
    """Return the filter for any of several [PART=]LOT. A supplier's notice often names several.

    A module is unknown if it has no lot of that part, or one with nearly the same name.
    """
    known = known_parts(tx)
    parts: set[str] = set()
    matching, similar, warnings, error = [], [], [], None
    for wanted in map(parse_lot, texts):
        alike = related_lots(tx, wanted.lot)
        covered = [one for one in alike if covers(wanted, one)]
        same = [one for one in covered if same_lot(one.lot, wanted.lot)]
        if wanted.part:
            parts.add(known.get(plain_name(wanted.part), wanted.part))
        else:
            # In a store with no lots, every module lacks the part that has no name.
            parts |= {one.part for one in covered} or set(known.values()) or {""}
        respelled = [one for one in covered if plain_name(one.lot) == plain_name(wanted.lot)]
        if not same and len({plain_name(one.part) for one in respelled}) == len(respelled):
            # There is only one spelling in the store, so that is the lot which is meant.
            same = respelled
        matching += same
        similar += [one for one in covered or alike if one not in same]
        if not respelled:
            error = _never_recorded(tx, wanted, alike)
            warnings.append(f"{error.cause} {error.remedy}")
        elif warning := under_other_parts(wanted, alike):
            warnings.append(warning)
    unknown = {UnknownCause.NO_LOT: or_(*map(_lacks, sorted(parts)))}
    if similar:
        unknown[UnknownCause.SIMILAR_LOT] = _has_any(similar)
    return LotFilter(
        criterion=Criterion(_has_any(matching), unknown),
        having=_modules_with(matching),
        count_unknown=_count_lacking(tx, *parts) if len(parts) == 1 and not similar else None,
        error=error,
        warnings=warnings,
    )


def _modules_with(lots: Sequence[Lot]) -> Select[str]:
    of_parts = (
        (col(ModuleLotRow.part) == part)
        & col(ModuleLotRow.lot).in_([one.lot for one in lots if one.part == part])
        for part in sorted({one.part for one in lots})
    )
    return select(col(ModuleLotRow.module)).where(or_(false(), *of_parts))


def _has_any(lots: Sequence[Lot]) -> Condition:
    return _modules_with(lots).where(col(ModuleLotRow.module) == ModuleRow.serial).exists()


def _count_lacking(tx: Transaction, part: str) -> Select[int] | None:
    """A module has at most one lot of a part, so this is the number of modules less the number of those entries."""
    lots = select(col(LotRow.lot)).where(col(LotRow.part) == part)
    # If each part has its own serial, this one statement would keep the stations waiting.
    if tx.execute(lots.offset(_MOST_LOTS_COUNTED).limit(1)).first():
        return None
    records = select(func.count()).select_from(ModuleRow)
    later_records = records.where(col(ModuleRow.first_serial).is_not(None))
    entries = select(func.count()).where(col(ModuleLotRow.part) == part, col(ModuleLotRow.lot).in_(lots))
    return select(records.scalar_subquery() - later_records.scalar_subquery() - entries.scalar_subquery())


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
