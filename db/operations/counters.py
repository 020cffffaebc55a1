"""Counters belong to the text before the number. They only rise, so no number is handed out twice."""

import json
from collections import Counter
from collections.abc import Mapping
from datetime import date

from sqlalchemy import bindparam, select, text, update
from sqlmodel import col

from codec import ErrorCode, Message, Refused
from codec.containers import LAST_CONTAINER, ContainerKind, container_id, container_prefix
from codec.formats import LAST_SEQUENCE
from db.states import Setting
from db.tables import (
    CounterRow,
)
from db.transaction import Transaction

# The upsert locks the counter's row until the transaction ends, also when the row is new.
_UPSERT = (
    "INSERT INTO counters (prefix, last) VALUES (:prefix, :last) ON CONFLICT (prefix) DO UPDATE SET last = "
)
_ADVANCE = text(_UPSERT + "counters.last + :count")
_RAISE = text(_UPSERT + "CASE WHEN counters.last < :seen THEN :seen ELSE counters.last END")
_LAST = select(col(CounterRow.last)).where(col(CounterRow.prefix) == bindparam("prefix"))


def restore_pending(tx: Transaction, settings: Mapping[str, str]) -> str | None:
    """None, unless the store is a backup that has not been settled."""
    if Setting.BEHIND in settings:
        return settings[Setting.BEHIND]
    if Setting.HOME in settings and settings[Setting.HOME] != tx.store.backend.home(tx.connection):
        return "from a dump, or another server"
    return None


def allocate(tx: Transaction, prefix: str, day: date, count: int, limit: int = LAST_SEQUENCE) -> int:
    """Use up `count` numbers, and return the first."""
    settings = tx.settings()
    if when := restore_pending(tx, settings):
        cause = Message(
            "This store is a backup ({when}). Labels made since then may carry its next numbers.", when=when
        )
        raise Refused(
            ErrorCode.RESTORED, cause, Message("The line engineer must run 'paneltrace restore --help'.")
        )
    floor = _floor(_skips(settings.get(Setting.SKIPS)), day)
    tx.execute(_ADVANCE, {"prefix": prefix, "last": floor + count, "count": count})
    last: int = tx.execute(_LAST, {"prefix": prefix}).scalar_one()
    if last > limit:
        cause = Message(
            "{count} numbers are needed after {prefix}, and {left} are left. None was used.",
            count=count,
            prefix=prefix,
            left=max(0, limit - last + count),
        )
        raise Refused(
            ErrorCode.EXHAUSTED, cause, Message("Ask for fewer, or go on with another line or day.")
        )
    return last - count + 1


def new_container_ids(
    tx: Transaction, kind: ContainerKind, count: int = 1, day: date | None = None
) -> list[str]:
    day = day or tx.store.today()
    prefix = container_prefix(kind, day)
    first = allocate(tx, prefix, day, count, LAST_CONTAINER)
    return [container_id(prefix, first + offset) for offset in range(count)]


def raise_counters(tx: Transaction, seen: Mapping[str, tuple[int, date]]) -> None:
    """Move each prefix's counter up to a number that was used elsewhere, on the day given."""
    skips = _skips(tx.setting(Setting.SKIPS))
    rows = [
        {"prefix": prefix, "seen": number, "last": max(number, _floor(skips, day))}
        for prefix, (number, day) in sorted(seen.items())
    ]
    if rows:
        tx.execute(_RAISE, rows)


def skip_ahead(tx: Transaction, count: int, through: date) -> None:
    """Move every counter on by `count`, also those that are yet to be made for days up to `through`."""
    tx.execute(update(CounterRow).values(last=col(CounterRow.last) + count))
    tx.set_setting(
        Setting.SKIPS, json.dumps([*_skips(tx.setting(Setting.SKIPS)), (through.isoformat(), count)])
    )


def keep_skips(tx: Transaction, other: str | None) -> None:
    """Add the skips of a later state of this store: they stand for labels that no counter knows of."""
    both = Counter(_skips(tx.setting(Setting.SKIPS))) | Counter(_skips(other))
    tx.set_setting(Setting.SKIPS, json.dumps([*both.elements()]) if both else None)


def _skips(setting: str | None) -> list[tuple[str, int]]:
    return [(through, count) for through, count in json.loads(setting or "[]")]


def _floor(skips: list[tuple[str, int]], day: date) -> int:
    return sum(count for through, count in skips if day.isoformat() <= through)
