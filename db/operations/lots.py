"""Recording which lot each part of a module came from.

Every change to lots, and every hold on one, first takes the maintenance lock. So a module cannot gain a lot
unnoticed while that lot is being held.
"""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from sqlalchemy import bindparam, delete
from sqlmodel import col

from codec import ErrorCode, Refused, SettingsError
from codec.errors import nearest, some
from db.operations.bulk import modules_of, record_groups
from db.operations.lot_holds import apply_lot_holds, is_stopped_by
from db.queries.by_id import find_modules, newest_records
from db.queries.lots import (
    Lot,
    checked_name,
    holds_on_lots,
    known_parts,
    lots_like,
    lots_of,
    plain_name,
    same_lot,
)
from db.records import Module
from db.states import EventKind
from db.store import writing
from db.tables import LotRow, ModuleLotRow
from db.transaction import Transaction, checked_text, required_reason

# Stored as lots, these would make a recall take the module as clear. They are plain names.
_NO_LOT = ("NA", "TBD", "NONE", "NULL", "UNKNOWN", "無", "无", "未知", "待定", "不適用", "不适用")
_REMOVE = delete(ModuleLotRow).where(
    col(ModuleLotRow.module) == bindparam("of_module"), col(ModuleLotRow.part) == bindparam("of_part")
)


class LotEntry(NamedTuple):
    """A lot to record. `id` is any ID of the module, and `place` says where it stands in a file."""

    id: str
    part: str
    lot: str
    place: str = ""


class LotChange(NamedTuple):
    """The lot of one part of a module, before and after. None means that there was none, or is none now."""

    module: Module
    part: str
    old: str | None
    new: str | None


@dataclass(frozen=True, slots=True)
class RecordedLots:
    """`changes` also has the entries that the store already had. `held` are the modules that a lot's hold now stops."""

    changes: tuple[LotChange, ...]
    held: tuple[str, ...] = ()
    skipped: tuple[LotEntry, ...] = ()
    warnings: tuple[str, ...] = ()


class _NewLot(NamedTuple):
    part: str
    lot: str
    plain_lot: str


class _NewModuleLot(NamedTuple):
    module: str
    part: str
    lot: str


def register_lots(tx: Transaction, given: Iterable[Lot], warnings: list[str] | None = None) -> dict[Lot, Lot]:
    """Store the lots that are new, and return each given one in the store's spelling."""
    checked = {
        one: Lot(part=checked_name("part", one.part).lower(), lot=checked_name("lot", one.lot))
        for one in given
    }
    if not checked:
        return {}
    if missing := [str(one) for one in checked.values() if plain_name(one.lot) in _NO_LOT]:
        remedy = "Leave it out. A recall then counts the module as unknown."
        raise SettingsError(ErrorCode.TEXT, f"{some(missing)} is not a lot.", remedy)
    tx.lock_for_maintenance()
    parts = known_parts(tx)
    alike: dict[tuple[str, str], list[Lot]] = defaultdict(list)
    for stored in lots_like(tx, [one.lot for one in checked.values()]):
        alike[stored.part, plain_name(stored.lot)].append(stored)
    spelled, new, similar = {}, [], []
    for key, one in checked.items():
        part, plain = parts.setdefault(plain_name(one.part), one.part), plain_name(one.lot)
        others = alike[part, plain]
        if (found := next((other for other in others if same_lot(other.lot, one.lot)), None)) is None:
            found = Lot(part=part, lot=one.lot)
            similar += [f"{found} beside {other.lot}" for other in others[:1]]
            others.append(found)
            new.append(_NewLot(part=part, lot=one.lot, plain_lot=plain))
        spelled[key] = found
    tx.insert_many(LotRow, new)
    if similar and warnings is not None:
        warnings.append(
            f"These are new lots with nearly the name of another. Check the spelling: {some(similar)}."
        )
    return spelled


def registered(tx: Transaction, lots: Mapping[str, str], warnings: list[str] | None = None) -> dict[str, str]:
    """Like `register_lots`, for the lot of each part. If a part is named twice, the last one counts."""
    spelled = register_lots(tx, (Lot(part=part, lot=lot) for part, lot in lots.items()), warnings)
    return {one.part: one.lot for one in spelled.values()}


def insert_module_lots(tx: Transaction, modules: Sequence[Module], lots: Mapping[str, str]) -> None:
    """Give new modules their lots, which come from `registered`."""
    rows = [
        _NewModuleLot(module=one.serial, part=part, lot=lot) for one in modules for part, lot in lots.items()
    ]
    tx.insert_many(ModuleLotRow, rows)


@writing
def add_lots(
    tx: Transaction, ids: Sequence[str], lots: Mapping[str, str], reason: str | None = None
) -> RecordedLots:
    """Record the lot of each part for these modules. A carton or pallet means all of its modules.

    Raises `Refused` if a part already has another lot, unless there is a `reason` to correct it.
    """
    tx.lock_for_maintenance()
    modules = {module.serial: module for module in find_modules(tx, ids)}
    entries = [LotEntry(id=serial, part=part, lot=lot) for serial in modules for part, lot in lots.items()]
    return record_lots(tx, entries, modules, reason)


