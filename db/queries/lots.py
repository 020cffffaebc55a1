"""Reading component lots, and telling when two spellings mean one lot.

Letter case never matters. A lot that differs from another only in hyphens, spaces or leading zeros may be the same
one: a recall counts it as unknown, and a hold covers it.
"""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from sqlalchemy import func, select, tuple_
from sqlmodel import col

from codec import ErrorCode, SettingsError
from codec.errors import excerpt, some
from codec.scans import unwrap
from codec.tables import normal_name
from db.records import LotHold, Module
from db.store import Store, reading
from db.tables import LotHoldRow, LotRow, ModuleLotRow
from db.transaction import Transaction, chunks

MAX_NAME_LENGTH = 100
_PAGE = 500
# What people write between two lots, as at a reel change, or before a remark.
_BETWEEN_LOTS = re.compile(r"[\s,;/+&|()\[\]、]+")


class Lot(NamedTuple):
    """A lot of one part. An empty `part` means any part."""

    part: str
    lot: str

    def __str__(self) -> str:
        return f"{self.part}={self.lot}" if self.part else self.lot


class ListedLot(NamedTuple):
    """A lot, the number of modules that have it, and the reasons for which it is held."""

    part: str
    lot: str
    modules: int
    holds: tuple[str, ...]


def checked_name(what: str, given: str) -> str:
    """Return the name of a part, lot, test or order, without extra spaces. Raises `SettingsError` for a bad one."""
    name = " ".join(unicodedata.normalize("NFKC", unwrap(given)).split())
    if not name.isprintable() or len(name) > MAX_NAME_LENGTH or not any(map(str.isalnum, name)):
        cause = f"'{excerpt(given)}' cannot be the name of a {what}."
        raise SettingsError(
            ErrorCode.TEXT, cause, f"Use up to {MAX_NAME_LENGTH} characters, with a letter or digit."
        )
    return name


@lru_cache(maxsize=4096)
def plain_name(name: str) -> str:
    """Return what is left of a name without letter case, punctuation and leading zeros.

    >>> plain_name("bl-7"), plain_name("Driver_IC"), plain_name("0042")
    ('BL7', 'DRIVERIC', '42')
    """
    return re.sub(r"[\W_]+", "", normal_name(name)).lstrip("0") or "0"


def parse_lot(text: str, *, need_part: bool = False) -> Lot:
    """Read PART=LOT, or a lot alone. Raises `SettingsError` if it is neither, or lacks a part that is needed."""
    part, equals, lot = unwrap(text).partition("=")
    if equals:
        return Lot(part=checked_name("part", part).lower(), lot=checked_name("lot", lot))
    if need_part:
        cause = f"'{excerpt(text)}' does not name a part."
        raise SettingsError(ErrorCode.USAGE, cause, "Write PART=LOT, such as backlight=BL7.")
    return Lot(part="", lot=checked_name("lot", text))


def parse_lots(texts: Iterable[str]) -> dict[str, str]:
    """Read several PART=LOT, and return the lot of each part. Raises `SettingsError` if a part has two."""
    found: dict[str, Lot] = {}
    for one in (parse_lot(text, need_part=True) for text in texts):
        earlier = found.setdefault(plain_name(one.part), one)
        if not same_lot(earlier.lot, one.lot):
            cause = f"{one.part} has two lots: {earlier.lot} and {one.lot}."
            raise SettingsError(
                ErrorCode.CONFLICT, cause, "Give each part its own name, such as source-ic and gate-ic."
            )
    return {one.part: one.lot for one in found.values()}


def same_lot(first: str, second: str) -> bool:
    return normal_name(first) == normal_name(second)


def known_parts(tx: Transaction) -> dict[str, str]:
    """Return the parts by their plain names. One step for each part, because a part can have a million serials."""
    parts, last = {}, ""
    while last := tx.execute(select(func.min(LotRow.part)).where(col(LotRow.part) > last)).scalar() or "":
        parts[plain_name(last)] = last
    return parts


def lots_like(tx: Transaction, names: Iterable[str]) -> list[Lot]:
    """Return the stored lots, of any part, that have the plain name of one of `names`."""
    query = select(col(LotRow.part), col(LotRow.lot))
    return [
        Lot(part=row.part, lot=row.lot)
        for chunk in chunks(sorted(set(map(plain_name, names))))
        for row in tx.execute(query.where(col(LotRow.plain_lot).in_(chunk)))
    ]


def related_lots(tx: Transaction, name: str) -> list[Lot]:
    """Return the stored lots, of any part, that may be this lot. See `may_be_same`."""
    query = select(col(LotRow.part), col(LotRow.lot)).where(col(LotRow.plain_lot).contains(plain_name(name)))
    containing = (Lot(part=row.part, lot=row.lot) for row in tx.execute(query))
    found = {*containing, *lots_like(tx, _pieces(name))}
    return sorted(one for one in found if may_be_same(name, one.lot))


def may_be_same(first: str, second: str) -> bool:
    """Return whether two lots have nearly the same name, or one is written inside the other.

    >>> [may_be_same("BL7", other) for other in ("bl-7", "BL7/BL8", "BL7 (rework)", "BL70", "BL7-A")]
    [True, True, True, False, False]
    """
    return plain_name(first) in _pieces(second) or plain_name(second) in _pieces(first)


@lru_cache(maxsize=4096)
def _pieces(name: str) -> frozenset[str]:
    words = [word for word in _BETWEEN_LOTS.split(name) if word]
    return frozenset(map(plain_name, (name, *words)))


def under_other_parts(wanted: Lot, related: Iterable[Lot]) -> str | None:
    """Return a warning if the lot is also recorded for another part, which may be another name of this one."""
    if others := [str(one) for one in related if not covers(wanted, one)]:
        return f"The store also has {some(others)}. To include that, give the lot without its part."
    return None


def lots_of(tx: Transaction, modules: Sequence[Module]) -> dict[str, Mapping[str, str]]:
    """Return the lot of each part, by `Module.lasting_id`. A module with no lots is left out."""
    return lots_by_id(tx, sorted({one.lasting_id for one in modules}))


def lots_by_id(tx: Transaction, ids: Sequence[str]) -> dict[str, Mapping[str, str]]:
    found: dict[str, dict[str, str]] = defaultdict(dict)
    module, part = col(ModuleLotRow.module), col(ModuleLotRow.part)
    if ids and tx.execute(select(module).limit(1)).first():
        query = select(module, part, col(ModuleLotRow.lot)).order_by(module, part)
        for chunk in chunks(ids):
            for id, name, lot in tx.execute(query.where(module.in_(chunk))).all():
                found[id][name] = lot
    return dict(found)


def holds_on_lots(tx: Transaction) -> list[LotHold]:
    rows = tx.execute(select(LotHoldRow))
    return sorted(LotHold(**row._asdict()) for row in rows)


def covers(hold: LotHold | Lot, lot: Lot) -> bool:
    """Return whether a hold on a lot stops a module that has `lot`."""
    return may_be_same(hold.lot, lot.lot) and (not hold.part or plain_name(hold.part) == plain_name(lot.part))


@reading
def lot_holds(tx: Transaction) -> list[LotHold]:
    """Return the holds on lots that are in force."""
    return holds_on_lots(tx)


def list_lots(store: Store, *, part: str | None = None, after: Lot | None = None) -> Iterator[ListedLot]:
    """Yield the lots of all parts or of one, from the one that follows `after`."""
    while page := _lots_after(store, part, after or Lot(part="", lot="")):
        yield from page
        after = Lot(part=page[-1].part, lot=page[-1].lot)


@reading
def find_lots(tx: Transaction, text: str) -> list[ListedLot]:
    """Return the lots that `text` may mean. It is a lot, or PART=LOT. Raises `SettingsError` if it is neither."""
    wanted = parse_lot(text)
    found = related_lots(tx, wanted.lot)
    return _listed(tx, [lot for lot in sorted(found) if covers(wanted, lot)])


@reading
def held_lots(tx: Transaction, *, part: str | None = None) -> list[ListedLot]:
    """Return the lots that are held, also those that no module has yet. An empty part means every part."""
    found: dict[tuple[str, str], ListedLot] = {}
    for hold in holds_on_lots(tx):
        stored = [lot for lot in related_lots(tx, hold.lot) if covers(hold, lot)]
        for listed in _listed(tx, stored or [Lot(part=hold.part, lot=hold.lot)]):
            if part is None or not listed.part or plain_name(listed.part) == plain_name(part):
                found[listed.part, listed.lot] = listed
    return sorted(found.values())


@reading
def _lots_after(tx: Transaction, part: str | None, after: Lot) -> list[ListedLot]:
    key = (col(LotRow.part), col(LotRow.lot))
    query = select(*key).where(tuple_(*key) > after).order_by(*key).limit(_PAGE)
    if part is not None:
        query = query.where(col(LotRow.part) == known_parts(tx).get(plain_name(part), ""))
    return _listed(tx, [Lot(part=row.part, lot=row.lot) for row in tx.execute(query)])


def _listed(tx: Transaction, lots: Sequence[Lot]) -> list[ListedLot]:
    key = (col(ModuleLotRow.lot), col(ModuleLotRow.part))
    query = (
        select(*key, func.count().label("modules"))
        .where(key[0].in_({one.lot for one in lots}))
        .group_by(*key)
    )
    counts = {Lot(part=row.part, lot=row.lot): row.modules for row in tx.execute(query)}
    holds = holds_on_lots(tx)
    return [
        ListedLot(
            part=one.part,
            lot=one.lot,
            modules=counts.get(one, 0),
            holds=tuple(hold.reason for hold in holds if covers(hold, one)),
        )
        for one in lots
    ]