@writing
def add_lot_entries(
    tx: Transaction,
    entries: Sequence[LotEntry],
    reason: str | None = None,
    *,
    file: str | None = None,
    skip_unknown: bool = False,
) -> RecordedLots:
    """Record lots that differ from module to module, all or none. `file` is their source.

    Raises `Refused` as `add_lots` does, and if an ID is unknown and `skip_unknown` is not set.
    """
    tx.lock_for_maintenance()
    return record_lots(tx, entries, modules_of(tx, entries, skip_unknown=skip_unknown), reason, file)


@writing
def remove_lots(tx: Transaction, ids: Sequence[str], part: str, reason: str | None) -> RecordedLots:
    """Remove a wrong entry, so that the lot of this part is unknown again. Raises `Refused` if a module has none."""
    reason = required_reason(reason, "Removing a lot")
    tx.lock_for_maintenance()
    modules = list(dict.fromkeys(newest_records(tx, find_modules(tx, ids), lock=True)))
    name, stored = known_parts(tx).get(plain_name(part), part), lots_of(tx, modules)
    changes = []
    for module in modules:
        own = stored.get(module.lasting_id, {})
        if name not in own:
            raise Refused(ErrorCode.UNKNOWN, f"{module.serial} has no lot of '{part}'.", nearest(part, own))
        changes.append(LotChange(module=module, part=name, old=own[name], new=None))
    _save(tx, changes, reason, None)
    return RecordedLots(changes=tuple(changes), warnings=tuple(_lifted_holds(tx, changes)))


def record_lots(
    tx: Transaction,
    entries: Sequence[LotEntry],
    modules: Mapping[str, Module],
    reason: str | None = None,
    file: str | None = None,
) -> RecordedLots:
    """`modules` has the locked module for each entry's ID. An entry whose ID it lacks is skipped."""
    newest = dict(zip(modules, newest_records(tx, list(modules.values()), lock=True), strict=True))
    known = [entry for entry in entries if entry.id in newest]
    warnings: list[str] = []
    spelled = register_lots(tx, dict.fromkeys(Lot(part=one.part, lot=one.lot) for one in known), warnings)
    stored = lots_of(tx, list(newest.values()))
    changes: dict[tuple[str, str], LotChange] = {}
    first_entries: dict[tuple[str, str], LotEntry] = {}
    for entry in known:
        module, lot = newest[entry.id], spelled[Lot(part=entry.part, lot=entry.lot)]
        old = stored.get(module.lasting_id, {}).get(lot.part)
        key = (module.serial, lot.part)
        first = first_entries.setdefault(key, entry)
        if (
            changes.setdefault(key, LotChange(module=module, part=lot.part, old=old, new=lot.lot)).new
            != lot.lot
        ):
            both = " and ".join(f"{one.lot} {one.place}".rstrip() for one in (first, entry))
            cause = f"{module.serial} has two lots of {lot.part}: {both}. Nothing was stored."
            raise Refused(ErrorCode.CONFLICT, cause, "Keep the right one, or give each part its own name.")
    different = [one for one in changes.values() if one.old not in (None, one.new)]
    if different and checked_text("reason", reason) is None:
        named = some(f"{one.module.serial} has {one.part}={one.old}, not {one.new}" for one in different)
        raise Refused(
            ErrorCode.CONFLICT, f"{named}. Nothing was stored.", 'To correct the store, add --reason "...".'
        )
    held = _save(tx, [one for one in changes.values() if one.old != one.new], reason, file)
    return RecordedLots(
        changes=tuple(changes.values()),
        held=tuple(held),
        skipped=tuple(entry for entry in entries if entry.id not in newest),
        warnings=(*warnings, *_lifted_holds(tx, different)),
    )


def _lifted_holds(tx: Transaction, changes: Sequence[LotChange]) -> Iterator[str]:
    if not changes:
        return
    lots = lots_of(tx, [one.module for one in changes])
    for hold in holds_on_lots(tx):
        freed = [
            one.module.serial
            for one in changes
            if one.old
            and is_stopped_by(hold, {one.part: one.old})
            and not is_stopped_by(hold, lots.get(one.module.lasting_id, {}))
        ]
        if freed:
            yield f"The hold '{hold.text}' no longer stops {some(freed)}."


def _save(tx: Transaction, changes: Sequence[LotChange], reason: str | None, file: str | None) -> list[str]:
    corrected, added = [one for one in changes if one.old], [one for one in changes if not one.old]
    if corrected:
        tx.execute(_REMOVE, [{"of_module": one.module.lasting_id, "of_part": one.part} for one in corrected])
    tx.insert_many(
        ModuleLotRow,
        [
            _NewModuleLot(module=one.module.lasting_id, part=one.part, lot=one.new)
            for one in changes
            if one.new
        ],
    )
    for kind, group in ((EventKind.LOT_ADDED, added), (EventKind.LOT_CORRECTED, corrected)):
        details = (
            (one.module.lasting_id, {"part": one.part, "lot": one.new, "old_lot": one.old, "file": file})
            for one in group
        )
        record_groups(tx, kind, details, reason)
    return apply_lot_holds(tx, list(dict.fromkeys(one.module for one in changes)), reason)
